"""What is known of a node at each state."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from ...core.arrays import Doubles, Mask
from ...core.numbers import Number, enclose
from .intervals import Interval, is_narrow

_BLOCK = 1 << 13
_ROOM = 1 - 2.0**-48
"""A factor that makes up for the rounding of a few operations on doubles."""


@dataclass(frozen=True, eq=False)
class Truth:
    """The states that satisfy a formula include the `sure` ones, and are among the `possible` ones."""

    sure: Mask
    possible: Mask

    @staticmethod
    def everywhere(holds: bool | None, size: int) -> "Truth":
        return Truth(np.full(size, holds is True), np.full(size, holds is not False))

    @property
    def open(self) -> Mask:
        return self.possible & ~self.sure

    def at(self, state: int) -> bool | None:
        return True if self.sure[state] else None if self.possible[state] else False

    def __invert__(self) -> "Truth":
        return Truth(~self.possible, ~self.sure)

    def __and__(self, other: "Truth") -> "Truth":
        return Truth(self.sure & other.sure, self.possible & other.possible)

    def __or__(self, other: "Truth") -> "Truth":
        return Truth(self.sure | other.sure, self.possible | other.possible)


def _rounded(end: Number, up: bool) -> float:
    return end if isinstance(end, float) else enclose(end)[up]


def distinct(columns: Sequence[np.ndarray], states: np.ndarray) -> tuple[list[int], np.ndarray]:
    """One state for each group of these states that agree in all columns, and the group of each."""
    keys = [column[states] for column in columns]
    order, starts = np.lexsort(keys), np.arange(len(states)) == 0
    for key in keys:
        starts[1:] |= key[order[1:]] != key[order[:-1]]
    groups = np.empty(len(states), np.int64)
    groups[order] = np.cumsum(starts) - 1
    return states[order[starts]].tolist(), groups


@dataclass(frozen=True, eq=False)
class Numbers:
    """`at` gives a state's interval, or None if it is not known to have a value.

    `low` and `high` enclose that interval, and are NaN for None. States that agree in all `columns` have the same.
    """

    at: Callable[[int], Interval | None]
    low: Doubles
    high: Doubles
    columns: tuple[np.ndarray, ...]

    @staticmethod
    def pooled(table: Sequence[Interval | None], index: np.ndarray) -> "Numbers":
        low = np.array([math.nan if x is None else _rounded(x.lower, False) for x in table])
        high = np.array([math.nan if x is None else _rounded(x.upper, True) for x in table])
        return Numbers(lambda state: table[index[state]], low[index], high[index], (index,))

    @staticmethod
    def everywhere(interval: Interval | None, size: int) -> "Numbers":
        one = Numbers.pooled([interval], np.zeros(1, np.int8))
        low, high, index = (np.broadcast_to(part, size) for part in (one.low, one.high, *one.columns))
        return Numbers(lambda state: interval, low, high, (index,))

    def grouped(self, states: np.ndarray) -> tuple[list[Interval | None], np.ndarray]:
        """The intervals at some states, and the place of each state's among them."""
        examples, groups = distinct(self.columns, states)
        return list(map(self.at, examples)), groups

    def failing(self, test: Callable[[Interval], bool], states: np.ndarray) -> np.ndarray:
        """Those of some states that have no interval, or one that fails a test."""
        intervals, groups = self.grouped(states)
        return states[np.array([x is None or not test(x) for x in intervals], np.bool_)[groups]]

    def wider(self, epsilon: Number, absolute: bool, among: Mask) -> Iterator[int]:
        """Those of some states that have no narrow interval. Doubles show most of the others to have one."""
        least = min(enclose(epsilon)[0], 1.0) * _ROOM
        for start in range(0, len(among), _BLOCK):
            if not (wanted := among[start : start + _BLOCK]).any():
                continue
            low, high = self.low[start : start + _BLOCK], self.high[start : start + _BLOCK]
            with np.errstate(all="ignore"):
                allowed = least * (1.0 if absolute else np.maximum(low, -high))
                narrow = (low == high) | ((high - low <= allowed) & (allowed > 2.0**-1000))
            if len(doubtful := start + np.flatnonzero(wanted & ~narrow)):
                yield from self.failing(lambda x: is_narrow(x, epsilon, absolute), doubtful).tolist()


Known: TypeAlias = Truth | Numbers


class Fault(NamedTuple):
    """A node surely has no value at these states. There, it is open or has no interval."""

    reason: str
    states: Mask
