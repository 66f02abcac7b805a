"""What a certificate would answer if the checker accepted it. The solver decides by this when to stop."""

from typing import NamedTuple

from ..checker.formulas import measures
from ..checker.formulas.filters import aggregate
from ..checker.formulas.findings import UNSETTLED, too_wide
from ..checker.formulas.intervals import compare, hull, point
from ..checker.formulas.vectors import Numbers, Truth
from ..core.arrays import mask_of
from ..core.certificate import Certificate
from ..core.goal import AGGREGATES, Goal
from ..core.kinds import Kind
from ..core.numbers import Number
from ..core.options import Options


class Estimate(NamedTuple):
    """Bounds on the filtered value, and a threshold's verdict if they settle it."""

    lower: Number
    upper: Number
    holds: bool | None


def _values(goal: Goal, kind: Kind, certificate: Certificate) -> Numbers:
    size = len(certificate.rank if certificate.lower is None else certificate.lower)
    return measures.bounded(kind, goal.complemented, [(kind, certificate)], [(kind, certificate)], size)


def estimate(goal: Goal, kind: Kind, certificate: Certificate) -> Estimate:
    values = _values(goal, kind, certificate)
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


def shortfall(goal: Goal, kind: Kind, certificate: Certificate, options: Options) -> str | None:
    """Why the certificate would not answer as asked; None if it would."""
    if goal.threshold is not None:
        return UNSETTLED if estimate(goal, kind, certificate).holds is None else None
    return too_wide(goal, _values(goal, kind, certificate), options)
