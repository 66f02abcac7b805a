"""What each outcome of a choice earns. The search keeps only the mean, so the interpreter finds the amounts."""

from collections.abc import Hashable, Sequence

import numpy as np

from ...core.explicit import Branches
from ...core.numbers import Rationals
from ...language.interpreter import Interpreter, Outcome
from .exploration import Exploration


def list_branches(found: Exploration, interpreter: Interpreter, keys: Sequence[Hashable]) -> Branches:
    """The branches of choices whose outcomes earn different rewards. `keys` names the rewards that were explored."""
    model, places = found.model, []
    outcomes: list[Outcome] = []
    for state in range(model.states) if model.batch is None else np.flatnonzero(model.batch).tolist():
        for local, choice in enumerate(interpreter.behaviour(found.state(state)).choices):
            if choice.outcomes:
                first, end = model.first_transition[model.first_choice[state] + local :][:2]
                numbers = {found.state(successor): successor for successor in model.successor[first:end].tolist()}
                places += [(state, local, numbers[outcome.successor]) for outcome in choice.outcomes]
                outcomes += choice.outcomes
    rewards = {key: Rationals.of(x.rewards[k] for x in outcomes) for k, key in enumerate(keys) if found.uneven[k]}
    states, choices, successors = np.array(places, np.int32).T.copy()
    return Branches(states, choices, successors, Rationals.of(outcome.weight for outcome in outcomes), rewards)
