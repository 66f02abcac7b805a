"""Whether two models, queries or goals are the same, entry by entry."""

import operator
from collections.abc import Iterator

import numpy as np

from ..core.arrays import Mask
from ..core.bounded import Outcomes
from ..core.certificate import Query
from ..core.goal import Goal
from ..core.model import Model
from ..core.numbers import Rationals


def same_numbers(a: Rationals | None, b: Rationals | None) -> bool:
    if a is None or b is None or a is b:
        return a is b
    return len(a) == len(b) and not a.combine(b, operator.sub).where(lambda difference: difference != 0).any()


def same_transitions(a: Model, b: Model) -> bool:
    parts = ("first_choice", "first_transition", "successor")
    same_graph = all(np.array_equal(getattr(a, part), getattr(b, part)) for part in parts)
    return same_graph and same_numbers(a.probability, b.probability)


def same_timing(a: Model, b: Model) -> bool:
    return a.type == b.type and same_numbers(a.exit_rate, b.exit_rate)


def _same_outcomes(a: Outcomes | None, b: Outcomes | None) -> bool:
    if a is None or b is None:
        return a is b
    return np.array_equal(a.transition, b.transition) and same_numbers(a.share, b.share)


def _left(query: Query) -> Mask:
    return np.ones_like(query.target) if query.left is None else query.left


def _query_parts(a: Query, b: Query) -> Iterator[tuple[str, bool]]:
    yield "kind of query", a.kind.answers is b.kind.answers
    yield "direction", a.maximize == b.maximize
    yield "target set", np.array_equal(a.target, b.target)
    yield "set of left-hand states", a.left is b.left or np.array_equal(_left(a), _left(b))
    yield "reward", same_numbers(a.reward, b.reward)
    yield "kind of query", a.negated == b.negated
    yield "bound", a.window == b.window and [x.window for x in a.budgets] == [x.window for x in b.budgets]
    yield "bounded reward", all(same_numbers(x.cost, y.cost) for x, y in zip(a.budgets, b.budgets, strict=False))
    yield "bounded reward", _same_outcomes(a.outcomes, b.outcomes)


def _goal_parts(a: Goal, b: Goal) -> Iterator[tuple[str, bool]]:
    yield "kind of query", a.complemented == b.complemented
    yield from _query_parts(a.query, b.query)
    yield "threshold", a.threshold == b.threshold
    yield "filter", a.filter == b.filter and np.array_equal(a.states, b.states)


def differing_part(a: Query, b: Query) -> str | None:
    """The first part in which two queries differ; None if a certificate for one answers the other."""
    return next((part for part, same in _query_parts(a, b) if not same), None)


def differing_goal_part(a: Goal, b: Goal) -> str | None:
    return next((part for part, same in _goal_parts(a, b) if not same), None)
