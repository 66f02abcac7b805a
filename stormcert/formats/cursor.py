"""Stepping through a chunk of text byte by byte, for the compiled readers of other tools' formats.

A chunk ends in a line feed and no function steps over one, so none leaves its chunk. Each takes a position and
returns a later one, or -1 if the text is not what it expects; given -1, it returns -1.
"""

from typing import Any

import numpy as np

from ..core.arrays import NO_RANK
from ..runtime.kernel import inlined
from .scanning import NEWLINE, NINE, RETURN, SPACE, TAB, ZERO, Bytes


@inlined
def byte_at(chunk: Bytes, at: int) -> Any:
    """The byte at a position; at -1, a line feed."""
    return np.int64(chunk[np.uint64(at)]) if at >= 0 else NEWLINE


@inlined
def skip_blanks(chunk: Bytes, at: int) -> int:
    byte = byte_at(chunk, at)
    while (byte == SPACE) | (byte == TAB) | (byte == RETURN):
        at += 1
        byte = byte_at(chunk, at)
    return at


@inlined
def skip_word(chunk: Bytes, at: int) -> int:
    """Pass one or more bytes up to white space."""
    end = at
    while byte_at(chunk, end) > SPACE:
        end += 1
    return end if end > at else -1


@inlined
def skip_line(chunk: Bytes, at: int) -> int:
    """Go to the line feed."""
    while byte_at(chunk, at) != NEWLINE:
        at += 1
    return at


@inlined
def expect(chunk: Bytes, at: int, byte: int) -> int:
    """Pass a byte other than a line feed."""
    return at + 1 if byte_at(chunk, at) == byte else -1


@inlined
def next_field(chunk: Bytes, at: int) -> int:
    """Pass one or more blanks."""
    end = skip_blanks(chunk, at)
    return end if end > at else -1


@inlined
def natural(chunk: Bytes, at: int) -> tuple[int, int]:
    """Pass digits, and give their value too. It must be below `NO_RANK`."""
    end, value = at, 0
    while ZERO <= byte_at(chunk, end) <= NINE and value <= NO_RANK // 10:
        value = 10 * value + (byte_at(chunk, end) - ZERO)
        end += 1
    complete = end > at and value < NO_RANK and not ZERO <= byte_at(chunk, end) <= NINE
    return end if complete else -1, value
