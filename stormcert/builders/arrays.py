"""A model from arrays: numpy's, scipy's sparse ones, or nested lists."""

import operator
from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Mask, mask_of, offsets
from ..core.errors import InputError, unsupported
from ..core.explicit import ExplicitModel, RewardStructure
from ..core.model import Model
from ..core.numbers import Rationals
from ..core.rounding import TOLERANCE, wrong_sum
from ..formats.branches import listed, merged, owners, sums
from .floats import Floats
from .names import Column, Names


class Outcomes(NamedTuple):
    """The entries of a table of transitions. Every state has every action, and a chain has None."""

    states: int
    actions: int | None
    state: np.ndarray
    action: np.ndarray
    successor: np.ndarray
    probability: np.ndarray

    def choice(self, state: int, action: int) -> str:
        return f"state {state}" if self.actions is None else f"state {state}, action {action}"

    def entry(self, what: str) -> Callable[[int], str]:
        return lambda i: f"the {what} from {self.choice(self.state[i], self.action[i])} to state {self.successor[i]}"


def rows_of(outcomes: Outcomes, floats: Floats) -> Model:
    """For entries in the order of their states and actions. A successor may be listed twice."""
    width = outcomes.actions or 1
    first = offsets(np.bincount(outcomes.state * width + outcomes.action, minlength=outcomes.states * width))
    probability = floats.distributions(outcomes.probability, first, place := outcomes.entry("probability"))
    if (negative := probability.where(lambda number: number < 0)).any():
        raise InputError(f"{place(int(negative.argmax()))} is negative: {probability[int(negative.argmax())]}")
    if (wrong := (totals := sums(probability, first)).where(lambda total: abs(total - 1) > TOLERANCE)).any():
        raise wrong_sum(outcomes.choice(*divmod(int(wrong.argmax()), width)), totals[int(wrong.argmax())])
    first_choice = np.arange(outcomes.states + 1, dtype=np.int32) * np.int32(width)
    kind = "dtmc" if outcomes.actions is None else "mdp"
    return Model(first_choice, first, outcomes.successor.astype(np.int32), probability, kind)


def assembled(rows: ExplicitModel, on_outcomes: Mapping[str, Rationals]) -> tuple[ExplicitModel, Names]:
    """With the mean of each reward on outcomes, and one transition to each successor. Actions go by their numbers."""
    model, rewards, uneven = rows.model, dict(rows.rewards), {}
    first, weight = model.first_transition, model.upper or model.probability
    for name, amounts in on_outcomes.items():
        mean = sums(weight.combine(amounts, operator.mul), first).combine(sums(weight, first), operator.truediv)
        rewards[name] = RewardStructure(action=mean)
        if amounts.combine(mean.take(owners(first)), operator.sub).where(bool).any():
            uneven[name] = amounts
    if uneven and model.upper is not None:
        raise unsupported("in an interval model, rewards that differ between the successors of one choice")
    explicit = replace(rows, model=merged(model), rewards=rewards, branches=listed(model, uneven))
    names = Names(explicit.model, [Column.of(name, values) for name, values in rows.variables.items()])
    if model.type == "dtmc":
        return explicit, names
    return explicit, replace(names, actions=lambda c: list(map(str, c - model.first_choice[model.owner[c]])))


def _is_sparse(array: Any) -> bool:
    return hasattr(array, "tocoo")


def _plain(array: Any) -> Any:
    """A DataFrame or a numpy matrix is indexed otherwise than an array."""
    return array if _is_sparse(array) or isinstance(array, list | tuple) else np.asarray(array)


def _shape(array: Any) -> tuple[int, ...]:
    """By the first entries alone."""
    if not isinstance(array := _plain(array), list | tuple) and (array.dtype != object or not array.ndim):
        return tuple(array.shape)
    return (len(array), *_shape(array[0])) if len(array) else (0,)


def _dense(rows: Any, shape: tuple[int, int], what: str, place: Callable[[int], str]) -> np.ndarray:
    """Lists keep each number in its own type. `place` names a row."""
    if _is_sparse(rows := _plain(rows)):
        rows = rows.toarray()
    if isinstance(rows, np.ndarray) and rows.shape == shape:
        return rows
    matrix = np.empty(shape, object)
    for number, row in enumerate(rows):
        if _shape(row) != shape[1:]:
            raise InputError(f"the {what} of {place(number)} have the shape {_shape(row)}, not {shape[1:]}")
        matrix[number] = np.fromiter(_plain(row), object, shape[1])
    return matrix


def _matrices(array: Any, states: int, actions: int | None, what: str) -> list[Any]:
    """One square matrix for each action, dense or in compressed rows."""
    matrices, array = [], _plain(array)
    for action in range(actions or 1):
        of = "" if actions is None else f", action {action}"
        matrix = array if actions is None else (array.tocoo() if _is_sparse(array) else array)[action]
        if _shape(matrix)[:1] != (states,) or (_is_sparse(matrix) and matrix.shape != (states, states)):
            which = f"the {what}" if actions is None else f"the {what} of action {action}"
            raise InputError(f"{which} have the shape {_shape(matrix)}, but there are {states} states")
        place = f"state {{}}{of}".format
        matrices.append(matrix.tocsr() if _is_sparse(matrix) else _dense(matrix, (states, states), what, place))
    return matrices


def _at(matrices: list[Any], outcomes: Outcomes) -> np.ndarray:
    """Each outcome's entry. Matrices of several types are not converted to one, which would change their floats."""
    types = {matrix.dtype for matrix in matrices}
    values = np.empty(len(outcomes.state), types.pop() if len(types) == 1 else object)
    for action, matrix in enumerate(matrices):
        if (own := outcomes.action == action).any():
            entries = np.asarray(matrix[outcomes.state[own], outcomes.successor[own]]).ravel()
            values[own] = np.fromiter(entries, object, len(entries)) if values.dtype == object else entries
    return values


def _interval_rows(lower: Any, outcomes: Outcomes, floats: Floats) -> Model:
    """`outcomes` has the upper ends."""
    shape = (outcomes.states,) * 2 if outcomes.actions is None else (outcomes.actions, *(outcomes.states,) * 2)
    if _shape(lower) != shape:
        raise InputError(f"the lower ends have the shape {_shape(lower)}, but the upper ones {shape}")
    matrices, width = _matrices(lower, outcomes.states, outcomes.actions, "lower ends"), outcomes.actions or 1
    low = floats.read(_at(matrices, outcomes), outcomes.entry("lower end"))
    high = floats.read(outcomes.probability, outcomes.entry("upper end"))
    if (bad := low.combine(high, lambda a, b: int(not 0 <= a <= b)).where(bool)).any():
        raise InputError(f"{outcomes.entry('interval')(int(bad.argmax()))} is empty or has a negative end")
    if sum(int((matrix != 0).sum()) for matrix in matrices) != low.where(bool).sum():
        raise InputError("a lower end is not 0 where the upper end is")
    first = offsets(np.bincount(outcomes.state * width + outcomes.action, minlength=outcomes.states * width))
    if (empty := np.diff(first) == 0).any():
        raise InputError(f"the upper ends of {outcomes.choice(*divmod(int(empty.argmax()), width))} are all 0")
    first_choice = np.arange(outcomes.states + 1, dtype=np.int32) * np.int32(width)
    kind = "dtmc" if outcomes.actions is None else "mdp"
    return Model(first_choice, first, outcomes.successor.astype(np.int32), low, kind, upper=high)


def _outcomes(transitions: Any) -> Outcomes:
    shape = _shape(transitions)
    if len(shape) not in (2, 3) or 0 in shape:
        raise InputError(f"the transitions should be [action][state][successor] or [state][successor], not {shape}")
    states, actions = shape[-2], shape[0] if len(shape) == 3 else None
    matrices = _matrices(transitions, states, actions, "transitions")
    places = [(matrix != 0).nonzero() for matrix in matrices]
    state, successor = (np.concatenate(part).astype(np.int64) for part in zip(*places, strict=True))
    action = np.repeat(np.arange(len(places)), [len(rows) for rows, _ in places])
    order = np.lexsort((successor, action, state))
    outcomes = Outcomes(states, actions, state[order], action[order], successor[order], np.empty(0))
    return outcomes._replace(probability=_at(matrices, outcomes))


def _reward(array: Any, outcomes: Outcomes, floats: Floats, notes: list[str]) -> RewardStructure | Rationals:
    """Of states, of choices, or else of outcomes."""
    shape, states, actions = _shape(array), outcomes.states, outcomes.actions
    if shape == (states,):
        values = _dense([array.toarray() if _is_sparse(array) else array], (1, states), "rewards", str)[0]
        return RewardStructure(floats.read(values, "the reward of state {}".format))
    full = (states, states) if actions is None else (actions, states, states)
    if shape == full:
        return floats.read(_at(_matrices(array, states, actions, "rewards"), outcomes), outcomes.entry("reward"))
    if actions is None or shape not in ((states, actions), (actions, states)):
        allowed = ", ".join(map(str, [(states,), *[(states, actions)] * (actions is not None)]))
        raise InputError(f"the rewards have the shape {shape}, not {allowed} or {full}")
    if shape == (states, actions):
        matrix = _dense(array, (states, actions), "rewards", "state {}".format)
    else:
        matrix = _dense(array, (actions, states), "rewards", "action {}".format).T
    if states == actions and (matrix != matrix.T).any():
        notes.append("there are as many actions as states, and the rewards were read as rewards[state][action]")
    width = actions
    return RewardStructure(
        action=floats.read(matrix.ravel(), lambda choice: f"the reward of {outcomes.choice(*divmod(choice, width))}")
    )


def _states(given: Any, size: int, what: str) -> Mask:
    """From a state, several, or a truth value for each."""
    is_lazy = isinstance(given, Set | Iterator)
    array = np.atleast_1d(np.array(list(given) if is_lazy else given, object).squeeze())
    if array.shape == (size,) and all(isinstance(entry, bool | np.bool_) for entry in array):
        return array.astype(np.bool_)
    for entry in array:
        if isinstance(entry, bool) or not isinstance(entry, int | np.integer) or not 0 <= entry < size:
            raise InputError(f"{what} has {entry!r}, but the states are the integers from 0 to {size - 1}")
    return mask_of(array.astype(np.int32), size)


def _named(given: Any, what: str) -> dict[str, Any]:
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise InputError(f"the {what} should be a dict whose keys are their names")
    return dict(given)


def from_arrays(
    transitions: Any, rewards: Any, labels: Any, initial: Any, upper: Any = None
) -> tuple[ExplicitModel, Names]:
    floats, notes = Floats(), list[str]()
    outcomes = _outcomes(transitions if upper is None else upper)
    model = rows_of(outcomes, floats) if upper is None else _interval_rows(transitions, outcomes, floats)
    arrays = (
        {} if rewards is None else _named(rewards, "rewards") if isinstance(rewards, Mapping) else {"reward": rewards}
    )
    read = {name: _reward(array, outcomes, floats, notes) for name, array in arrays.items()}
    given = _named({} if labels is None else labels, "labels")
    if "init" in given:
        raise InputError('the label "init" marks the initial states; give those as initial')
    sets = {name: _states(states, model.states, f'the label "{name}"') for name, states in given.items()}
    if not (start := _states(initial, model.states, "initial")).any():
        raise InputError("the model has no initial state")
    structures = {
        name: parts if isinstance(parts, RewardStructure) else RewardStructure() for name, parts in read.items()
    }
    rows = ExplicitModel(model, sets | {"init": start}, structures, notes=(*floats.notes, *dict.fromkeys(notes)))
    on_outcomes = {name: amounts for name, amounts in read.items() if isinstance(amounts, Rationals)}
    return assembled(replace(rows, variables={"s": np.arange(model.states)}), on_outcomes)
