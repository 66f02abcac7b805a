"""Probabilities of which only an interval is known. As in PRISM, sums and products are taken end by end."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from gmpy2 import mpq

from ..core.errors import InputError
from ..core.numbers import Rationals
from .expressions import Value, spell


@dataclass(frozen=True, slots=True)
class Uncertain:
    """`lower` is at least 0, and below `upper`."""

    lower: Value
    upper: Value

    def __add__(self, other: Value) -> Value:
        lower, upper = ends(other)
        return between(self.lower + lower, self.upper + upper)

    def __mul__(self, other: Value) -> Value:
        lower, upper = ends(other)
        return between(*sorted((self.lower * lower, self.upper * upper)))

    def __truediv__(self, other: Value) -> Value:
        return self * (1 / mpq(other))

    def __float__(self) -> float:
        return float(self.lower)

    __radd__, __rmul__ = __add__, __mul__


def ends(weight: Value) -> tuple[Value, Value]:
    return (weight.lower, weight.upper) if type(weight) is Uncertain else (weight, weight)


def between(lower: Value, upper: Value) -> Value:
    """An interval of one point is that number."""
    if lower > upper:
        raise InputError(f"the interval [{spell(lower)}, {spell(upper)}] is empty")
    return lower if lower == upper else Uncertain(mpq(lower), mpq(upper))


def possible(weight: Value, total: Value) -> Value:
    """One of a command's weights, given their sum. It is 0 if the other lower ends leave it nothing."""
    least, most = ends(total)
    if least > 1 or most < 1:
        which, amount = ("lower", least) if least > 1 else ("upper", most)
        raise InputError(f"the intervals hold no distribution: their {which} ends sum to {spell(amount)}")
    return ends(weight)[0] if least == 1 else weight


def exact(number: Value) -> Value:
    return number if type(number) is Uncertain else mpq(number)


def pooled(numbers: Iterable[Value]) -> Rationals:
    """`Rationals.of` for numbers among which may be intervals."""
    places: dict[Value, int] = {}
    index = [places.setdefault(number, len(places)) for number in numbers]
    return Rationals(tuple(map(exact, places)), np.array(index, np.int32))
