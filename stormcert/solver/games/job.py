"""A query with two sides, and the MDPs that the sides' strategies leave."""

from dataclasses import fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Indices, Mask, offsets
from ...core.certificate import Claim
from ...core.direction import Direction
from ...core.families import ParityCertificate
from ...core.goal import Goal
from ...core.model import Model
from ...core.options import Options
from .. import Job, Proposal, proposer_of
from ..estimates import shortfall


class GameJob(Job):
    @staticmethod
    def of(job: Job) -> "GameJob":
        return GameJob(*(getattr(job, field.name) for field in fields(job)))

    @cached_property
    def maximizing(self) -> Mask:
        return np.full(self.model.states, self.query.direction.maximizing)

    def is_met(self, claim: Claim) -> bool:
        return shortfall(self.goal, self.query.kind, claim.certificate.bounds, self.options) is None

    def as_mdp(self) -> Proposal:
        return proposer_of(self.query.kind)(self)

    def response(self, strategy: Indices, maximizer: bool, options: Options) -> Any:
        """The certificate, with a strategy, of the MDP in which the maximiser or the minimiser follows its own.

        Without a threshold and at all states, as the bounds of the two MDPs have to meet.
        """
        model, query, bound = self.model, self.query, self.maximizing == maximizer
        kept = ~bound[model.owner]
        kept[model.first_choice[:-1] + strategy] = True
        sizes = np.diff(model.first_transition)
        entries, counts = np.repeat(kept, sizes), np.where(bound, 1, np.diff(model.first_choice))
        left = Model(offsets(counts), offsets(sizes[kept]), model.successor[entries], model.probability.take(entries))
        query = replace(query, direction=Direction.of(not maximizer), reward=query.reward and query.reward.take(kept))
        goal = Goal(query, self.goal.states, complemented=self.goal.complemented)
        options = replace(options, strategy=True, only_initial=False)
        claim = replace(self, model=left, goal=goal, options=options).as_mdp().claim
        self.limits.check()
        return claim.certificate

    def joined(self, below: Any, above: Any, strategy: Indices) -> Claim:
        """The lower bound of the MDP that the maximiser leaves, with the upper bound of the minimiser's."""
        parts = {part.name: getattr(above, part.name) for part in fields(above) if part.name.startswith("upper")}
        if isinstance(below, ParityCertificate):  # The odd priorities' belong to the lower bound.
            parts["ranks"] = tuple((above, below)[p % 2].ranks[p] for p in range(len(below.ranks)))
        certificate = replace(below, **parts, strategy=strategy.copy() if self.options.strategy else None)
        return Claim(self.model, self.query, certificate)


def first_choices(model: Model, choices: Mask, strategy: Indices) -> None:
    """Each state that has one of these choices takes the first."""
    chosen = np.flatnonzero(choices)[::-1]
    states = model.owner[chosen]
    strategy[states] = chosen - model.first_choice[states]
