"""A model as explicit files describe it: with labels and reward structures."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

import numpy as np

from .arrays import Indices, Mask
from .model import Model
from .numbers import Rationals


@dataclass(frozen=True, eq=False)
class RewardStructure:
    """Rewards for each state and for each choice; a part that is absent is zero."""

    state: Rationals | None = None
    action: Rationals | None = None

    def per_choice(self, model: Model) -> Rationals:
        """The expected reward of taking each choice once; in continuous time, state rewards are rates."""
        action = self.action if self.action is not None else Rationals.constant(0, model.choices)
        state = self.state
        if state is None:
            return action
        if model.exit_rate is not None:
            state = state.combine(model.exit_rate, lambda reward, rate: reward / rate if rate else 0)
        return action.combine(state.take(model.owner), lambda a, b: a + b)


@dataclass(frozen=True, eq=False)
class Branches:
    """The outcomes of some choices as the source lists them, before those with one successor become one transition.

    Branch `i` belongs to the `choice[i]`-th choice of `state[i]`, and they are in the order of the choices. Weights are
    positive, and proportional to probabilities. `rewards` has what each branch earns of the rewards that are uneven.
    """

    state: Indices
    choice: Indices
    successor: Indices
    weight: Rationals
    rewards: Mapping[Hashable, Rationals]


@dataclass(frozen=True, eq=False)
class ExplicitModel:
    """The label `init` marks the initial states.

    Indices are in range, but rows need not sum to 1 and numbers may be negative. Where a reward differs between the
    outcomes of one choice, `rewards` has the mean and `branches` the amounts. `variables` has a value for each state.
    `numbered` says that, as in PRISM, the variable `x` may stand for a state's number.
    """

    model: Model
    labels: dict[str, Mask] = field(default_factory=dict)
    rewards: dict[str, RewardStructure] = field(default_factory=dict)
    branches: Branches | None = None
    notes: tuple[str, ...] = ()
    variables: dict[str, np.ndarray] = field(default_factory=dict)
    numbered: bool = False
