"""The rationals that a caller's floats stand for."""

import math
from collections.abc import Callable
from numbers import Rational
from typing import Any

import numpy as np
from gmpy2 import mpq

from ..core.arrays import Indices
from ..core.errors import InputError
from ..core.numbers import Number, Rationals
from ..formats.branches import owners, sums

_SLACK_OF_DOUBLES, _SLACK = 256, 4
"""How many floats away a probability may be taken to lie, if its row does not sum to 1 otherwise."""


def _simplest_between(low: Number, high: Number) -> Number:
    """The fraction with the least denominator strictly between two positive ones, by their continued fractions."""
    (a, b), (c, d), (p, q, r, s) = low.as_integer_ratio(), high.as_integer_ratio(), (1, 0, 0, 1)
    while ((whole := a // b) + 1) * d >= c:
        a, b, c, d = d, c - whole * d, b, a - whole * b
        p, q, r, s = p * whole + r, q * whole + s, p, q
    return mpq(p * (whole + 1) + r, q * (whole + 1) + s)


def simplest(number: Any, slack: int = 0) -> Number:
    """The simplest fraction that rounds to a finite float in its own precision, or to one up to `slack` floats away.

    A whole number stands for itself.
    """
    exact = abs(mpq(*number.as_integer_ratio()))
    if exact.denominator > 1:
        size = abs(number if isinstance(number, np.floating) else np.float64(number))
        below, above = (mpq(*np.nextafter(size, type(size)(end)).as_integer_ratio()) for end in (0, math.inf))
        low, high = (exact + (end - exact) * (slack + mpq(1, 2)) for end in (below, above))
        exact = _simplest_between(max(low, exact / 2), high)
    return exact if number >= 0 else -exact


class Floats:
    """Reads the numbers of one model. `notes` says what was made of its floats."""

    def __init__(self) -> None:
        self._seen, self._mended = False, 0

    @property
    def notes(self) -> tuple[str, ...]:
        simple = "each float was taken as the simplest fraction that rounds to it; results are for that model"
        mended = f"in {self._mended:,} row(s), that gave a sum of 1 only with fractions a few floats further away"
        return (simple,) * self._seen + (mended,) * bool(self._mended)

    def _exact(self, value: Any, loosely: bool) -> Number | None:
        if isinstance(value, Rational | np.bool_):
            return mpq(int(value)) if isinstance(value, np.bool_) else mpq(int(value.numerator), int(value.denominator))
        if not isinstance(value, float | np.floating) or not np.isfinite(value):
            return None
        self._seen = True
        return simplest(value, loosely * (_SLACK_OF_DOUBLES if isinstance(value, float) else _SLACK))

    def read(self, values: np.ndarray, place: Callable[[int], str], loosely: bool = False) -> Rationals:
        """`place` says what an entry is, for a message."""
        distinct, index = values, np.arange(len(values))
        if values.dtype.kind in "biuf":
            distinct, index = np.unique(values, return_inverse=True)
        table = [self._exact(value, loosely) for value in distinct]
        if (bad := np.array([number is None for number in table], np.bool_)[index]).any():
            value = values[entry := int(bad.argmax())]
            raise InputError(f"{place(entry)} is {'NaN' if value != value else value}, which is not a finite number")
        return Rationals.of(table).take(index)

    def distributions(self, values: np.ndarray, first: Indices, place: Callable[[int], str]) -> Rationals:
        """Rows of probabilities. One like `[0.7, 1 - 0.7]` sums to 1 only if the error of its arithmetic is undone."""
        strict = self.read(values, place)
        if not (off := sums(strict, first).where(lambda total: total != 1)).any():
            return strict
        loose = self.read(values, place, loosely=True)
        mended = off & sums(loose, first).where(lambda total: total == 1)
        self._mended += int(mended.sum())
        index = np.where(mended[owners(first)], loose.index + len(strict.table), strict.index)
        both = Rationals((*strict.table, *loose.table), index.astype(np.int32))
        used, index = np.unique(both.index, return_inverse=True)
        return Rationals.of(both.table[entry] for entry in used.tolist()).take(index)
