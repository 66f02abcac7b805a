"""Exact numbers, and two compact kinds of vector of them."""

import math
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from numbers import Rational
from typing import Any, NamedTuple, TypeAlias

import gmpy2
import numpy as np
from gmpy2 import mpq

from .arrays import Doubles, Indices, freeze

Number: TypeAlias = Any
"""A `gmpy2.mpq`, or `math.inf`."""

_LARGEST = mpq(sys.float_info.max)


@Rational.register
class _Reduced(NamedTuple):
    """`Fraction` takes a rational as it is, whereas it reduces two integers, in quadratic time."""

    numerator: int
    denominator: int


def public_number(number: Number) -> Fraction | float:
    """A number as the API gives it out."""
    if abs(number) == math.inf:
        return float(number)
    return Fraction(_Reduced(int(number.numerator), int(number.denominator)))  # type: ignore[call-overload]


def enclose(number: Number) -> tuple[float, float]:
    """The nearest doubles below and above a rational; both are the number itself if it is a double."""
    if abs(number) > _LARGEST:
        return (sys.float_info.max, math.inf) if number > 0 else (-math.inf, -sys.float_info.max)
    low = high = float(number)
    while mpq(low) > number:
        low = math.nextafter(low, -math.inf)
    while mpq(high) < number:
        high = math.nextafter(high, math.inf)
    return low, high


def _enclose_all(table: tuple[Number, ...]) -> tuple[Doubles, Doubles]:
    """MPFR rounds a whole table faster. Its results are doubles wherever they are well within the range of those."""
    ends = []
    for direction in gmpy2.RoundDown, gmpy2.RoundUp:
        with gmpy2.context(precision=53, round=direction):
            ends.append(np.fromiter(map(float, map(gmpy2.mpfr, table)), np.float64, len(table)))
    low, high = ends
    for place in np.flatnonzero(~((np.abs(low) > 2.0**-1000) & (np.abs(low) < 2.0**1000))).tolist():
        low[place], high[place] = enclose(table[place])
    freeze((low, high))
    return low, high


def _occurring(index: Indices, size: int) -> np.ndarray:
    """The places of a table of this size that an index names, in order."""
    present = np.zeros(size, np.bool_)
    present[index if size > 1 else index[:1]] = True
    return np.flatnonzero(present)


@dataclass(frozen=True, eq=False)
class Rationals:
    """Many rationals with few distinct values: entry `i` is `table[index[i]]`. The table may repeat a value."""

    table: tuple[Number, ...]
    index: Indices

    @staticmethod
    def of(numbers: Iterable[Number]) -> "Rationals":
        places: dict[tuple[int, int], int] = {}  # two integers are hashed several times as fast as their quotient
        index = [places.setdefault(mpq(number).as_integer_ratio(), len(places)) for number in numbers]
        return Rationals(tuple(mpq(*pair) for pair in places), np.array(index, dtype=np.int32))

    @staticmethod
    def constant(number: Number, size: int) -> "Rationals":
        """A long one takes no memory, since zeros that are never written are not stored."""
        return Rationals((mpq(number),), np.zeros(size, dtype=np.int32))

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, position: int) -> Number:
        return self.table[self.index[position]]

    @cached_property
    def enclosure(self) -> tuple[Doubles, Doubles]:
        """The table (not the entries) rounded down and up."""
        return _enclose_all(self.table)

    def where(self, test: Callable[[Number], bool]) -> np.ndarray:
        """The mask of the entries that pass a test."""
        return np.array([test(number) for number in self.table], dtype=np.bool_)[self.index]

    def used(self) -> list[Number]:
        """The numbers of the table that some entry has."""
        return [self.table[place] for place in _occurring(self.index, len(self.table)).tolist()]

    def take(self, positions: np.ndarray) -> "Rationals":
        """The entries at some positions, or under a mask."""
        if len(self.table) == 1 and positions.dtype != np.bool_:
            return Rationals(self.table, np.zeros(len(positions), np.int32))
        return Rationals(self.table, self.index[positions])

    def combine(self, other: "Rationals", operation: Callable[[Number, Number], Number]) -> "Rationals":
        """An operation applied entry by entry, computed once for each distinct pair."""
        width, possible = len(other.table), len(self.table) * len(other.table)

        def results(pairs: np.ndarray) -> Rationals:
            return Rationals.of(operation(self.table[k // width], other.table[k % width]) for k in map(int, pairs))

        if possible > len(self):
            pairs, inverse = np.unique(self.index.astype(np.int64) * width + other.index, return_inverse=True)
            return results(pairs).take(inverse)
        keys = self.index if width == 1 else other.index if possible == width else self.index * width + other.index
        found = results(pairs := _occurring(keys, possible))
        if len(found.table) == possible:  # Each key is the place of its result.
            return Rationals(found.table, keys)
        places = np.zeros(possible, np.int32)
        places[pairs] = found.index
        return Rationals(found.table, places).take(keys)


@dataclass(frozen=True, eq=False)
class Values:
    """A number or infinity for each state.

    State `s` has exactly the value `doubles[s]`, unless `index` is present and `index[s] >= 0`: then it has
    the finite rational `table[index[s]]`, and `doubles[s]` is ignored.
    """

    doubles: Doubles
    index: Indices | None = None
    table: tuple[Number, ...] = ()

    @staticmethod
    def of(numbers: Iterable[Number]) -> "Values":
        places: dict[Number, int] = {}
        index = [-1 if number == math.inf else places.setdefault(mpq(number), len(places)) for number in numbers]
        return Values(np.full(len(index), math.inf), np.array(index, dtype=np.int32), tuple(places))

    def __len__(self) -> int:
        return len(self.doubles)

    def __getitem__(self, state: int) -> Number:
        if self.index is not None and self.index[state] >= 0:
            return self.table[self.index[state]]
        double = float(self.doubles[state])
        return double if math.isinf(double) else mpq(double)

    def take(self, states: np.ndarray) -> "Values":
        return Values(self.doubles[states], None if self.index is None else self.index[states], self.table)

    def placed(self, states: Indices, size: int, elsewhere: float) -> "Values":
        """A vector of this size that has these values at those states."""
        doubles = np.full(size, float(elsewhere)) if elsewhere else np.zeros(size)
        doubles[states] = self.doubles
        if self.index is None:
            return Values(doubles)
        index = np.full(size, -1, np.int32)
        index[states] = self.index
        return Values(doubles, index, self.table)

    @cached_property
    def enclosure(self) -> tuple[Doubles, Doubles]:
        """Every state's value rounded down and up. The lower end is infinite only where the value is."""
        if self.index is None or not self.table:
            return self.doubles, self.doubles
        low, high = _enclose_all(self.table)
        listed = self.index >= 0
        return np.where(listed, low[self.index], self.doubles), np.where(listed, high[self.index], self.doubles)
