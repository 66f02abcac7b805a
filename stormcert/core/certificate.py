"""What is asked of a model, and the claim that answers it."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from .arrays import Indices, Mask
from .bounded import Budget, Outcomes, Window
from .direction import Direction
from .families import Certificate
from .kinds import Kind
from .ltl import PathFormula
from .model import Model
from .numbers import Number, Rationals


@dataclass(frozen=True, eq=False)
class Query:
    """A quantity at every state. `left` is the `a` of `a U b`; `reward` has an entry for each choice.

    A bounded query has a `window` of steps or time, or else `budgets`, whose costs may depend on `outcomes`. If
    `negated`, it asks for the probability that the path formula fails, and `direction` speaks of that.

    An LTL query has a `path` formula in place of a target, and a parity condition a `priority` for each state.

    With a `discount`, step `i` counts with its `i`-th power. A `charge` is taken off the reward of every choice.
    """

    kind: Kind
    direction: Direction
    target: Mask
    left: Mask | None = None
    reward: Rationals | None = None
    window: Window | None = None
    budgets: tuple[Budget, ...] = ()
    negated: bool = False
    outcomes: Outcomes | None = None
    path: PathFormula | None = None
    priority: Indices | None = None
    discount: Number | None = None
    charge: Number | None = None

    @property
    def outcome_count(self) -> int:
        return 0 if self.outcomes is None else len(self.outcomes.transition)

    @property
    def file_name(self) -> str:
        """What files call its kind."""
        traits = self.kind.traits
        return traits.file_name if self.left is None or traits.left_name is None else traits.left_name


C = TypeVar("C", bound=Certificate, covariant=True)


@dataclass(frozen=True, eq=False)
class Claim(Generic[C]):
    """Everything that the checker is given."""

    model: Model
    query: Query
    certificate: C
