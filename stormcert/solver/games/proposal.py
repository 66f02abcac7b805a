"""The order in which methods are tried for a query with two sides."""

from collections.abc import Iterator

from ...core.certificate import Claim, Query
from ...core.errors import StormcertError, UnsupportedError
from ...core.goal import Goal
from ...core.kinds import Kind
from ...core.model import Model
from ...core.numbers import Values
from ...core.options import Options
from ...runtime.limits import Limits
from .. import ExactValues, Proposal
from .corners import by_corners
from .improvement import improved
from .iteration import Iteration
from .job import Job, Progress
from .leaking import by_leaking

_REACH = Kind.PROBABILITY, Kind.REWARD, Kind.TOTAL_REWARD


def _attempts(job: Job) -> Iterator[Claim]:
    """Ever more costly claims, each of which is valid."""
    iteration = Iteration(job) if job.query.kind in _REACH else None
    if iteration is not None:
        yield from iteration.claims()
    if job.model.upper is not None:
        yield by_corners(job, None if iteration is None else iteration.estimate(), _solved)
    elif iteration is not None:
        yield from improved(job, iteration.first_strategy(), iteration.kept)
    else:
        yield from by_leaking(job, _solved)


def _solved(job: Job) -> Proposal:
    if job.query.direction.is_constant:
        return job.as_mdp()
    claim = None
    try:
        for claim in _attempts(job):
            if job.is_met(claim):
                return Proposal(claim)
            job.limits.check()
    except StormcertError as error:
        if claim is None:
            raise
        return Proposal(claim, error)
    assert claim is not None
    return Proposal(claim, job.limits.error)


def first_attempt(model: Model, goal: Goal, options: Options, limits: Limits) -> Claim | None:
    """What value iteration alone finds for a probability or a reward."""

    def no_exact_values(model: Model, query: Query) -> Values:
        raise UnsupportedError("value iteration needs no exact values")

    return next(Iteration(Job(model, goal, options, limits, no_exact_values, lambda text: None)).claims(), None)


def propose(
    model: Model, goal: Goal, options: Options, limits: Limits, exact_values: ExactValues, progress: Progress
) -> Proposal:
    if options.is_variant:
        raise UnsupportedError("--rounding and --gamma are not supported for games and interval models")
    return _solved(Job(model, goal, options, limits, exact_values, progress))
