"""The best weighted sum of the objectives: a half-space that bounds it, and a strategy that comes close."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpq

from ...checker import ranks
from ...checker.objectives.weighted import Weights, weighted_sum
from ...core.arrays import NO_RANK, Indices, Mask, mask_of, members
from ...core.certificate import Query
from ...core.direction import MAX
from ...core.kinds import Kind
from ...core.numbers import Number, Rationals, Values
from ...core.objectives import HalfSpace
from ..elimination import ELIMINATE, UNTRIED
from ..end_components import end_components
from ..graph import Blocks, Graph, first_choices
from ..longrun.equations import DOUBLE_BITS
from ..longrun.selection import spans
from ..reach.analysis import Analysis
from ..reach.system import build_system
from .ends import Ends
from .job import TradeoffJob
from .policies import first_policy, optimize
from .precision import Precision
from .profiles import Turn
from .strategies import Plan

_TINY = 2.0**-500
"""No product of two larger numbers underflows."""


class _Quotient:
    """The safe choices, with some end components collapsed. Staying in an end leads to a last slot.

    `origin` has each row's choice. `policy` surely ends, and is kept from one set of weights to the next.
    """

    def __init__(self, graph: Graph, ends: Ends, blocks: Blocks, inside: Mask) -> None:
        model, self.inside = graph.model, inside
        usable, doomed = (ends.safe & ~self.inside) | mask_of(ends.stays, model.choices), ends.doom_rank != NO_RANK
        numbered = Query(Kind.TOTAL_REWARD, MAX, doomed, reward=Rationals((), np.arange(model.choices, dtype=np.int32)))
        analysis = Analysis(doomed, np.zeros_like(doomed), usable, ends.doom_rank, blocks=blocks)
        self.system = system = build_system(model, numbered, analysis)
        self.origin = system.above.reward
        self.stays = members(self.inside[self.origin])
        self.end = np.argsort(ends.stays)[np.searchsorted(np.sort(ends.stays), self.origin[self.stays])]
        system.above.successor[spans(system.above.first_transition, self.stays)] = system.nodes
        distance = np.full(system.nodes + 2, NO_RANK)
        np.minimum.at(distance, system.node, ends.distance)
        distance[system.nodes] = -1
        self.policy = first_policy(system.above, distance)


class Optimum(NamedTuple):
    """A `bound` on a weighted sum. Most are only steps of a search, so the rest is worked out on demand.

    There is no `plan` if all weights are 0, or if the bound is a rough one.
    """

    weights: Weights
    bound: Number
    half_space: Callable[[], HalfSpace]
    plan: Callable[[], Plan] | None


class WeightedSums:
    """Of the objectives that are `counted`. The others get the weight None."""

    def __init__(self, job: TradeoffJob, counted: list[bool]) -> None:
        self._job, unfolding = job, job.unfolding
        self._graph = Graph(unfolding.model, np.ones(unfolding.model.states, np.bool_))
        self._counted = counted
        self._ends = Ends(self._graph, unfolding.payoffs, counted)
        self._quotients: dict[tuple[bool, ...], _Quotient] = {}
        self._underflows = False

    @property
    def is_doomed(self) -> bool:
        return bool(self._ends.doom_rank[0] != NO_RANK)

    def _quotient(self, weights: Weights) -> _Quotient:
        """It collapses the end components that cost nothing. Weights that have the same ones share it."""
        payoffs, ends = self._job.unfolding.payoffs, self._ends
        key = tuple(bool(w) and x.is_total and not x.maximize for x, w in zip(payoffs, weights, strict=True))
        if key not in self._quotients:
            idle = ends.safe.copy()
            for payoff in (payoff for payoff, costs in zip(payoffs, key, strict=True) if costs):
                idle &= ~payoff.reward.where(bool)
            is_free = np.array_equal(idle, ends.free & ends.safe)
            blocks, inside = (ends.blocks, ends.inside) if is_free else end_components(self._graph, idle)
            same = (known for known in self._quotients.values() if np.array_equal(known.inside, inside))
            self._quotients[key] = next(same, None) or _Quotient(self._graph, ends, blocks, inside)
        return self._quotients[key]

    def _values(self, quotient: _Quotient, reward: Rationals, precision: Precision) -> np.ndarray | None:
        """Of each slot, for a reward on each row."""
        arithmetic, system = precision.arithmetic, quotient.system
        if not arithmetic.holds(system.probability) or not arithmetic.holds(_absolute(reward)):
            return None
        underflow = arithmetic.underflow * self._underflows
        rows = system.above._replace(probabilities=precision.table(system.probability.table), reward=reward.index)
        gains, losses = (precision.table(max(sign * x, 0) for x in reward.table) for sign in (1, -1))
        sides = (
            rows._replace(rewards=gains, sign=1, underflow=underflow),
            rows._replace(rewards=losses, sign=-1, underflow=0 * underflow),
        )
        x, policy = (arithmetic.zeros(system.nodes + 2), arithmetic.zeros(system.nodes + 2)), quotient.policy.copy()
        slack = 4 * precision.room * (int(np.diff(rows.first_transition).max()) + 4) * arithmetic.rounding
        used, route = (bool(gains.any() or underflow), bool(losses.any())), UNTRIED if slack else ELIMINATE
        settled = precision.run(optimize)(
            sides, used, system.first_node, policy, x, slack, route, self._job.limits.stop
        )
        self._job.limits.check()
        if arithmetic.is_native and not self._underflows and any(((part > 0) & (part < _TINY)).any() for part in x):
            self._underflows, quotient.policy = True, policy if settled else quotient.policy
            return self._values(quotient, reward, precision)
        if not settled:
            return None
        quotient.policy = policy
        return x[0] - x[1]

    def _plan(self, quotient: _Quotient, policy: Indices, turns: list[Turn]) -> Plan:
        """Within a collapsed component it heads for the chosen exit, or for the choices of the chosen end."""
        model, ends, size = self._graph.model, self._ends, (len(turns), self._graph.model.states)
        rows = mask_of(quotient.origin[policy], model.choices)
        staying = mask_of(ends.leader[model.owner[rows & quotient.inside]], model.states)[ends.leader]
        plan = Plan(np.zeros(size, np.int32), np.zeros(size, np.int32))
        for number, turn in enumerate(turns):
            chosen = (rows & ~quotient.inside) | (turn.choices & staying[model.owner])
            rank = self._graph.search(self._graph.states_of(chosen), every=False, usable=quotient.inside)
            states, choices = first_choices(model.owner, chosen | (quotient.inside & ranks.step(model, rank)))
            plan.choices[number, states] = choices - model.first_choice[states]
            plan.next_turns[number] = np.where(turn.over & staying, (number + 1) % len(turns), number)
        return plan

    def _half_space(self, weights: Weights, value: Values, bias: Values) -> HalfSpace:
        ends, profile_ranks = self._ends, tuple(x.rank for x in self._ends.meetings)
        return HalfSpace(self._job.state, tuple(weights), value, bias, ends.rank, ends.doom_rank, profile_ranks)

    def _found(self, weights: Weights, value: Values, bias: Values, plan: Callable[[], Plan] | None) -> Optimum:
        bound = -math.inf if self.is_doomed else value[0]
        return Optimum(weights, bound, partial(self._half_space, weights, value, bias), plan)

    def optimum(self, weights: Weights, precision: Precision, enough: Number | None = None) -> Optimum | None:
        """None if this precision is not enough. A bound below `enough` need not be tight."""
        unfolding, ends = self._job.unfolding, self._ends
        weights = tuple(weight if own else None for weight, own in zip(weights, self._counted, strict=True))
        if not any(weights):
            zeros = Values(np.zeros(unfolding.model.states))
            return self._found(weights, zeros, zeros, None)
        if any(payoff.is_total for payoff in unfolding.payoffs):  # Then the averages alone do not bound the sum.
            enough = None
        rates = weighted_sum(unfolding, weights, False)
        averages = ends.averages(rates, enough, precision, self._job.limits.stop, self._job.progress)
        averages = ends.with_ltl(averages, weights) if ends.meetings else averages
        quotient, totals = self._quotient(weights), weighted_sum(unfolding, weights, True)
        index = totals.index[quotient.origin]
        index[quotient.stays] = len(totals.table) + averages.upper.index[quotient.end]
        with gmpy2.context(precision=precision.arithmetic.bits or DOUBLE_BITS):
            slots = self._values(quotient, Rationals(totals.table + averages.upper.table, index), precision)
        if slots is None:
            return None
        value = (Values.of(map(mpq, slots)) if slots.dtype == object else Values(slots)).take(quotient.system.node)
        plan = partial(self._plan, quotient, quotient.policy, averages.turns) if averages.turns else None
        return self._found(weights, value, averages.bias, plan)


def _absolute(numbers: Rationals) -> Rationals:
    return Rationals(tuple(map(abs, numbers.table)), numbers.index)
