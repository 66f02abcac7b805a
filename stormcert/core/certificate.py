"""What is asked of a model, and the evidence for an answer."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from .arrays import Indices, Mask, Ranks
from .model import Model
from .numbers import Rationals, Values


class Kind(Enum):
    """The quantity, under its name in certificate files (`reach` with left-hand states is `until` there)."""

    PROBABILITY = "reach"
    REWARD = "reachrew"
    TOTAL_REWARD = "totalrew"
    POSITIVE = "positive"
    BELOW_ONE = "belowone"

    @property
    def has_reward(self) -> bool:
        return self in (Kind.REWARD, Kind.TOTAL_REWARD)

    @property
    def has_values(self) -> bool:
        return self not in (Kind.POSITIVE, Kind.BELOW_ONE)


@dataclass(frozen=True, eq=False)
class Query:
    """A quantity at every state. `left` is the `a` of `a U b`; `reward` has an entry for each choice."""

    kind: Kind
    maximize: bool
    target: Mask
    left: Mask | None = None
    reward: Rationals | None = None


@dataclass(frozen=True, eq=False)
class Certificate:
    """Vectors over the states; which are present depends on the kind.

    | kind                | vectors                        |
    | PROBABILITY         | lower, rank, upper             |
    | REWARD              | lower, rank, upper, upper_rank |
    | TOTAL_REWARD        | lower, rank, earn_rank, upper  |
    | POSITIVE, BELOW_ONE | rank                           |

    `strategy` is optional, and numbers each state's choices from 0.
    """

    rank: Ranks
    lower: Values | None = None
    upper: Values | None = None
    upper_rank: Ranks | None = None
    earn_rank: Ranks | None = None
    strategy: Indices | None = None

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
