"""What exploring a network gives."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Mask
from ...core.explicit import RewardStructure
from ...core.model import Model
from ...language.initial import Table
from ...language.interpreter import State
from .layout import Layout


@dataclass(frozen=True, eq=False)
class Exploration:
    """The first `initial` states are the initial ones. `conditions` and `rewards` are in the order asked for.

    `packed` has a row for each state. Choice `c` has the action `action_names[action[c]]`. `uneven` says of each
    reward whether the outcomes of some choice earn different amounts.
    """

    model: Model
    initial: int
    conditions: list[Mask]
    deadlock: Mask
    rewards: list[RewardStructure]
    uneven: list[bool]
    layout: Layout
    packed: Table
    action: np.ndarray
    action_names: list[str | None]
    notes: list[str]

    def state(self, number: int) -> State:
        return self.layout.unpack(self.packed[number])

    def values(self, variable: int, states: np.ndarray) -> np.ndarray:
        return self.layout.column(variable, self.packed[states])
