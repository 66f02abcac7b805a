"""Where a strategy can end with finite costs, and what it then earns in the long run."""

import itertools
import operator
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from ...checker.objectives.profiles import bonus, profiles
from ...checker.objectives.unfolding import Payoff
from ...checker.objectives.weighted import Weights, free_choices
from ...core.arrays import NO_RANK, Indices, Mask, Ranks, mask_of, members, offsets
from ...core.errors import UnsupportedError
from ...core.model import Model
from ...core.numbers import Number, Rationals, Values
from ..end_components import end_components
from ..graph import Graph, gather
from ..longrun.gains import Gains
from ..longrun.policy import Task
from ..longrun.selection import select_rows
from ..longrun.structure import Structure
from ..reach.analysis import surely_missed
from .iteration import bound_below
from .precision import Precision
from .profiles import Turn, component_ranks, meeting, rotation


class Averages(NamedTuple):
    """An upper bound on the best average in each end, the bias that proves it, and the choices that come close.

    A rough bound has no `turns`.
    """

    upper: Rationals
    bias: Values
    turns: list[Turn]


class Ends:
    """The maximal end components of free choices. `stays` has one choice of each, and `inside` all of them.

    `safe` are the choices after which one can surely be reached, and `distance` counts the steps to there.
    """

    def __init__(self, graph: Graph, payoffs: Sequence[Payoff], counted: Sequence[bool]) -> None:
        model = self._model = graph.model
        own = list(itertools.compress(payoffs, counted))
        self.free = free_choices(model, own)
        self.blocks, self.inside = end_components(graph, self.free)
        self.states = graph.states_of(self.inside)
        self.doom_rank, self.safe = np.full(model.states, NO_RANK), graph.live
        if not self.free.all():
            self.doom_rank, self.safe = surely_missed(graph, self.states)
        self.distance = graph.search(self.states, every=False, usable=self.safe)
        self.leader = self.blocks.representative if self.states.any() else np.arange(model.states, dtype=np.int32)
        first = np.full(model.states, -1, np.int32)
        first[self.leader[model.owner[self.inside]]] = members(self.inside)
        self.stays = first[first >= 0]
        self.meetings = [meeting(graph, payoffs, profile, self.inside) for profile in profiles(payoffs)]
        self._graph, self._payoffs = graph, payoffs
        self._policy: Indices | None = None
        self._require_finite_gains(graph, own)

    def _require_finite_gains(self, graph: Graph, payoffs: list[Payoff]) -> None:
        if gains := [payoff for payoff in payoffs if payoff.is_total and payoff.maximize]:
            lasting = self.inside if self.free.all() else end_components(graph, self.safe)[1]
            for payoff in gains:
                missed = payoff.pending is not None and (payoff.pending & self.states).any()
                if missed or (payoff.reward.where(bool) & lasting).any():
                    raise UnsupportedError(
                        "a maximised total reward that can be infinite is not supported as one of several objectives"
                    )

    @cached_property
    def rank(self) -> Ranks:
        return component_ranks(self._graph, self.free & ~self.inside, self.blocks)

    @cached_property
    def _structure(self) -> Structure:
        """Of the ends alone."""
        model = self._model
        if self.inside.all():
            return Structure(model)
        choices, place = members(self.inside), np.cumsum(self.states, dtype=np.int32) - np.int32(1)
        first, successor, origin = select_rows(model.first_transition, model.successor, choices, place, True)
        first_choice = offsets(np.bincount(place[model.owner[choices]]))
        return Structure(Model(first_choice, first, successor, model.probability.take(origin)))

    def _only(self, choices: Mask) -> list[Turn]:
        return [Turn(choices, np.zeros_like(self.states))]

    def with_ltl(self, averages: Averages, weights: Weights) -> Averages:
        """Each end gets the bonus of the best profile that it has. Its rate does not depend on the choices."""
        model, taken, chosen = self._model, np.zeros_like(self.states), []
        index, ordered = (
            np.zeros(model.states, np.int32),
            sorted(self.meetings, key=lambda x: -bonus(x.profile, weights)),
        )
        for number, found in enumerate(ordered, 1):
            chosen.append(found._replace(choices=found.choices & ~taken[model.owner]))
            ends = mask_of(self.leader[model.owner[chosen[-1].choices]], model.states)[self.leader]
            index[ends], taken = number, taken | ends
        bonuses = Rationals.of([0, *(bonus(x.profile, weights) for x in ordered)]).take(index[model.owner[self.stays]])
        turns = rotation(self._graph, self._payoffs, chosen, self.inside & ~taken[model.owner])
        return Averages(averages.upper.combine(bonuses, operator.add), averages.bias, turns)

    def _rough(self, rate: Rationals, enough: Number, precision: Precision, stop: Mask) -> Averages | None:
        arithmetic, sizes = precision.arithmetic, Rationals(tuple(map(abs, (*rate.table, enough))), rate.index)
        if not arithmetic.is_native or not arithmetic.holds(sizes):
            return None
        found = bound_below(
            self._model, gather(precision.table(rate.table), rate.index), self.inside, float(enough), stop
        )
        return found and Averages(Rationals.constant(mpq(found[0]), len(self.stays)), Values(found[1]), [])

    def averages(
        self, rate: Rationals, enough: Number | None, precision: Precision, stop: Mask, progress: Callable[[str], None]
    ) -> Averages:
        """Until there is a policy to start from, a rough bound is tried first. It will do if it is below `enough`."""
        model, own = self._model, np.zeros(self._model.states, np.int32)
        own[self.leader[model.owner[self.stays]]] = rate.index[self.stays]
        if (own[self.leader[model.owner[self.inside]]] == rate.index[self.inside]).all():  # One rate in each end.
            return Averages(rate.take(self.stays), Values(np.zeros(model.states)), self._only(self.inside))
        if enough is not None and self._policy is None and (rough := self._rough(rate, enough, precision, stop)):
            return rough
        least, structure = min(0, *rate.table), self._structure
        raised = Rationals(tuple(x - least for x in rate.table), rate.index[self.inside])
        gains = Gains(structure, raised, True, self._policy)
        gains.tighten(precision.arithmetic, Task(True, precision.width, False, stop, progress))
        self._policy, witness = gains.policy, np.zeros_like(self.inside)
        witness[self.inside] = gains.witness
        component = structure.component[np.cumsum(self.states)[model.owner[self.stays]] - 1]
        upper = Rationals.of(gains.upper.gain + least).take(component)
        return Averages(upper, gains.upper.bias.placed(members(self.states), model.states, 0), self._only(witness))
