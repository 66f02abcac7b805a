"""The rule for the probability that the greatest priority that a path visits infinitely often is even.

A path almost surely ends in an end component of the choices that meet the conditions, and there a bound is constant.
Suppose that the lower bound is positive there, and that the greatest priority `p` is odd. By `escape`, the states of
least rank for `p` lead only to each other, so they are the whole component; but one has priority `p`, and breaks
`step`. So the component accepts. The same argument shows that it rejects where the upper bound is below 1.
"""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import NO_RANK, Mask
from ..core.certificate import Claim, Query
from ..core.families import ParityCertificate
from ..core.ltl import MAX_PRIORITY
from ..core.model import Model
from . import ranks
from .conditions import Conditions, Descent
from .verdict import Verdict
from .wellformed import require, require_values, require_vector, within


class Parity(Conditions[ParityCertificate]):
    @classmethod
    def validate_query(cls, model: Model, query: Query) -> None:
        super().validate_query(model, query)
        require(not query.target.any(), "a parity condition has no target")
        priority = require_vector(query.priority, np.int32, model.states, "priorities")
        require(within(priority, 0, MAX_PRIORITY), "the priorities are out of range")

    @classmethod
    def validate(cls, claim: Claim) -> None:
        super().validate(claim)
        assert claim.query.priority is not None
        for name in "lower", "upper":
            require_values(getattr(claim.certificate, name), claim.model.states, f"{name} bounds")
        needed = int(claim.query.priority.max()) + 1
        require(len(claim.certificate.ranks) == needed, f"there should be ranks for each of {needed} priorities")
        for rank in claim.certificate.ranks:
            require_vector(rank, np.int64, claim.model.states, "ranks")
            require(within(rank, 0, NO_RANK - 1), "the ranks for a priority should be finite")

    def descents(self, parity: int, among: Mask) -> list[Descent]:
        """The conditions that leave no end component among some states whose greatest priority has this parity."""
        model, priority, descents = self.model, self.query.priority, []
        assert priority is not None
        for p, rank in list(enumerate(self.certificate.ranks))[parity::2]:
            for name, rule, states in ("step", ranks.step, priority == p), ("escape", ranks.escape, priority < p):
                if (states := states & among).any():
                    holds = rule(self.resolved(parity == 0, rank), rank) | ~states[model.owner]
                    descents.append(Descent(f"{name} for priority {p}", rank, holds))
        return descents

    def lower(self) -> Iterator[Verdict]:
        x = self.values(upper=False)
        yield from self.never(x.enclosure[1] > 1, "a lower bound must be at most 1", x)
        yield from self.choices(self.for_lower, self.compare(upper=False), *self.descents(1, x.enclosure[1] > 0))

    def upper(self) -> Iterator[Verdict]:
        x = self.values(upper=True)
        yield from self.never(x.enclosure[1] > 1, "an upper bound must be at most 1", x)
        yield from self.choices(self.for_upper, self.compare(upper=True), *self.descents(0, x.enclosure[0] < 1))
