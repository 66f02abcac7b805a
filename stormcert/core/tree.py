"""A property as a tree of nodes, and its proof.

The nodes are listed so that each comes after its operands, which it names by position. A node has a truth value, or
else a number, at every state. `text` is for messages, and means nothing.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, TypeAlias

from .arrays import Indices, Mask, Ranks, mask_of
from .bounded import Window
from .certificate import Claim, Query
from .goal import AGGREGATES, Affine, Goal
from .numbers import Number, Rationals
from .objectives import Tradeoff, TradeoffPart
from .quantile import Quantile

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
    is the time spent in its states. The nodes among `atoms` take the place of the path formula's atoms.
    Where `weight` is a node, a state's reward counts with that probability. A reward may be mapped by `affine`.

    On a part of a model, no state at all earns less than 0 or more than `ceiling`, unless that is None.
    """

    query: Query
    complemented: bool = False
    target: int | None = None
    left: int | None = None
    inside: int | None = None
    text: str = ""
    ceiling: Number | None = None
    atoms: tuple[int | None, ...] = ()
    affine: Affine | None = None
    weight: int | None = None

    @property
    def operands(self) -> tuple[int, ...]:
        nodes = self.target, self.left, self.inside, *self.atoms, self.weight
        return tuple(node for node in nodes if node is not None)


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


Node: TypeAlias = Given | Operation | Measure | Quantile | Until | Tradeoff | Reduction

Valuation: TypeAlias = dict[str, bool | int | str]


class Naming(Protocol):
    """States and choices in the user's terms."""

    def valuations(self, states: Indices) -> list[Valuation]: ...

    def action_names(self, choices: Indices) -> list[str]: ...

    def describe(self, strategy: Indices, states: Indices | None = None) -> Iterator[tuple[str, str]]:
        """The variable values of some states, by default all, and the name of the choice that is given for each."""


class Shared(NamedTuple):
    """Says that a tree's nodes are those of several properties, and that this one's end at `root`.

    `extract` gives the property's own tree, and for the nodes of that their places among the shared ones.
    """

    root: int
    extract: "Callable[[], tuple[Tree, dict[int, int]]]"


@dataclass(frozen=True, eq=False)
class Tree:
    """The last node is a filter that gives one value, which is the property's. It has a `naming` if
    anything may be shown in the user's terms, unless it is a stored one.

    A *simple* property is one operator over plain sets, with at most a threshold and a filter. Its `goal` says the same
    as its nodes. It has one certificate, which may have a strategy, and its width is asked for at every state.
    """

    name: str
    text: str
    nodes: tuple[Node, ...]
    naming: Naming | None = None
    goal: Goal | None = None
    shared: Shared | None = None

    @property
    def root(self) -> int:
        return self.shared.root if self.shared else len(self.nodes) - 1

    @staticmethod
    def simple(name: str, text: str, goal: Goal, naming: Naming | None = None) -> "Tree":
        """The operator is the first node, and the comparison with a threshold is the last but one."""
        query, is_aggregate = replace(goal.query, kind=goal.query.kind.answers), goal.filter in AGGREGATES
        nodes: list[Node] = [
            Measure(query, goal.complemented, text=text, affine=goal.affine),
            Given(mask_of(goal.states, len(query.target))),
        ]
        if is_aggregate or goal.threshold is None:
            nodes.append(Reduction(goal.filter, 0, 1))
        if goal.threshold is not None:
            nodes.append(Given(goal.threshold.value))
            nodes.append(Operation(goal.threshold.comparison, (2 if is_aggregate else 0, len(nodes) - 1)))
            nodes.append(Reduction("forall" if is_aggregate else goal.filter, len(nodes) - 1, 1))
        return Tree(name, text, tuple(nodes), naming, goal)


Evidence: TypeAlias = Sequence[Claim] | Sequence[Ranks] | Sequence[TradeoffPart]
"""For a `Measure` or a `Quantile`, any number of claims. For an `Until`, the ranks for the states that surely satisfy
its operands and then, unless those are the same, for the states that possibly do. For a `Tradeoff`, its parts."""

Proof: TypeAlias = Mapping[int, Evidence]
"""The evidence for the nodes that have any, by position."""
