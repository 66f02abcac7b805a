"""Trying ever more costly certificates until one would meet the goal."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from gmpy2 import mpq

from ...core.certificate import Claim, Query
from ...core.errors import StormcertError, UnsupportedError
from ...core.families import (
    Bounds,
    LongRunCertificate,
    ReachCertificate,
)
from ...core.goal import Goal
from ...core.kinds import Kind
from ...core.model import Model
from ...core.numbers import Number, Values
from .. import Job, Proposal, reach
from ..estimates import estimate, shortfall
from .equations import DOUBLE_BITS, Arithmetic
from .gains import Gains
from .policy import Task
from .structure import Structure
from .transient import Quotient, Spreads, merged, uniform
from .witness import steer

_THRESHOLD_WIDTHS = (mpq(1, 100), mpq(1, 10**6), mpq(1, 10**11), mpq(1, 10**30))
_PRECISE_BITS = (128, 256, 512, 2048, 8192)


class Search:
    """Holds the latest certificate, which is valid whenever the search ends."""

    def __init__(self, job: Job) -> None:
        assert job.query.reward is not None
        self._job, self._goal, self._options, self._limits = job, job.goal, job.options, job.limits
        self._absolute = job.options.absolute and job.goal.threshold is None
        job.progress("finding the end components")
        self._structure = Structure(job.model)
        self._time_rank = self._structure.time_ranks()
        self._gains = Gains(self._structure, job.query.reward, job.query.direction.is_max)
        self._spreads = self._uniform()
        self._failure: StormcertError | None = None

    def run(self) -> StormcertError | None:
        """Search until the goal is met, or nothing is left to try. Returns what got in the way."""
        if self._answers(self._spreads):
            return None
        tried = None
        for width, arithmetic in self._plan():
            share = width if self._structure.components == 1 else width / 2
            if width == tried and not self._gains.too_wide(share, self._absolute).any():
                continue
            task = Task(self._goal.query.direction.is_max, share, self._absolute, self._limits.stop, self._job.progress)
            self._gains.tighten(arithmetic, task)
            self._spread(width / 5)
            tried = width
            if self._answers(self._spreads):
                return None
            if self._failure or self._limits.error:
                break
        return self._limits.error or self._failure

    def certificate(self) -> LongRunCertificate:
        (lower, upper), gains, maximize = self._spreads, self._gains, self._goal.query.direction.is_max
        every = self._structure.ranks_for_every_choice()
        some, strategy = steer(self._structure, gains.witness, lower if maximize else upper)
        return LongRunCertificate(
            rank=some if maximize else every,
            lower=lower.values,
            upper=upper.values,
            upper_rank=every if maximize else some,
            strategy=strategy if self._options.strategy else None,
            lower_bias=gains.lower.bias,
            upper_bias=gains.upper.bias,
            time_rank=self._time_rank,
        )

    def _plan(self) -> Iterator[tuple[Number, Arithmetic]]:
        """The widths to aim for, each in ever more costly numbers."""
        options, goal = self._options, self._goal
        widths = _THRESHOLD_WIDTHS if goal.threshold is not None else (min(options.epsilon, mpq(1)),)
        for width in widths if options.method != "exact" else ():
            if self._absolute and goal.filter == "sum":
                width /= len(goal.states)
            needed = int(1 / width).bit_length() if width else 0
            if options.method == "ii" or 0 < needed < DOUBLE_BITS - 6:
                yield width, Arithmetic(DOUBLE_BITS)
            if options.method == "auto" and width:
                yield from ((width, Arithmetic(needed + bits)) for bits in _PRECISE_BITS)
        if options.method != "ii":
            yield mpq(0), Arithmetic(None)

    def _answers(self, spreads: Spreads) -> bool:
        return shortfall(self._goal, Kind.LONG_RUN, _bounds(spreads), self._options) is None

    def _width(self, spreads: Spreads) -> Number:
        answer = estimate(self._goal, Kind.LONG_RUN, _bounds(spreads))
        return answer.upper - answer.lower

    def _offer(self, spreads: Spreads) -> bool:
        """Keep the better bounds. Gains only tighten, so the earlier ones stay valid with the later biases."""
        if (answers := self._answers(spreads)) or self._width(spreads) <= self._width(self._spreads):
            self._spreads = spreads
        return answers

    def _uniform(self) -> Spreads:
        structure, gains = self._structure, self._gains
        return uniform(structure, gains.lower.gain.min()), uniform(structure, gains.upper.gain.max())

    @cached_property
    def _quotient(self) -> Quotient:
        return Quotient(self._structure)

    def _spread(self, width: Number) -> None:
        """Carry the bounds on the gains to all states."""
        if self._offer(self._uniform()) or self._structure.components == 1 or self._limits.error is not None:
            return

        def exact_values(model: Model, query: Query) -> Values:
            return self._job.exact_values(merged(model), query)

        def solve(model: Model, goal: Goal, scale: int) -> ReachCertificate:
            epsilon = width / scale if self._absolute else width
            options = replace(self._options, epsilon=epsilon, absolute=self._absolute, only_initial=True, strategy=True)
            claim, failure = reach.propose(Job(model, goal, options, self._limits, exact_values))
            self._failure = self._failure or failure
            return claim.certificate

        self._job.progress("weighing the end components")
        try:
            self._offer(self._quotient.spread(self._gains.lower.gain, self._gains.upper.gain, self._goal, solve))
        except StormcertError as error:
            self._failure = error


def _bounds(spreads: Spreads) -> Bounds:
    return Bounds(spreads[0].values, spreads[1].values)


def propose(job: Job) -> Proposal:
    job.query.direction.require_constant("the solver for long-run averages")
    if job.options.is_variant:
        raise UnsupportedError("--rounding and --gamma are not supported for long-run averages")
    search = Search(job)
    failure = search.run()
    return Proposal(Claim(job.model, job.query, search.certificate()), failure)
