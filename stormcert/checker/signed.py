"""The rules for discounted rewards, and for sums of rewards of both signs, as in docs/reference/signed.md."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Mask
from ..core.certificate import Claim, Query
from ..core.families import DiscountedCertificate, SignedCertificate
from ..core.model import Model
from ..core.numbers import Rationals
from . import wellformed
from .arithmetic import LARGEST, ROUNDING, UNDERFLOW, Comparison
from .conditions import EVERY, SOME, Conditions, Descent
from .verdict import Verdict
from .wellformed import require

_BATCH = 1 << 15


@dataclass(frozen=True)
class SignedComparison(Comparison):
    """For values and rewards of either sign, and rows that may sum to less than 1."""

    def proved(self) -> Mask:
        """True only where the condition holds strictly.

        With the sides swapped for a lower bound, every term is rounded up. The error of the sum is relative to the
        sum of the terms' sizes. An overflow gives infinity or NaN, which proves nothing.
        """
        assert self.reward is not None
        model, side, sign = self.model, int(self.upper), 1 if self.upper else -1
        starts, sizes = model.first_transition[:-1], np.diff(model.first_transition)
        value = sign * self.values.enclosure[side][model.successor]
        low, high = (table[model.probability.index] for table in model.probability.enclosure)
        earned = sign * self.reward.enclosure[side][self.reward.index]
        with np.errstate(all="ignore"):
            terms = np.where(value > 0, high, low) * value
            total = np.add.reduceat(terms, starts) + earned
            size = np.add.reduceat(np.abs(terms), starts) + np.abs(earned)
            most = total + (size * (sizes + 4) * ROUNDING + UNDERFLOW)
        return (most < sign * self.values.enclosure[1 - side][model.owner]) & (size < LARGEST)

    def strictly(self, among: Mask, exact: bool) -> Mask:
        """Those of some choices that meet the condition, and not with equality."""
        holds = np.zeros_like(among) if exact else among & self.proved()
        undecided = np.flatnonzero(among & ~holds)
        for start in range(0, len(undecided), _BATCH):
            batch = undecided[start : start + _BATCH]
            expectations, values = self.expectations(batch), self._gather(self.model.owner[batch])
            holds[batch] = expectations < values if self.upper else expectations > values
        return holds


def charged(query: Query) -> Rationals:
    """What each choice really earns."""
    assert query.reward is not None
    return Rationals(tuple(amount - query.charge for amount in query.reward.table), query.reward.index)


class Discounted(Conditions[DiscountedCertificate]):
    """The discounted step is a contraction, so a finite vector that it moves one way bounds its fixed point."""

    @classmethod
    def validate_query(cls, model: Model, query: Query) -> None:
        wellformed.validate_query(model, query)
        require(query.discount is not None and 0 < query.discount < 1, "the discount should lie between 0 and 1")
        require(not query.target.any(), "a discounted reward has no target")

    def _side(self, upper: bool) -> Iterator[Verdict]:
        x, table = self.values(upper), self.model.probability.table
        yield from self.never((x.enclosure[0] == math.inf) & (not upper), "a lower bound must be finite", x)
        weights = Rationals(tuple(p * self.query.discount for p in table), self.model.probability.index)
        comparison = SignedComparison(replace(self.model, probability=weights), self.query.reward, x, upper)
        yield from self.choices(self.for_upper if upper else self.for_lower, comparison)

    def lower(self) -> Iterator[Verdict]:
        return self._side(upper=False)

    def upper(self) -> Iterator[Verdict]:
        return self._side(upper=True)


class Signed(Conditions[SignedCertificate]):
    """The sum until the target, where a strategy that can miss the target is infinitely bad.

    One side has a strategy that surely reaches the target. On the other, a choice that does not `step` must be strictly
    worse than the bound. A strategy that stays among some states for ever takes such a choice at the one of least rank,
    so its sum drifts away without end.
    """

    def __init__(self, claim: Claim[SignedCertificate], exact: bool) -> None:
        super().__init__(claim, exact)
        self.open = self.open & self.certificate.covered

    @classmethod
    def validate_query(cls, model: Model, query: Query) -> None:
        wellformed.validate_query(model, query)
        require(query.charge is not None and 0 <= query.charge < math.inf, "the charge should be at least 0")

    def _side(self, upper: bool) -> Iterator[Verdict]:
        certificate, model, covered = self.certificate, self.model, self.certificate.covered
        x, r = (certificate.upper_sum, certificate.upper_rank) if upper else (certificate.lower_sum, certificate.rank)
        stays = np.logical_and.reduceat(covered[model.successor], model.first_transition[model.first_choice[:-1]])
        yield from self.never(self.open & ~stays, "its successors must all have ranks", r)
        is_zero = (x.enclosure[0] == 0) & (x.enclosure[1] == 0)
        yield from self.never(self.target & ~is_zero, "a target's bound must be 0", x)
        comparison, step = SignedComparison(model, charged(self.query), x, upper), self.step(r)
        if upper == self.query.direction.maximize:
            worse = comparison.strictly(self.open[self.model.owner] & ~step.holds, self.exact)
            yield from self.choices(EVERY, comparison, Descent("step, or be strictly worse", r, step.holds | worse))
        else:
            yield from self.choices(SOME, comparison, step)

    def lower(self) -> Iterator[Verdict]:
        return self._side(upper=False)

    def upper(self) -> Iterator[Verdict]:
        return self._side(upper=True)
