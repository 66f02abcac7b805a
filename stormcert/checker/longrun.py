"""The rules for long-run averages, as in docs/reference/long-run.md."""

import math
from collections.abc import Iterator

import numpy as np

from ..core.arrays import NO_RANK, Indices, Mask, Ranks
from ..core.certificate import Claim, Query
from ..core.families import LongRunCertificate
from ..core.model import Model
from ..core.numbers import Values
from ..runtime.kernel import kernel
from . import ranks
from .arithmetic import Comparison
from .conditions import EVERY, Conditions, Descent, Quantifier
from .longrun_arithmetic import Balance, Earnings
from .verdict import Verdict
from .wellformed import require


@kernel
def _level(owner: Indices, first_transition: Indices, successor: Indices, rank: Ranks) -> Mask:
    """The choices whose successors all have the rank of their state."""
    level = np.ones(len(owner), np.bool_)
    for c in range(len(owner)):
        for t in range(first_transition[c], first_transition[c + 1]):
            level[c] &= rank[successor[t]] == rank[owner[c]]
    return level


class LongRun(Conditions[LongRunCertificate]):
    """The expected reward per unit of time, in the long run."""

    def __init__(self, claim: Claim, exact: bool) -> None:
        super().__init__(claim, exact)
        assert self.query.reward is not None
        self.earnings = Earnings.of(self.model, self.query.reward)

    @classmethod
    def validate_query(cls, model: Model, query: Query) -> None:
        super().validate_query(model, query)
        require(not query.target.any(), "a long-run average has no target")

    def lower(self) -> Iterator[Verdict]:
        g, h, r = self.values(upper=False), self.certificate.lower_bias, self.certificate.rank
        yield from self.time_passes()
        yield from self.never(g.enclosure[0] == math.inf, "a lower bound must be finite", g)
        yield from self.side(self.for_lower, g, h, r, upper=False)

    def upper(self) -> Iterator[Verdict]:
        g, h, r = self.values(upper=True), self.certificate.upper_bias, self.certificate.upper_rank
        yield from self.side(self.for_upper, g, h, r, upper=True)

    def side(self, every: Quantifier, g: Values, h: Values, r: Ranks, upper: bool) -> Iterator[Verdict]:
        """`P(c, g)` is within `g(s)`; `escape(c, r)`; and if `c` is level, `E(c, h)` is within `h(s) + g(s) * t(c)`."""
        model = self.model
        yield from self.never(r == NO_RANK, "the rank must be finite", r)
        level = _level(model.owner, model.first_transition, model.successor, r)
        yield from self.choices(every, Balance(model, None, g, upper, self.earnings, h, level), self.escape(r))

    def time_passes(self) -> Iterator[Verdict]:
        """Every strategy takes timed choices again and again. Both sides rest on this; once is enough to check it."""
        model, r = self.model, self.certificate.time_rank
        yield from self.never(r == NO_RANK, "the time rank must be finite", r)
        if not self.earnings.timed.all():
            yield from self.choices(EVERY, None, Descent("time", r, self.earnings.timed | ranks.step(model, r)))

    def explain(self, s: int, c: int, comparison: Comparison | None, descents: tuple[Descent, ...]) -> str:
        """The condition on the bias is to blame if those on the rank and on the bound hold."""
        choice = np.array([c])
        if not (isinstance(comparison, Balance) and descents[0].holds[c] and Comparison.exactly(comparison, choice)):
            return super().explain(s, c, comparison, descents)
        earned, allowed = comparison.sides(choice)
        relation = "above what the upper bound allows" if comparison.upper else "below what the lower bound needs"
        return f"choice {c - self.model.first_choice[s]} has the reward and bias {earned[0]}, {relation}, {allowed[0]}"
