"""Finding the few distinct tokens among many, so that only those are parsed in Python."""

import numpy as np

from ..core.arrays import Indices, Ranks

_MIXERS = 0x2545F4914F6CDD1D, 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9
_SLOT_BITS = 16
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_LONGEST = 400
"""Longer tokens are not compared: there cannot be many of them."""


def _columns(data: bytes, start: Ranks, size: Ranks) -> list[np.ndarray]:
    """Tokens as columns of integers: their sizes, and then their bytes eight at a time, filled up with zeros."""
    padded, longest = data + bytes(_LONGEST + 8), size.max(initial=0)
    columns = [(size if longest <= _LONGEST else np.where(size > _LONGEST, ~np.arange(len(size)), size)).view("u8")]
    for place in range(0, min(longest, _LONGEST), 8):
        eights = np.ndarray(len(data) + 1, "<u8", padded, place, strides=(1,))  # They overlap.
        columns.append(eights[start] & _FIRST_BYTES.take(size - place, mode="clip"))
    return columns


def _equal_rows(columns: list[np.ndarray], mixers: tuple[int, ...]) -> Ranks:
    """For each row an equal one, which stands for itself: the first with its hash, or else one by the next hash."""
    own = np.arange(len(columns[0]))
    if not mixers or not len(own):
        return own
    code = columns[0] * mixers[0]
    for column in columns[1:]:
        code += column
        code *= mixers[0]
    slot, table = (code >> 64 - _SLOT_BITS).view(np.int64), np.empty(1 << _SLOT_BITS, np.int64)
    table[slot[::-1]] = own[::-1]
    other = table.take(slot)
    left = np.flatnonzero(np.any([column != column.take(other) for column in columns], axis=0))
    other[left] = left[_equal_rows([column[left] for column in columns], mixers[1:])]
    return other


def intern(data: np.ndarray, spans: np.ndarray) -> tuple[list[list[int]], Indices]:
    """Some of the spans, and for each span the place of one of those with the same contents.

    A row of `spans` is a start and an end in `data`. Hashes that collide only make the list longer.
    """
    start, end = spans.T * np.int64(data.itemsize)
    example = _equal_rows(_columns(data.tobytes(), start, end - start), _MIXERS)
    examples, place = np.flatnonzero(example == np.arange(len(spans))), np.empty(len(spans), np.int32)
    place[examples] = np.arange(len(examples))
    return spans[examples].tolist(), place.take(example)
