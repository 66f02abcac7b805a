"""Which formulas can be certified, which are simple, and the normal form of an operator.

A simple formula is one quantity over plain sets, perhaps compared with a threshold and perhaps under one filter.
In normal form, a path is a `U` or the negation of one; `X` is a `U` of one step. Any other path is `Ltl`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..core.errors import InputError, UnsupportedError, unsupported
from ..language.expressions import (
    FALSE,
    INITIAL,
    MIRRORED,
    ONE,
    TRUE,
    Apply,
    Expression,
    Operator,
    apply,
    is_closed,
    leaves,
    negate,
    render,
)
from ..language.formulas import (
    AGGREGATES,
    Automaton,
    Bound,
    Expectation,
    Filter,
    Horizon,
    LongRun,
    Probability,
    Quantified,
    Quantity,
    Reward,
    Temporal,
)
from .sides import require_plain_use

_FILTERS = (*AGGREGATES, "forall", "exists", "first", "state", "range")


@dataclass(frozen=True)
class Ltl(Operator):
    """A path formula that takes an automaton."""

    path: Expression

    def __str__(self) -> str:
        return render(self.path)


class Outline(NamedTuple):
    """The top of a formula. `comparison` has the quantity, or its filtered value, on its left."""

    quantity: Quantity
    comparison: str | None = None
    threshold: Expression | None = None
    filter: str | None = None
    states: Expression = INITIAL


def has_operator(expression: Expression) -> bool:
    return any(isinstance(leaf, Operator) for leaf in leaves(expression))


def _has_temporal(expression: Expression) -> bool:
    return any(isinstance(leaf, Temporal | Automaton) for leaf in leaves(expression))


def require_state_formula(expression: Expression) -> None:
    if _has_temporal(expression):
        raise InputError("a path formula stands only inside P, R, A or E")


def _filtered(formula: Filter) -> Outline | None:
    inner = outline(formula.operand)
    if inner is None or inner.filter is not None or formula.function not in _FILTERS or has_operator(formula.states):
        return None
    if formula.function in (("forall", "exists") if inner.comparison is None else AGGREGATES):
        return None
    return inner._replace(filter=formula.function, states=formula.states)


def _compared(comparison: str, left: Expression, right: Expression) -> Outline | None:
    if not has_operator(left):
        comparison, left, right = MIRRORED[comparison], right, left
    inner = outline(left) if has_operator(left) else None
    if inner is None or inner.comparison is not None or has_operator(right):
        return None
    if inner.filter == "range" and inner.states != INITIAL:
        return None
    return inner._replace(comparison=comparison, threshold=right)


def outline(formula: Expression) -> Outline | None:
    if isinstance(formula, Quantity):
        return Outline(formula)
    if isinstance(formula, Filter):
        return _filtered(formula)
    if isinstance(formula, Apply) and formula.operator in MIRRORED:
        return _compared(formula.operator, *formula.operands)
    return None


def _state_formulas(path: Expression) -> Iterator[Expression]:
    """The maximal ones. Raises if a bound on the way to them is not supported."""
    pending = [path]
    while pending:
        if isinstance(part := pending.pop(), Temporal):
            _require_bounds(part)
            pending += filter(None, (part.right, part.left))
        elif isinstance(part, Automaton):
            yield from part.atoms
        elif isinstance(part, Apply) and _has_temporal(part):
            pending += reversed(part.operands)
        else:
            yield part


def sides_of(quantity: Quantity | Quantified) -> list[Expression]:
    """The state formulas directly inside an operator in normal form."""
    if (ltl := ltl_of(quantity)) is not None:
        return list(_state_formulas(ltl.path))
    until = path_of(quantity)[0]
    if until is None:
        return [quantity.operand] if isinstance(quantity, LongRun) else []
    return [side for side in (until.left, until.right) if side is not None]


def _is_simple(formula: Expression) -> bool:
    top = outline(formula)
    return top is not None and not any(map(has_operator, sides_of(normal_quantity(top.quantity))))


def simple_outline(written: Expression, expanded: Expression) -> Outline | None:
    """If a formula is simple, both as it was written and with its names replaced."""
    top = outline(expanded) if _is_simple(written) and _is_simple(expanded) else None
    return top if top is not None and (top.threshold is None or is_closed(top.threshold)) else None


def _require_plain_bounds(bounds: tuple[Bound, ...]) -> None:
    for bound in bounds:
        for part in bound.lower, bound.upper, bound.reward and bound.reward.expression:
            if part is not None and has_operator(part):
                raise unsupported("bounds that depend on an operator or on another property")


def _require_bounds(path: Temporal) -> None:
    _require_plain_bounds(path.bounds)
    if path.operator == "X" and path.bounds:
        raise unsupported("bounds on X")


def weak_until(path: Temporal) -> Expression:
    """As PRISM defines it. Under a lower bound there are other readings, and JANI does not say which is meant."""
    left, right, bounds = path.left or TRUE, path.right, path.bounds
    late = [bound for bound in bounds if bound.lower is not None]
    if any(bound.measure is not None for bound in late):
        raise UnsupportedError("W with a lower bound on steps, time or a reward is ambiguous; write it with U or R")
    waiting = apply("&", left, negate(right)) if late else negate(right)
    return negate(Temporal("U", waiting, apply("&", negate(left), negate(right)), bounds))


def normal_path(path: Expression) -> Expression:
    """A state formula is a path formula that looks at the first state alone."""
    if not _has_temporal(path):
        return Temporal("U", FALSE, path)
    if isinstance(path, Apply) and path.operator == "!":
        return Ltl(path) if isinstance(inner := normal_path(path.operands[0]), Ltl) else negate(inner)
    if not isinstance(path, Temporal) or _has_temporal(path.left or TRUE) or _has_temporal(path.right):
        return Ltl(path)
    left, right = path.left or TRUE, path.right
    _require_bounds(path)
    if path.operator == "X":
        return Temporal("U", None, right, (Bound("step", ONE, ONE),))
    if path.operator in ("F", "U"):
        return replace(path, operator="U", left=None if left == TRUE else left)
    if path.operator == "W":
        return weak_until(path)
    return negate(Temporal("U", None if path.operator == "G" else negate(left), negate(right), path.bounds))


def _horizon(goal: Horizon, reward: Reward) -> None:
    _require_plain_bounds(goal.bounds)
    if goal.discount is not None and (goal.bounds or has_operator(goal.discount)):
        raise unsupported("discounts within a bound, or that depend on an operator,")
    if any(bound.measure == "reward" for bound in goal.bounds) or len(goal.bounds) > 1:
        raise unsupported("expected rewards up to a bound on a reward, or up to several bounds,")
    if goal.operator == "I" and (not goal.bounds or reward.accumulate):
        raise InputError("an instantaneous reward needs an instant, and accumulates nothing")
    if goal.operator == "C" and any(bound.lower is not None or bound.upper is None for bound in goal.bounds):
        raise unsupported("cumulative rewards with a lower bound")


def _is_next(path: Expression) -> bool:
    return any(isinstance(leaf, Temporal) and leaf.operator == "X" for leaf in leaves(path))


def _expectation(quantity: Expectation) -> Expectation:
    goal = quantity.goal
    if isinstance(goal, Horizon):
        _horizon(goal, quantity.reward)
    elif quantity.reward.accumulate == ():
        raise unsupported("instantaneous rewards at a target")
    elif not isinstance(goal := normal_path(goal), Temporal) or goal.left is not None or _is_next(quantity.goal):
        goal = Ltl(quantity.goal)
    elif goal.bounds:
        raise unsupported("expected rewards until a target within a bound")
    if quantity.reward.expression is not None and has_operator(quantity.reward.expression):
        raise unsupported("rewards that depend on an operator")
    return replace(quantity, goal=goal)


def normal_quantity(quantity: Quantity) -> Quantity:
    """The operators inside it stay as they are. Raises if its own path or reward is not supported."""
    if isinstance(quantity, LongRun):
        require_state_formula(quantity.operand)
        return quantity
    if isinstance(quantity, Expectation):
        return _expectation(quantity)
    return replace(quantity, path=normal_path(quantity.path))


def require_supported(formula: Expression) -> None:
    """Raises if some part is not supported."""
    require_plain_use(formula)
    pending, seen = [formula], set()
    while pending:
        require_state_formula(part := pending.pop())
        for leaf in leaves(part):
            if id(leaf) not in seen and isinstance(leaf, Operator):
                seen.add(id(leaf))
                if isinstance(leaf, Filter):
                    pending += leaf.operand, leaf.states
                elif isinstance(leaf, Quantified):
                    pending += sides_of(replace(leaf, path=normal_path(leaf.path)))
                elif isinstance(leaf, Quantity):
                    pending += sides_of(normal_quantity(leaf))


def path_of(quantity: Quantity | Quantified) -> tuple[Temporal | None, bool]:
    """The `U` of an operator in normal form, if it has one, and whether it is negated."""
    path = quantity.path if isinstance(quantity, Probability | Quantified) else getattr(quantity, "goal", None)
    negated = isinstance(path, Apply)
    path = path.operands[0] if isinstance(path, Apply) else path
    return path if isinstance(path, Temporal) else None, negated


def ltl_of(quantity: Quantity | Quantified) -> Ltl | None:
    """The path formula of an operator in normal form, if it takes an automaton."""
    path = quantity.path if isinstance(quantity, Probability | Quantified) else getattr(quantity, "goal", None)
    return path if isinstance(path, Ltl) else None


def bounds_of(quantity: Quantity) -> tuple[Bound, ...]:
    goal = path_of(quantity)[0] or getattr(quantity, "goal", None)
    return () if goal is None or isinstance(goal, Ltl) else goal.bounds
