"""The rules that a certificate must meet, row by row as in docs/certificates.md."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core.arrays import NO_RANK, Indices, Mask, Ranks
from ..core.certificate import Claim, Kind
from ..core.kernel import kernel
from ..core.numbers import Values
from ..core.threads import both
from . import ranks
from .arithmetic import Comparison, require_ieee_doubles
from .wellformed import validate_certificate, validate_model, validate_query

_BATCH = 1 << 15

EVERY, SOME = True, False


@dataclass(frozen=True)
class Verdict:
    """If the certificate is not valid: the first state that fails, and the condition with its numbers."""

    valid: bool
    state: int | None = None
    message: str | None = None


@dataclass(frozen=True)
class _Descent:
    """A condition on ranks, and the choices that meet it."""

    name: str
    rank: Ranks
    holds: Mask


@kernel
def _failing(first_choice: Indices, holds: Mask, among: Mask, every: bool) -> Mask:
    """The states, among those given, where not every choice (or no choice) holds."""
    failing = np.empty(len(among), np.bool_)
    for s in range(len(among)):
        count = 0
        for c in range(first_choice[s], first_choice[s + 1]):
            count += holds[c]
        failing[s] = among[s] and count < (first_choice[s + 1] - first_choice[s] if every else 1)
    return failing


def _positive(values: Values) -> Mask:
    return values.enclosure[1] > 0


def _infinite(values: Values) -> Mask:
    return values.enclosure[0] == math.inf


def _rank_text(rank: int) -> str:
    return "inf" if rank == NO_RANK else str(rank)


class _Rules:
    """Each row yields its rejections; the certificate is valid if no row yields any."""

    def __init__(self, claim: Claim, exact: bool) -> None:
        self.model, self.query, self.certificate, self.exact = claim.model, claim.query, claim.certificate, exact
        self.target = self.query.target
        # A state that is neither a target nor a left-hand state has a self-loop for its only choice.
        # That meets every condition on values, and `step` only with an infinite rank.
        self.open = ~self.target if self.query.left is None else ~self.target & self.query.left
        self.for_lower = SOME if self.query.maximize else EVERY
        self.for_upper = EVERY if self.query.maximize else SOME

    def rows(self) -> tuple[Iterator[Verdict], Iterator[Verdict]]:
        """The row for the lower bound and that for the upper; neither has started yet."""
        return {
            Kind.PROBABILITY: (self.probability_lower(), self.probability_upper()),
            Kind.REWARD: (self.reward_lower(), self.reward_upper()),
            Kind.TOTAL_REWARD: (self.total_lower(), self.total_upper()),
            Kind.POSITIVE: (self.positive(), iter(())),
            Kind.BELOW_ONE: (iter(()), self.below_one()),
        }[self.query.kind]

    def probability_lower(self) -> Iterator[Verdict]:
        x, r = self.values(upper=False), self.certificate.rank
        yield from self.never(x.enclosure[1] > 1, "a lower bound must be at most 1", x)
        yield from self.never(~self.open & ~self.target & (r != NO_RANK), "the rank must be infinite outside a U b", r)
        yield from self.never(~self.target & _positive(x) & (r == NO_RANK), "a positive lower bound needs a rank", x, r)
        yield from self.choices(self.for_lower, self.compare(upper=False), self.step(r))

    def probability_upper(self) -> Iterator[Verdict]:
        x = self.values(upper=True)
        yield from self.never(x.enclosure[1] > 1, "an upper bound must be at most 1", x)
        yield from self.never(self.target & (x.enclosure[0] < 1), "a target's upper bound must be 1", x)
        yield from self.choices(self.for_upper, self.compare(upper=True))

    def reward_lower(self) -> Iterator[Verdict]:
        r = self.certificate.rank
        yield from self.lower_reward_states()
        if self.for_lower == SOME and self.certificate.strategy is None:
            yield from self.choices(SOME, self.compare(upper=False))
            yield from self.choices(SOME, None, self.escape(r))
        else:
            yield from self.choices(self.for_lower, self.compare(upper=False), self.escape(r))

    def reward_upper(self) -> Iterator[Verdict]:
        x, r = self.values(upper=True), self.certificate.upper_rank
        assert r is not None
        yield from self.never(~_infinite(x) & (r == NO_RANK), "a finite upper bound needs a rank", x, r)
        yield from self.choices(self.for_upper, self.compare(upper=True), self.step(r))

    def total_lower(self) -> Iterator[Verdict]:
        x, r, e = self.values(upper=False), self.certificate.rank, self.certificate.earn_rank
        assert e is not None and self.query.reward is not None
        yield from self.lower_reward_states()
        yield from self.never(self.target & (e != NO_RANK), "a target's earning rank must be infinite", e)
        yield from self.never(_positive(x) & (e == NO_RANK), "a positive lower bound needs an earning rank", x, e)
        yield from self.never(~_positive(x) & (r != NO_RANK), "a lower bound of 0 needs an infinite rank", x, r)
        earn = _Descent("earn", e, ranks.earn(self.model, e, self.query.reward))
        yield from self.choices(self.for_lower, self.compare(upper=False), self.escape(r), earn)

    def total_upper(self) -> Iterator[Verdict]:
        yield from self.choices(self.for_upper, self.compare(upper=True))

    def positive(self) -> Iterator[Verdict]:
        yield from self.choices(self.for_lower, None, self.step(self.certificate.rank))

    def below_one(self) -> Iterator[Verdict]:
        r = self.certificate.rank
        yield from self.never(self.target & (r != NO_RANK), "a target's rank must be infinite", r)
        yield from self.choices(self.for_upper, None, self.escape(r))

    def lower_reward_states(self) -> Iterator[Verdict]:
        x, r = self.values(upper=False), self.certificate.rank
        yield from self.never(self.target & _positive(x), "a target's lower bound must be 0", x)
        yield from self.never(self.target & (r != NO_RANK), "a target's rank must be infinite", r)
        yield from self.never(_infinite(x) & (r == NO_RANK), "an infinite lower bound needs a rank", x, r)

    def values(self, upper: bool) -> Values:
        values = self.certificate.upper if upper else self.certificate.lower
        assert values is not None
        return values

    def compare(self, upper: bool) -> Comparison:
        return Comparison(self.model, self.query.reward, self.values(upper), upper)

    def step(self, rank: Ranks) -> _Descent:
        return _Descent("step", rank, ranks.step(self.model, rank))

    def escape(self, rank: Ranks) -> _Descent:
        return _Descent("escape", rank, ranks.escape(self.model, rank))

    def never(self, broken: Mask, rule: str, *vectors: Values | Ranks) -> Iterator[Verdict]:
        """A condition on each state by itself."""
        if broken.any():
            s = int(broken.argmax())
            found = (f"value {v[s]}" if isinstance(v, Values) else f"rank {_rank_text(v[s])}" for v in vectors)
            yield Verdict(False, s, f"state {s}: {rule}, but it has {' and '.join(found)}")

    def choices(self, every: bool, comparison: Comparison | None, *descents: _Descent) -> Iterator[Verdict]:
        """At each open state, every choice, or some one (the strategy's, if there is one), meets all conditions."""
        first = self.model.first_choice
        eligible = np.ones(self.model.choices, dtype=np.bool_)
        if not every and self.certificate.strategy is not None:
            eligible[:] = False
            eligible[first[:-1] + self.certificate.strategy] = True
        ranked = eligible.copy()
        for descent in descents:
            ranked &= descent.holds
        holds = ranked
        if comparison is not None:
            holds = np.zeros_like(ranked) if self.exact else ranked & comparison.proved()
        failing = _failing(first, holds, self.open, every)
        if comparison is not None and failing.any():
            undecided = np.flatnonzero(failing[self.model.owner] & ranked & ~holds)
            for start in range(0, len(undecided), _BATCH):
                batch = undecided[start : start + _BATCH]
                holds[batch] = comparison.exactly(batch)
            failing = _failing(first, holds, self.open, every)
        if failing.any():
            s = int(failing.argmax())
            own = slice(first[s], first[s + 1])
            culprits = (first[s] + np.flatnonzero(eligible[own] & ~holds[own])).tolist()
            reasons = "; ".join(self.explain(s, c, comparison, descents) for c in culprits[: 1 if every else 3])
            summary = "every choice must meet" if every else "no eligible choice meets"
            yield Verdict(False, s, f"state {s}: {summary} the conditions: {reasons}")

    def explain(self, s: int, c: int, comparison: Comparison | None, descents: tuple[_Descent, ...]) -> str:
        name = f"choice {c - self.model.first_choice[s]}"
        for descent in descents:
            if not descent.holds[c]:
                successors = self.model.successor[self.model.first_transition[c] : self.model.first_transition[c + 1]]
                least, own = _rank_text(descent.rank[successors].min()), _rank_text(descent.rank[s])
                return f"{name} fails `{descent.name}`: the state's rank is {own}, its successors' least is {least}"
        assert comparison is not None
        relation = "above the upper" if comparison.upper else "below the lower"
        expectation = comparison.expectations(np.array([c]))[0]
        return f"{name} has the expectation {expectation}, {relation} bound {comparison.values[s]}"


def validate(claim: Claim) -> None:
    """Raise InputError unless the model is one, and the query and the certificate fit it."""
    validate_model(claim.model)
    validate_query(claim.model, claim.query)
    validate_certificate(claim.model, claim.query.kind, claim.certificate)


def check_claim(claim: Claim, exact: bool = False) -> Verdict:
    """Decide a claim, with rationals throughout if `exact`. A claim that is malformed raises InputError."""
    require_ieee_doubles()
    validate(claim)
    lower, upper = _Rules(claim, exact).rows()
    rejections = both(lambda: next(lower, None), lambda: next(upper, None))
    return next((rejection for rejection in rejections if rejection is not None), Verdict(True))
