"""Finding a claim that meets a goal: a solver proposes it, and the checker accepts it."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

from ..builders.interface import Watch
from ..checker.judge import accept, derive
from ..core.certificate import Query
from ..core.errors import StormcertError
from ..core.families import DerivedCertificate
from ..core.goal import Goal
from ..core.model import Model
from ..core.numbers import Values
from ..core.options import Options
from ..runtime.limits import Limits
from ..solver import Job, Proposal, proposer_for, search_of
from .signed import solve_mapped

if TYPE_CHECKING:
    from ..checker.bounded.series import Series
    from ..solver.bounded import Search


def exact_values(model: Model, query: Query, watch: Watch) -> Values:
    from ..builders.storm import exact

    return exact.exact_values(model, query, watch.limits, verbose=watch.verbose)


@dataclass(frozen=True)
class Task:
    """The work on one property of a valid model. `seconds` gathers the time of each phase."""

    model: Model
    options: Options
    watch: Watch
    seconds: dict[str, float] = field(default_factory=dict)

    @contextlib.contextmanager
    def timed(self, phase: str) -> Iterator[None]:
        start = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[phase] = self.seconds.get(phase, 0.0) + time.perf_counter() - start

    def job(self, goal: Goal) -> Job:
        outside = partial(exact_values, watch=self.watch)
        return Job(self.model, goal, self.options, self.watch.limits, outside, self.watch.progress)


def _proposed(task: Task, goal: Goal) -> Proposal:
    with task.timed("solve"):
        proposal = proposer_for(goal.query)(task.job(goal))
    with task.timed("check"):
        # Bounds that were reached before a limit still get their check.
        accept(proposal.claim, task.options.checker, task.watch.limits if proposal.failure is None else Limits())
    return proposal


def _derived(task: Task, goal: Goal, series: "list[Series] | None") -> Proposal:
    """The solver says how bounds might be found, the checker finds them, and the solver picks the best."""
    from ..checker.bounded.arithmetic import OutOfRangeError

    search: Search = search_of(goal.query.kind)(task.job(goal))
    attempts, best = iter(search), None
    failure: StormcertError | None = None
    try:
        while True:
            with task.timed("solve"):
                if (attempt := next(attempts, None)) is None:
                    break
            try:
                with task.timed("check"):
                    claim = derive(attempt.claim, task.options.checker == "exact", attempt.guide, series)
            except OutOfRangeError as error:
                failure = failure if best else error
                continue
            if search.learn(claim):
                best, failure = claim, None
    except StormcertError as error:
        failure = error
    failure = task.watch.limits.error or failure or search.failure
    if best is None:
        assert failure is not None
        raise failure
    return Proposal(best, failure)


def _verified(task: Task, goal: Goal) -> Proposal:
    """The fast checker's bounds are only a proposal. Deriving them again takes far longer, so limits still apply."""
    proposal = _derived(task, goal, None)
    task.watch.limits.check()
    task.watch.progress("the verified checker derives the bounds again")
    with task.timed("check"):
        accept(proposal.claim, "verified", task.watch.limits)
    return proposal


def solve(task: Task, goal: Goal, series: "list[Series] | None" = None) -> Proposal:
    """An accepted claim; raises RejectedError instead of giving another.

    Iterations that can serve shorter bounds are added to `series`.
    """
    if goal.affine is not None:
        return solve_mapped(goal, task.options, lambda plain, asked: solve(replace(task, options=asked), plain, series))
    if goal.query.kind.traits.certificate is not DerivedCertificate:
        return _proposed(task, goal)
    return _verified(task, goal) if task.options.checker == "verified" else _derived(task, goal, series)
