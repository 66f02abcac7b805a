"""The certificates of unbounded reachability that bounded ones rest on."""

import threading
import time
from dataclasses import replace

import numpy as np

from ...checker.bounded.budget import Pairs, without_bounds
from ...core.families import (
    ReachCertificate,
)
from ...core.goal import Goal
from .. import Job, Proposal, proposer_for, reach


def everywhere(job: Job, negated: bool) -> Proposal:
    """As narrow as the options ask at every state: the probability without a bound, or 1 minus it."""
    goal = Goal(without_bounds(job.query), np.zeros(1, np.int32), complemented=negated)
    return proposer_for(goal.query)(job.on(job.model, goal, replace(job.options, only_initial=False)))


def within(seconds: float, job: Job, negated: bool) -> ReachCertificate | None:
    """The certificate that doubles find within the given time. None if it could not save any iterations."""
    goal, query = job.goal, without_bounds(job.query)
    if not query.direction.is_constant:  # The first attempt for two sides gives up by itself.
        from ..games import first_attempt

        claim = first_attempt(replace(job, goal=Goal(query, goal.states, complemented=negated)))
        return None if claim is None else claim.certificate
    stop, deadline = np.zeros(1, np.bool_), time.monotonic() + seconds

    def watch() -> None:
        while not (stop[0] or job.limits.stop[0] or time.monotonic() > deadline):
            time.sleep(0.01)
        stop[0] = True

    threading.Thread(target=watch, daemon=True).start()
    try:
        solver = reach.Solver(job.model, query, job.options, stop)
        read = slice(None) if goal.query.window and goal.query.window.lower > 0 else goal.states
        if solver.from_graph()[0].doubles[read].all():  # the limit is 1, which is a bound anyway
            return None
        return solver.certificate(next(solver.attempts(False, negated, lambda: solver.from_graph()[0])))
    finally:
        stop[0] = True


def on_pairs(job: Job, pairs: Pairs) -> Proposal:
    """For bounded rewards. Left-hand states, though they are all, rule out a certificate of ranks without values."""
    goal, query = job.goal, replace(pairs.query, left=np.ones_like(pairs.query.target))
    first = np.arange(len(goal.states), dtype=np.int32)
    inner = replace(goal, query=query, states=first, complemented=goal.query.negated)
    if pairs.last:  # neither product answers the goal alone, so both need narrow bounds
        inner = Goal(query, np.append(first, first + pairs.last), complemented=goal.query.negated)
    return reach.propose(job.on(pairs.model, inner, replace(job.options, only_initial=True)))
