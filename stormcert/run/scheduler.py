"""A strategy carried over to a model that Storm built, whose states and choices may come in another order."""

from typing import Any, cast

import numpy as np

from ..builders.explicit import Loaded
from ..builders.names import Names
from ..builders.storm.adopting import adopted, scheduler
from ..core.arrays import Indices
from ..core.errors import InputError, UnsupportedError
from ..core.model import Model
from ..stored.decisions import MISSING
from .induced import same_states
from .tables import States

_HINT = "build it in full, with set_build_state_valuations() and set_build_choice_labels() in its options"


def _row(model: Model, choice: int, number: np.ndarray) -> dict[int, float]:
    entries = range(model.first_transition[choice], model.first_transition[choice + 1])
    return {int(number[model.successor[entry]]): float(model.probability[entry]) for entry in entries}


def _alike(ours: dict[int, float], theirs: dict[int, float]) -> bool:
    return ours.keys() == theirs.keys() and all(abs(p - theirs[s]) <= 1e-12 * p for s, p in ours.items())


def _twin(ours: Names, choice: int, loaded: Loaded, state: int, numbers: tuple[np.ndarray, np.ndarray]) -> int:
    """The place in a state of the choice with the same distribution, and the same action where that matters."""
    theirs = cast(Names, loaded.names)
    choices = np.arange(*theirs.model.first_choice[state : state + 2], dtype=np.int32)
    row = _row(ours.model, choice, numbers[0])
    alike = np.array([c for c in choices.tolist() if _alike(row, _row(theirs.model, c, numbers[1]))], np.int32)
    rewards = [parts.action for parts in loaded.explicit.rewards.values() if parts.action is not None]
    actions = np.array(theirs.actions(alike), object)
    named = alike[actions == ours.actions(np.array([choice]))[0]]
    if len(named) or len({tuple(reward[c] for reward in rewards) for c in alike}) > 1:
        alike = named
    if not len(alike):
        raise InputError(f"{ours.choice(choice)} cannot be found in the stormpy model; {_HINT}")
    own = choices[0] + choice - ours.model.first_choice[ours.model.owner[choice]]
    return int((own if own in alike else alike[0]) - choices[0])


def scheduler_for(model: Any, states: States, strategy: Indices) -> Any:
    """Where exploring stopped, and beyond, any choice will do, and the first is taken."""
    theirs = cast(Names, (loaded := adopted(model)).names)
    ours, counts = states.names, np.diff(theirs.model.first_choice)
    if theirs.model.type != "mdp":
        raise UnsupportedError("a stormpy scheduler can be made for an MDP only")
    try:
        known = same_states(ours, theirs)
    except UnsupportedError as error:
        raise InputError(f"{error}; {_HINT}") from None
    choices, own_counts = [0] * len(known), np.diff(ours.model.first_choice)
    numbers = np.arange(ours.model.states), known
    for state in np.flatnonzero(counts > 1).tolist():
        if states.stopped and (known[state] == MISSING or own_counts[known[state]] == 1):
            continue
        if known[state] == MISSING:
            raise InputError(f"{theirs.state(state)} of the stormpy model is not a state of the strategy's model")
        choice = int(ours.model.first_choice[known[state]] + strategy[known[state]])
        choices[state] = _twin(ours, choice, loaded, state, numbers)
    return scheduler(model, choices)
