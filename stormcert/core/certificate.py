"""What is asked of a model, and the evidence for an answer."""

from dataclasses import dataclass

import numpy as np

from .arrays import Indices, Mask, Ranks
from .bounded import Budget, Changes, Effort, Outcomes, Window
from .kinds import Kind
from .model import Model
from .numbers import Rationals, Values


@dataclass(frozen=True, eq=False)
class Query:
    """A quantity at every state. `left` is the `a` of `a U b`; `reward` has an entry for each choice.

    A bounded query has a `window` of steps or time, or else `budgets`, whose costs may depend on `outcomes`. If
    `negated`, it asks for the probability that the path formula fails, and `maximize` speaks of that.
    """

    kind: Kind
    maximize: bool
    target: Mask
    left: Mask | None = None
    reward: Rationals | None = None
    window: Window | None = None
    budgets: tuple[Budget, ...] = ()
    negated: bool = False
    outcomes: Outcomes | None = None

    @property
    def outcome_count(self) -> int:
        return 0 if self.outcomes is None else len(self.outcomes.transition)

    @property
    def file_name(self) -> str:
        """What files call its kind."""
        traits = self.kind.traits
        return traits.file_name if self.left is None or traits.left_name is None else traits.left_name


@dataclass(frozen=True, eq=False)
class Certificate:
    """Vectors over the states, of which its kind says which are present.

    `strategy` is optional, and numbers each state's choices from 0.

    One of a derived kind claims bounds at its `states` only, and has no ranks. It says with what `effort` the checker
    finds them, and may rest on an `inner` certificate of unbounded reachability, which `strategy` then belongs to too.
    """

    rank: Ranks
    lower: Values | None = None
    upper: Values | None = None
    upper_rank: Ranks | None = None
    earn_rank: Ranks | None = None
    strategy: Indices | None = None
    lower_bias: Values | None = None
    upper_bias: Values | None = None
    time_rank: Ranks | None = None
    states: Indices | None = None
    effort: Effort | None = None
    inner: "Certificate | None" = None
    changes: Changes | None = None

    @staticmethod
    def unranked(lower: Values, upper: Values) -> "Certificate":
        """Bounds that still lack their ranks: enough to see what they would answer, and never valid."""
        return Certificate(np.empty(0, np.int64), lower, upper)


@dataclass(frozen=True, eq=False)
class Claim:
    """Everything that the checker is given."""

    model: Model
    query: Query
    certificate: Certificate
