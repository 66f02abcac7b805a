"""JSON from strangers."""

import json
import math
from collections.abc import Iterable
from typing import Any, TypeVar

from ..core.errors import InputError, UnsupportedError
from .numerals import quote

T = TypeVar("T")

_TYPE_NAMES: dict[type, str] = {dict: "an object", list: "a list", str: "a string", int: "an integer"}


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"the key {quote(key)} is given twice")
        result[key] = value
    return result


def _finite(token: str) -> float:
    if not math.isfinite(number := float(token)):
        raise InputError(f"{quote(token)} is not a finite double")
    return number


def parse(blocks: Iterable[bytes], max_bytes: int, max_items: int) -> dict[str, Any]:
    """A JSON object without repeated keys, NaN or infinities. Its size is estimated first, from its punctuation."""
    data, items = bytearray(), 0
    for block in blocks:
        data += block
        items += sum(map(block.count, (b",", b"[", b"{")))
        if len(data) > max_bytes or items > max_items:
            raise UnsupportedError(f"the JSON is beyond the limit of {max_bytes >> 20} MiB or {max_items:,} items")
    try:
        document = json.loads(data, object_pairs_hook=_object, parse_float=_finite, parse_constant=_finite)
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"invalid JSON: {error}") from None
    if not isinstance(document, dict):
        raise InputError("expected a JSON object")
    return document


def entry(document: dict[str, Any], key: str, expected: type[T], default: T | None = None) -> T:
    """The value under a key, which must have exactly a type, and must be there unless it has a default."""
    value = document.get(key, default)
    if value is None or type(value) is not expected:
        raise InputError(
            f"{quote(key)} should be {_TYPE_NAMES[expected]}" if key in document else f"{quote(key)} is missing"
        )
    return value
