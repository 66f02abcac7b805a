"""The first attempt at a probability or a reward: the graph's analysis, and then value iteration from below.

That often ends with a certificate. An update is rounded so far outward that a choice without a reward has a successor
of strictly better value, so the values themselves give the ranks. Where it does not, it gives a good first strategy.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...checker import check_claim
from ...checker.intervals import ends_of, extreme
from ...core.arrays import NO_RANK, Doubles, Indices, Mask, Ranks
from ...core.certificate import Claim
from ...core.direction import MAX
from ...core.families import ReachCertificate, RewardCertificate, TotalRewardCertificate
from ...core.kinds import Kind
from ...core.numbers import Rationals, Values
from .. import Job
from ..graph import Graph, gather
from ..reach.analysis import Analysis
from ..reach.system import System, build_system
from . import responses, updates
from .arena import Arena

_USUAL_WIDTH, _THRESHOLD_WIDTHS = 1e-6, (1e-6, 1e-11)
_ABOVE_GRAPH_RANKS = 1 << 33
_INFINITY = np.array(math.inf).view(np.int64)


def _ranks(x: Doubles, falling: bool) -> Ranks:
    """In the order of the values, or its reverse. The bits of a double that is not negative are ordered as it is."""
    bits = x.view(np.int64)
    return _ABOVE_GRAPH_RANKS + ((_INFINITY - bits if falling else bits) >> 1)


class Iteration:
    """`kept` has the states at which the graph decides the strategy for good."""

    def __init__(self, job: Job) -> None:
        model, query = job.model, job.query
        self._job, self._kind = job, query.kind
        self._graph = graph = Graph(model, ~query.target if query.left is None else ~query.target & query.left)
        leads = query.kind is not Kind.REWARD
        self._arena = arena = Arena(graph, responses.maximizing(job) == leads, query.direction.nature == leads)
        self._zero, self._top = query.target, np.zeros(model.states, np.bool_)
        self._strategy = np.zeros(model.states, np.int32)
        if query.kind is not Kind.TOTAL_REWARD:
            self._sure = sure = arena.sure(query.target, graph.live)
            self._zero, self._top, self._strategy = sure.hopeless, sure.step != NO_RANK, sure.strategy
        if query.kind is Kind.REWARD and query.reward is not None:
            self._free = free = arena.sure(query.target, graph.live & ~query.reward.where(bool))
            self._zero, self._top = free.step != NO_RANK, ~self._top
            self._strategy = np.where(self._zero, free.strategy, self._strategy)
        self.kept: Mask = self._zero | self._top
        self._ceiling = query.kind.top

    @cached_property
    def _system(self) -> System:
        """For an interval model, it has the transitions' numbers in place of their probabilities'."""
        model, analysis = self._job.model, Analysis(self._zero, self._top, self._graph.live, np.zeros(0, np.int64))
        if model.upper is not None:
            numbered = Rationals(model.probability.table, np.arange(model.transitions, dtype=np.int32))
            model = replace(model, probability=numbered)
        return build_system(model, replace(self._job.query, direction=MAX), analysis)

    @cached_property
    def _equations(self) -> updates.Equations:
        system, model, side = self._system, self._job.model, self._system.above
        maximizing = np.empty(system.nodes + 2, np.bool_)
        maximizing[system.node] = responses.maximizing(self._job)
        probability, slack, spare, unit = side.probability, np.zeros(0, np.int64), np.zeros(0, np.int64), 1.0
        if model.upper is not None:
            ends = ends_of(model)
            probability, slack, unit = (
                gather(model.probability.index, side.probability),
                ends.slack[probability],
                ends.unit,
            )
            firsts = side.probability[side.first_transition[:-1]]
            spare = np.repeat(ends.spare, np.diff(model.first_transition))[firsts]
            if not ends.are_words:
                slack, spare = slack.astype(np.float64), spare.astype(np.float64)
        return updates.Equations(
            *side[:3],
            probability,
            side.reward,
            side.probabilities,
            side.rewards,
            maximizing[:-2],
            slack,
            spare,
            float(unit),
            bool(self._job.query.direction.nature),
            np.empty(model.states, np.int32),
            self._kind is not Kind.REWARD,
            1.0 if self._kind is Kind.PROBABILITY else math.inf,
        )

    @cached_property
    def _lower(self) -> Doubles:
        return np.append(np.zeros(self._system.nodes + 1), self._ceiling)

    def claims(self) -> Iterator[Claim]:
        job, options = self._job, self._job.options
        if job.goal.threshold is not None and self._kind is Kind.PROBABILITY and not options.strategy:
            yield self._claim(self._top.astype(np.float64), (~self._zero).astype(np.float64), None)
        is_exact = options.method == "exact" or (options.epsilon == 0 and job.goal.threshold is None)
        widths = _THRESHOLD_WIDTHS if job.goal.threshold else (float(min(options.epsilon, 1)) or _USUAL_WIDTH,)
        measure = updates.COMPLEMENT if job.goal.complemented else updates.RELATIVE
        measure = updates.ABSOLUTE if options.absolute and job.goal.threshold is None else measure
        system, lower = self._system, self._lower
        for width in widths:
            if measure == updates.ABSOLUTE and job.goal.filter == "sum":
                width /= len(job.goal.states)
            upper, allowed = lower.copy(), system.depth * (0.95 * width / (float(system.depth.max()) or 1.0))
            arguments = self._equations, system.first_node, allowed, measure, lower, upper, job.limits.stop
            if not updates.solve_components(*arguments) or (is_exact and system.nodes):
                return
            strategy = self._greedy(lower, upper) if options.strategy else None
            claim = self._claim(gather(lower, system.node), gather(upper, system.node), strategy)
            if self._is_in_doubt(upper) and not check_claim(claim).valid:
                return
            yield claim

    def _is_in_doubt(self, upper: Doubles) -> bool:
        """Whether a number may be beyond what the margin of an update covers."""
        rows = self._equations
        extreme_numbers = any(((table > 0) & (table < 1e-100)).any() for table in (rows.probabilities, rows.rewards))
        return extreme_numbers or rows.slack.dtype != np.int64 or not upper[:-2].max(initial=0) < 1e200

    def _greedy(self, lower: Doubles, upper: Doubles) -> Indices:
        chosen = np.append(updates.greedy(self._equations, lower, upper), np.zeros(2, np.int32))
        return np.where(self.kept, self._strategy, chosen[self._system.node])

    def _claim(self, lower: Doubles, upper: Doubles, strategy: Indices | None) -> Claim:
        model, query, bounds = self._job.model, self._job.query, (Values(lower), Values(upper))
        key, least = _ranks(lower, falling=True), upper
        certificate: ReachCertificate
        if self._kind is Kind.PROBABILITY:
            key = np.where(self._top, self._sure.step, np.where(lower > 0, key, NO_RANK))
            certificate = ReachCertificate(key, *bounds)
        elif self._kind is Kind.REWARD:
            rank = np.where(self._zero, self._free.step, np.where(self._top, NO_RANK, _ranks(upper, falling=False)))
            certificate = RewardCertificate(self._sure.escape, *bounds, upper_rank=rank)
            key, least = np.where(self._top, self._sure.escape, key), rank
        else:
            key = np.where(lower > 0, key, NO_RANK)
            certificate = TotalRewardCertificate(np.full(model.states, NO_RANK), *bounds, earn_rank=key)
        nature = query.direction.nature
        distribution = None if nature is None else extreme(model, key if nature else least, highest=False)
        return Claim(model, query, replace(certificate, strategy=strategy, distribution=distribution))

    def estimate(self) -> Doubles:
        """A lower bound at each state."""
        return gather(self._lower, self._system.node)

    def first_strategy(self) -> Indices:
        """A greedy choice with which the minimiser of a reward would idle gives way to one that makes progress."""
        strategy, model = self._greedy(self._lower, self._lower), self._job.model
        if self._kind is not Kind.REWARD:
            return strategy
        usable = self._graph.choices_of(~self._arena.leader)
        usable[model.first_choice[:-1] + strategy] = True
        rank, _ = self._arena.attract(self._zero, True, usable, strategy.copy())
        return np.where(rank == NO_RANK, self._strategy, strategy)
