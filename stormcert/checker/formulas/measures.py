"""Probabilities, rewards and long-run averages over sets of which some states may be open.

Each is monotone in its sets, path by path and so under every strategy. A probability rises with its target and its
left-hand states, and falls if it is negated. A reward until a target falls with the target. The time spent in a set
rises with the set. An LTL formula rises with each atom, since a negated condition is an atom of its own. So the sure
states give one bound, and the possible states the other. Nothing is known of a user's automaton while an atom is open.
A total reward rises with its weights.
"""

import math
import operator
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
from gmpy2 import mpq

from ...core.arrays import Doubles, Mask
from ...core.certificate import Query
from ...core.explicit import RewardStructure
from ...core.families import (
    Bounds,
)
from ...core.goal import Affine
from ...core.kinds import Kind
from ...core.ltl import FALSE, TRUE, PathFormula
from ...core.model import Model
from ...core.numbers import Number, Rationals, enclose
from ...core.tree import Measure
from . import frontier
from .intervals import Interval, negative
from .vectors import Numbers

_ZERO, _ONE = mpq(0), mpq(1)


def _posed(model: Model, node: Measure, sets: dict[int, Mask]) -> Query:
    query = node.query
    if node.target is not None:
        query = replace(query, target=sets[node.target])
    if node.left is not None:
        query = replace(query, left=sets[node.left])
    if node.inside is not None:
        inside = Rationals.of((0, 1)).take(sets[node.inside].astype(np.int32))
        query = replace(query, reward=RewardStructure(inside).per_choice(model))
    if node.atoms and (path := query.path) is not None:
        atoms = (own if place is None else sets[place] for own, place in zip(path.atoms, node.atoms, strict=True))
        query = replace(query, path=replace(path, atoms=tuple(atoms)))
    return query


def _weighted(model: Model, query: Query, weight: Numbers) -> tuple[Query, Query]:
    intervals, groups = weight.grouped(np.arange(model.states))
    lower, upper = (Rationals.of(x[end] for x in intervals if x).take(groups[model.owner]) for end in (0, 1))
    assert query.reward is not None
    least = replace(query, reward=query.reward.combine(lower, operator.mul))
    is_exact = all(x and x.is_point for x in intervals)
    return least, least if is_exact else replace(query, reward=query.reward.combine(upper, operator.mul))


def _by_sets(model: Model, node: Measure, known: Sequence[Any]) -> tuple[Query, Query]:
    sure = _posed(model, node, {place: known[place].sure for place in node.operands})
    if not any(known[place].open.any() for place in node.operands):
        return sure, sure
    possible = _posed(model, node, {place: known[place].possible for place in node.operands})
    if node.query.path is not None and node.query.path.monitor is not None:
        return replace(sure, path=PathFormula((FALSE,), ())), replace(sure, path=PathFormula((TRUE,), ()))
    falls = node.query.negated or node.query.kind.traits.falls
    return (possible, sure) if falls else (sure, possible)


def extremes(model: Model, node: Measure, known: Sequence[Any]) -> tuple[Query, Query]:
    """A query whose value is at most that of the node's own, and one whose value is at least that."""
    if node.weight is not None:
        return _weighted(model, node.query, known[node.weight])
    return frontier.extremes(model, node, *_by_sets(model, node, known))


def _union(masks: Sequence[Mask | None], size: int) -> Mask:
    return reduce(np.logical_or, [mask for mask in masks if mask is not None] or [np.zeros(size, np.bool_)])


def _from_one(probabilities: Doubles, direction: float) -> Doubles:
    """1 minus each, rounded in a direction. It is exact for 0, and from 1/2 on."""
    rest = 1 - probabilities
    return np.nextafter(rest, direction, out=rest, where=(probabilities > 0) & (probabilities < 0.5))


def bounded(kind: Kind, complemented: bool, least: Sequence[Bounds], most: Sequence[Bounds], size: int) -> Numbers:
    """From the certificates for the two extremes. Without any, the bounds are those that always hold."""
    lowers, uppers = [x.lower for x in least if x.lower is not None], [x.upper for x in most if x.upper is not None]
    positive, below_one = _union([x.positive for x in least], size), _union([x.below_one for x in most], size)
    floor, ceiling = kind.bottom or _ZERO, kind.top if kind.has_reward else _ONE

    def at(s: int) -> Interval:
        lower, upper = max([floor, *(x[s] for x in lowers)]), min([ceiling, *(x[s] for x in uppers)])
        above, below = bool(positive[s] and lower == 0), bool(below_one[s] and upper == 1)
        return Interval(1 - upper, 1 - lower, below, above) if complemented else Interval(lower, upper, above, below)

    low = reduce(np.maximum, [x.enclosure[0] for x in lowers] or [np.broadcast_to(kind.bottom, size)])
    high = reduce(np.minimum, [x.enclosure[1] for x in uppers] or [np.broadcast_to(kind.top, size)])
    if complemented:
        low, high = _from_one(np.minimum(high, 1), -np.inf), _from_one(low, np.inf)
    parts = [part for x in lowers + uppers for part in (x.doubles, x.index) if part is not None]
    return Numbers(at, low, high, (positive, below_one, *parts))


def mapped(values: Numbers, affine: Affine | None) -> Numbers:
    """The bounds on a reward under a map. Exact ends stay exact, and the doubles around them are rounded outward."""
    if affine is None:
        return values

    def shifted(end: Number) -> Number:
        return end if isinstance(end, float) else end + affine.offset

    def at(s: int) -> Interval | None:
        x = values.at(s)
        return x and Interval(*map(shifted, (negative(x) if affine.negated else x)[:2]))

    low, high = (0.0 - values.high, 0.0 - values.low) if affine.negated else (values.low, values.high)
    if affine.offset:
        below, above = enclose(affine.offset)
        with np.errstate(all="ignore"):
            low, high = np.nextafter(low + below, -math.inf), np.nextafter(high + above, math.inf)
    return Numbers(at, low, high, values.columns)
