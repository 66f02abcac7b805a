"""LTL formulas over sets of states, and the automata that stand for them."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from .arrays import Indices, Mask
from .errors import UnsupportedError

MAX_PARTS = 2_000
"""The most parts of a formula. A bound of `k` steps counts as `k` more."""
MAX_STATES = 20_000
MAX_EDGES = 1 << 22
"""The most states of an automaton, and the most states times letters."""
MAX_PRIORITY = 200


class Part(NamedTuple):
    """`atom` with its `number`; `&` or `|` of any operands; `X` of one; `U` or `R` of two, within `number` steps.

    `&` of nothing is true, and `|` of nothing is false. A `U` or `R` without a number has no bound.
    """

    operator: str
    operands: tuple[int, ...] = ()
    number: int | None = None


Formula: TypeAlias = tuple[Part, ...]
"""Each part comes after its operands, which it names by position, and the last is the whole.

There is no negation: a negated condition is an atom of its own. So a formula is monotone in each of its atoms.
"""

TRUE, FALSE = Part("&"), Part("|")
DUALS = {"atom": "atom", "&": "|", "|": "&", "X": "X", "U": "R", "R": "U"}


def dual(formula: Formula) -> Formula:
    """The negation, once each atom is read as its complement."""
    return tuple(part._replace(operator=DUALS[part.operator]) for part in formula)


def is_co_safety(formula: Formula) -> bool:
    """Whether its form shows that every path that satisfies it does so within finitely many steps."""
    return not any(part.operator == "R" and part.number is None for part in formula)


def too_large(what: str, limit: int) -> UnsupportedError:
    return UnsupportedError(f"the path formula is too large: {what} beyond the limit of {limit:,}")


def require_parts(count: int) -> None:
    if count > MAX_PARTS:
        raise too_large("its operators and bounded steps are", MAX_PARTS)


def require_size(states: int, letters: int) -> None:
    if states > MAX_STATES:
        raise too_large("its automaton's states are", MAX_STATES)
    if states * letters > MAX_EDGES:
        raise too_large("its automaton's states times its letters are", MAX_EDGES)


@dataclass(frozen=True, eq=False)
class Monitor:
    """A user's deterministic automaton, which starts in state 0 and emits a letter for each that it reads.

    It reads a valuation `v`, whose bit `i` is atom `i`. From `q` it goes to `table[q, v]` and emits
    `letters[output[q, v]]`, a row of truth values that tells which acceptance sets the edge is in.
    """

    table: Indices
    output: Indices
    letters: Mask


@dataclass(frozen=True, eq=False)
class PathFormula:
    """A formula, and the states at which each atom holds.

    With a `monitor`, the atoms are what that reads, and the formula is its acceptance condition, over what it emits.
    """

    formula: Formula
    atoms: tuple[Mask, ...]
    monitor: Monitor | None = None


@dataclass(frozen=True, eq=False)
class ParityAutomaton:
    """It starts in state 0, and goes from `q` to `table[q, letter]`.

    A run accepts if the greatest `priority` of the states that it visits infinitely often is even.
    """

    table: Indices
    priority: Indices
