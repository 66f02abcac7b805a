"""The MDPs that the strategies of a query's two sides leave."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from ...core.arrays import Indices, Mask, offsets
from ...core.certificate import Claim
from ...core.direction import Direction
from ...core.families import ParityCertificate
from ...core.goal import Goal
from ...core.model import Model
from ...core.options import Options
from .. import Job, proposer_of


def maximizing(job: Job) -> Mask:
    return np.full(job.model.states, job.query.direction.maximizing)


def response(job: Job, strategy: Indices, maximizer: bool, options: Options) -> Any:
    """The certificate, with a strategy, of the MDP in which the maximiser or the minimiser follows its own.

    Without a threshold and at all states, as the bounds of the two MDPs have to meet.
    """
    model, query, bound = job.model, job.query, maximizing(job) == maximizer
    kept = ~bound[model.owner]
    kept[model.first_choice[:-1] + strategy] = True
    sizes = np.diff(model.first_transition)
    entries, counts = np.repeat(kept, sizes), np.where(bound, 1, np.diff(model.first_choice))
    left = Model(offsets(counts), offsets(sizes[kept]), model.successor[entries], model.probability.take(entries))
    query = replace(query, direction=Direction.of(not maximizer), reward=query.reward and query.reward.take(kept))
    goal = Goal(query, job.goal.states, complemented=job.goal.complemented)
    options = replace(options, strategy=True, only_initial=False)
    claim = proposer_of(query.kind)(job.on(left, goal, options)).claim
    job.limits.check()
    return claim.certificate


def joined(job: Job, below: Any, above: Any, strategy: Indices) -> Claim:
    """The lower bound of the MDP that the maximiser leaves, with the upper bound of the minimiser's."""
    parts = {part.name: getattr(above, part.name) for part in fields(above) if part.name.startswith("upper")}
    if isinstance(below, ParityCertificate):  # The odd priorities' belong to the lower bound.
        parts["ranks"] = tuple((above, below)[p % 2].ranks[p] for p in range(len(below.ranks)))
    certificate = replace(below, **parts, strategy=strategy.copy() if job.options.strategy else None)
    return Claim(job.model, job.query, certificate)
