"""The search's arrays, which grow as far as the limits and the machine allow."""

import math

import numpy as np

from ...core.arrays import MAX_COUNT
from ...core.errors import MemoryLimitError, UnsupportedError
from ...runtime.memory import total_memory
from .search import CHOICES, FOUND, TRANSITIONS, Space, rehash
from .successors import Expansion

MAX_STATES = 2**30

_FIRST = 1 << 10
SHARE_OF_MEMORY = 0.5
_PER_STATE = ("states", "marks", "state_rewards", "exit_rate", "first_choice")
_PER_CHOICE = ("action", "step_rewards", "first_transition")
_PER_TRANSITION = ("successor", "probability")


class TooLargeError(UnsupportedError):
    """The model has more states or transitions than can be numbered."""


def _resize(space: Space, names: tuple[str, ...], size: int) -> None:
    for name in names:
        array = getattr(space, name)
        array.resize((size + name.startswith("first"), *array.shape[1:]), refcheck=False)


def _afford(size: int, budget: float = math.inf) -> None:
    """Solving takes more memory than the model does, so a model may not take it all."""
    if size > budget:
        raise MemoryLimitError("the model takes more than half of the memory limit")
    if size > 1 << 26 and size > SHARE_OF_MEMORY * total_memory():
        raise MemoryLimitError("the model is beyond the limit of half the machine's memory")


def new_space(words: int, conditions: int, rewards: int) -> Space:
    def zeros(dtype: type, *width: int) -> np.ndarray:
        return np.zeros((0, *width), dtype)

    space = Space(
        counts=np.zeros(4, np.int64),
        slots=np.zeros(2 * _FIRST, np.int64),
        states=zeros(np.int64, words),
        marks=zeros(np.bool_, conditions + 1),
        state_rewards=zeros(np.int32, rewards),
        step_rewards=zeros(np.int32, rewards),
        uneven=np.zeros(rewards, np.bool_),
        **{
            name: zeros(np.int32)
            for name in ("exit_rate", "first_choice", "first_transition", "action", "successor", "probability")
        },
    )
    _resize(space, (*_PER_STATE, *_PER_CHOICE, *_PER_TRANSITION), _FIRST)
    return space


def grown(space: Space, outcomes: int, rows: int, budget: float = math.inf) -> Space:
    """With room for one more state of so many outcomes and rows, in at most `budget` bytes."""
    found, choices, transitions = (int(space.counts[what]) for what in (FOUND, CHOICES, TRANSITIONS))
    if found > MAX_STATES:
        raise TooLargeError(f"the model is beyond the limit of {MAX_STATES:,} states")
    if transitions + outcomes > MAX_COUNT:
        raise TooLargeError(f"the model is beyond the limit of {MAX_COUNT:,} transitions")
    for names, needed, most in (
        (_PER_STATE, found + outcomes, MAX_STATES + 1),
        (_PER_CHOICE, choices + rows, MAX_COUNT),
        (_PER_TRANSITION, transitions + outcomes, MAX_COUNT),
    ):
        if needed > (have := len(getattr(space, names[0]))):
            size = max(needed, min(needed * (4 if needed < 1 << 16 else 1.5 if needed < 1 << 22 else 1.1), most))
            own = sum(getattr(space, name).nbytes for name in names)
            _afford(sum(array.nbytes for array in space) + int(own * (size / have - 1)), budget)
            _resize(space, names, int(size))
    if 2 * (found + outcomes) <= len(space.slots):
        return space
    size = 1 << (2 * (found + outcomes)).bit_length() + (found < 1 << 17)
    _afford(sum(array.nbytes for array in space) + 8 * size, budget)
    rehash(space.slots, slots := np.zeros(size, np.int64))
    return space._replace(slots=slots)


def trim(space: Space) -> None:
    """The search cannot go on afterwards."""
    space.slots.resize(0, refcheck=False)
    for names, what in (_PER_STATE, FOUND), (_PER_CHOICE, CHOICES), (_PER_TRANSITION, TRANSITIONS):
        _resize(space, names, int(space.counts[what]))


def new_expansion(space: Space, outcomes: int) -> tuple[Expansion, np.ndarray]:
    """Room for a state of at least so many outcomes, and for sorting them."""
    size, words, rewards = max(outcomes, 256), space.states.shape[1], space.state_rewards.shape[1]
    _afford(sum(array.nbytes for array in space) + size * (8 * words + 4 * rewards + 48))
    arrays = (np.zeros((size, *width), np.int32) for width in ((), (rewards,), (3,)))
    return Expansion(np.zeros(4, np.int64), np.zeros((size, words), np.int64), *arrays), np.zeros((4, size), np.int64)
