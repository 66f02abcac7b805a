"""A property that is more than one operator, and its proof.

The nodes are listed so that each comes after its operands, which it names by position. A node has a truth value, or
else a number, at every state. `text` is for messages, and means nothing.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from .arrays import Indices, Mask, Ranks
from .bounded import Window
from .certificate import Claim, Query
from .numbers import Number, Rationals

PRINTS = ("print", "printall")
OPTIMA = ("argmin", "argmax")


@dataclass(frozen=True, eq=False)
class Given:
    """What the source says of each state: a set, a variable's values, or one number for all."""

    value: Mask | Rationals | Number
    text: str = ""

    @property
    def operands(self) -> tuple[int, ...]:
        return ()


@dataclass(frozen=True, eq=False)
class Operation:
    """A connective, comparison or function, applied state by state."""

    operator: str
    operands: tuple[int, ...]
    text: str = ""


@dataclass(frozen=True, eq=False)
class Measure:
    """The value of a query, or 1 minus it if `complemented`.

    Where `target` or `left` is a node, it takes the place of the query's own set. Where `inside` is one, the reward
    is the time spent in its states.
    """

    query: Query
    complemented: bool = False
    target: int | None = None
    left: int | None = None
    inside: int | None = None
    text: str = ""

    @property
    def operands(self) -> tuple[int, ...]:
        return tuple(node for node in (self.target, self.left, self.inside) if node is not None)


@dataclass(frozen=True, eq=False)
class Until:
    """CTL's `A [left U target]` if `every`, else `E [left U target]`, within a window of steps."""

    every: bool
    left: int
    target: int
    window: Window
    text: str = ""

    @property
    def operands(self) -> tuple[int, ...]:
        return self.left, self.target


@dataclass(frozen=True, eq=False)
class Reduction:
    """A filter. `listed` asks for its states to be shown. For `first`, `order` has all states from first to last.

    With `may_be_empty`, `forall`, `exists` and `count` have a value over no states too.
    """

    function: str
    operand: int
    states: int
    listed: bool = False
    order: Indices | None = None
    text: str = ""
    may_be_empty: bool = False

    @property
    def operands(self) -> tuple[int, ...]:
        return self.operand, self.states


Node: TypeAlias = Given | Operation | Measure | Until | Reduction

Valuation: TypeAlias = dict[str, bool | int | str]


class Naming(Protocol):
    """States and choices in the user's terms."""

    def valuations(self, states: Indices) -> list[Valuation]: ...

    def action_names(self, choices: Indices) -> list[str]: ...


@dataclass(frozen=True, eq=False)
class Tree:
    """The last node is a filter that gives one value, which is the property's. A stored tree has no `naming`."""

    name: str
    text: str
    nodes: tuple[Node, ...]
    naming: Naming | None = None


Evidence: TypeAlias = Sequence[Claim] | Sequence[Ranks]
"""For a `Measure`, any number of claims. For an `Until`, the ranks for the states that surely satisfy its operands
and then, unless those are the same, for the states that possibly do."""

Proof: TypeAlias = Mapping[int, Evidence]
"""The evidence for the nodes that have any, by position."""
