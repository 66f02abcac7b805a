"""A shortest path to a fault in the model. It is searched for afterwards, so that a sound model pays nothing for it."""

import contextlib
from typing import Any, NamedTuple

import numpy as np

from ...core.errors import InputError, StormcertError
from ...language.expressions import BOOL, Value, Variable
from ...language.initial import Table, initial_states
from ...language.interpreter import Interpreter, ObservableError, Observables, State
from ...language.network import Network
from ...runtime.kernel import is_python_only
from ...runtime.limits import Limits
from .layout import Layout
from .program import action_names

_INTERPRETED_WORK = 100_000
_MOST_STEPS = 100_000
_MOST_TRANSITIONS = 50_000_000
"""The search goes on past the property's target, where the model may be endless, so it has to give up somewhere."""


class _Step(NamedTuple):
    """A state, by its number and its values, with the choice that first led to it."""

    number: int
    state: State
    choice: int = 0
    action: str | None = None


_Found = tuple[StormcertError, list[_Step]]
"""The first fault of a breadth-first search, and the steps to it from the last to the first."""


class _TooLargeError(Exception):
    pass


def _interpreted(network: Network, observables: Observables, normalize: bool, initial: Table) -> _Found | None:
    allowance = _INTERPRETED_WORK

    def spend(work: int) -> None:
        nonlocal allowance
        if (allowance := allowance - work) < 0:
            raise _TooLargeError

    spend(len(initial))
    interpreter = Interpreter(network, observables, normalize, spend)
    steps = [_Step(number, tuple(state)) for number, state in enumerate(initial.tolist())]
    parents: dict[State, _Step | None] = dict.fromkeys(step.state for step in steps)
    for step in steps:
        try:
            choices = interpreter.behaviour(step.state).choices
        except (InputError, ObservableError) as fault:
            back = [step]
            while (parent := parents[back[-1].state]) is not None:
                back.append(parent)
            return fault.error if isinstance(fault, ObservableError) else fault, back
        for index, choice in enumerate(choices):
            for successor in choice.distribution:
                if successor not in parents:
                    parents[successor] = step
                    steps.append(_Step(len(steps), successor, index, choice.action))
    return None


def _compiled(
    network: Network, observables: Observables, normalize: bool, initial: Table, limits: Limits
) -> _Found | None:
    from .compiled import CompiledSearch
    from .search import CHOICES, EXPANDED, TRANSITIONS

    search, layout, actions = (
        CompiledSearch(network, observables, normalize, limits),
        Layout(network),
        action_names(network),
    )
    try:
        search.look_through(layout.pack(initial), _MOST_TRANSITIONS)
        return None
    except (InputError, ObservableError) as fault:
        error, space = fault.error if isinstance(fault, ObservableError) else fault, search.space
    state, choices, transitions = space.counts[[EXPANDED, CHOICES, TRANSITIONS]].tolist()
    first_choice, first_transition = space.first_choice[: state + 1], space.first_transition[: choices + 1]
    entering = np.full(len(space.states), transitions, np.int32)
    np.minimum.at(entering, space.successor[:transitions], np.arange(transitions, dtype=np.int32))
    back: list[_Step] = []
    while state >= len(initial):
        if len(back) == _MOST_STEPS:
            return None
        choice = int(first_transition.searchsorted(entering[state], "right")) - 1
        parent = int(first_choice.searchsorted(np.int32(choice), "right")) - 1
        index = choice - int(first_choice[parent])
        back.append(_Step(state, layout.unpack(space.states[state]), index, actions[space.action[choice]]))
        state = parent
    return error, [*back, _Step(state, layout.unpack(space.states[state]))]


def _shown(variable: Variable, value: Value) -> bool | int | str:
    return variable.words[value] if variable.words else bool(value) if variable.type == BOOL else int(value)


def _path(network: Network, back: list[_Step]) -> list[dict[str, Any]]:
    path: list[dict[str, Any]] = []
    for number, state, choice, action in reversed(back):
        values = {v.name: _shown(v, value) for v, value in zip(network.state_variables, state, strict=True)}
        path.append({"state": number, "variables": values} | ({"choice": choice, "action": action} if path else {}))
    return path


def with_path(
    error: StormcertError, network: Network, observables: Observables, normalize: bool, limits: Limits
) -> StormcertError:
    """The fault with its `path`, if one can be had. `observables` has the faulty one, or none if the model is at fault.

    This search stops at no target, so it may meet a nearer fault of the model first, and then gives that one.
    """
    found: _Found | None = None
    with contextlib.suppress(StormcertError, ObservableError, MemoryError):
        initial = initial_states(network, lambda work: limits.check())
        try:
            found = _interpreted(network, observables, normalize, initial)
        except _TooLargeError:
            found = None if is_python_only() else _compiled(network, observables, normalize, initial, limits)
    if found is None or ((observables.conditions or observables.rewards) and str(found[0]) != str(error)):
        return error
    found[0].path = _path(network, found[1])
    return found[0]
