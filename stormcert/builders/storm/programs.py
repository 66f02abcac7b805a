"""A stormpy `PrismProgram` or `JaniModel` as the text that our own readers take."""

import json
import os
import re
import sys
from typing import Any

from ...core.errors import UnsupportedError
from ...runtime.scratch import scratch_file

_LITERAL = re.compile(r'("[^"\n]*")|(?<![\w.])(?:-\d+(?:/\d+)?|\d+/\d+)')
_MODULO = re.compile(r"\(\((.+?) >= 0\) \? \(\1 % (.+?)\) : \(\(\1 % \2\) \+ \2\)\)")
"""What Storm makes of `mod(a, b)`. Its own `%` takes the sign of `a`, and ours does not."""


def _prism_line(line: str) -> str:
    """Storm prints a fraction or a negative number bare, as in `(x / 1/2)` and `(-2 ^ x)`."""
    while " % " in line:
        line, count = _MODULO.subn(r"mod(\1, \2)", line)
        if not count:
            raise UnsupportedError("Storm's % means something else than PRISM's mod; give the model as a file or text")
    return _LITERAL.sub(lambda match: match[1] or f"({match[0]})", line)


def _with_modulo(node: dict[str, Any]) -> dict[str, Any]:
    """The same expansion of `mod`, in a JANI model that Storm has made of a PRISM program."""
    then = node.get("then")
    if isinstance(then, dict) and then.get("op") == "%":
        condition, otherwise = {"op": "≥", "left": then["left"], "right": 0}, {"op": "+", "left": then}
        if node["if"] == condition and node["else"] == otherwise | {"right": then["right"]}:
            return then
    return node


def _jani(model: Any) -> str:
    """Storm rounds a number that is no short decimal or quotient of doubles, and only its log tells of that."""
    import stormpy

    level, output = stormpy.developer.get_log_level(), os.dup(1)
    with scratch_file() as log:
        try:
            stormpy.developer.set_log_level(stormpy.developer.LogLevel.WARN)
            os.dup2(log.fileno(), 1)
            text = str(model)
        finally:
            os.dup2(output, 1)
            os.close(output)
            stormpy.developer.set_log_level(level)
        log.seek(0)
        if b"Inaccurate" in log.read():
            raise UnsupportedError("Storm cannot write this JANI model's numbers exactly; give it as a file or text")
    return json.dumps(json.loads(text, object_hook=_with_modulo), indent=1, ensure_ascii=False)


def program_text(model: Any) -> str | None:
    """None for anything else."""
    if (stormpy := sys.modules.get("stormpy")) is None:
        return None
    if isinstance(model, stormpy.io.SymbolicModelDescription):
        model = model.as_jani_model() if model.is_jani_model else model.as_prism_program()
    if isinstance(model, stormpy.io.PrismProgram):
        return "\n".join(map(_prism_line, str(model).split("\n")))
    return _jani(model) if isinstance(model, stormpy.io.JaniModel) else None
