"""From the components' gains to a bound at every state: a problem of reachability.

In the quotient each maximal end component is one node, which may leave by any of its exits or stay. Staying wins
with a probability proportional to its gain, so a state's average is proportional to its chance of winning.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from ...core.arrays import Mask, members, offsets
from ...core.certificate import Query
from ...core.families import (
    ReachCertificate,
)
from ...core.goal import Goal
from ...core.kinds import Kind
from ...core.model import Model
from ...core.numbers import Number, Rationals, Values, enclose
from ..graph import gather
from .selection import select_rows, spans
from .structure import Structure

Reach = Callable[[Model, Goal, int], ReachCertificate]
"""Solves a goal of reachability, with a strategy. The values will be multiplied by the given scale."""

_LARGEST_SCALE = 2**1000


class Spread(NamedTuple):
    """A bound at every state. It is attained by staying in some components, and by `exits` everywhere else."""

    values: Values
    staying: Mask
    exits: Mask


Spreads = tuple[Spread, Spread]


def uniform(structure: Structure, bound: Number) -> Spread:
    """A bound on all gains holds everywhere, whatever a strategy does on the way."""
    states = structure.model.states
    low, high = (bound, bound) if bound == math.inf else enclose(bound)
    values = (
        Values(np.full(states, low)) if low == high else Values(np.zeros(states), np.zeros(states, np.int32), (bound,))
    )
    return Spread(values, np.ones(structure.components, np.bool_), ~structure.inside)


def merged(model: Model) -> Model:
    """The same model, in which no choice names a successor twice."""
    choice = np.repeat(np.arange(model.choices), np.diff(model.first_transition))
    pairs, place = np.unique(choice * model.states + model.successor, return_inverse=True)
    probability = np.full(len(pairs), mpq(0), dtype=object)
    np.add.at(probability, place, np.array(model.probability.table, dtype=object)[model.probability.index])
    first = offsets(np.bincount(pairs // model.states))
    return Model(model.first_choice, first, (pairs % model.states).astype(np.int32), Rationals.of(probability))


class Quotient:
    """The nodes are the components, then the other states, then losing and winning. Staying is a first choice.

    Its choices may name a node twice, which the solver for reachability allows.
    """

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        model, passing = structure.model, structure.component < 0
        self._node = np.where(
            passing, structure.components - 1 + np.cumsum(passing, dtype=np.int32), structure.component
        )
        self._nodes = structure.components + int(passing.sum())
        self._exits = members(~structure.inside)
        self._rows = select_rows(model.first_transition, model.successor, self._exits, self._node, True)
        stays, ends = np.arange(structure.components), self._nodes + np.arange(2)
        owner = np.concatenate([stays, self._node[model.owner[self._exits]], ends])
        self._order = np.argsort(owner, kind="stable").astype(np.int32)
        self._first_choice = offsets(np.bincount(owner))

    def spread(self, lower: np.ndarray, upper: np.ndarray, goal: Goal, reach: Reach) -> Spreads:
        """The bounds that follow from those on the gains. Where these are exact, one solution gives both."""
        below = self._solve(lower, goal, reach)
        above = below if (lower == upper).all() else self._solve(upper, goal, reach)
        return below[0], above[1]

    def _solve(self, gain: np.ndarray, goal: Goal, reach: Reach) -> Spreads:
        structure, nodes = self._structure, self._nodes
        if gain.max() in (math.inf, gain.min()):
            return uniform(structure, gain.min()), uniform(structure, gain.max())
        scale = 1 << int(-(-gain.max() // 1) - 1).bit_length()
        query = Query(Kind.PROBABILITY, goal.query.direction, np.arange(nodes + 2) == nodes + 1)
        states = np.flatnonzero(np.bincount(self._node[goal.states])).astype(np.int32)
        certificate = reach(self._model(gain / scale), Goal(query, states), scale)
        assert certificate.strategy is not None
        picked = self._order[self._first_choice[:nodes] + certificate.strategy[:nodes]] - structure.components
        staying, exits = picked[: structure.components] < 0, np.zeros(structure.model.choices, np.bool_)
        exits[self._exits[picked[picked >= 0]]] = True
        lower, upper = self._expand(certificate.lower, scale), self._expand(certificate.upper, scale)
        return Spread(lower, staying, exits), Spread(upper, staying, exits)

    def _model(self, chance: np.ndarray) -> Model:
        probability, (first, column, origin) = self._structure.model.probability, self._rows
        outcomes = np.column_stack([1 - chance, chance])
        possible = outcomes > 0
        added = Rationals.of([*outcomes[possible], 1, 1])
        index = added.index + np.int32(len(probability.table))
        sizes = np.concatenate([possible.sum(axis=1), np.diff(first), [1, 1]])
        successor = np.concatenate([self._nodes + possible.nonzero()[1], column, self._nodes + np.arange(2)])
        index = np.concatenate([index[:-2], probability.index[origin], index[-2:]])
        entries = spans(offsets(sizes), self._order)
        return Model(
            self._first_choice,
            offsets(sizes[self._order]),
            successor[entries].astype(np.int32),
            Rationals((*probability.table, *added.table), index[entries]),
        )

    def _expand(self, values: Values, scale: Number) -> Values:
        """The scale is a power of two and at least 1, so doubles stay exact unless they overflow."""
        if scale > _LARGEST_SCALE:
            values, scale = Values.of(values[node] * scale for node in range(len(values))), 1
        expanded = Values(gather(values.doubles, self._node) * float(scale))
        if values.index is None:
            return expanded
        return replace(expanded, index=values.index[self._node], table=tuple(x * scale for x in values.table))
