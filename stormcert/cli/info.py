"""`stormcert info`."""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..core.errors import StormcertError
from ..core.text import plain, shortened
from ..run.settings import read_constants, read_seconds, read_size
from .listings import fault_lines
from .terminal import complain, progress

_MOST_LINES = 50


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="stormcert info", description="Say what a model holds, and how large it is.")
    add = parser.add_argument
    add("model", type=Path, metavar="MODEL", help="any model that stormcert certifies")
    add("properties", type=Path, metavar="PROPERTIES", nargs="?", help="a PRISM property file")
    add(
        "-c", "--constants", "-const", action="append", default=[], metavar="K=2,p=0.1", help="values of open constants"
    )
    add("--type", choices=("dtmc", "mdp", "ctmc", "ma"), help="of a .tra file that does not say")
    add("--encoding", metavar="NAME", help="of files that are not in Unicode (default Windows-1252)")
    add("--normalize", action="store_true", help="rescale rows whose sum is within 1e-5 of 1")
    add("--timeout", metavar="SECONDS", help="give up on the size then")
    add("--memory", metavar="SIZE", help="give up on the size beyond this much memory, like 8G")
    add("--json", action="store_true", help="print one JSON document and nothing else")
    add("--verbose", action="store_true", help="show tracebacks")
    return parser


def _constant(name: str, type: str, value: str | None) -> str:
    return f"{name}: {type}, open" if value is None else f"{name}: {type} = {value}"


def _variable(name: str, type: str | None, range: str | None) -> str:
    return f"{name}: {range or type}" if range or type else name


def _size(outline: dict[str, Any]) -> str:
    if outline["states"] is not None:
        return (
            "{states:,} states ({initial_states:,} initial), {choices:,} choices, {transitions:,} transitions".format(
                **outline
            )
        )
    if outline["message"] is not None:
        return "unknown"
    return f"unknown without --constants {','.join(f'{name}=...' for name in outline['open_constants'])}"


def _sections(outline: dict[str, Any]) -> Iterator[tuple[str, list[str]]]:
    game = f", a game of {', '.join(outline['players'])}" if outline["players"] else ""
    yield "type", [outline["type"] + game + ", with intervals" * bool(outline["intervals"])]
    yield "constants", [_constant(**constant) for constant in outline["constants"]]
    yield "variables", [_variable(**variable) for variable in outline["variables"]]
    yield "labels", [f'"{name}"' for name in outline["labels"]]
    yield "rewards", [f'"{name}"' if name else "(unnamed)" for name in outline["rewards"]]
    yield "properties", ["{name}: {text}".format(**entry) for entry in outline["properties"]]
    yield "size", [_size(outline)]
    if (count := outline["deadlocks"]) is None:
        yield "deadlocks", ["unknown"]
    else:
        way = """--prop 'E [F "deadlock"]' shows a shortest path to one"""
        yield "deadlocks", [f"{count:,}, such as {outline['first_deadlock']}", way] if count else []


def _show(outline: dict[str, Any]) -> None:
    for heading, lines in _sections(outline):
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES:] = [f"... and {len(lines) - _MOST_LINES:,} more; --json lists them all"]
        for number, line in enumerate(lines or ["none"]):
            print(f"{'' if number else heading:12}{shortened(plain(line))}")


def main(argv: list[str]) -> int:
    args = _parser().parse_intermixed_args(argv)
    from ..builders.interface import Watch
    from ..core.problem import Source
    from ..questions.outline import blank_outline, fill_outline
    from ..runtime.limits import Limits
    from ..runtime.stack import with_deep_stack
    from ..runtime.supervision import supervised

    outline, failure = blank_outline(), None
    try:
        reading = {name: getattr(args, name) for name in ("normalize", "type", "encoding")}
        constants = read_constants(",".join(args.constants))
        source = Source(args.model, args.properties, constants=constants, builder="explorer", **reading)
        with progress(not args.verbose) as phase:
            watch = Watch(Limits(read_seconds(args.timeout), read_size(args.memory)), args.verbose, phase)
            supervised(lambda: with_deep_stack(lambda: fill_outline(outline, source, watch)), watch.limits)
    except StormcertError as error:
        failure = error
    outline = outline | {"message": failure and str(failure), "path": list(failure.path) if failure else []}
    if args.json:
        print(json.dumps({"format": 1, **outline}), flush=True)
    elif outline["type"] is not None:
        _show(outline)
        print(end="", flush=True)
    for note in outline["notes"]:
        complain(f"note: {note}")
    if failure is not None:
        complain(str(failure), fault_lines(failure.path))
    return failure.exit_code if failure else 0
