"""`quantile(...)` as a node."""

from collections.abc import Callable
from dataclasses import replace

from gmpy2 import mpq

from ..builders.interface import Builder, Needs
from ..core.errors import InputError, unsupported
from ..core.goal import Threshold
from ..core.quantile import Quantile
from ..language import formulas
from ..language.expressions import MIRRORED, ZERO, Expression, is_closed
from ..language.formulas import Bound, Probability
from ..language.operations import rational
from .fragment import normal_quantity, outline, path_of, sides_of
from .needs import is_derived, needs_of, require_threshold
from .queries import Resolver
from .spans import spans_of

_FORM = 'a quantile has the form quantile(min b, P>=0.9 [F<=b "goal"])'
_OPPOSITE = {"min": "max", "max": "min", None: None}


def _closed(formula: formulas.Quantile, quantity: Probability) -> tuple[Probability, int, Bound]:
    """The probability with 0 for the variable, and the place and the form of the bound that had it."""
    path, variable = quantity.path, formula.variable
    bounds = list(path.bounds) if isinstance(path, formulas.Temporal) else []
    places = [place for place, bound in enumerate(bounds) if variable in (bound.lower, bound.upper)]
    if len(places) != 1 or not isinstance(path, formulas.Temporal):
        raise InputError(f"{variable} should be the end of just one bound; {_FORM}")
    bound = bounds[places[0]]
    if None not in (bound.lower, bound.upper) or bound.lower_strict or bound.upper_strict:
        raise unsupported(f"quantiles whose bound is neither <={variable} nor >={variable}")
    bounds[places[0]] = replace(bound, lower=ZERO) if bound.upper is None else replace(bound, upper=ZERO)
    return replace(quantity, path=replace(path, bounds=tuple(bounds))), places[0], bound


def _threshold(formula: formulas.Quantile) -> tuple[Probability, str, Expression]:
    top = outline(formula.operand)
    if top is None or top.filter or top.threshold is None or top.comparison not in ("<", "<=", ">", ">="):
        raise InputError(_FORM)
    if not isinstance(top.quantity, Probability) or not is_closed(top.threshold):
        raise InputError(_FORM)
    require_threshold(top.quantity, top.threshold)
    return top.quantity, top.comparison, top.threshold


def plan_quantile(
    formula: formulas.Quantile, builder: Builder, text: str
) -> tuple[Needs, Callable[[Resolver], Quantile]]:
    """A negated path formula is posed without its negation, and with the threshold taken from 1."""
    written, comparison, limit = _threshold(formula)
    closed, place, bound = _closed(formula, written)
    until, negated = path_of(normal_quantity(closed))
    quantity = replace(closed, path=until or closed.path)
    if until is None or any(is_derived(side, builder) for side in sides_of(quantity)):
        raise unsupported("quantiles of LTL or of nested operators")
    threshold, is_upper = Threshold(comparison, mpq(rational(limit))), bound.upper is not None
    if negated:
        quantity = replace(quantity, direction=_OPPOSITE[quantity.direction])
        threshold = Threshold(MIRRORED[comparison], 1 - threshold.value)
    spans = spans_of(quantity, builder.type)
    if any(span.measure == "time" for span in spans):
        raise unsupported("quantiles of continuous time")
    if len(spans) != len(until.bounds):
        raise unsupported("quantiles with two bounds on the same thing")
    direction = "min" if (">" in threshold.comparison) == is_upper else "max"
    if formula.direction not in (None, direction):
        which = "greater" if direction == "min" else "smaller"
        raise InputError(f"if a bound meets this threshold then every {which} one does, so ask for {direction}")

    def make(resolver: Resolver) -> Quantile:
        query = resolver.query(quantity)[0]
        query.direction.require_constant("a quantile")
        budget, unit = (place, query.budgets[place].unit) if query.budgets else (0, 1)
        return Quantile(query, budget, is_upper, mpq(unit), threshold, text)

    return replace(needs_of(quantity, builder), stop=None), make
