"""The choices of a strategy that matter most."""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...core.families import Bounds
from .paths import Walk

_CHOICES = 5
_MOST_STATES = 20_000
_NOISE = 1e-12


class _Decision(NamedTuple):
    """`weight` is the logarithm of the loss times the probability of the likeliest path to the state."""

    weight: float
    state: int
    chosen: int
    value: float
    other: int
    other_value: float


def _decisions(walk: Walk, start: int, bounds: Bounds) -> Iterator[_Decision]:
    """The chosen action against the best one that is surely worse. Actions that the bounds cannot tell apart tie."""
    assert bounds.lower is not None and bounds.upper is not None
    model, reward, sign = walk.model, walk.query.reward, 1 if walk.query.direction.is_max else -1
    ends = bounds.lower.enclosure[0], bounds.upper.enclosure[1]

    def expectation(choice: int) -> tuple[float, float]:
        """The worse end for the side that chooses, and then the better one."""
        row = slice(*model.first_transition[choice : choice + 2])
        weights = model.probability.enclosure[1][model.probability.index[row]]
        earned = 0.0 if reward is None else float(reward.enclosure[0][reward.index[choice]])
        worse, better = (earned + float(weights @ end[model.successor[row]]) for end in ends[::sign])
        return worse, better

    for prefix in itertools.islice(walk.search(start, 1), _MOST_STATES):
        choices = range(*model.first_choice[prefix.state : prefix.state + 2])
        is_open = not walk.query.target[prefix.state] and (walk.query.left is None or walk.query.left[prefix.state])
        if len(choices) > 1 and is_open:
            value = expectation(chosen := walk.choice(prefix.state))[0]
            others = ((expectation(choice)[1], choice) for choice in choices)
            losses = [(sign * (value - x), choice, x) for x, choice in others]
            if worse := [loss for loss in losses if loss[0] > _NOISE * min(value, loss[2])]:
                loss, other, other_value = min(worse)
                yield _Decision(math.log(loss) - prefix.cost, prefix.state, chosen, value, other, other_value)


def decisive_choices(walk: Walk, start: int, bounds: Bounds, complemented: bool) -> list[dict[str, Any]]:
    """A value is that of taking the action once, and following the strategy afterwards."""
    shown = []
    with np.errstate(all="ignore"):
        decisions = heapq.nlargest(_CHOICES, _decisions(walk, start, bounds), key=lambda decision: decision.weight)
    for _, state, chosen, value, other, other_value in decisions:
        states, indices = np.full(2, state, np.int32), np.array([chosen, other]) - walk.model.first_choice[state]
        variables, names = walk.names.valuations(states)[0], walk.names.titles(indices, states)
        if names[0] == names[1]:
            names = [f"{name} (choice {index})" for name, index in zip(names, indices, strict=True)]
        values = [f"{1 - x if complemented else x:.6g}" for x in (value, other_value)]
        row = {"action": names[0], "value": values[0], "other_action": names[1], "other_value": values[1]}
        shown.append({"state": state, "variables": variables, **row})
    return shown
