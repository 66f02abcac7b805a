"""Trying ever more costly certificates until one would meet the goal."""

from collections.abc import Callable

from ...core.certificate import Claim
from ...core.errors import StormcertError
from ...core.families import (
    Bounds,
)
from ...core.numbers import Values
from .. import Job, Proposal
from ..estimates import shortfall
from .search import Solver

_FRUGAL_TRANSITIONS = 1 << 23


def sufficient_bounds(
    solver: Solver, job: Job, exact_values: Callable[[], Values]
) -> tuple[tuple[Values, Values], StormcertError | None]:
    """The first bounds that would meet the goal; or else the last ones, and what ended the search."""
    goal, bounds, failure = job.goal, None, None
    try:
        for bounds in solver.attempts(goal.threshold is not None, goal.complemented, exact_values):
            if shortfall(goal, goal.query.kind, Bounds(*bounds), job.options) is None:
                break
            job.limits.check()
    except StormcertError as error:
        if bounds is None:
            raise
        failure = error
    assert bounds is not None
    return bounds, failure


def propose(job: Job) -> Proposal:
    model, goal, query, options = job.model, job.goal, job.query, job.options
    query.direction.require_constant("the solver for reachability")
    solver = Solver(model, query, options, job.limits.stop)
    if goal.threshold is not None:
        for rank_query, certificate in solver.rank_certificates():
            if shortfall(goal, rank_query.kind, certificate.bounds, options) is None:
                return Proposal(Claim(model, rank_query, certificate))
    if model.transitions >= _FRUGAL_TRANSITIONS:
        solver.economise()
    bounds, failure = sufficient_bounds(solver, job, lambda: job.exact_values(model, query))
    return Proposal(Claim(model, query, solver.certificate(bounds)), failure)
