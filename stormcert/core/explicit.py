"""A model as DRN and UMB files describe it: with labels, reward structures and perhaps rates."""

from dataclasses import dataclass, field

from .arrays import Mask
from .model import Model
from .numbers import Rationals


@dataclass(frozen=True, eq=False)
class RewardStructure:
    """Rewards for each state and for each choice; a part that is absent is zero."""

    state: Rationals | None = None
    action: Rationals | None = None


@dataclass(frozen=True, eq=False)
class ExplicitModel:
    """`type` is `dtmc`, `mdp`, `ctmc` or `ma`; `model` always holds probabilities, never rates.

    A continuous-time model has an `exit_rate` for each state, which is 0 at a probabilistic state of a Markov
    automaton. A Markovian state's first choice is its timed one. The label `init` marks the initial states.
    Indices are in range, but rows need not sum to 1 and numbers may be negative.
    """

    type: str
    model: Model
    labels: dict[str, Mask] = field(default_factory=dict)
    rewards: dict[str, RewardStructure] = field(default_factory=dict)
    exit_rate: Rationals | None = None

    def choice_rewards(self, structure: RewardStructure) -> Rationals:
        """The expected reward of taking each choice once; in continuous time, state rewards are rates."""
        action = structure.action if structure.action is not None else Rationals.constant(0, self.model.choices)
        state = structure.state
        if state is None:
            return action
        if self.exit_rate is not None:
            state = state.combine(self.exit_rate, lambda reward, rate: reward / rate if rate else 0)
        return action.combine(state.take(self.model.owner), lambda a, b: a + b)
