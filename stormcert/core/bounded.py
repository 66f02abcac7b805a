"""The parts that only bounded queries and their certificates have."""

from dataclasses import dataclass, field

from .arrays import Indices, Ranks
from .numbers import Number, Rationals

DOUBLE, EXACT = 53, 0
"""The `bits` of the processor's doubles, and of rationals that are never rounded."""

MAX_BITS = 1 << 14


@dataclass(frozen=True)
class Window:
    """The steps, times or amounts from `lower` to `upper`, which may be infinite. Both ends belong to it.

    Only one open end makes a difference that closed ends cannot express: `delayed` leaves out the time 0.
    """

    lower: Number
    upper: Number
    delayed: bool = False


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The ways in which some transitions can happen, where those differ in what they cost.

    Outcome `i` has a `share[i]` of the probability of `transition[i]`. The transitions ascend, and the shares of each
    sum to 1.
    """

    transition: Indices
    share: Rationals


@dataclass(frozen=True, eq=False)
class Budget:
    """Each choice costs a natural number, and what a path has spent must lie in the window.

    If the query has `outcomes`, `cost` goes on with an entry for each, which is spent on top of the choice's.
    `unit` is what a cost of 1 is in the user's reward. It is only shown, and is no part of a claim.
    """

    cost: Rationals
    window: Window
    unit: Number = field(default=1, compare=False)


@dataclass(frozen=True, eq=False)
class Effort:
    """How the checker is to compute bounds. Whatever this says, they are sound; it decides how narrow they are."""

    bits: int = DOUBLE
    iterations: tuple[int, ...] = ()
    """The backups to do in each phase. Bounds that need no more stand in for the rest."""
    opposite: bool = False
    """Compute the probability of the negation, and take it from 1."""
    squaring: bool = False
    """Square a chain's matrix instead of iterating."""
    focus: Indices | None = None
    """The states to compute on, if not all. Any other is taken to have the least and the greatest possible value."""
    order: Indices | None = None
    """For one upper bound on a reward: back up these states in turn for each amount, instead of forming the pairs."""
    cutoff: int | None = None
    """For the pairs: count a reward no further than this past its lower bound. The rest is bounded without counting."""


@dataclass(frozen=True, eq=False)
class Changes:
    """Where a strategy depends on the step: with `left[i]` or more steps left, `state[i]` takes `choice[i]`.

    They are in ascending order of `left` and then of `state`, and a later one overrides an earlier one.
    """

    left: Ranks
    state: Indices
    choice: Indices
