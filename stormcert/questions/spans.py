"""A formula's bounds as numbers: what each counts on this type of model, and from where to where."""

import math
from typing import NamedTuple

from gmpy2 import mpq

from ..core.bounded import Window
from ..core.errors import InputError, UnsupportedError, unsupported
from ..core.model import CONTINUOUS
from ..core.numbers import Number
from ..language.expressions import Expression, spell
from ..language.formulas import Bound, Expectation, Quantity, Reward
from ..language.operations import rational
from .fragment import bounds_of


class Span(NamedTuple):
    """An interval of `step`s, `time` or a `reward`."""

    measure: str
    reward: Reward | None
    lower: Number
    upper: Number
    lower_strict: bool
    upper_strict: bool

    @property
    def starts_at_once(self) -> bool:
        return bool(self.lower == 0 and not self.lower_strict)

    def window(self, unit: Number = 1) -> Window | None:
        """In time; or else in whole units. None if nothing lies within it.

        No jump happens at a given time, so an open end matters only where it leaves out the time 0, or all time.
        """
        if self.measure == "time":
            empty = self.lower > self.upper or (self.lower == self.upper and (self.lower_strict or self.upper_strict))
            return None if empty else Window(self.lower, self.upper, bool(self.lower == 0 and self.lower_strict))
        lower = math.floor(self.lower / unit) + 1 if self.lower_strict else math.ceil(self.lower / unit)
        if self.upper == math.inf:
            return Window(mpq(lower), math.inf)
        upper = math.ceil(self.upper / unit) - 1 if self.upper_strict else math.floor(self.upper / unit)
        return Window(mpq(lower), mpq(upper)) if lower <= upper else None

    def meet(self, other: "Span") -> "Span":
        lower, lower_strict = max((span.lower, span.lower_strict) for span in (self, other))
        upper, upper_closed = min((span.upper, not span.upper_strict) for span in (self, other))
        return self._replace(lower=lower, upper=upper, lower_strict=lower_strict, upper_strict=not upper_closed)


def _end(expression: Expression, measure: str) -> Number:
    if isinstance(value := rational(expression), bool):
        raise InputError("a bound should be a number")
    if value < 0:
        raise InputError(f"the bound {spell(value)} is negative")
    if measure == "step" and value.denominator != 1:
        raise InputError(f"the bound {spell(value)} counts steps, so it should be an integer")
    return mpq(value)


def _span(bound: Bound, model_type: str) -> Span:
    continuous = model_type in CONTINUOUS
    measure = bound.measure or ("time" if continuous else "step")
    if measure == "time" and model_type == "ma":
        raise unsupported("time-bounded properties of Markov automata")
    if measure == "time" and not continuous:
        raise UnsupportedError("a time-bounded property needs a CTMC; in this model no time passes, so bound the steps")
    if measure == "reward" and continuous:
        raise unsupported("reward-bounded properties of CTMCs and Markov automata")
    if bound.reward is not None and bound.reward.accumulate == ():
        raise InputError("a bounded reward should accumulate something")
    lower = mpq(0) if bound.lower is None else _end(bound.lower, measure)
    upper = math.inf if bound.upper is None else _end(bound.upper, measure)
    if lower > upper:
        raise InputError(f"the lower bound {spell(lower)} is above the upper bound {spell(upper)}")
    strict = bound.lower_strict and bound.lower is not None, bound.upper_strict and bound.upper is not None
    return Span(measure, bound.reward, lower, upper, *strict)


def spans_of(quantity: Quantity, model_type: str) -> list[Span]:
    """One for each thing that is counted, for a quantity in normal form whose names have been expanded."""
    spans: dict[tuple[str, Reward | None], Span] = {}
    for bound in bounds_of(quantity):
        span = _span(bound, model_type)
        spans[span.measure, span.reward] = span.meet(spans.get((span.measure, span.reward), span))
    measures = {measure for measure, _ in spans}
    if "time" in measures and len(measures) > 1:
        raise unsupported("bounds on both time and steps")
    if "step" in measures and model_type in CONTINUOUS and isinstance(quantity, Expectation):
        raise unsupported("step-bounded rewards of CTMCs and Markov automata")
    return list(spans.values())
