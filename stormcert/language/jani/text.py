"""JSON whose numerals are written back exactly as they were read."""

import json
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ...core.errors import InputError, located
from ..combining import too_deep


@dataclass(frozen=True)
class Numeral:
    """A JSON number that is not a short integer, as it was written."""

    text: str


def _integer(text: str) -> int | Numeral:
    """Storm reads a numeral that does not fit 64 bits as a real, too."""
    return int(text) if len(text) < 20 else Numeral(text)


def _members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        for key, count in Counter(key for key, _ in pairs).items():
            if count > 1 and key != "comment":
                raise ValueError(f"an object has the member '{key}' twice")
    return members


def _constant(text: str) -> None:
    raise ValueError(f"{text} is not a number")


def loads(text: str, origin: str) -> Any:
    try:
        return json.loads(
            text, parse_float=Numeral, parse_int=_integer, parse_constant=_constant, object_pairs_hook=_members
        )
    except json.JSONDecodeError as error:
        raise InputError(f"{origin}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise located(too_deep(), origin) from None
    except ValueError as error:
        raise InputError(f"{origin}: {error}") from None


def dumps(value: Any) -> str:
    mark = os.urandom(16).hex()
    text = json.dumps(value, separators=(",", ":"), default=lambda numeral: mark + numeral.text)
    return re.sub(f'"{mark}([^"]*)"', r"\1", text)


def _values(value: Any) -> Iterator[Any]:
    pending = [value]
    while pending:
        yield (node := pending.pop())
        if isinstance(node, dict | list):
            pending.extend(node.values() if isinstance(node, dict) else node)


def objects(value: Any) -> Iterator[dict[str, Any]]:
    """Every object in a value, at any depth."""
    return (node for node in _values(value) if isinstance(node, dict))


def strings(value: Any) -> Iterator[str]:
    return (node for node in _values(value) if isinstance(node, str))


def line_of(text: str, path: Sequence[str | int]) -> int:
    """The line on which the value starts that some keys and positions lead to, in valid JSON."""
    decode = json.JSONDecoder(parse_int=str, parse_float=str).raw_decode

    def skip(at: int) -> int:
        while text[at] in " \t\r\n,:":
            at += 1
        return at

    at = skip(0)
    for step in path:
        at, position = skip(at + 1), 0
        while True:
            key: str | int = position
            if isinstance(step, str):
                key, at = decode(text, at)
            if key == step:
                break
            at, position = skip(decode(text, skip(at))[1]), position + 1
        at = skip(at)
    return text.count("\n", 0, at) + 1
