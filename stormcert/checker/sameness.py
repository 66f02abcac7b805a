"""Whether two models, queries or goals are the same, entry by entry."""

import operator
from collections.abc import Iterator
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from ..core.certificate import Query
from ..core.goal import Goal
from ..core.model import Model, Players
from ..core.numbers import Rationals

_NAMES = {
    "kind": "kind of query",
    "target": "target set",
    "left": "set of left-hand states",
    "window": "bound",
    "budgets": "bounded reward",
    "negated": "kind of query",
    "outcomes": "bounded reward",
    "path": "path formula",
}
"""What messages call the fields of a query, where that is not the field's name."""


def same_numbers(a: Rationals | None, b: Rationals | None) -> bool:
    if a is None or b is None or a is b:
        return a is b
    return len(a) == len(b) and not a.combine(b, operator.sub).where(lambda difference: difference != 0).any()


def _players(model: Model) -> Players | None:
    """A game of one player is an MDP, and an archive stores it as one."""
    return model.players if model.players is not None and len(model.players.names) > 1 else None


def same_transitions(a: Model, b: Model) -> bool:
    parts = ("first_choice", "first_transition", "successor")
    same_graph = all(np.array_equal(getattr(a, part), getattr(b, part)) for part in parts)
    same_ends = same_numbers(a.probability, b.probability) and same_numbers(a.upper, b.upper)
    return same_graph and same_ends and _same(_players(a), _players(b))


def same_timing(a: Model, b: Model) -> bool:
    return a.type == b.type and same_numbers(a.exit_rate, b.exit_rate)


def _same(a: Any, b: Any) -> bool:
    """Records are compared field by field, except the fields that are declared with `compare=False`."""
    if a is b or a is None or b is None:
        return a is b
    if isinstance(a, Rationals):
        return same_numbers(a, b)
    if isinstance(a, np.ndarray):
        return np.array_equal(a, b)
    if is_dataclass(a):
        return type(a) is type(b) and all(_same(getattr(a, f.name), getattr(b, f.name)) for f in fields(a) if f.compare)
    if isinstance(a, tuple):
        return len(a) == len(b) and all(map(_same, a, b))
    return bool(a == b)


def _normal(query: Query) -> Query:
    """No left-hand states means all of them, and a certificate of ranks alone answers a probability."""
    left = None if query.left is None or (query.left.shape == query.target.shape and query.left.all()) else query.left
    return replace(query, kind=query.kind.answers, left=left)


def _query_parts(a: Query, b: Query) -> Iterator[tuple[str, bool]]:
    a, b = _normal(a), _normal(b)
    for field in fields(Query):
        if field.name == "budgets":  # a different window has a name of its own
            yield "bound", [x.window for x in a.budgets] == [x.window for x in b.budgets]
        yield _NAMES.get(field.name, field.name), _same(getattr(a, field.name), getattr(b, field.name))


def _goal_parts(a: Goal, b: Goal) -> Iterator[tuple[str, bool]]:
    yield "kind of query", (a.complemented, a.affine) == (b.complemented, b.affine)
    yield from _query_parts(a.query, b.query)
    yield "threshold", a.threshold == b.threshold
    yield "filter", a.filter == b.filter and np.array_equal(a.states, b.states)


def differing_part(a: Query, b: Query) -> str | None:
    """The first part in which two queries differ; None if a certificate for one answers the other."""
    return next((part for part, same in _query_parts(a, b) if not same), None)


def differing_goal_part(a: Goal, b: Goal) -> str | None:
    return next((part for part, same in _goal_parts(a, b) if not same), None)
