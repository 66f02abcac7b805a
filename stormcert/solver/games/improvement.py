"""Strategy iteration for probabilities and rewards.

The leader is the side that has to make progress. It switches only to choices that are strictly better, which keeps
it out of idle cycles. Once none is left, the other side's best response is close to optimal too.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from gmpy2 import mpq

from ...checker.arithmetic import Comparison
from ...core.arrays import Indices, Mask
from ...core.certificate import Claim
from ...core.families import ReachCertificate
from ...core.kinds import Kind
from ...core.options import Options
from .. import Job
from ..graph import take_first
from .responses import joined, maximizing, response

_NOISE = 1e-13
_USUAL_WIDTH = mpq(1, 10**6)
_NARROWER = 4, 10**3, 10**12, 10**36


def _precisions(job: Job) -> Iterator[Options]:
    options, threshold = job.options, job.goal.threshold is not None
    is_exact = options.method == "exact" or (options.epsilon == 0 and not threshold)
    width = _USUAL_WIDTH if threshold or is_exact else min(options.epsilon, mpq(1))
    if options.absolute and job.goal.filter == "sum":
        width /= len(job.goal.states)
    method = "ii" if options.method == "ii" else "auto"
    for divisor in _NARROWER[: 1 if is_exact and method == "auto" else 2 if method == "ii" else None]:
        yield replace(options, method=method, epsilon=width / divisor, absolute=options.absolute and not threshold)
    if method != "ii":
        yield replace(options, method="exact", epsilon=mpq(0))


def _switch(job: Job, own: ReachCertificate, maximize: bool, free: Mask, precise: bool, strategy: Indices) -> bool:
    """Move the `free` states to the best of the choices that are surely better. False if there is none."""
    model, reward, sign = job.model, job.query.reward, 1.0 if maximize else -1.0
    near, far = (own.lower, own.upper) if maximize else (own.upper, own.lower)
    with np.errstate(all="ignore"):
        terms = model.probability.enclosure[1][model.probability.index] * near.enclosure[1][model.successor]
        values = np.add.reduceat(terms, model.first_transition[:-1])
        values += 0.0 if reward is None else reward.enclosure[1][reward.index]
        current, noise = far.enclosure[1][model.owner], _NOISE * np.diff(model.first_transition)
        others = free[model.owner]
        others[model.first_choice[:-1] + strategy] = False
        better = others & (sign * values * (1 - sign * noise) > sign * current + 1e-290)
        doubtful = np.flatnonzero(others & (sign * values * (1 + sign * noise) >= sign * current - 1e-290))
    if better.any():
        score = np.where(better, sign * values, -np.inf)
        better &= score == np.maximum.reduceat(score, model.first_choice[:-1])[model.owner]
    elif precise and len(doubtful):
        exact = Comparison(model, reward, near, False).expectations(doubtful)
        known = np.fromiter((far[s] for s in model.owner[doubtful].tolist()), object)
        better[doubtful] = exact > known if maximize else exact < known
    take_first(model, better, strategy)
    return bool(better.any())


def improved(job: Job, strategy: Indices, kept: Mask) -> Iterator[Claim]:
    """Ever narrower claims, from a strategy with which the leader makes progress. It is final at the `kept` states."""
    maximize = job.query.kind is not Kind.REWARD
    leader, rounds = maximizing(job) == maximize, 0
    wants_exact = job.options.method == "exact"
    for options in _precisions(job):
        while True:
            job.progress(f"strategy iteration, round {(rounds := rounds + 1)}")
            own = response(job, strategy, maximize, options)
            if not _switch(job, own, maximize, leader & ~kept, options.epsilon < _NOISE * 100, strategy):
                break
        strategy = np.where(leader | kept, strategy, own.strategy)
        if options.method == "exact" or not wants_exact:
            other = response(job, strategy, not maximize, options)
            yield joined(job, *((own, other) if maximize else (other, own)), strategy)
