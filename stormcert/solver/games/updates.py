"""Value iteration for two sides, component by component. Every update is rounded well outward."""

import math
from typing import NamedTuple

import numpy as np

from ...checker.arithmetic import ROUNDING, UNDERFLOW
from ...checker.intervals import sort_row
from ...core.arrays import Doubles, Indices, Mask
from ...runtime.kernel import inlined, kernel

RELATIVE, ABSOLUTE, COMPLEMENT = range(3)
"""What a width is measured against: the value, 1, or 1 minus the value."""

_ITERATIONS, _UPDATES = 1000, 200_000
"""A component is given up after so many iterations, and so many updates more."""


class Equations(NamedTuple):
    """The rows of a `System`. `slack` and `spare` are empty, or nature's amounts in `1 / unit`; `order` is for sorting.

    With `ties`, an upper bound without a reward is never above the greatest of its successors'.
    """

    first_choice: Indices
    first_transition: Indices
    successor: Indices
    probability: Indices
    reward: Indices
    probabilities: Doubles
    rewards: Doubles
    maximizing: Mask
    slack: np.ndarray
    spare: np.ndarray
    unit: float
    nature: bool
    order: Indices
    ties: bool
    ceiling: float


@inlined
def _expectation(rows: Equations, c: int, x: Doubles, up: bool) -> float:
    start, end = rows.first_transition[c], rows.first_transition[c + 1]
    total = earned = rows.rewards[rows.reward[c]]
    most = 0.0
    for t in range(np.uint32(start), np.uint32(end)):
        weight = rows.probabilities[np.uint32(rows.probability[t])]
        if weight > 0:
            value = x[np.uint32(rows.successor[t])]
            total, most = total + weight * value, max(most, value)
    if len(rows.spare) > 0 and rows.spare[c] > 0:
        left = rows.spare[c]
        sort_row(start, end, rows.successor, x, rows.nature, rows.order)
        poured = 0.0
        for i in range(end - start):
            given = min(left, rows.slack[rows.order[i]])
            if given > 0:
                value, left = x[rows.successor[rows.order[i]]], left - given
                poured, most = poured + float(given) * value, max(most, value)
        total += poured / rows.unit
    margin = 4.0 * (end - start + 4) * ROUNDING
    if not up:
        return total * (1 - margin) - 4 * UNDERFLOW
    total = total * (1 + margin) + 4 * UNDERFLOW
    return min(total, most) if rows.ties and earned == 0 else total


@inlined
def _update(rows: Equations, s: int, x: Doubles, up: bool) -> float:
    least, most = math.inf, 0.0
    for c in range(rows.first_choice[s], rows.first_choice[s + 1]):
        value = _expectation(rows, c, x, up)
        least, most = min(least, value), max(most, value)
    return min(max(most if rows.maximizing[s] else least, 0.0), rows.ceiling)


@inlined
def _scale(value: float, measure: int) -> float:
    return value if measure == RELATIVE else 1.0 if measure == ABSOLUTE else 1 - value


@kernel
def _rise(rows: Equations, start: int, end: int, lower: Doubles, measure: int) -> float:
    """One iteration of the lower bound. Returns the largest move, as the width is measured."""
    largest = 0.0
    for s in range(start, end):
        new = _update(rows, s, lower, False)
        if new > lower[s]:
            largest, lower[s] = max(largest, (new - lower[s]) / max(_scale(new, measure), UNDERFLOW)), new
    return largest


@kernel
def _guess(
    rows: Equations, start: int, end: int, lower: Doubles, upper: Doubles, width: float, measure: int, tries: int
) -> bool:
    """Iterate a guess at the upper bound until nothing rises, which makes it one. False unless it is narrow then."""
    for s in range(start, end):
        upper[s] = min(lower[s] + 0.9 * width * _scale(lower[s], measure), rows.ceiling)
    for _ in range(tries):
        rose = False
        for s in range(start, end):
            new = _update(rows, s, upper, True)
            rose, upper[s] = rose or new > upper[s], new
            if new - lower[s] > 4 * width * _scale(lower[s], measure):
                return False
        if not rose:
            narrow = True
            for s in range(start, end):
                narrow &= upper[s] - lower[s] <= width * _scale(lower[s], measure)
            return narrow
    return False


@kernel
def _component(
    rows: Equations, start: int, end: int, lower: Doubles, upper: Doubles, width: float, measure: int, stop: Mask
) -> bool:
    tolerance, change, done = width / 16, 1.0, 0
    while done < _ITERATIONS + _UPDATES // (end - start) and not stop[0]:
        previous, change = change, _rise(rows, start, end, lower, measure)
        done += 1
        if change <= tolerance * (1 - change / previous):  # All changes to come add up to the tolerance.
            if _guess(rows, start, end, lower, upper, width, measure, 2 * done + 16):
                return True
            if change == 0:
                return False
            tolerance /= 16
    return False


@kernel
def solve_components(
    rows: Equations, first_node: Indices, width: Doubles, measure: int, lower: Doubles, upper: Doubles, stop: Mask
) -> bool:
    """Bottom up. `lower` is a bound in any case, and `upper` if this succeeds. `width` has what each node may have."""
    solved = True
    for k in range(len(first_node) - 1):
        start, end = int(first_node[k]), int(first_node[k + 1])
        cyclic = end - start > 1
        for t in range(
            rows.first_transition[rows.first_choice[start]], rows.first_transition[rows.first_choice[start + 1]]
        ):
            cyclic |= rows.successor[t] == start
        if not cyclic:
            lower[start], upper[start] = _update(rows, start, lower, False), _update(rows, start, upper, True)
        elif solved:
            solved = _component(rows, start, end, lower, upper, width[start], measure, stop)
        else:
            for _ in range(_ITERATIONS // 10):
                if stop[0] or _rise(rows, start, end, lower, measure) <= width[start]:
                    break
    return solved


@kernel
def greedy(rows: Equations, lower: Doubles, upper: Doubles) -> Indices:
    """The maximiser's best choices for the lower bound, and the minimiser's for the upper one."""
    strategy = np.zeros(len(rows.maximizing), np.int32)
    for s in range(len(strategy)):
        maximize, best = rows.maximizing[s], -math.inf
        for c in range(rows.first_choice[s], rows.first_choice[s + 1]):
            value = _expectation(rows, c, lower, False) if maximize else -_expectation(rows, c, upper, True)
            if value > best:
                best, strategy[s] = value, c - rows.first_choice[s]
    return strategy
