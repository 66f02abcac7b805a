"""Trying ever more costly certificates until one would meet the goal."""

from collections.abc import Callable

from ...core.certificate import Claim
from ...core.errors import StormcertError
from ...core.families import (
    Bounds,
)
from ...core.goal import Goal
from ...core.model import Model
from ...core.numbers import Values
from ...core.options import Options
from ...runtime.limits import Limits
from .. import ExactValues, Proposal
from ..estimates import shortfall
from .search import Solver

_FRUGAL_TRANSITIONS = 1 << 23


def sufficient_bounds(
    solver: Solver, goal: Goal, options: Options, limits: Limits, exact_values: Callable[[], Values]
) -> tuple[tuple[Values, Values], StormcertError | None]:
    """The first bounds that would meet the goal; or else the last ones, and what ended the search."""
    bounds, failure = None, None
    try:
        for bounds in solver.attempts(goal.threshold is not None, goal.complemented, exact_values):
            if shortfall(goal, goal.query.kind, Bounds(*bounds), options) is None:
                break
            limits.check()
    except StormcertError as error:
        if bounds is None:
            raise
        failure = error
    assert bounds is not None
    return bounds, failure


def propose(
    model: Model,
    goal: Goal,
    options: Options,
    limits: Limits,
    exact_values: ExactValues,
    progress: Callable[[str], None] = lambda text: None,
) -> Proposal:
    query = goal.query
    query.direction.require_constant("the solver for reachability")
    solver = Solver(model, query, options, limits.stop)
    if goal.threshold is not None:
        for rank_query, certificate in solver.rank_certificates():
            if shortfall(goal, rank_query.kind, certificate.bounds, options) is None:
                return Proposal(Claim(model, rank_query, certificate))
    if model.transitions >= _FRUGAL_TRANSITIONS:
        solver.economise()
    bounds, failure = sufficient_bounds(solver, goal, options, limits, lambda: exact_values(model, query))
    return Proposal(Claim(model, query, solver.certificate(bounds)), failure)
