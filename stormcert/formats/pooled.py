"""Many numbers on two lines: the distinct ones, and then each entry's place among them."""

from typing import BinaryIO

import numpy as np

from ..core.arrays import Indices
from ..core.errors import InputError
from ..core.numbers import Rationals
from .numerals import nonnegative, quote
from .scanning import CHUNK, Column, Text
from .words import Words, leading, naturals


def read_naturals(text: Text, end: int, things: str) -> Indices:
    """A line of naturals below `end`. A long one is cut at spaces, to bound the memory."""
    line, listed, start = text.line() + b" ", Column(), 0
    while start < len(line):
        stop = line.find(b" ", start + CHUNK) + 1 or len(line)
        words = Words(np.frombuffer(line[start:stop], np.uint8))
        numbers = naturals(words.chunk, words.start, words.end)
        if (good := leading((numbers >= 0) & (numbers < end))) < len(numbers):
            found = line[start + words.start[good] :][:50].rstrip()
            raise InputError(f"expected {things} below {end}, found {quote(found)}")
        listed.extend(numbers)
        start = stop
    return listed.array()


def write_naturals(stream: BinaryIO, naturals: np.ndarray) -> None:
    stream.write(b" %d" * len(naturals) % tuple(naturals.tolist()) + b"\n")


def read(text: Text, things: str) -> Rationals:
    table = tuple(map(nonnegative, text.line().split()))
    return Rationals(table, read_naturals(text, len(table), f"places of {things}"))


def write(stream: BinaryIO, numbers: Rationals) -> None:
    stream.write("".join(f" {number}" for number in numbers.table).encode() + b"\n")
    write_naturals(stream, numbers.index)
