"""The order in which methods are tried for a query with two sides."""

from collections.abc import Iterator

from ...core.certificate import Claim
from ...core.errors import StormcertError, UnsupportedError
from ...core.kinds import Kind
from .. import Job, Proposal, proposer_of
from ..estimates import shortfall
from .corners import by_corners
from .improvement import improved
from .iteration import Iteration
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
        return proposer_of(job.query.kind)(job)
    claim = None
    try:
        for claim in _attempts(job):
            if shortfall(job.goal, job.query.kind, claim.certificate.bounds, job.options) is None:
                return Proposal(claim)
            job.limits.check()
    except StormcertError as error:
        if claim is None:
            raise
        return Proposal(claim, error)
    assert claim is not None
    return Proposal(claim, job.limits.error)


def first_attempt(job: Job) -> Claim | None:
    """What value iteration alone finds for a probability or a reward."""
    return next(Iteration(job).claims(), None)


def propose(job: Job) -> Proposal:
    if job.options.is_variant:
        raise UnsupportedError("--rounding and --gamma are not supported for games and interval models")
    return _solved(job)
