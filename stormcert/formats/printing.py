"""Writing text into byte buffers, for the compiled writers. Each function returns the position after its text."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from ..core.arrays import Indices, Ranks
from ..runtime.kernel import inlined
from .scanning import ZERO, Bytes

BLOCK = 1 << 16
NATURAL_WIDTH = 20
"""Room for any natural and one separator."""


class Pieces:
    """Numbered pieces of text: piece `i` is `pool[offsets[i]:offsets[i + 1]]`."""

    def __init__(self, texts: Iterable[str]) -> None:
        encoded = [text.encode() for text in texts]
        self.pool = np.frombuffer(bytearray().join(encoded), np.uint8)
        self.offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
        self._sizes = np.diff(self.offsets)

    def size(self, index: Indices) -> int:
        """The length of some pieces together."""
        return int(self._sizes.take(index).sum())


def blocks(first: Indices) -> Iterator[tuple[int, int]]:
    """Ranges that cover the rows of an offset array, each with about `BLOCK` entries."""
    cuts = np.searchsorted(first, np.arange(BLOCK, first[-1], BLOCK, dtype=first.dtype))
    return pairwise(sorted({0, *cuts.tolist(), len(first) - 1}))


@inlined
def put(out: Bytes, at: int, byte: int) -> int:
    out[np.uint64(at)] = byte
    return at + 1


@inlined
def put_digits(out: Bytes, at: int, value: int, digits: int) -> int:
    """The last so many digits of a natural."""
    rest = np.uint64(value)
    for k in range(digits):
        out[np.uint64(at + digits - 1 - k)] = np.uint64(ZERO) + rest % np.uint64(10)
        rest //= np.uint64(10)
    return at + digits


@inlined
def put_natural(out: Bytes, at: int, value: int) -> int:
    digits, power = 1, 10
    while digits < 19 and value >= power:
        digits += 1
        power *= 10
    return put_digits(out, at, value, digits)


@inlined
def put_piece(out: Bytes, at: int, pool: Bytes, offsets: Ranks, piece: int) -> int:
    source, end = offsets[piece], offsets[piece + 1]
    while source < end:
        at = put(out, at, pool[np.uint64(source)])
        source += 1
    return at
