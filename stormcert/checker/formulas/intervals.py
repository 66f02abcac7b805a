"""Arithmetic on intervals of rationals. An end may be infinite, and then so may the number itself.

Each function returns an interval that holds its result for all numbers of its operands, or raises `NoValue`.
"""

import itertools
import math
import operator
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, NamedTuple

import gmpy2
from gmpy2 import mpfr, mpq

from ...core.errors import UnsupportedError
from ...core.numbers import Number

MAX_BITS = 1_000_000
"""The longest that the result of a power may be, or an inexact end may be scaled."""

_PRECISION = 256
_MAX_PRODUCT_BITS = 1 << 26
_ZERO, _ONE = mpq(0), mpq(1)


class Interval(NamedTuple):
    """Both ends belong to it, unless it is known to lie strictly `above` the lower or `below` the upper."""

    lower: Number
    upper: Number
    above: bool = False
    below: bool = False

    @property
    def is_point(self) -> bool:
        return bool(self.lower == self.upper)

    @property
    def has_zero(self) -> bool:
        return bool(self.lower <= 0 <= self.upper)

    @property
    def is_finite(self) -> bool:
        return not (_infinite(self.lower) or _infinite(self.upper))


class NoValue(Exception):
    """An operation may be undefined for the true values. It `surely` is if the operands at fault are points."""

    def __init__(self, reason: str, *at_fault: Interval) -> None:
        self.reason, self.surely = reason, all(x.is_point for x in at_fault)


def point(number: Number) -> Interval:
    return Interval(mpq(number), mpq(number))


def hull(intervals: Iterable[Interval]) -> Interval:
    lowers, uppers, _, _ = zip(*intervals, strict=True)
    return Interval(min(lowers), max(uppers))


def _infinite(end: Number) -> bool:
    return isinstance(end, float)


def _bits(end: Number) -> int:
    return 0 if _infinite(end) else int(end.numerator.bit_length() + end.denominator.bit_length())


def _too_large() -> UnsupportedError:
    return UnsupportedError("a number in the formula is too long to compute with")


def _directed(function: Callable[..., Any], up: bool, *numbers: Number, bits: int = _PRECISION) -> Number:
    """A bound on a function that MPFR rounds correctly, and that is monotone in each argument."""
    around = []
    for number in numbers:
        with gmpy2.context(precision=bits, round=gmpy2.RoundDown):
            below = mpfr(number)
        with gmpy2.context(precision=bits, round=gmpy2.RoundUp):
            around.append((below, mpfr(number)))
    with gmpy2.context(precision=bits, round=gmpy2.RoundUp if up else gmpy2.RoundDown):
        values = list(itertools.starmap(function, itertools.product(*around)))
    if not all(gmpy2.is_finite(value) and abs(gmpy2.get_exp(value)) <= MAX_BITS for value in values):
        raise _too_large()
    return mpq(max(values) if up else min(values))


def _short(lower: Number, upper: Number) -> Interval:
    """Long ends are rounded outward, by far less than the width. A point stays as it is."""
    if (longest := max(_bits(lower), _bits(upper))) > _MAX_PRODUCT_BITS:
        raise _too_large()
    if longest <= 2 * _PRECISION or lower == upper or _infinite(lower) or _infinite(upper):
        return Interval(lower, upper)
    bits = 64 + int(max(abs(lower), abs(upper)) / (upper - lower)).bit_length()
    return Interval(_directed(mpfr, False, lower, bits=bits), _directed(mpfr, True, upper, bits=bits))


def _plus(x: Number, y: Number) -> Number:
    return x if _infinite(x) else y if _infinite(y) else x + y


def _times(x: Number, y: Number) -> Number:
    if _infinite(x) or _infinite(y):
        return math.inf if (x > 0) == (y > 0) else -math.inf
    return x * y


def negative(a: Interval) -> Interval:
    return Interval(-a.upper, -a.lower, a.below, a.above)


def add(a: Interval, b: Interval) -> Interval:
    if (a.upper == math.inf and b.lower == -math.inf) or (a.lower == -math.inf and b.upper == math.inf):
        raise NoValue("infinity minus infinity", a, b)
    return _short(_plus(a.lower, b.lower), _plus(a.upper, b.upper))


def multiply(a: Interval, b: Interval, reason: str = "zero times infinity") -> Interval:
    if (a.has_zero and not b.is_finite) or (b.has_zero and not a.is_finite):
        raise NoValue(reason, a, b)
    corners = [_times(x, y) for x in a[:2] for y in b[:2]]
    return _short(min(corners), max(corners))


def _inverse(a: Interval) -> Interval:
    if a.has_zero:
        raise NoValue("division by zero", a)
    return Interval(*(_ZERO if _infinite(end) else 1 / end for end in (a.upper, a.lower)))


def divide(a: Interval, b: Interval) -> Interval:
    return multiply(a, _inverse(b), "infinity divided by infinity")


def divide_or_infinity(a: Interval, b: Interval) -> Interval:
    """A non-zero number over zero is the infinity of its sign."""
    if b.lower != 0 or b.upper != 0:
        return divide(a, b)
    if a.lower <= 0 <= a.upper:
        raise NoValue("division by zero", a)
    infinity = math.inf if a.lower > 0 else -math.inf
    return Interval(infinity, infinity)


def _given(joint: Interval, condition: Interval) -> Interval:
    """A conditional probability or expectation."""
    if condition.has_zero:
        raise NoValue("its condition is impossible", condition)
    return divide(joint, condition)


def _absolute(a: Interval) -> Interval:
    return Interval(max(a.lower, -a.upper, _ZERO), max(a.upper, -a.lower))


def _whole(rounding: Callable[[Number], Any]) -> Callable[[Interval], Interval]:
    def rounded(a: Interval) -> Interval:
        if not a.is_finite:
            raise NoValue("rounding infinity", a)
        return Interval(mpq(rounding(a.lower)), mpq(rounding(a.upper)))

    return rounded


def _sign(a: Interval) -> Interval:
    return Interval(*(mpq((end > 0) - (end < 0)) for end in a[:2]))


def _modulo(a: Interval, b: Interval) -> Interval:
    if b.lower <= 0 or not b.is_finite:
        raise NoValue("mod by a number that is not positive and finite", b)
    times = _whole(math.floor)(divide(a, b))
    return add(a, negative(multiply(times, b))) if times.is_point else Interval(_ZERO, b.upper)


def _raised(base: Number, exponent: Number, up: bool) -> Number:
    """A bound on a finite power, which is exact if that is rational and not too long. A negative base has odd ones."""
    if base < 0:
        return -_raised(-base, exponent, not up)
    if exponent == 0 or base == 1:
        return _ONE
    if base == 0 or _infinite(base):
        return base if exponent > 0 else _ZERO
    if (degree := exponent.denominator) <= _bits(base) and abs(exponent) * _bits(base) <= MAX_BITS:
        (top, top_exact), (bottom, bottom_exact) = (gmpy2.iroot(n, degree) for n in (base.numerator, base.denominator))
        if top_exact and bottom_exact:
            return mpq(top, bottom) ** int(exponent.numerator)
    return _directed(operator.pow, up, base, exponent)


def _power(a: Interval, b: Interval) -> Interval:
    if not b.is_finite:
        raise NoValue("an infinite exponent", b)
    if b.is_point and b.lower.denominator == 1:
        a, b = (_inverse(a), negative(b)) if b.lower < 0 else (a, b)
        a = a if b.lower.numerator % 2 else _absolute(a)
    elif a.lower < 0 or (a.lower == 0 and b.lower <= 0):
        raise NoValue("a power of a number that is not positive", a, b)
    corners = set(itertools.product(a[:2], b[:2]))
    return _short(min(_raised(*corner, False) for corner in corners), max(_raised(*corner, True) for corner in corners))


def _natural_logarithm(a: Interval) -> Interval:
    if a.lower <= 0:
        raise NoValue("the logarithm of a number that is not positive", a)
    return Interval(*(x if _infinite(x) else _directed(gmpy2.log, up, x) for x, up in ((a[0], False), (a[1], True))))


def _logarithm(a: Interval, base: Interval) -> Interval:
    result = divide(_natural_logarithm(a), _natural_logarithm(base))
    if a.is_point and base.is_point and a.is_finite and base.is_finite:
        guess = result.lower.numerator * 2 + result.lower.denominator
        guess //= 2 * result.lower.denominator
        if abs(guess) * _bits(base.lower) <= MAX_BITS and base.lower ** int(guess) == a.lower:
            return point(guess)
    return result


FUNCTIONS: dict[str, tuple[int | None, Any]] = {
    "+": (None, lambda *terms: reduce(add, terms)),
    "*": (None, lambda *factors: reduce(multiply, factors)),
    "min": (None, lambda *xs: Interval(min(x.lower for x in xs), min(x.upper for x in xs))),
    "max": (None, lambda *xs: Interval(max(x.lower for x in xs), max(x.upper for x in xs))),
    "-": (2, lambda a, b: add(a, negative(b))),
    "/": (2, divide),
    "given": (2, _given),
    "mod": (2, _modulo),
    "pow": (2, _power),
    "log": (2, _logarithm),
    "neg": (1, negative),
    "abs": (1, _absolute),
    "sgn": (1, _sign),
    "floor": (1, _whole(math.floor)),
    "ceil": (1, _whole(math.ceil)),
    "round": (1, _whole(lambda x: math.floor(x + mpq(1, 2)))),
    "trc": (1, _whole(lambda x: math.ceil(x) if x < 0 else math.floor(x))),
}
"""Each function with its number of operands; None stands for one or more."""

COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}


def _apart(a: Interval, b: Interval) -> bool:
    """Whether all of the one is less than all of the other."""
    return bool(a.upper < b.lower or (a.upper == b.lower and (a.below or b.above)))


def compare(comparison: str, a: Interval, b: Interval) -> bool | None:
    """The outcome, if it is the same for all numbers of the two."""
    signs = [-1] * (a.lower < b.upper) + [1] * (a.upper > b.lower) + [0] * (not _apart(a, b) and not _apart(b, a))
    outcomes = {COMPARISONS[comparison](sign, 0) for sign in signs}
    return outcomes.pop() if len(outcomes) == 1 else None


def is_narrow(a: Interval, epsilon: Number, absolute: bool) -> bool:
    if a.is_point or not a.is_finite:
        return a.is_point
    return bool(a.upper - a.lower <= (epsilon if absolute else epsilon * _absolute(a).lower))
