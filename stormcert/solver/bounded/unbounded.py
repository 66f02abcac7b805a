"""The certificates of unbounded reachability that bounded ones rest on."""

import threading
import time
from dataclasses import replace

import numpy as np

from ...checker.bounded.budget import Pairs, without_bounds
from ...core.certificate import Query
from ...core.families import (
    ReachCertificate,
)
from ...core.goal import Goal
from ...core.model import Model
from ...core.options import Options
from ...runtime.limits import Limits
from .. import ExactValues, Proposal, proposer_for, reach


def everywhere(
    model: Model, query: Query, negated: bool, options: Options, limits: Limits, exact_values: ExactValues
) -> Proposal:
    """As narrow as the options ask at every state: the probability without a bound, or 1 minus it."""
    goal = Goal(without_bounds(query), np.zeros(1, np.int32), complemented=negated)
    options = replace(options, only_initial=False)
    return proposer_for(goal.query)(model, goal, options, limits, exact_values, lambda text: None)


def _contested(model: Model, goal: Goal, negated: bool, options: Options, limits: Limits) -> ReachCertificate | None:
    """Only the first attempt for two sides, which gives up by itself."""
    from ..games import first_attempt

    claim = first_attempt(model, Goal(without_bounds(goal.query), goal.states, complemented=negated), options, limits)
    return None if claim is None else claim.certificate


def within(
    seconds: float, model: Model, goal: Goal, negated: bool, options: Options, limits: Limits
) -> ReachCertificate | None:
    """The certificate that doubles find within the given time. None if it could not save any iterations."""
    if not goal.query.direction.is_constant:
        return _contested(model, goal, negated, options, limits)
    stop, deadline = np.zeros(1, np.bool_), time.monotonic() + seconds

    def watch() -> None:
        while not (stop[0] or limits.stop[0] or time.monotonic() > deadline):
            time.sleep(0.01)
        stop[0] = True

    threading.Thread(target=watch, daemon=True).start()
    try:
        solver = reach.Solver(model, without_bounds(goal.query), options, stop)
        read = slice(None) if goal.query.window and goal.query.window.lower > 0 else goal.states
        if solver.from_graph()[0].doubles[read].all():  # the limit is 1, which is a bound anyway
            return None
        return solver.certificate(next(solver.attempts(False, negated, lambda: solver.from_graph()[0])))
    finally:
        stop[0] = True


def on_pairs(pairs: Pairs, goal: Goal, options: Options, limits: Limits, exact_values: ExactValues) -> Proposal:
    """For bounded rewards. Left-hand states, though they are all, rule out a certificate of ranks without values."""
    query = replace(pairs.query, left=np.ones_like(pairs.query.target))
    first = np.arange(len(goal.states), dtype=np.int32)
    inner = replace(goal, query=query, states=first, complemented=goal.query.negated)
    if pairs.last:  # neither product answers the goal alone, so both need narrow bounds
        inner = Goal(query, np.append(first, first + pairs.last), complemented=goal.query.negated)
    return reach.propose(pairs.model, inner, replace(options, only_initial=True), limits, exact_values)
