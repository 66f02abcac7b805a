"""Many numbers on two lines: the distinct ones, and then each entry's place among them."""

from typing import BinaryIO

import numpy as np

from ..core.arrays import Indices
from ..core.errors import InputError
from ..core.numbers import Rationals
from ..runtime.kernel import kernel
from .numerals import nonnegative, quote
from .scanning import NEWLINE, Bytes, Text, byte_at, natural, skip_blanks


@kernel
def _scan(line: Bytes, end: int, listed: Indices) -> tuple[int, int]:
    """Read a line of naturals below `end`. Return their number, and the position of a bad one or -1."""
    found, at = 0, skip_blanks(line, 0)
    while byte_at(line, at) != NEWLINE:
        after, number = natural(line, at)
        if after < 0 or number >= end:
            return found, at
        listed[found] = number
        found, at = found + 1, skip_blanks(line, after)
    return found, -1


def read_naturals(text: Text, end: int, things: str) -> Indices:
    line = bytearray(text.line() + b"\n")
    listed = np.empty(len(line) // 2, np.int32)
    found, bad = _scan(np.frombuffer(line, np.uint8), end, listed)
    if bad >= 0:
        raise InputError(f"expected {things} below {end}, found {quote(bytes(line[bad : bad + 50]).rstrip())}")
    return listed[:found]


def write_naturals(stream: BinaryIO, naturals: np.ndarray) -> None:
    stream.write(b" %d" * len(naturals) % tuple(naturals.tolist()) + b"\n")


def read(text: Text, things: str) -> Rationals:
    table = tuple(map(nonnegative, text.line().split()))
    return Rationals(table, read_naturals(text, len(table), f"places of {things}"))


def write(stream: BinaryIO, numbers: Rationals) -> None:
    stream.write("".join(f" {number}" for number in numbers.table).encode() + b"\n")
    write_naturals(stream, numbers.index)
