"""The same search with the interpreter alone: slow, but there is nothing to compile."""

from collections.abc import Callable

import numpy as np

from ...core.arrays import offsets
from ...core.explicit import RewardStructure
from ...core.model import CONTINUOUS, Model
from ...core.numbers import Rationals
from ...language.initial import Table
from ...language.interpreter import Interpreter, Observables, State, notes_of
from ...language.intervals import pooled
from ...language.network import Network
from .exploration import Exploration
from .layout import Layout
from .program import action_names


def interpret(
    network: Network, observables: Observables, normalize: bool, initial: Table, spend: Callable[[int, int, int], None]
) -> Exploration:
    """`spend` is told of each piece of work, and how many states and transitions have been found."""
    spend(len(initial), len(initial), transitions := 0)
    interpreter = Interpreter(network, observables, normalize, lambda work: spend(work, len(states), transitions))
    states: list[State] = list(map(tuple, initial.tolist()))
    numbers = {state: number for number, state in enumerate(states)}
    behaviours = []
    for state in states:
        spend(1, len(states), transitions)
        behaviours.append(interpreter.behaviour(state))
        for successor in (successor for choice in behaviours[-1].choices for successor in choice.distribution):
            transitions += 1
            if numbers.setdefault(successor, len(states)) == len(states):
                states.append(successor)
    choices = [choice for behaviour in behaviours for choice in behaviour.choices]
    rows = [sorted((numbers[state], p) for state, p in choice.distribution.items()) for choice in choices]
    model = Model(
        offsets([len(behaviour.choices) for behaviour in behaviours]),
        offsets(list(map(len, rows))),
        np.array([successor for row in rows for successor, _ in row], np.int32),
        pooled(probability for row in rows for _, probability in row),
        network.type,
        Rationals.of(behaviour.exit_rate for behaviour in behaviours) if network.type in CONTINUOUS else None,
    )
    layout, actions = Layout(network), {name: number for number, name in enumerate(action_names(network))}
    rewards = range(len(observables.rewards))
    return Exploration(
        model,
        len(initial),
        [np.array([behaviour.conditions[k] for behaviour in behaviours]) for k in range(len(observables.conditions))],
        np.array([behaviour.deadlock for behaviour in behaviours]),
        [
            RewardStructure(Rationals.of(b.rewards[k] for b in behaviours), pooled(c.rewards[k] for c in choices))
            for k in rewards
        ],
        [any(choice.uneven[k] for choice in choices) for k in rewards],
        layout,
        layout.pack_states(states),
        np.array([actions[choice.action] for choice in choices], np.int32),
        list(actions),
        notes_of(interpreter.remarks),
    )
