"""Holding explored states against the interpreter."""

import random
from collections.abc import Iterable

from ...core.errors import StormcertError, UnsupportedError
from ...language.interpreter import Behaviour, Choice, Interpreter, ObservableError, State, is_initial, state_text
from ...language.network import Network
from .exploration import Exploration

_CANDIDATES = 200
_LEAST_WORK = 400
_TRANSITIONS_FOR_A_UNIT = 1000


def _recorded(found: Exploration, state: int) -> Behaviour:
    model, choices = found.model, []
    for c in range(model.first_choice[state], model.first_choice[state + 1]):
        row = range(model.first_transition[c], model.first_transition[c + 1])
        distribution = {found.state(model.successor[t]): model.probability[t] for t in row}
        earned = [structure.action[c] for structure in found.rewards if structure.action is not None]
        choices.append(Choice(found.action_names[found.action[c]], distribution, earned, []))
    return Behaviour(
        [bool(mask[state]) for mask in found.conditions],
        [structure.state[state] for structure in found.rewards if structure.state is not None],
        choices,
        0 if model.exit_rate is None else model.exit_rate[state],
        bool(found.deadlock[state]),
    )


def audit(network: Network, interpreter: Interpreter, found: Exploration, states: Iterable[int]) -> None:
    """Raise unless the interpreter gives these states exactly what was recorded of them."""
    for number in states:
        state = found.state(number)
        if (number < found.initial) != is_initial(network, state):
            raise _defect(f"({state_text(network, state)})")
        try:
            true = interpreter.behaviour(state)
        except ObservableError as fault:
            raise fault.error from None
        if true._replace(choices=[choice._replace(uneven=[], outcomes=()) for choice in true.choices]) != _recorded(
            found, number
        ):
            raise _defect(f"({state_text(network, state)})")


def audit_not_initial(network: Network, states: Iterable[State]) -> None:
    for state in states:
        if is_initial(network, state):
            raise _defect(f"({state_text(network, state)})")


def _defect(state: str) -> StormcertError:
    return UnsupportedError(
        f"the explorer and the interpreter differ in the state {state}, so nothing is certified; "
        "this is a defect in stormcert"
    )


def affordable(
    network: Network, interpreter: Interpreter, found: Exploration, states: Iterable[int], work: int
) -> list[int]:
    """As many of some states, in order, as the interpreter can evaluate within a budget of work; at least one."""
    model, costs = found.model, {}
    for state in states:
        first, last = model.first_transition[model.first_choice[state : state + 2]].tolist()
        costs[state] = interpreter.work_per_state + (last - first) * (network.width + 4)
    chosen = []
    for state, cost in costs.items():
        if cost <= work:
            chosen.append(state)
            work -= cost
    return chosen or [min(costs, key=costs.__getitem__)]


def sample(network: Network, interpreter: Interpreter, found: Exploration) -> list[int]:
    """The same states in every run, and more of them the larger the model is."""
    model = found.model
    states = random.Random(0).sample(range(model.states), min(model.states, _CANDIDATES))
    return affordable(network, interpreter, found, states, _LEAST_WORK + model.transitions // _TRANSITIONS_FOR_A_UNIT)
