"""The order in which ways to bound a query are tried."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from ...checker.bounded.budget import unfold
from ...checker.bounded.derivation import Guide
from ...checker.bounded.outcomes import with_outcome_states
from ...core.arrays import NO_RANK
from ...core.bounded import DOUBLE, EXACT, MAX_BITS, Effort
from ...core.certificate import Claim
from ...core.errors import StormcertError
from ...core.families import (
    DerivedCertificate,
    ReachCertificate,
)
from ...core.kinds import Kind
from ...core.numbers import Number
from ...core.options import Options
from ...runtime.limits import Limits
from .. import Job
from ..estimates import Estimate, estimate, shortfall
from . import unbounded
from .costs import Costs
from .focus import Likelihoods
from .ordering import layer_order
from .pacing import Pacer, Replay
from .schedule import with_strategy

_PRECISE = 128
_THRESHOLD_WIDTH = mpq(1, 10**8)
_LONG = 4096
"""From so many iterations on, it pays to look for an early end."""
_MANY_PAIRS, _MOST_LAYERS = 10**6, 10**7
_SECONDS_AN_ENTRY = 2e-9
_HOPELESS_ITERATIONS = {DOUBLE: 10**12, EXACT: 10**5}


def _cutoffs(longest: Number) -> Iterator[int]:
    """Ever larger ones, which together cost a small part of counting to the end of the longest window."""
    cutoff = _LONG // 16
    while 16 * cutoff <= longest and cutoff < NO_RANK:
        yield cutoff
        cutoff *= 4


class Attempt(NamedTuple):
    """A claim that still lacks its bounds, and the guide under which the checker is to derive them."""

    claim: Claim
    guide: Guide


class _Accepted(NamedTuple):
    claim: Claim
    answer: Estimate
    is_enough: bool


class Search:
    """Yields ever more costly attempts, and is to `learn` the checker's bounds for each before the next."""

    def __init__(self, job: Job) -> None:
        self._job, self._model, self._goal, self._query = job, job.model, job.goal, job.query
        self._options, self._limits, self._progress = job.options, job.limits, job.progress
        self._scheduled = job.options.strategy and job.model.choices > job.model.states
        self._latest: _Accepted | None = None
        self._best: tuple[bool, bool, Number] = False, False, -math.inf
        self._iterated = 0
        self._pacer: Pacer
        self.failure: StormcertError | None = None

    def learn(self, claim: Claim) -> bool:
        """Whether this accepted claim is the best so far."""
        answer = estimate(self._goal, self._query.kind, claim.certificate.bounds)
        is_enough = shortfall(self._goal, self._query.kind, claim.certificate.bounds, self._options) is None
        self._latest, self._iterated = (
            _Accepted(claim, answer, is_enough),
            max([self._iterated, *claim.certificate.effort.iterations]),
        )
        complete = not self._options.strategy or claim.certificate.strategy is not None
        width = math.inf if answer.upper == math.inf else answer.upper - answer.lower
        merit = is_enough, complete and is_enough, -width
        self._best = max(self._best, merit)
        return merit == self._best

    def __iter__(self) -> Iterator[Attempt]:
        if self._query.kind is Kind.BUDGET:
            yield from self._budgeted()
            return
        self._costs = Costs(self._model, self._query)
        for effort in self._efforts():
            yield from self._attempts(effort)
            if self._limits.error is not None:
                return
            if self._best[1]:
                break
        if self._best[1] and self._may_be_one():
            yield from self._attempts(Effort(opposite=True))

    def _budgeted(self) -> Iterator[Attempt]:
        """The pairs can do everything; but where there may be many, there are ways that take less time and memory."""
        model, query = with_outcome_states(self._model, self._query)
        goal, options, limits = replace(self._goal, query=query), self._options, self._limits
        lengths = [x.window.upper - x.window.lower for x in query.budgets if x.window.upper < math.inf]
        many = model.states * math.prod(length + 1 for length in lengths) > _MANY_PAIRS
        longest = max(lengths) if many and lengths else 0
        narrow = replace(options, epsilon=_THRESHOLD_WIDTH if goal.threshold else min(options.epsilon, mpq(1)) / 4)
        if options.absolute and goal.filter == "sum":
            narrow = replace(narrow, epsilon=narrow.epsilon / len(goal.states))
        wanted = many and not options.strategy and options.method == "auto" and options.checker == "fast"
        if wanted and options.epsilon > 0 and (order := layer_order(model, query)) is not None:
            inner = None
            if longest >= _LONG:
                seconds = 1 + float(min(longest, _MOST_LAYERS)) * model.transitions * _SECONDS_AN_ENTRY / 10
                inner = unbounded.within(seconds, self._job.on(model, goal, narrow), query.negated)
            pacer = Pacer(goal, options, 0.0, limits, self._progress, patience=_MOST_LAYERS)
            yield Attempt(self._blank(Effort(order=order), inner, None), pacer)
            if self._best[0] or limits.error is not None:
                return
        cutoffs = [] if options.checker == "verified" else _cutoffs(longest)  # Only the plain pairs are proved.
        for cutoff in [*cutoffs, None]:
            self._progress("pairing states with what has been spent")
            pairs = unfold(model, query, goal.states, cutoff, limits.check)
            aim = options if cutoff is None else narrow
            proposal = unbounded.on_pairs(self._job.on(model, goal, aim), pairs)
            inner, self.failure = proposal.claim.certificate, proposal.failure
            del pairs, proposal  # the checker builds its own
            # Bounds that were reached before a limit still get their check.
            yield Attempt(self._blank(Effort(cutoff=cutoff), inner, inner.strategy), Replay((), Limits()))
            if self._best[0] or limits.error is not None:
                return

    def _efforts(self) -> Iterator[Effort]:
        options, costs, timed = self._options, self._costs, self._query.kind.is_timed
        threshold = self._goal.threshold is not None
        exact = options.method == "exact" or (options.epsilon == 0 and not threshold) or self._is_tiny()
        if exact:
            yield Effort(EXACT)
        bits = _PRECISE + costs.iterations.bit_length()
        if options.epsilon > 0 and not threshold:
            bits = min(max(bits, int(1 / options.epsilon).bit_length() + bits // 2), MAX_BITS // 4)
        if options.checker != "exact":
            yield from self._focused()
            yield from self._both_ways(Effort())
        if options.epsilon == 0 and not threshold:  # nothing but exact values would do, so any bounds will
            yield from [self._precise(bits)] * (options.checker == "exact")
            return
        tie_first = threshold and options.checker != "exact" and (timed or costs.iterations <= _LONG)
        if tie_first and not exact:
            yield Effort(EXACT)
        yield from self._both_ways(self._precise(bits))
        if not tie_first and not exact:
            yield Effort(EXACT)
        if timed or self._precise(bits).squaring:
            yield from self._both_ways(self._precise(4 * bits))

    def _precise(self, bits: int) -> Effort:
        return Effort(bits, squaring=self._costs.squaring < self._costs.iterating(bits))

    def _both_ways(self, effort: Effort) -> Iterator[Effort]:
        """Near 1, the negation tells more."""
        yield effort
        answer = self._latest and self._latest.answer
        if self._goal.threshold and not self._query.kind.has_reward and answer and answer.lower > 0.999:
            yield replace(effort, opposite=True)

    def _is_tiny(self) -> bool:
        """Whether exact values come at once, and are short enough to read."""
        costs, model = self._costs, self._model
        if self._query.kind.is_timed or costs.is_endless or (costs.iterations + 1) * costs.iteration(EXACT) > 0.02:
            return False
        return costs.iterations * math.lcm(*(int(p.denominator) for p in model.probability.table)).bit_length() <= 1000

    def _may_be_one(self) -> bool:
        """Whether it is cheap to see if a probability that looks like 1 is 1."""
        answer = self._latest and self._latest.answer
        if self._query.kind is not Kind.STEP_PROBABILITY or self._goal.threshold or self._costs.is_endless:
            return False
        cheap = self._costs.iterating(DOUBLE) < 0.1 and len(self._goal.states) == 1
        return bool(cheap and answer and 1 - 1e-9 < answer.lower < 1 == answer.upper)

    def _focused(self) -> Iterator[Effort]:
        """Ever larger parts of a chain, each chosen by how far the last fell short. A part needs two vectors."""
        model, costs, states = self._model, self._costs, self._goal.states
        worthwhile = (
            costs.iterating(DOUBLE) > 0.2 and 256 <= costs.iterations <= 10**7 and 1000 * len(states) < model.states
        )
        if not (model.is_chain and self._query.direction.is_constant) or costs.is_endless or not worthwhile:
            return
        likelihoods = Likelihoods(model, self._query, states, min(max(costs.iterations // 16, 100), 1000))
        epsilon, iterated = max(float(min(self._options.epsilon, 1)), 1e-12), 0
        leak = epsilon / 1000
        for _ in range(3):
            if not iterated < len(focus := likelihoods.focus(leak)) <= model.states // 4 - iterated:
                return
            iterated += len(focus)
            yield Effort(focus=focus)
            leak *= min(max(epsilon / 10 / (self._pacer.final_width or 1), 1e-8), 1e-2)

    def _attempts(self, effort: Effort) -> Iterator[Attempt]:
        """On an MDP, a strategy is sought only for bounds that are worth it, and is then checked with them."""
        options, threshold = self._options, self._goal.threshold is not None
        width = _THRESHOLD_WIDTH ** (1 + (effort.bits != DOUBLE)) if threshold else min(options.epsilon, mpq(1)) / 4
        if options.absolute and self._goal.filter == "sum":
            width /= len(self._goal.states)
        inner = self._inner(effort, width)
        aim = replace(options, epsilon=options.epsilon / 2) if self._scheduled else options
        pacer = Pacer(self._goal, aim, float(width), self._limits, self._progress, self._patience(effort))
        pacer.until_moved = effort.bits == EXACT and self._query.kind.is_timed
        if self._scheduled and self._query.kind is not Kind.STEP_SUM:
            pacer.whole_from = int(self._query.kind is Kind.STEP_PROBABILITY)
        if effort.focus is not None:
            pacer.leak = 0.5 if threshold else 2 * float(min(options.epsilon, 1))
        trivial = np.zeros(self._model.states, np.int32) if options.strategy and not self._scheduled else None
        before, self._pacer = self._latest, pacer
        yield Attempt(self._blank(effort, inner, trivial), pacer)
        if self._scheduled and self._latest is not before and self._latest and self._latest.is_enough:
            self._progress("finding the strategy")
            claim = with_strategy(self._latest.claim, self._limits)
            self._progress("checking the strategy")
            yield Attempt(claim, Replay(claim.certificate.effort.iterations, self._limits))

    def _patience(self, effort: Effort) -> float:
        """Iterations are given up where squaring is cheaper, or where they could never reach the end."""
        costs = self._costs
        if effort.bits == EXACT and self._query.kind.is_timed:
            return _LONG
        if costs.squaring < costs.iterating(effort.bits) and effort.bits != EXACT:
            return int(costs.squaring / costs.iteration(effort.bits)) + 1
        if effort.bits == DOUBLE or costs.iterations <= _HOPELESS_ITERATIONS.get(effort.bits, 10**8):
            return _HOPELESS_ITERATIONS[DOUBLE]
        return min(max(4 * self._iterated, _LONG), _HOPELESS_ITERATIONS[EXACT])

    def _inner(self, effort: Effort, width: Number) -> ReachCertificate | None:
        """The bounds without a horizon: where the window has no end, or where they may spare many iterations."""
        model, query, costs = self._model, self._query, self._costs
        negated, options = query.negated != effort.opposite, replace(self._options, epsilon=width)
        if effort.bits == EXACT and (costs.is_endless or costs.reach_iterations > _HOPELESS_ITERATIONS[EXACT]):
            options = Options("exact", mpq(0), strategy=options.strategy)
        elif not costs.is_endless:
            if costs.reach_iterations < _LONG or effort.focus is not None or effort.squaring or effort.bits == EXACT:
                return None
            options = Options(epsilon=width or _THRESHOLD_WIDTH, absolute=options.absolute, strategy=options.strategy)
            seconds = 1 + costs.iterating(effort.bits) / 10
            return unbounded.within(seconds, self._job.on(model, self._goal, options), negated)
        elif options.epsilon == 0 and options.method == "auto":
            options = replace(options, epsilon=_THRESHOLD_WIDTH)
        proposal = unbounded.everywhere(self._job.on(model, self._goal, options), negated)
        self.failure = proposal.failure
        return proposal.claim.certificate

    def _blank(self, effort: Effort, inner: ReachCertificate | None, strategy: np.ndarray | None) -> Claim:
        return Claim(self._model, self._query, DerivedCertificate(self._goal.states, effort, inner, strategy=strategy))
