"""The variables of a UMB archive's states. A state has a record of packed bits, whose class lays out the fields."""

from typing import Any, NamedTuple

import numpy as np

from ..core.errors import InputError, UnsupportedError
from .archive import Member
from .documents import entry
from .numerals import quote

RECORDS, CLASSES = "valuations/states/valuations.bin", "valuations/states/valuation-to-class.bin"

MAX_VALUES = 1 << 30
"""The most states times variables."""

_SIZES = {"bool": 1, "rational": 128, "double-interval": 128, "rational-interval": 256}
"""The default sizes other than 64 bits."""

_LIMIT = 1 << 62


class _Field(NamedTuple):
    """An `optional` one starts with a bit that says whether it has a value."""

    type: str
    start: int
    size: int
    optional: bool
    offset: int


def _layout(description: Any) -> tuple[dict[str, _Field], int]:
    """A class's fields, and the bytes of its record."""
    if not isinstance(description, dict):
        raise InputError("a class of valuations should be an object")
    fields, start = {}, 0
    for item in entry(description, "variables", list):
        if not isinstance(item, dict):
            raise InputError("a variable should be an object")
        if "padding" in item:
            size = entry(item, "padding", int)
        else:
            typed = item if isinstance(item.get("type"), str) else entry(item, "type", dict)
            name, kind = entry(item, "name", str), entry(typed, "type", str)
            if name in fields:
                raise InputError(f"the variable {quote(name)} is declared twice")
            size = entry(typed, "size", int, _SIZES.get(kind, 64))
            offset = 0 if item.get("offset") is None else entry(item, "offset", int)
            fields[name] = _Field(kind, start, size, item.get("is-optional") is True, offset)
            start += fields[name].optional
        if not 0 <= size < 1 << 31:
            raise InputError("the size of a variable or of padding is wrong")
        start += size
    if start % 8 or start >= 1 << 31:
        raise InputError("a valuation should fill whole bytes, and fewer than 2^28")
    return fields, start // 8


def _bits(data: np.ndarray, records: np.ndarray, start: int, size: int) -> np.ndarray:
    """The same bits, at most 64, of each record. `records` has the bytes at which they begin."""
    value = np.zeros(len(records), np.uint64)
    for byte in range(start // 8, -(-(start + size) // 8)):
        part, shift = data[records + byte].astype(np.uint64), 8 * byte - start
        value |= part << np.uint64(shift) if shift >= 0 else part >> np.uint64(-shift)
    return value & np.uint64((1 << size) - 1)


def _values(data: np.ndarray, records: np.ndarray, field: _Field) -> np.ndarray | None:
    """None unless each is present, and is a truth value or an integer below 2^62 in size."""
    if field.type not in ("bool", "int", "uint") or field.size > 64 or abs(field.offset) >= _LIMIT:
        return None
    if field.optional and not _bits(data, records, field.start, 1).all():
        return None
    values = _bits(data, records, field.start + field.optional, field.size)
    if field.type == "bool":
        return values != 0
    if field.type == "int" and field.size:
        values = (values << np.uint64(64 - field.size)).view(np.int64) >> (64 - field.size)
    return values.astype(np.int64) + field.offset if -_LIMIT < int(values.min()) <= int(values.max()) < _LIMIT else None


def read_bytes(member: Member) -> bytes:
    return b"".join(member.blocks())


def variables(index: dict[str, Any], files: dict[str, Any], states: int) -> dict[str, np.ndarray]:
    """Those that have a truth value in every state, or an integer in every state. The others are left out."""
    if RECORDS not in files or "states" not in entry(index, "valuations", dict, {}):
        return {}
    layouts = list(map(_layout, entry(entry(index["valuations"], "states", dict), "classes", list)))
    if len(listed := files.get(CLASSES, bytes(4 * states))) != 4 * states:
        raise InputError(f"{CLASSES} has {len(listed)} bytes, but the index implies {4 * states}")
    if (classes := np.frombuffer(listed, "<u4")).max() >= len(layouts):
        raise InputError(f"the valuation of state {classes.argmax()} is of a class that the index does not have")
    sizes = np.array([size for _, size in layouts], np.int64)[classes]
    if len(data := np.frombuffer(files[RECORDS], np.uint8)) != sizes.sum():
        raise InputError(f"{RECORDS} has {len(data)} bytes, but the index implies {sizes.sum()}")
    order, starts = np.argsort(classes, kind="stable"), np.cumsum(sizes) - sizes
    used, firsts = np.unique(classes[order], return_index=True)
    groups = list(zip((layouts[i][0] for i in used), np.split(starts[order], firsts[1:]), strict=True))
    names = [name for name in groups[0][0] if all(name in fields for fields, _ in groups)]
    if len(names) * states > MAX_VALUES:
        raise UnsupportedError(f"the states times the variables are beyond the limit of {MAX_VALUES:,}")
    columns = {}
    for name in names:
        parts = [part for fields, records in groups if (part := _values(data, records, fields[name])) is not None]
        if len(parts) == len(groups) and len({part.dtype for part in parts}) == 1:
            columns[name] = np.empty(states, parts[0].dtype)
            columns[name][order] = np.concatenate(parts)
    return columns
