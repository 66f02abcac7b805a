"""Several objectives for one strategy, and the evidence for what it can and cannot achieve."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from .arrays import NO_RANK, Indices, Ranks
from .certificate import Query
from .families import Certificate
from .goal import Threshold
from .ltl import ParityAutomaton
from .numbers import Number, Values


@dataclass(frozen=True, eq=False)
class Objective:
    """The value of a query, or 1 minus it if `complemented`. The query's own direction means nothing.

    Without a `threshold` its best value is asked for. With one, it is maximised just if that is a lower bound.
    """

    query: Query
    maximize: bool
    complemented: bool = False
    threshold: Threshold | None = None
    text: str = field(default="", compare=False)

    @property
    def sign(self) -> int:
        """The factor that makes more of it better."""
        return 1 if self.maximize else -1


@dataclass(frozen=True, eq=False)
class Tradeoff:
    """The node for `multi(...)`. It says whether one strategy meets all thresholds.

    If one objective has none, it is the best value of that. If several have none, it asks for their Pareto front.
    If `conditional`, it is the best probability of the first of two objectives, given the second.
    """

    objectives: tuple[Objective, ...]
    text: str = ""
    conditional: bool = False

    @property
    def operands(self) -> tuple[int, ...]:
        return ()

    @property
    def asked(self) -> list[int]:
        """The objectives whose best values are asked for."""
        return [0] if self.conditional else [i for i, x in enumerate(self.objectives) if x.threshold is None]

    @property
    def subject(self) -> str:
        return "conditional probabilities with nondeterminism" if self.conditional else "multi-objective properties"


class Moves(NamedTuple):
    """At `pairs[i]` of the product, in the turn `turns[i]`, a strategy takes `choices[i]` and goes to `next_turns[i]`.

    The start comes first, and choices count from 0. Turns are a further memory, to serve LTL objectives in rotation.
    """

    pairs: Indices
    turns: Indices
    choices: Indices
    next_turns: Indices


@dataclass(frozen=True, eq=False)
class PureStrategy:
    """A deterministic strategy from `state`, which a mixture follows with the probability `share`.

    Each objective has a certificate on the Markov chain that its `moves` leave. Where a strict threshold keeps the
    best value from being attained, a second mixture has the `limit_share`s. It may lie on the thresholds.
    """

    state: int
    share: Number
    moves: Moves
    certificates: tuple[Certificate, ...]
    limit_share: Number = 0


@dataclass(frozen=True, eq=False)
class HalfSpace:
    """From `state`, no strategy makes the weighted sum of the objectives exceed `bound`.

    It speaks of the strategies under which every minimised total is finite, but leaves out each objective whose weight
    is None. No such strategy starts where `doom_rank` is finite. The vectors are over the product.
    """

    state: int
    weights: tuple[Number | None, ...]
    value: Values
    bias: Values
    rank: Ranks
    doom_rank: Ranks
    profile_ranks: tuple[Ranks, ...] = ()

    @property
    def bound(self) -> Number:
        return self.value[0] if self.doom_rank[0] == NO_RANK else -math.inf


TradeoffPart: TypeAlias = ParityAutomaton | PureStrategy | HalfSpace
"""A piece of a `Tradeoff`'s evidence. Each LTL objective, in their order, has one automaton for all states."""
