"""Array types. Every array is one-dimensional and contiguous, so each kernel compiles once."""

import dataclasses
import numbers
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int32]
Doubles = NDArray[np.float64]
Mask = NDArray[np.bool_]
Ranks = NDArray[np.int64]

MAX_COUNT = 2**31 - 2
"""The most states, choices or transitions that a model can have."""

NO_RANK = 2**62
"""The infinite rank. Finite ranks lie below it, so adding one never overflows."""


def offsets(sizes: np.ndarray | Sequence[int]) -> Indices:
    """Where each of some consecutive runs starts, and then where the last one ends."""
    starts = np.zeros(len(sizes) + 1, np.int32)
    np.cumsum(sizes, out=starts[1:])
    return starts


def members(mask: Mask) -> Indices:
    return np.flatnonzero(mask).astype(np.int32)


def mask_of(states: Indices, size: int) -> Mask:
    mask = np.zeros(size, np.bool_)
    mask[states] = True
    return mask


def freeze(record: object) -> None:
    """Make every array in a record, and in the records that it holds, read-only."""
    if isinstance(record, np.ndarray):
        record.flags.writeable = False
    elif dataclasses.is_dataclass(record):
        for part in vars(record).values():
            freeze(part)
    elif isinstance(record, tuple) and record and not isinstance(record[0], numbers.Number):
        for part in record:
            freeze(part)
