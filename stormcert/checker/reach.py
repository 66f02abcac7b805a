"""The rules for unbounded reachability and expected rewards, row by row as in docs/reference/certificates.md."""

import math
from collections.abc import Iterator

from ..core.arrays import NO_RANK, Mask
from ..core.families import RankCertificate, ReachCertificate, RewardCertificate, TotalRewardCertificate
from ..core.numbers import Values
from . import ranks
from .conditions import SOME, Conditions, Descent
from .verdict import Verdict


def _positive(values: Values) -> Mask:
    return values.enclosure[1] > 0


def _infinite(values: Values) -> Mask:
    return values.enclosure[0] == math.inf


def _lower_reward_states(rules: Conditions[ReachCertificate]) -> Iterator[Verdict]:
    x, r = rules.values(upper=False), rules.certificate.rank
    yield from rules.never(rules.target & _positive(x), "a target's lower bound must be 0", x)
    yield from rules.never(rules.target & (r != NO_RANK), "a target's rank must be infinite", r)
    yield from rules.never(_infinite(x) & (r == NO_RANK), "an infinite lower bound needs a rank", x, r)


class Probability(Conditions[ReachCertificate]):
    """The probability of reaching the target through left-hand states."""

    def lower(self) -> Iterator[Verdict]:
        x, r = self.values(upper=False), self.certificate.rank
        yield from self.never(x.enclosure[1] > 1, "a lower bound must be at most 1", x)
        yield from self.never(~self.open & ~self.target & (r != NO_RANK), "the rank must be infinite outside a U b", r)
        yield from self.never(~self.target & _positive(x) & (r == NO_RANK), "a positive lower bound needs a rank", x, r)
        yield from self.choices(self.for_lower, self.compare(upper=False), self.step(r, upper=False))

    def upper(self) -> Iterator[Verdict]:
        x = self.values(upper=True)
        yield from self.never(x.enclosure[1] > 1, "an upper bound must be at most 1", x)
        yield from self.never(self.target & (x.enclosure[0] < 1), "a target's upper bound must be 1", x)
        yield from self.choices(self.for_upper, self.compare(upper=True))


class Reward(Conditions[RewardCertificate]):
    """The reward until the target, which is infinite on a path that misses it."""

    def lower(self) -> Iterator[Verdict]:
        r = self.certificate.rank
        yield from _lower_reward_states(self)
        is_mdp = self.query.direction.is_constant
        if is_mdp and self.for_lower is SOME and self.certificate.strategy is None:  # two choices may share the work
            yield from self.choices(SOME, self.compare(upper=False))
            yield from self.choices(SOME, None, self.escape(r))
        else:
            yield from self.choices(self.for_lower, self.compare(upper=False), self.escape(r, upper=False))

    def upper(self) -> Iterator[Verdict]:
        x, r = self.values(upper=True), self.certificate.upper_rank
        yield from self.never(~_infinite(x) & (r == NO_RANK), "a finite upper bound needs a rank", x, r)
        yield from self.choices(self.for_upper, self.compare(upper=True), self.step(r, upper=True))


class TotalReward(Conditions[TotalRewardCertificate]):
    """The reward until the target, or for ever on a path that misses it."""

    def lower(self) -> Iterator[Verdict]:
        x, r, e = self.values(upper=False), self.certificate.rank, self.certificate.earn_rank
        assert self.query.reward is not None
        yield from _lower_reward_states(self)
        yield from self.never(self.target & (e != NO_RANK), "a target's earning rank must be infinite", e)
        yield from self.never(_positive(x) & (e == NO_RANK), "a positive lower bound needs an earning rank", x, e)
        yield from self.never(~_positive(x) & (r != NO_RANK), "a lower bound of 0 needs an infinite rank", x, r)
        earn = Descent("earn", e, ranks.earn(self.resolved(False, e), e, self.query.reward))
        yield from self.choices(self.for_lower, self.compare(upper=False), self.escape(r, upper=False), earn)

    def upper(self) -> Iterator[Verdict]:
        yield from self.choices(self.for_upper, self.compare(upper=True))


class Positive(Conditions[RankCertificate]):
    """The probability is above 0 where the rank is finite."""

    def lower(self) -> Iterator[Verdict]:
        yield from self.choices(self.for_lower, None, self.step(self.certificate.rank, upper=False))

    def upper(self) -> Iterator[Verdict]:
        yield from ()


class BelowOne(Conditions[RankCertificate]):
    """The probability is below 1 where the rank is finite."""

    def lower(self) -> Iterator[Verdict]:
        yield from ()

    def upper(self) -> Iterator[Verdict]:
        r = self.certificate.rank
        yield from self.never(self.target & (r != NO_RANK), "a target's rank must be infinite", r)
        yield from self.choices(self.for_upper, None, self.escape(r, upper=True))
