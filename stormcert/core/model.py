"""A finite Markov decision process with rational probabilities."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Indices
from .numbers import Rationals


@dataclass(frozen=True, eq=False)
class Model:
    """States, choices and transitions, each numbered from 0. A Markov chain has one choice a state.

    State `s` has the choices `first_choice[s]` up to `first_choice[s + 1]`, and choice `c` has the
    transitions `first_transition[c]` up to `first_transition[c + 1]`.
    """

    first_choice: Indices
    first_transition: Indices
    successor: Indices
    probability: Rationals

    @property
    def states(self) -> int:
        return len(self.first_choice) - 1

    @property
    def choices(self) -> int:
        return len(self.first_transition) - 1

    @property
    def transitions(self) -> int:
        return len(self.successor)

    @cached_property
    def owner(self) -> Indices:
        """The state of each choice."""
        return np.repeat(np.arange(self.states, dtype=np.int32), np.diff(self.first_choice))
