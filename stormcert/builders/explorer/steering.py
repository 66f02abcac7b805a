"""Choosing the states to expand: the heaviest first. Nothing here has to be right for the bounds to hold.

Each state hands its weight on to its successors when it is expanded, so a likely path is followed a long way.
"""

from typing import TYPE_CHECKING

import numpy as np

from ...core.arrays import Doubles, Indices, Mask, members
from ...core.extent import Hint
from ...runtime.kernel import kernel
from .search import EXPANDED, FOUND

if TYPE_CHECKING:
    from .compiled import CompiledSearch

_SPREAD = 8
"""A batch has the states whose weight is within this factor of the greatest."""

_MOST_BATCHES = 256
"""A batch has at least this share of the states, since choosing it takes time."""

_LEAST_WEIGHT = 1e-300


@kernel
def _hand_on(
    states: Indices,
    first_choice: Indices,
    first_transition: Indices,
    successor: Indices,
    probability: Indices,
    exit_rate: Indices,
    numbers: Doubles,
    horizon: float,
    weights: Doubles,
) -> None:
    """`first_choice` and `exit_rate` are by a state's place in `states`. A state's choices get equal shares."""
    for row in range(len(states)):
        pace = horizon * (numbers[exit_rate[row]] if exit_rate[row] else 1.0)
        weight = weights[states[row]] / (first_choice[row + 1] - first_choice[row]) / (1 + 1 / (pace + 1e-9))
        if weights[states[row]] > 0:
            for t in range(first_transition[first_choice[row]], first_transition[first_choice[row + 1]]):
                weights[successor[t]] += max(weight * numbers[probability[t]], _LEAST_WEIGHT)


def _double(number: object) -> float:
    try:
        return min(float(number), 1e100)  # type: ignore[arg-type]
    except (OverflowError, TypeError):
        return 1e100


def _longer(array: np.ndarray, size: int) -> np.ndarray:
    return array if size <= len(array) else np.concatenate([array, np.zeros(2 * size - len(array), array.dtype)])


class Steering:
    def __init__(self, search: "CompiledSearch") -> None:
        self._search, self._numbers, self._converted = search, np.zeros(0), 0

    def _doubles(self) -> Doubles:
        new = self._search.numbers[self._converted :]
        self._numbers = _longer(self._numbers, self._converted + len(new))
        self._numbers[self._converted : self._converted + len(new)] = list(map(_double, new))
        self._converted += len(new)
        return self._numbers

    def _batch(self, waiting: Doubles, expanded: int, room: int) -> tuple[Mask, int]:
        """Which of the waiting states to expand, and how many of the states that this will find to expand too."""
        heavy = int(np.count_nonzero(waiting * _SPREAD >= waiting.max()))
        count = min(max(heavy, len(waiting) // _MOST_BATCHES), room)
        chosen = np.zeros(len(waiting), np.bool_)
        chosen[np.argpartition(-waiting, count - 1)[:count]] = True
        return chosen, max(0, min(expanded // _MOST_BATCHES, room) - count)

    def grow(self, hint: Hint, frontier: Mask) -> None:
        """If no state on the frontier has any weight, all have the same."""
        search, weights = self._search, np.where(frontier, hint.weights, 0.0)
        weights = weights / weights.max() if weights.max() > 0 else frontier.astype(np.float64)
        waiting = members(weights > 0)
        while len(waiting) and (start := int(search.space.counts[EXPANDED])) < hint.size:
            found = int(search.space.counts[FOUND])
            chosen, further = self._batch(weights[waiting], start, hint.size - start)
            states = np.concatenate([waiting[chosen], np.arange(found, found + further, dtype=np.int32)])
            states, space = search.expand(states), search.space
            weights = _longer(weights, end := int(space.counts[FOUND]))
            rows = space.first_choice[start:], space.first_transition, space.successor, space.probability
            _hand_on(states, *rows, space.exit_rate[start:], self._doubles(), hint.horizon, weights)
            waiting = np.concatenate([waiting[~chosen], np.arange(max(found, states[-1] + 1), end, dtype=np.int32)])
