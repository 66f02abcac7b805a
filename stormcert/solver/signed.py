"""Discounted and signed sums, each solved as an ordinary expected reward."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from gmpy2 import mpq

from ..checker.arithmetic import Comparison
from ..checker.signed import SignedComparison, charged
from ..core.arrays import NO_RANK, Mask, Ranks
from ..core.certificate import Claim, Query
from ..core.direction import MAX, MIN
from ..core.errors import UnsupportedError
from ..core.families import DiscountedCertificate, RewardCertificate, SignedCertificate
from ..core.goal import Goal
from ..core.kinds import Kind
from ..core.model import Model
from ..core.numbers import Number, Rationals, Values
from ..core.options import Options
from . import Job, Proposal, reach
from .estimates import ever_narrower, shortfall
from .graph import Graph


def _with_sink(model: Model, discount: Number) -> Model:
    """Each step ends the run, in one more state, with the probability that the discount takes away."""
    table, ends = model.probability.table, model.first_transition[1:]
    successor = np.append(np.insert(model.successor, ends, model.states), np.int32(model.states))
    index = np.append(np.insert(model.probability.index, ends, len(table)), np.int32(len(table) + 1))
    first_transition = np.append(model.first_transition + np.arange(model.choices + 1), len(successor))
    first_choice = np.append(model.first_choice, np.int32(model.choices + 1))
    probability = Rationals((*(p * discount for p in table), 1 - discount, mpq(1)), index)
    return Model(first_choice, first_transition.astype(np.int32), successor, probability)


def propose_discounted(job: Job) -> Proposal:
    model, query, own = job.model, job.query, np.arange(job.model.states)
    assert query.reward is not None
    query.direction.require_constant("a discount")
    reward = Rationals((*query.reward.table, mpq(0)), np.append(query.reward.index, np.int32(len(query.reward.table))))
    total = Query(Kind.TOTAL_REWARD, query.direction, np.append(query.target, True), reward=reward)
    ended = _with_sink(model, query.discount)
    claim, failure = reach.propose(job.on(ended, replace(job.goal, query=total), job.options))
    found = claim.certificate
    strategy = None if found.strategy is None else found.strategy[own]
    certificate = DiscountedCertificate(found.lower.take(own), found.upper.take(own), strategy=strategy)
    return Proposal(Claim(model, query, certificate), failure)


def _exact(values: Values) -> np.ndarray:
    """With 0 in place of infinity."""
    return np.array([mpq(0) if (x := values[s]) == math.inf else x for s in range(len(values))], object)


class _Shaping:
    """A minimum is the negated maximum of the negated rewards, so this maximises.

    A *potential* bounds what positive rewards can still be earned. What a choice loses against it is a cost of at least
    0, and the best sum is the potential less the least expected cost.
    """

    def __init__(self, job: Job) -> None:
        model, query = job.model, job.query
        self._model, self._goal, self._job = model, job.goal, job
        self._maximize, self._graph = query.direction.maximize, Graph(model, ~query.target)
        self._covered = np.ones(model.states, np.bool_)
        self._leave_out(self._graph.search(query.target, every=False) == NO_RANK, "the target can become unreachable")
        earned = charged(query)
        self._gain = Rationals(tuple(x if self._maximize else -x for x in earned.table), earned.index)

    def _leave_out(self, states: Mask, reason: str) -> None:
        """The certificate is silent about these states and those that lead to them."""
        if states.any():
            self._covered &= self._graph.search(states, every=False) == NO_RANK
        if not self._covered[self._goal.states].all():
            raise UnsupportedError(
                "rewards of both signs are summed only if a strategy that never ends does infinitely badly, but "
                f"{reason}; use a discount or a bound"
            )

    def _ordinary(self, kind: Kind, reward: Rationals, options: Options) -> Proposal:
        ends = self._goal.query.target | ~self._covered
        query = Query(kind, MIN if kind is Kind.REWARD else MAX, ends, reward=reward)
        return reach.propose(self._job.on(self._model, Goal(query, self._goal.states), options))

    def _potential(self, options: Options) -> np.ndarray:
        positive = Rationals(tuple(max(x, mpq(0)) for x in self._gain.table), self._gain.index)
        rough = replace(options, epsilon=mpq(1, 1000), absolute=False, only_initial=False, strategy=False)
        claim, failure = self._ordinary(Kind.TOTAL_REWARD, positive, rough)
        if failure is not None:
            raise failure
        sign = "positive" if self._maximize else "negative"
        self._leave_out(claim.certificate.upper.enclosure[0] == math.inf, f"a strategy can earn {sign} ones for ever")
        return np.where(self._goal.query.target, mpq(0), _exact(claim.certificate.upper))

    def _ranks(self, most: Values) -> Ranks:
        """Every choice that does not lose against the bound leads nearer to the target, or to a state where all do."""
        live = self._graph.choices_of(self._covered) & self._graph.live
        tight = live & ~SignedComparison(self._model, self._gain, most, True).strictly(live, exact=False)
        rank = self._graph.search(~self._graph.states_of(tight), every=True, usable=tight)
        self._leave_out(rank == NO_RANK, "a strategy can go on for ever without gain or loss")
        return rank

    def _certificate(self, potential: np.ndarray, cost: RewardCertificate) -> SignedCertificate:
        silent = self._goal.query.target | ~self._covered
        least, most = (np.where(silent, mpq(0), potential - _exact(x)) for x in (cost.upper, cost.lower))
        every = self._ranks(Values.of(most))
        some = np.where(self._covered, cost.upper_rank, NO_RANK)
        parts = (least, some, most, every) if self._maximize else (-most, every, -least, some)
        return SignedCertificate(Values.of(parts[0]), parts[1], Values.of(parts[2]), parts[3], strategy=cost.strategy)

    def attempts(self, options: Options) -> Iterator[Proposal]:
        model, potential = self._model, self._potential(options)
        reached = Comparison(model, self._gain, Values.of(potential), True).expectations(np.arange(model.choices))
        live = self._graph.choices_of(self._covered) & self._graph.live
        cost = Rationals.of(np.where(live, potential[model.owner] - reached, mpq(0)))
        for narrower in ever_narrower(options, self._goal):
            claim, failure = self._ordinary(Kind.REWARD, cost, narrower)
            if failure is not None and (claim.certificate.upper.enclosure[0] == math.inf).any():
                raise failure
            yield Proposal(Claim(model, self._goal.query, self._certificate(potential, claim.certificate)), failure)


def propose_signed(job: Job) -> Proposal:
    goal, options = job.goal, job.options
    goal.query.direction.require_constant("a sum of rewards of both signs")
    for proposal in _Shaping(job).attempts(replace(options, only_initial=False)):
        if proposal.failure or not shortfall(goal, Kind.SIGNED_REWARD, proposal.claim.certificate.bounds, options):
            break
    return proposal
