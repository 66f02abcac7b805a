"""A finite Markov model with rational probabilities."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Indices, Mask, freeze
from .numbers import Rationals

TYPES = ("dtmc", "mdp", "ctmc", "ma")
CONTINUOUS = ("ctmc", "ma")


@dataclass(frozen=True, eq=False)
class Players:
    """State `s` of a turn-based game belongs to the player `names[of_state[s]]`."""

    names: tuple[str, ...]
    of_state: Indices


@dataclass(frozen=True, eq=False)
class Model:
    """States, choices and transitions, each numbered from 0. A Markov chain has one choice a state.

    State `s` has the choices `first_choice[s]` up to `first_choice[s + 1]`, and choice `c` has the
    transitions `first_transition[c]` up to `first_transition[c + 1]`.

    `type` is `dtmc`, `mdp`, `ctmc` or `ma`, and the transitions always carry probabilities, never rates. A
    continuous-time model has an `exit_rate` for each state, which is 0 where no time passes. The first choice of
    any other state is its timed one, and is its only one once a Markov automaton has been closed.

    A part of a larger model has for each state the `batch` in which it was expanded, from 1, or 0 if it was not.

    A game is an `mdp` with `players`. In an interval model, `probability` has the lower ends and `upper` the upper
    ones. Its rows then sum to less than 1, so a copy that leaves out `upper` is not a valid model.
    """

    first_choice: Indices
    first_transition: Indices
    successor: Indices
    probability: Rationals
    type: str = "mdp"
    exit_rate: Rationals | None = None
    players: Players | None = None
    upper: Rationals | None = None
    batch: Indices | None = None

    @property
    def states(self) -> int:
        return len(self.first_choice) - 1

    @property
    def choices(self) -> int:
        return len(self.first_transition) - 1

    @property
    def transitions(self) -> int:
        return len(self.successor)

    @property
    def is_chain(self) -> bool:
        """Whether nothing is left to choose, not even for nature."""
        return self.choices == self.states and self.upper is None

    @cached_property
    def frontier(self) -> Mask | None:
        """The states that have been found but not expanded, each of which has only a loop. None for a whole model."""
        freeze(frontier := None if self.batch is None else self.batch == 0)
        return frontier

    @cached_property
    def timed(self) -> Mask:
        """The states in which continuous time passes."""
        freeze(timed := np.zeros(self.states, np.bool_) if self.exit_rate is None else self.exit_rate.where(bool))
        return timed

    @cached_property
    def owner(self) -> Indices:
        """The state of each choice."""
        freeze(owner := np.repeat(np.arange(self.states, dtype=np.int32), np.diff(self.first_choice)))
        return owner

    def release_owner(self) -> None:
        """Free the memory of `owner`, until it is next needed."""
        vars(self).pop("owner", None)
