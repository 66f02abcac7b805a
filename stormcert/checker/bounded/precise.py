"""Arithmetic that needs no error analysis: rationals that are exact, or that MPFR rounds outward to some bits."""

import contextlib
from collections.abc import Iterable, Sequence
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq

from ...core.arrays import Indices
from ...core.bounded import EXACT
from ...core.numbers import Number, Values
from .arithmetic import Follower, Interval, Layerer, Vector
from .rows import Rows

_LEAST = mpq(1, 1 << (1 << 20))
"""Smaller bounds are rounded to this or to 0, since their digits are beyond use."""


def rounding(bits: int, up: bool) -> Any:
    """A context in which every operation on `mpfr`s, and every conversion to one, is rounded up or down."""
    return gmpy2.context(precision=bits, round=gmpy2.RoundUp if up else gmpy2.RoundDown)


class Precise:
    def __init__(self, bits: int) -> None:
        self.bits = bits

    def side(self, up: bool) -> Any:
        return contextlib.nullcontext() if self.bits == EXACT else rounding(self.bits, up)

    def numbers(self, numbers: Iterable[Number], up: bool) -> Vector:
        with self.side(up):
            return np.fromiter(map(mpq if self.bits == EXACT else mpfr, numbers), object)

    def vector(self, values: Values, up: bool, negated: bool = False) -> Vector:
        listed = np.zeros(len(values), np.bool_) if values.index is None else values.index >= 0
        doubles, places = np.unique(np.where(listed, 0.0, values.doubles), return_inverse=True)
        if values.index is not None:
            places[listed] = len(doubles) + values.index[listed]
        table = [*map(mpq, doubles.tolist()), *values.table]
        return self.numbers([1 - number for number in table] if negated else table, up)[places]

    def values(self, vector: Vector, up: bool) -> Values:
        if self.bits == EXACT:
            return Values.of(vector)
        least = mpfr(_LEAST)
        return Values.of(_LEAST * up if 0 < number < least else number for number in vector)

    def scale(self, vector: Vector, factor: Number, up: bool) -> Vector:
        with self.side(up):
            return vector * self.numbers([factor], up)

    def add(self, first: Vector, second: Vector, up: bool) -> Vector:
        with self.side(up):
            return first + second

    def iterate(self, rows: Rows, start: Interval, maximize: bool) -> "_Iterate":
        return _Iterate(self, rows, start, maximize)

    def follower(self, rows: Rows, up: bool) -> Follower:
        side = Side(self, rows, up)

        def follow(vector: Vector, strategy: Indices, count: int) -> Vector:
            vector = vector.copy()
            for _ in range(count):
                vector[rows.states] = side.expectations(vector)[rows.first_choice[:-1] + strategy[rows.states]]
            return vector

        return follow

    def layerer(self, rows: Rows, cost: Indices, order: Indices, maximize: bool, up: bool) -> Layerer:
        weight, best = self.numbers(rows.weight.table, up)[rows.weight.index], max if maximize else min

        def expectation(layer: Vector, c: int) -> Number:
            entries = slice(rows.first_entry[c], rows.first_entry[c + 1])
            return weight[entries].dot(layer[rows.successor[entries]])

        def back_up(layers: np.ndarray, start: Vector, owns: Indices) -> None:
            with self.side(up):
                for own in owns.tolist():
                    layers[own] = start
                    for i in order.tolist():
                        choices = range(rows.first_choice[i], rows.first_choice[i + 1])
                        layers[own, rows.states[i]] = best(expectation(layers[own - cost[c]], c) for c in choices)

        return back_up


class Side:
    """Some rows with all their numbers rounded up, or all down."""

    def __init__(self, arithmetic: Precise, rows: Rows, up: bool) -> None:
        self._arithmetic, self._rows, self._up = arithmetic, rows, up
        self._weight = arithmetic.numbers(rows.weight.table, up)[rows.weight.index]
        self._one = arithmetic.numbers([1], up)

    def expectations(self, vector: Vector) -> Vector:
        """One for each choice."""
        with self._arithmetic.side(self._up):
            terms = self._weight * np.concatenate([vector, self._one])[self._rows.successor]
            return np.add.reduceat(terms, self._rows.first_entry[:-1])


class _Iterate:
    def __init__(self, arithmetic: Precise, rows: Rows, start: Interval, maximize: bool) -> None:
        self._arithmetic, self._rows, self._best = arithmetic, rows, np.maximum if maximize else np.minimum
        shared = arithmetic.bits == EXACT and (start.low == start.high).all()
        self._sides = [Side(arithmetic, rows, up) for up in (False, True)[: 2 - shared]]
        self._vectors = [vector.copy() for vector in start[: 2 - shared]]
        self._sums = [arithmetic.scale(vector, 0, False) for vector in self._vectors]

    def advance(self, count: int, weights: Sequence[Number] = ()) -> None:
        arithmetic, rows = self._arithmetic, self._rows
        for end, (side, vector) in enumerate(zip(self._sides, self._vectors, strict=True)):
            for iteration in range(count):
                if len(weights):
                    term = arithmetic.scale(vector, weights[iteration], bool(end))
                    self._sums[end] = arithmetic.add(self._sums[end], term, bool(end))
                vector[rows.states] = self._best.reduceat(side.expectations(vector), rows.first_choice[:-1])

    def current(self) -> Interval:
        return Interval(self._vectors[0].copy(), self._vectors[-1].copy())

    def sum(self) -> Interval:
        return Interval(self._sums[0], self._sums[-1])
