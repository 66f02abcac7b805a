"""The values that constants are given, some of which may be ranges or lists."""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import gmpy2
from gmpy2 import mpq

from ..core.decimals import decimal_text, exact_text
from ..core.errors import InputError, UnsupportedError
from ..core.numbers import Number
from ..language.prism.parser import parse_expression
from ..language.scope import Scope
from ..language.sheet import Sheet
from .settings import read_constants

MAX_POINTS = 100_000


def _too_many() -> UnsupportedError:
    return UnsupportedError(f"the constants have more combinations of values than the limit of {MAX_POINTS:,}")


def number_of(text: str) -> Number | None:
    """The value of a constant's text, if that is a number."""
    try:
        value = Scope({}, Sheet(), {}).value(parse_expression(text.lower()))
    except (InputError, RecursionError):
        return None
    return None if isinstance(value, bool) else mpq(value)


def _spelt(number: Number) -> str:
    """A number as exact text: a decimal if it has one, and else a fraction."""
    if number.denominator == 1 or gmpy2.remove(gmpy2.remove(number.denominator, 2)[0], 5)[0] != 1:
        return exact_text(number)
    return decimal_text(number, False, number.numerator.bit_length() + number.denominator.bit_length())


def _range(name: str, text: str) -> tuple[str, ...]:
    parts = [number for part in text.split(":") if (number := number_of(part)) is not None]
    if len(parts) != text.count(":") + 1 or len(parts) > 3:
        raise InputError(f"a range is LOW:HIGH or LOW:STEP:HIGH, in numbers; {name}={text} is neither")
    low, step, high = parts[0], parts[1] if len(parts) == 3 else 1, parts[-1]
    if not step or (steps := (high - low) / step) < 0:
        raise InputError(f"the range {name}={text} never gets to its end; the step is the number in the middle")
    if steps >= MAX_POINTS:
        raise _too_many()
    return tuple(_spelt(low + i * step) for i in range(int(steps) + 1))


def _listed(name: str, values: Iterable[object]) -> tuple[str, ...]:
    texts = tuple(read_constants({name: value})[name] for value in itertools.islice(values, MAX_POINTS + 1))
    if not texts:
        raise InputError(f"the constant {name} is given an empty list of values")
    return texts


class Grid(NamedTuple):
    """Each constant's values as text. Those that are `varied` were given a range or a list; `written` has the text."""

    values: dict[str, tuple[str, ...]]
    varied: tuple[str, ...]
    written: dict[str, str]

    def points(self) -> list[dict[str, str]]:
        """Every combination of the values. The last constant varies fastest."""
        return [dict(zip(self.values, point, strict=True)) for point in itertools.product(*self.values.values())]


def read_grid(constants: Mapping[str, object] | str | None) -> Grid:
    """From a mapping, or from text like `N=1:10,p=0.1:0.1:0.9`."""
    lists = {} if constants is None or isinstance(constants, str) else constants
    written, varied = read_constants(constants), {}
    for name, text in written.items():
        given = lists.get(name)
        if isinstance(given, Iterable) and not isinstance(given, str) and getattr(given, "shape", None) != ():
            varied[name] = _listed(name, given)
        elif ":" in text and "?" not in text:
            varied[name] = _range(name, text)
    if math.prod(map(len, varied.values())) > MAX_POINTS:
        raise _too_many()
    return Grid({name: varied.get(name, (text,)) for name, text in written.items()}, tuple(varied), written)
