"""What the rules need of an arithmetic. No number is negative, and every result is rounded to the side asked for."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ...core.arrays import Indices
from ...core.errors import UnsupportedError
from ...core.numbers import Number, Values
from .rows import Rows

Vector = np.ndarray
"""One of the arithmetic's own numbers for each state. They can be compared and copied; the rest is below."""

Follower = Callable[[Vector, Indices, int], Vector]
"""A vector after so many backups in which each state takes the given one of its choices."""

Layerer = Callable[[np.ndarray, Vector, Indices], None]
"""For each of some places in a ring of vectors: puts a start vector there, and backs up some rows in turn, in place.

A choice reads the vector that is its cost before.
"""


class OutOfRangeError(UnsupportedError):
    """The numbers are too large or too small for this arithmetic."""


class Interval(NamedTuple):
    low: Vector
    high: Vector

    def meet(self, other: "Interval") -> "Interval":
        return Interval(np.maximum(self.low, other.low), np.minimum(self.high, other.high))


class Iterate(Protocol):
    """A vector under repeated backups. The states without a row keep their values."""

    def advance(self, count: int, weights: Sequence[Number] = ()) -> None:
        """Before each backup, add the vector times its weight to the sum. All weights together are at most 1."""

    def current(self) -> Interval: ...

    def sum(self) -> Interval:
        """It means something only at the states that have a row."""


class Arithmetic(Protocol):
    bits: int

    def vector(self, values: Values, up: bool, negated: bool = False) -> Vector:
        """Finite values; or if `negated`, 1 minus probabilities."""

    def values(self, vector: Vector, up: bool) -> Values: ...

    def scale(self, vector: Vector, factor: Number, up: bool) -> Vector: ...

    def add(self, first: Vector, second: Vector, up: bool) -> Vector: ...

    def iterate(self, rows: Rows, start: Interval, maximize: bool) -> Iterate: ...

    def follower(self, rows: Rows, up: bool) -> Follower: ...

    def layerer(self, rows: Rows, cost: Indices, order: Indices, maximize: bool, up: bool) -> Layerer:
        """The vectors start with nothing but 0 and 1, and no cost is as large as their number."""
