"""The conditions that rules are made of: on a state by itself, and on every choice or some one."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic

import numpy as np

from ..core.arrays import NO_RANK, Indices, Mask, Ranks
from ..core.certificate import C, Claim, Query
from ..core.model import Model
from ..core.numbers import Values
from ..runtime.kernel import kernel
from ..runtime.threads import both
from . import intervals, ranks, wellformed
from .arithmetic import Comparison, require_ieee_doubles
from .verdict import Verdict

_BATCH = 1 << 15

Quantifier = bool | Mask
"""`EVERY` or `SOME`, for all states alike or for each."""

EVERY, SOME = True, False


@dataclass(frozen=True)
class Descent:
    """A condition on ranks, and the choices that meet it."""

    name: str
    rank: Ranks
    holds: Mask


@kernel
def _failing(first_choice: Indices, holds: Mask, among: Mask, every: bool) -> Mask:
    """The states, among those given, where not every choice (or no choice) holds."""
    failing = among.copy()
    for s in range(len(among)):
        count = 0
        for c in range(first_choice[s], first_choice[s + 1]):
            count += 1 if holds[c] else 0
        failing[s] &= count < (first_choice[s + 1] - first_choice[s] if every else 1)
    return failing


def _rank_text(rank: int) -> str:
    return "inf" if rank == NO_RANK else str(rank)


class Conditions(ABC, Generic[C]):
    """`Rules` that are local conditions. Each side yields its rejections, and a valid certificate has none."""

    def __init__(self, claim: Claim[C], exact: bool) -> None:
        self.model, self.query, self.certificate, self.exact = claim.model, claim.query, claim.certificate, exact
        self.target = self.query.target
        # A state that is neither a target nor a left-hand state has a self-loop for its only choice.
        # That meets every condition on values, and `step` only with an infinite rank.
        self.open = ~self.target if self.query.left is None else ~self.target & self.query.left
        # A lower bound needs some choice where a state maximises, and every choice where it minimises.
        self.for_lower: Quantifier = self.query.direction.opposite.maximizing
        self.for_upper: Quantifier = self.query.direction.maximizing
        if self.model.upper is not None:
            self._chosen = wellformed.with_distribution(self.model, self.certificate.distribution)

    @classmethod
    def validate_query(cls, model: Model, query: Query) -> None:
        wellformed.validate_query(model, query)

    @classmethod
    def validate(cls, claim: Claim) -> None:
        wellformed.validate_model(claim.model)
        cls.validate_query(claim.model, claim.query)
        wellformed.validate_type(claim)
        wellformed.validate_certificate(claim.model, claim.certificate)

    @classmethod
    def check(cls, claim: Claim, exact: bool) -> Verdict:
        require_ieee_doubles()
        cls.validate(claim)
        rules = cls(claim, exact)
        rejections = both(lambda: next(rules.lower(), None), lambda: next(rules.upper(), None))
        return next((rejection for rejection in rejections if rejection is not None), Verdict(True))

    @abstractmethod
    def lower(self) -> Iterator[Verdict]:
        """What is wrong with the claim that the quantity is at least so much."""

    @abstractmethod
    def upper(self) -> Iterator[Verdict]:
        """What is wrong with the claim that it is at most so much."""

    def values(self, upper: bool) -> Values:
        values = self.certificate.bounds.upper if upper else self.certificate.bounds.lower
        assert values is not None
        return values

    def compare(self, upper: bool) -> Comparison:
        values = self.values(upper)
        return Comparison(self.resolved(upper, values, upper), self.query.reward, values, upper)

    def resolved(self, upper: bool | None, vector: Values | Ranks, highest: bool = True) -> Model:
        """The model in which a bound's condition on a vector is to hold.

        If nature works towards that bound, its given distributions have to meet all conditions. If not, every
        distribution has to, so the worst one is taken: for ranks, the one that favours the highest.
        """
        model = self.model
        if model.upper is None:
            return model
        assert upper is not None
        if self.query.direction.nature != upper:
            return self._chosen
        if isinstance(vector, Values):
            return intervals.resolved(model, intervals.extreme(model, intervals.order_of(vector), highest))
        same_graph = all(model.probability.table)
        return model if same_graph else intervals.resolved(model, intervals.extreme(model, vector, highest))

    def step(self, rank: Ranks, upper: bool | None = None) -> Descent:
        return Descent("step", rank, ranks.step(self.resolved(upper, rank), rank))

    def escape(self, rank: Ranks, upper: bool | None = None) -> Descent:
        return Descent("escape", rank, ranks.escape(self.resolved(upper, rank), rank))

    def never(self, broken: Mask, rule: str, *vectors: Values | Ranks) -> Iterator[Verdict]:
        """A condition on each state by itself."""
        if broken.any():
            s = int(broken.argmax())
            found = (f"value {v[s]}" if isinstance(v, Values) else f"rank {_rank_text(v[s])}" for v in vectors)
            yield Verdict(False, s, f"state {s}: {rule}, but it has {' and '.join(found)}")

    def choices(self, every: Quantifier, comparison: Comparison | None, *descents: Descent) -> Iterator[Verdict]:
        """At each open state, every choice, or some one (the strategy's, if there is one), meets all conditions."""
        if isinstance(every, np.ndarray):
            yield from self._choices(self.open & every, EVERY, comparison, descents)
            yield from self._choices(self.open & ~every, SOME, comparison, descents)
        else:
            yield from self._choices(self.open, every, comparison, descents)

    def _choices(
        self, among: Mask, every: bool, comparison: Comparison | None, descents: tuple[Descent, ...]
    ) -> Iterator[Verdict]:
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
        failing = _failing(first, holds, among, every)
        if comparison is not None and failing.any():
            undecided = np.flatnonzero(failing[self.model.owner] & ranked & ~holds)
            for start in range(0, len(undecided), _BATCH):
                batch = undecided[start : start + _BATCH]
                holds[batch] = comparison.exactly(batch)
            failing = _failing(first, holds, among, every)
        if failing.any():
            s = int(failing.argmax())
            own = slice(first[s], first[s + 1])
            culprits = (first[s] + np.flatnonzero(eligible[own] & ~holds[own])).tolist()
            reasons = "; ".join(self.explain(s, c, comparison, descents) for c in culprits[: 1 if every else 3])
            summary = "every choice must meet" if every else "no eligible choice meets"
            yield Verdict(False, s, f"state {s}: {summary} the conditions: {reasons}")

    def explain(self, s: int, c: int, comparison: Comparison | None, descents: tuple[Descent, ...]) -> str:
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
