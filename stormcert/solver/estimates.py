"""What bounds would answer if the checker accepted them. The solver decides by this when to stop."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from gmpy2 import mpq

from ..checker.formulas import measures
from ..checker.formulas.filters import aggregate
from ..checker.formulas.findings import UNSETTLED, too_wide
from ..checker.formulas.intervals import compare, hull, point
from ..checker.formulas.vectors import Numbers, Truth
from ..core.arrays import mask_of
from ..core.families import (
    Bounds,
)
from ..core.goal import AGGREGATES, Goal
from ..core.kinds import Kind
from ..core.numbers import Number
from ..core.options import Options


class Estimate(NamedTuple):
    """Bounds on the filtered value, and a threshold's verdict if they settle it."""

    lower: Number
    upper: Number
    holds: bool | None


def _values(goal: Goal, kind: Kind, bounds: Bounds) -> Numbers:
    size = len(next(part for part in bounds if part is not None))
    return measures.mapped(measures.bounded(kind, goal.complemented, [bounds], [bounds], size), goal.affine)


def estimate(goal: Goal, kind: Kind, bounds: Bounds) -> Estimate:
    values = _values(goal, kind, bounds)
    if goal.filter in AGGREGATES:
        states = mask_of(goal.states, len(values.low))
        intervals = [aggregate(goal.filter, values, Truth(states, states), exact=True)]
    else:
        intervals = [interval for interval in values.grouped(goal.states)[0] if interval is not None]
    holds = None
    if goal.threshold is not None:
        verdicts = {compare(goal.threshold.comparison, x, point(goal.threshold.value)) for x in intervals}
        decisive = goal.filter == "exists"
        holds = decisive if decisive in verdicts else None if None in verdicts else not decisive
    return Estimate(*hull(intervals)[:2], holds)


def ever_narrower(options: Options, goal: Goal) -> Iterator[Options]:
    """What to ask of a query whose value a goal takes from another number, so that digits may cancel."""
    width = mpq(options.epsilon or (mpq(1, 10**6) if goal.threshold else 0))
    if width and (options.method != "exact" or goal.query.kind.is_timed):
        yield from (replace(options, epsilon=width / 10**digits) for digits in (2, 5, 12, 30))
    if not width or not goal.query.kind.is_timed:
        yield replace(options, epsilon=mpq(0))


def shortfall(goal: Goal, kind: Kind, bounds: Bounds, options: Options) -> str | None:
    """Why the bounds would not answer as asked; None if they would."""
    if goal.threshold is not None:
        return UNSETTLED if estimate(goal, kind, bounds).holds is None else None
    return too_wide(goal, _values(goal, kind, bounds), options)
