"""The binary files of a UMB archive: each kind of vector, decoded a block at a time."""

import math
import struct
from collections.abc import Iterator

import numpy as np
from gmpy2 import mpq

from ..core.arrays import MAX_COUNT, NO_RANK, Doubles, Indices, Mask, Ranks
from ..core.errors import InputError
from ..core.numbers import Number, Rationals
from .archive import Member
from .interning import intern
from .scanning import Column

MAX_RATIONAL_BITS = 1 << 26

_INFINITE_RANK = 2**64 - 1


def _blocks(member: Member, count: int, width: int) -> Iterator[bytes]:
    if member.size != count * width:
        raise InputError(f"it has {member.size} bytes, but the index implies {count * width}")
    return member.blocks(width)


def _words(member: Member, count: int, dtype: str = "<u8") -> Iterator[np.ndarray]:
    return (np.frombuffer(block, dtype) for block in _blocks(member, count, 8))


def _below(words: np.ndarray, end: int, position: int) -> np.ndarray:
    if words.max() >= end:
        raise InputError(f"entry {position + int((words >= end).argmax())} should be below {end}")
    return words


def read_indices(member: Member, count: int, end: int = MAX_COUNT) -> Indices:
    column = Column()
    for words in _words(member, count):
        column.extend(_below(words, end, len(column)))
    return column.array()


def read_players(member: Member, count: int, players: int) -> Indices:
    column = Column()
    for block in _blocks(member, count, 4):
        column.extend(_below(np.frombuffer(block, "<u4"), players, len(column)))
    return column.array()


def read_offsets(member: Member, rows: int, total: int) -> Indices:
    offsets = read_indices(member, rows + 1, total + 1)
    if offsets[0] != 0 or offsets[-1] != total or (offsets[1:] < offsets[:-1]).any():
        raise InputError(f"the offsets should rise from 0 to {total}")
    return offsets


def read_ranks(member: Member, count: int) -> Ranks:
    column = Column(np.int64)
    for words in _words(member, count):
        infinite = words == _INFINITE_RANK
        column.extend(np.where(infinite, NO_RANK, _below(words * ~infinite, NO_RANK, len(column))))
    return column.array()


def read_doubles(member: Member, count: int, signed: bool = False) -> Doubles:
    """Doubles of at least 0, infinity included; or, if `signed`, any finite ones."""
    column = Column(np.float64)
    for doubles in _words(member, count, "<f8"):
        if not (good := np.isfinite(doubles) if signed else doubles >= 0).all():
            wanted = "a finite number" if signed else "a number of at least 0"
            raise InputError(f"entry {len(column) + int(good.argmin())} should be {wanted}")
        column.extend(doubles)
    return column.array()


def read_mask(member: Member, count: int) -> Mask:
    data = np.frombuffer(b"".join(_blocks(member, -(-count // 64), 8)), np.uint8)
    member.source.discount -= 7 * len(data)
    return np.unpackbits(data, count=count, bitorder="little").view(np.bool_)


def _number(data: bytes, kind: str) -> Number:
    if kind in ("int", "uint"):
        return mpq(int.from_bytes(data, "little", signed=kind == "int"))
    if len(data) == 8:
        if not math.isfinite(double := struct.unpack("<d", data)[0]):
            raise InputError(f"it holds the number {double}")
        return mpq(double)
    half = len(data) // 2
    if not (denominator := int.from_bytes(data[half:], "little")):
        raise InputError("it holds a number with the denominator 0")
    return mpq(int.from_bytes(data[:half], "little", signed=True), denominator)


def read_numbers(member: Member, count: int, bits: int, kind: str) -> Rationals:
    """Numbers of the type `double`, `rational`, `int` or `uint`."""
    places: dict[Number, int] = {}
    index, words = Column(), bits // 64
    spans = np.empty((0, 2), np.int32)
    for block in _blocks(member, count, 8 * words):
        data = np.frombuffer(block, np.int64)
        if len(spans) != len(data) // words:
            starts = np.arange(0, len(data), words, dtype=np.int32)
            spans = np.column_stack([starts, starts + np.int32(words)])
        member.source.discount += len(block) - 8 * len(spans)
        examples, local = intern(data, spans)
        numbers = [_number(block[8 * start : 8 * end], kind) for start, end in examples]
        member.source.discount -= sum(least_bits(number) // 8 for number in numbers if number not in places)
        index.extend(np.array([places.setdefault(number, len(places)) for number in numbers], np.int32).take(local))
    return Rationals(tuple(places), index.array())


def least_bits(number: Number) -> int:
    """The least size of a rational: a signed numerator and an unsigned denominator, in as many words each."""
    return 128 * -(-max(number.numerator.bit_length() + 1, number.denominator.bit_length()) // 64)
