"""One operator, with what is asked of it."""

from dataclasses import dataclass
from typing import NamedTuple

from .arrays import Indices
from .certificate import Query
from .kinds import Kind
from .numbers import Number

AGGREGATES = ("min", "max", "avg", "sum")


@dataclass(frozen=True)
class Threshold:
    """`comparison` is one of `<`, `<=`, `>`, `>=`, `=` and `!=`, with the answer on its left."""

    comparison: str
    value: Number


class Affine(NamedTuple):
    """The map from a reward `x` to `offset - x` if `negated`, and else to `offset + x`."""

    negated: bool
    offset: Number


@dataclass(frozen=True, eq=False)
class Goal:
    """What a solver is to settle. A state's answer is the query's value there, or 1 minus it if `complemented`.
    A reward may be mapped by `affine`.

    `filter` combines the answers at `states`, of which there is at least one. Without a threshold it is `range` or
    an aggregate. With one it is `forall` or `exists`, over the states' verdicts, or an aggregate, which is compared.
    """

    query: Query
    states: Indices
    filter: str = "range"
    threshold: Threshold | None = None
    complemented: bool = False
    affine: Affine | None = None

    @property
    def is_signed(self) -> bool:
        """Whether the answers may have either sign."""
        return self.query.kind is Kind.SIGNED_REWARD or bool(self.affine and self.affine.offset)
