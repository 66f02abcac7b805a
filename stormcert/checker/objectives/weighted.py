"""The weighted rule of docs/reference/objectives.md, which bounds a weighted sum of the objectives."""

import functools
import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import NO_RANK, Mask, freeze, mask_of
from ...core.certificate import Claim, Query
from ...core.direction import MAX
from ...core.families import Certificate
from ...core.kinds import Kind
from ...core.model import Model
from ...core.numbers import Number, Rationals, Values
from ...core.objectives import HalfSpace
from .. import ranks
from ..arithmetic import Comparison, require_ieee_doubles
from ..conditions import EVERY, Conditions, Descent
from ..longrun_arithmetic import Balance, Earnings
from ..verdict import Verdict, require_valid
from ..wellformed import require, require_values, require_vector, within
from .profiles import bonus, candidates, profiles, within_profile
from .unfolding import Payoff, Unfolding

Weights = Sequence[Number | None]


def weighted_sum(unfolding: Unfolding, weights: Weights, of_totals: bool) -> Rationals:
    """Of the rewards of the totals, or else of the averages."""
    terms = [
        Rationals.of(weight * reward for reward in payoff.reward.table).take(payoff.reward.index)
        for payoff, weight in zip(unfolding.payoffs, weights, strict=True)
        if weight and payoff.is_total == of_totals
    ] or [Rationals.constant(0, unfolding.model.choices)]
    return functools.reduce(lambda total, term: total.combine(term, operator.add), terms)


def free_choices(model: Model, payoffs: Sequence[Payoff]) -> Mask:
    """Those that can be taken for ever while each minimised total among these stays finite."""
    free = np.ones(model.choices, np.bool_)
    for payoff in payoffs:
        if payoff.is_total and not payoff.maximize:
            free &= ~payoff.reward.where(bool)
            free &= True if payoff.pending is None else ~payoff.pending[model.owner]
    return free


@dataclass(frozen=True)
class _Drift(Comparison):
    """`E(c, h) <= h(s) + g(s)` for the choices `among` some, where `h` is `values`. All may have either sign."""

    gain: Values
    among: Mask

    def _balance(self) -> Balance:
        assert self.reward is not None
        return Balance(self.model, None, self.gain, True, Earnings.of(self.model, self.reward), self.values, self.among)

    def proved(self) -> Mask:
        return self._balance().balanced() | ~self.among

    def exactly(self, choices: np.ndarray) -> Mask:
        holds = ~self.among[choices]
        if len(asked := choices[~holds]):
            holds[~holds] = np.less_equal(*self._balance().sides(asked))
        return holds


class _Weighted(Conditions[Certificate]):
    def __init__(self, unfolding: Unfolding, half_space: HalfSpace, exact: bool) -> None:
        nowhere = np.zeros(unfolding.model.states, np.bool_)
        super().__init__(Claim(unfolding.model, Query(Kind.LONG_RUN, MAX, nowhere), Certificate()), exact)
        self.unfolding, self.half_space = unfolding, half_space

    def lower(self) -> Iterator[Verdict]:
        yield from ()

    def upper(self) -> Iterator[Verdict]:
        model, unfolding, weights = self.model, self.unfolding, self.half_space.weights
        x, h, r, d = self.half_space.value, self.half_space.bias, self.half_space.rank, self.half_space.doom_rank
        counted = [(payoff, w) for payoff, w in zip(unfolding.payoffs, weights, strict=True) if w is not None]
        free, doomed = free_choices(model, [payoff for payoff, _ in counted]), d != NO_RANK

        # A strategy ends in an end component of free choices, and all of those are `level`.
        yield from self.never(r == NO_RANK, "the rank must be finite", r)
        yield from self.choices(EVERY, None, Descent("escape", r, ~free | ranks.escape(model, r)))
        level = free & ~ranks.step(model, r)

        # It cannot end at a doomed pair, nor where a total that has a positive weight would be infinite.
        passing = doomed.copy()
        for payoff, weight in counted:
            passing |= payoff.pending if payoff.pending is not None and weight > 0 else False
        yield from self.choices(EVERY, None, Descent("step", r, ~(level & passing[model.owner])))

        # From a doomed pair it may never leave those, so it takes no choice that risks one.
        safe = np.ones(model.choices, np.bool_)
        if doomed.any():
            yield from self.choices(EVERY, None, self.escape(d))
            safe = ~np.logical_or.reduceat(doomed[model.successor], model.first_transition[:-1])

        totals, rates = weighted_sum(unfolding, weights, True), weighted_sum(unfolding, weights, False)
        yield from self.choices(EVERY, _Drift(model, totals, x, True, Values(np.zeros(model.states)), safe))
        yield from self.choices(EVERY, _Drift(model, rates, h, True, x, safe & level))

        # Where it may end with some LTL objectives met, `x` has to cover their weights too.
        for profile, rank in zip(profiles(unfolding.payoffs), self.half_space.profile_ranks, strict=True):
            allowed = level & within_profile(model, unfolding.payoffs, profile)
            yield from self.never(rank == NO_RANK, "the rank of a profile must be finite", rank)
            yield from self.choices(EVERY, None, Descent("escape", rank, ~allowed | ranks.escape(model, rank)))
            recurrent = mask_of(model.owner[allowed & ~ranks.step(model, rank)], model.states)
            meeting = allowed & safe & candidates(unfolding.payoffs, profile, rank, recurrent)[model.owner]
            raised = Rationals(tuple(rate + bonus(profile, weights) for rate in rates.table), rates.index)
            yield from self.choices(EVERY, _Drift(model, raised, h, True, x, meeting))

    def explain(self, s: int, c: int, comparison: Comparison | None, descents: tuple[Descent, ...]) -> str:
        if not isinstance(comparison, _Drift):
            return super().explain(s, c, comparison, descents)
        earned, allowed = comparison.expectations(np.array([c]))[0], comparison.values[s] + comparison.gain[s]
        return f"choice {c - self.model.first_choice[s]} has the weighted worth {earned}, above {allowed}"


def weighted_bound(unfolding: Unfolding, half_space: HalfSpace, exact: bool) -> Number:
    """The bound at the start: minus infinity if that is doomed. Raises RejectedError unless the rule is met."""
    require_ieee_doubles()
    size, weights = unfolding.model.states, half_space.weights
    require(len(weights) == len(unfolding.payoffs), "there should be a weight for each objective")
    for payoff, weight in zip(unfolding.payoffs, weights, strict=True):
        has_direction = payoff.is_total or payoff.query.priority is not None
        fits = not weight or (abs(weight) < math.inf and (not has_direction or (weight > 0) == payoff.maximize))
        require(fits, "a total or an LTL objective needs a weight of at least 0 if maximised, and else of at most 0")
    require_values(half_space.value, size, "weighted values", signed=True)
    require_values(half_space.bias, size, "biases", signed=True)
    require(len(half_space.profile_ranks) == len(profiles(unfolding.payoffs)), "each profile should have its ranks")
    for rank in half_space.rank, half_space.doom_rank, *half_space.profile_ranks:
        require(within(require_vector(rank, np.int64, size, "ranks"), 0, NO_RANK), "the ranks are out of range")
    freeze(half_space)
    verdict = next(_Weighted(unfolding, half_space, exact).upper(), Verdict(True))
    require_valid(replace(verdict, state=None, message=f"in the product, {verdict.message}"))
    return half_space.bound
