"""A certificate type for each family of kinds."""

from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from .arrays import NO_RANK, Indices, Mask, Ranks, members
from .bounded import Changes, Effort
from .ltl import ParityAutomaton
from .numbers import Rationals, Values

SIGNED_VECTORS = ("lower_bias", "upper_bias", "lower_sum", "upper_sum")
VALUE_VECTORS = ("lower", "upper", *SIGNED_VECTORS)
"""The vectors that hold values, which are at least 0 unless signed. The others hold ranks."""


class Bounds(NamedTuple):
    """What is said of a value at each state, without the evidence. A part that is None says nothing."""

    lower: Values | None = None
    upper: Values | None = None
    positive: Mask | None = None
    below_one: Mask | None = None


@dataclass(frozen=True, eq=False)
class Certificate:
    """The evidence for bounds. `strategy` is optional, and numbers each state's choices from 0.

    In an interval model, `distribution` has nature's probability for each transition.
    """

    vectors: ClassVar[tuple[str, ...]] = ()
    """The fields that have an entry for each state of the model, in the order of the text format."""

    strategy: Indices | None = field(default=None, kw_only=True)
    distribution: Rationals | None = field(default=None, kw_only=True)

    @property
    def bounds(self) -> Bounds:
        """What it shows if it is valid. Answers are read from this alone."""
        raise NotImplementedError

    @property
    def listed_states(self) -> Indices | None:
        """The states that it speaks of, if not all."""
        return None

    @property
    def strategy_changes(self) -> Changes | None:
        """Where its strategy depends on the step."""
        return None


@dataclass(frozen=True, eq=False)
class RankCertificate(Certificate):
    """Ranks alone, which show a strict bound on a probability where they are finite."""

    vectors: ClassVar[tuple[str, ...]] = ("rank",)

    rank: Ranks


class PositiveCertificate(RankCertificate):
    @property
    def bounds(self) -> Bounds:
        return Bounds(positive=self.rank != NO_RANK)


class BelowOneCertificate(RankCertificate):
    @property
    def bounds(self) -> Bounds:
        return Bounds(below_one=self.rank != NO_RANK)


@dataclass(frozen=True, eq=False)
class ReachCertificate(Certificate):
    """Bounds at every state, and the ranks for the lower one. Rewards and averages add vectors to these."""

    vectors: ClassVar[tuple[str, ...]] = ("lower", "rank", "upper")

    rank: Ranks
    lower: Values
    upper: Values

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.lower, self.upper)


@dataclass(frozen=True, eq=False)
class RewardCertificate(ReachCertificate):
    vectors = ("lower", "rank", "upper", "upper_rank")

    upper_rank: Ranks


@dataclass(frozen=True, eq=False)
class TotalRewardCertificate(ReachCertificate):
    vectors = ("lower", "rank", "earn_rank", "upper")

    earn_rank: Ranks


@dataclass(frozen=True, eq=False)
class LongRunCertificate(ReachCertificate):
    vectors = ("lower", "lower_bias", "rank", "upper", "upper_bias", "upper_rank", "time_rank")

    upper_rank: Ranks
    lower_bias: Values
    upper_bias: Values
    time_rank: Ranks


@dataclass(frozen=True, eq=False)
class DiscountedCertificate(Certificate):
    vectors: ClassVar[tuple[str, ...]] = ("lower", "upper")

    lower: Values
    upper: Values

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.lower, self.upper)


@dataclass(frozen=True, eq=False)
class SignedCertificate(Certificate):
    """Finite bounds of either sign, each with its ranks. It says nothing of a state with an infinite rank."""

    vectors: ClassVar[tuple[str, ...]] = ("lower_sum", "rank", "upper_sum", "upper_rank")

    lower_sum: Values
    rank: Ranks
    upper_sum: Values
    upper_rank: Ranks

    @property
    def covered(self) -> Mask:
        return (self.rank != NO_RANK) & (self.upper_rank != NO_RANK)

    @property
    def bounds(self) -> Bounds:
        states, size = self.listed_states, len(self.rank)
        lower, upper = self.lower_sum.take(states), self.upper_sum.take(states)
        return Bounds(lower.placed(states, size, -np.inf), upper.placed(states, size, np.inf))

    @property
    def listed_states(self) -> Indices:
        return members(self.covered)


@dataclass(frozen=True, eq=False)
class DerivedCertificate(Certificate):
    """For a bounded query: the `effort` with which the checker derives bounds at the `states`.

    `lower` and `upper` are None until it has done so. It may rest on an `inner` certificate of unbounded
    reachability, which `strategy` then belongs to too.
    """

    states: Indices
    effort: Effort
    inner: ReachCertificate | None = None
    lower: Values | None = None
    upper: Values | None = None
    changes: Changes | None = None

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.lower, self.upper)

    @property
    def listed_states(self) -> Indices:
        return self.states

    @property
    def strategy_changes(self) -> Changes | None:
        return self.changes


@dataclass(frozen=True, eq=False)
class ParityCertificate(Certificate):
    """Bounds at every state, and `ranks` for each priority: the odd ones serve the lower bound, the even the upper."""

    lower: Values
    upper: Values
    ranks: tuple[Ranks, ...]

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.lower, self.upper)


@dataclass(frozen=True, eq=False)
class ProductCertificate(Certificate):
    """For a path formula: an `inner` certificate on the product of the model with an automaton, from some `starts`.

    `strategy` is on the product too. A reward has no `automaton`, since the checker makes its own.
    """

    starts: Mask
    automaton: ParityAutomaton | None
    inner: ReachCertificate | ParityCertificate

    @property
    def bounds(self) -> Bounds:
        states, size = self.listed_states, len(self.starts)
        lower, upper = (x.take(np.arange(len(states))) for x in (self.inner.lower, self.inner.upper))
        top = np.inf if isinstance(self.inner, RewardCertificate) else 1
        return Bounds(lower.placed(states, size, 0), upper.placed(states, size, top))

    @property
    def listed_states(self) -> Indices:
        return members(self.starts)
