"""A strategy carried over to a model that Storm built, whose states and choices may come in another order."""

from typing import Any

import numpy as np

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


def _twin(ours: Names, choice: int, theirs: Names, state: int, numbers: tuple[np.ndarray, np.ndarray]) -> int:
    """The place among a state's choices of the one with the same distribution, and if need be the same action."""
    choices = np.arange(*theirs.model.first_choice[state : state + 2], dtype=np.int32)
    row = _row(ours.model, choice, numbers[0])
    alike = np.array([c for c in choices.tolist() if _alike(row, _row(theirs.model, c, numbers[1]))], np.int32)
    if len(alike) > 1:
        (action,) = ours.actions(np.array([choice]))
        alike = alike[np.array(theirs.actions(alike), object) == action]
    if not len(alike):
        raise InputError(f"{ours.choice(choice)} cannot be found in the stormpy model; {_HINT}")
    own = choices[0] + choice - ours.model.first_choice[ours.model.owner[choice]]
    return int((own if own in alike else alike[0]) - choices[0])


def scheduler_for(model: Any, states: States, strategy: Indices) -> Any:
    """Where exploring stopped, and beyond, any choice will do, and the first is taken."""
    theirs = adopted(model).names
    assert theirs is not None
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
        choices[state] = _twin(ours, choice, theirs, state, numbers)
    return scheduler(model, choices)
