"""A model of either language, with its constants filled in: automata over typed variables, and how they synchronise."""

import contextlib
import itertools
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol, TypeAlias

from ..core.errors import InputError, StormcertError, UnsupportedError, located
from .combining import too_deep
from .expressions import BOOL, INT, REAL, ZERO, Expression, Value, Variable, spell
from .operations import excerpt
from .scope import Scope
from .sheet import Definition

MAX_PARTS = 20_000_000

Place: TypeAlias = Callable[[], str]
"""Says where something stands in the source. That can be costly, so it is asked only for a message."""


@contextlib.contextmanager
def at(place: Place) -> Iterator[None]:
    """Report any fault under a place."""
    try:
        yield
    except StormcertError as error:
        raise located(error, place()) from None
    except RecursionError:
        raise located(too_deep(), place()) from None


def typed(expression: Expression, kind: str, role: str) -> Expression:
    """The expression, if it is a condition (`BOOL`) or a number (`INT`, `REAL`) as its role demands."""
    if expression.type not in ((BOOL,) if kind == BOOL else (INT, REAL)):
        raise InputError(
            f"{role} {excerpt(expression)} is not a well-typed {'condition' if kind == BOOL else 'number'}"
        )
    return expression


def admitted(variable: Variable, value: Value) -> Value:
    """The value, if the variable can hold it."""
    lower, upper = variable.lower, variable.upper
    if isinstance(value, bool) != (variable.type == BOOL) or (variable.type == INT and value.denominator != 1):
        raise InputError(f"{variable.name} is of type {variable.type} and cannot be {spell(value)}")
    if (lower is not None and value < lower) or (upper is not None and value > upper):
        ends = "..".join("" if end is None else spell(end) for end in (lower, upper))
        raise InputError(f"the out-of-bounds value ({spell(value)}) is outside the range [{ends}] of {variable.name}")
    return value


class Assignment(NamedTuple):
    """`target` is a variable or picks one from an array. Those of one level happen at once, the lowest first."""

    target: Expression
    value: Expression
    level: int = 0


class Destination(NamedTuple):
    """With `upper`, the probability is any from `weight` up to that."""

    weight: Expression
    assignments: tuple[Assignment, ...]
    upper: Expression | None = None


@dataclass(frozen=True, eq=False)
class Edge:
    """The weights are probabilities, which share any `rate`; or, in PRISM's timed commands, rates themselves."""

    action: str | None
    guard: Expression
    destinations: tuple[Destination, ...]
    place: Place
    rate: Expression | None = None
    weights_are_rates: bool = False
    number: int = field(default_factory=itertools.count().__next__)
    """Orders the edges as the source does."""
    title: str = ""
    """A command's module and line, by which a strategy calls it if it has no action."""

    @property
    def timed(self) -> bool:
        return self.weights_are_rates or self.rate is not None

    @cached_property
    def has_intervals(self) -> bool:
        return any(destination.upper is not None for destination in self.destinations)

    @property
    def size(self) -> int:
        updates = (a.target.size + a.value.size for d in self.destinations for a in d.assignments)
        weights = (end.size for d in self.destinations for end in (d.weight, d.upper) if end is not None)
        return self.guard.size + (self.rate or ZERO).size + sum(weights) + sum(updates)


class Automaton(NamedTuple):
    """A JANI automaton's location is one more variable, which its guards test and its destinations assign."""

    name: str
    edges: tuple[Edge, ...]


Port: TypeAlias = tuple[int, str | None]
"""The edges of one automaton, by its number, that have one action or none."""


class Synchronisation(NamedTuple):
    """One enabled edge of each port moves, all together, under this action. An edge that moves alone has one too."""

    action: str | None
    ports: tuple[Port, ...]


class Ownership(NamedTuple):
    """The players of a game, and the number of the one that has each action."""

    players: tuple[str, ...]
    of_action: Mapping[str, int]


def unlabelled(player: int) -> str:
    """The action of a player's commands that are written without one. No user can write this name."""
    return f" {player}"


def action_text(action: str | None) -> str:
    """An action as the user wrote it."""
    return "" if action is None or action.startswith(" ") else action


@dataclass(frozen=True, eq=False)
class Rewards:
    """`state` is read in each state, `actions` before a step under that action, and `after` after any step."""

    place: Place
    state: Expression = ZERO
    actions: Mapping[str | None, Expression] = field(default_factory=dict)
    after: Expression = ZERO


class RewardKey(NamedTuple):
    """A PRISM reward structure by its position from 0, or an expression; and which of its parts count."""

    which: int | Expression
    in_states: bool
    on_steps: bool


@dataclass(frozen=True, eq=False)
class Network:
    """A state gives a value to each variable that is not transient; those come first.

    `start` has each variable's initial value, or None where it may be any that meets `restriction`. `scope` has what
    a condition on states may name.
    """

    type: str
    variables: tuple[Variable, ...]
    start: tuple[Value | None, ...]
    restriction: Expression
    automata: tuple[Automaton, ...]
    synchronisations: tuple[Synchronisation, ...]
    scope: Scope
    rewards: Callable[[RewardKey], Rewards]
    notes: tuple[str, ...] = ()
    ownership: Ownership | None = None
    has_intervals: bool = False

    def __post_init__(self) -> None:
        if sum(edge.size for automaton in self.automata for edge in automaton.edges) > MAX_PARTS:
            raise UnsupportedError(f"the model is beyond the limit of {MAX_PARTS:,} parts once formulas are expanded")

    @cached_property
    def state_variables(self) -> tuple[Variable, ...]:
        return tuple(variable for variable in self.variables if not variable.transient)

    @cached_property
    def width(self) -> int:
        """The most automata that move together."""
        return max((len(vector.ports) for vector in self.synchronisations), default=1)

    @cached_property
    def ports(self) -> dict[Port, list[Edge]]:
        """The edges of each port that some synchronisation has. The other edges never move."""
        ports: dict[Port, list[Edge]] = {port: [] for vector in self.synchronisations for port in vector.ports}
        for number, automaton in enumerate(self.automata):
            for edge in automaton.edges:
                ports.get((number, edge.action), []).append(edge)
        return ports


class Specification(Protocol):
    """A model as it was read, before its constants have values."""

    @property
    def type(self) -> str: ...

    @property
    def definitions(self) -> Mapping[str, Definition]:
        """Its constants, and the formulas or functions that properties may use."""

    @property
    def variables(self) -> Collection[str]:
        """Those that properties may use."""

    @property
    def booleans(self) -> Collection[str]:
        """Those of the variables that hold truth values, or arrays of them."""

    @property
    def labels(self) -> Collection[str]: ...

    @property
    def reward_names(self) -> list[str]: ...

    @property
    def sides(self) -> str | None:
        """`players` for a game, `nature` for an interval model, and else None."""

    @property
    def orders_rewards(self) -> bool:
        """Whether its reward structures have positions. If not, each is a variable."""

    def mentions(self, name: str) -> bool:
        """Whether a name occurs anywhere but in its own declaration."""

    def network(self, scope: Scope) -> Network:
        """`scope` has the definitions and the constants' values."""
