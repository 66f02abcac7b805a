"""The MDP of a Gymnasium environment whose table `P[s][a]` lists (probability, successor, reward, terminated)."""

import operator
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Mask
from ..core.errors import InputError, UnsupportedError
from ..core.explicit import ExplicitModel
from .arrays import Outcomes, assembled, rows_of
from .floats import Floats
from .names import Names


class _Step(NamedTuple):
    state: int
    action: int
    probability: Any
    successor: int
    reward: Any
    ends: bool


def _steps(table: Any, state: int, action: int) -> list[_Step]:
    try:
        entries = table[state][action]
        steps = [_Step(state, action, p, operator.index(t), r, bool(ends)) for p, t, r, ends in entries if p != 0]
    except (LookupError, TypeError, ValueError):
        steps = None
    if steps is None or not all(0 <= step.successor < len(table) for step in steps):
        raise InputError(f"state {state}, action {action} has no list of (probability, successor, reward, terminated)")
    return steps


def _initial(env: Any, size: int, notes: list[str]) -> Mask:
    weights = np.asarray(getattr(env, "initial_state_distrib", ()), float)
    if weights.shape != (size,) or not (weights >= 0).all() or not weights.any():
        raise InputError("the environment has no initial_state_distrib with a probability for each state")
    if (count := np.count_nonzero(weights)) > 1:
        is_uniform = len(np.unique(weights[weights > 0])) == 1
        mean = 'filter(avg, ..., "init") is the mean' if is_uniform else "their unequal probabilities are not used"
        notes.append(f"an episode starts in one of {count} states, and a result is the range over those; {mean}")
    return weights > 0


def _running(steps: list[list[_Step]], initial: Mask) -> set[int]:
    """The states that an episode can be in before it ends."""
    reached = set(queue := np.flatnonzero(initial).tolist())
    for state in queue:
        queue += (new := {step.successor for step in steps[state] if not step.ends} - reached)
        reached |= new
    return reached


def _lake(env: Any, state: np.ndarray, size: int) -> dict[str, Mask]:
    """FrozenLake's map has a letter for each state."""
    letters = np.asarray(getattr(env, "desc", ())).ravel()
    if letters.shape != (size,) or letters.dtype != "S1" or not set(letters.tolist()) <= {b"S", b"F", b"H", b"G"}:
        return {}
    return {"goal": letters[state] == b"G", "hole": letters[state] == b"H"}


def from_gymnasium(wrapped: Any) -> tuple[ExplicitModel, Names]:
    """A state that ends an episode only loops, and earns nothing.

    One that an episode can also pass through gets a copy for that, and then the variable `ended` tells them apart.
    """
    env, notes = getattr(wrapped, "unwrapped", wrapped), list[str]()
    try:
        size, actions = len(table := env.P), len(env.P[0])
    except (AttributeError, LookupError, TypeError):
        raise InputError(f"{type(env).__name__} has no transition table P, such as FrozenLake has") from None
    if getattr(env, "fickle_passenger", False):
        raise UnsupportedError("the table of this environment leaves out what its fickle passenger does")
    if env is not wrapped:
        notes.append("the model is the environment's own table, without its wrappers, such as a limit on the steps")
    steps = [[step for a in range(actions) for step in _steps(table, s, a)] for s in range(size)]
    running = _running(steps, initial := _initial(env, size, notes))
    final = {step.successor for own in steps for step in own if step.ends}
    copies = {state: size + place for place, state in enumerate(sorted(final & running))}
    done = (final - running) | set(copies.values())
    listed: list[_Step] = []
    for s in range(size + len(copies)):
        own = [_Step(s, a, 1, s, 0, False) for a in range(actions)] if s in done else steps[s]
        listed += [x._replace(successor=copies.get(x.successor, x.successor)) if x.ends else x for x in own]
    state, action, probability, successor, reward, _ = (np.array(part, object) for part in zip(*listed, strict=True))
    numbers = (part.astype(np.int64) for part in (state, action, successor))
    outcomes, floats = Outcomes(size + len(copies), actions, *numbers, probability), Floats()  # type: ignore[call-arg]
    model, amounts = rows_of(outcomes, floats), floats.read(reward, outcomes.entry("reward"))
    observed, every = np.array([*range(size), *copies]), np.arange(model.states)
    labels = {"init": initial[observed] & (every < size), "done": np.isin(every, list(done))}
    variables = {"s": observed} | ({"ended": labels["done"]} if copies else {})
    rows = ExplicitModel(model, labels | _lake(env, observed, size), notes=(*floats.notes, *notes), variables=variables)
    return assembled(rows, {"reward": amounts})
