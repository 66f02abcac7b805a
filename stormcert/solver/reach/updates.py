"""Bellman updates that are rounded outward, so that what they assign meets the checker's condition."""

import math
from typing import Any

import numpy as np

from ...runtime.kernel import inlined, kernel
from .system import Side


@inlined
def expectation(side: Side, c: int, x: np.ndarray) -> Any:
    """Most rows have one or two terms, for which a counted loop would be unrolled at a loss."""
    total, t = side.rewards[np.uint32(side.reward[c])], np.uint64(side.first_transition[c])
    while True:
        total += side.probabilities[np.uint32(side.probability[t])] * x[np.uint32(side.successor[t])]
        t += np.uint64(1)
        if t >= np.uint64(side.first_transition[c + 1]):
            return total


@inlined
def error(side: Side, c: int) -> Any:
    """The checker's bound on the relative rounding error of a choice's expectation."""
    return float(side.first_transition[c + 1] - side.first_transition[c] + 4) * side.rounding


@inlined
def update(side: Side, s: int, x: np.ndarray) -> Any:
    """The Bellman update of a node, no nearer to the other bound than its exact value."""
    best = -1.0 if side.maximize else math.inf
    for c in range(np.uint32(side.first_choice[s]), np.uint32(side.first_choice[s + 1])):
        value = expectation(side, c, x) * (1 + side.sign * error(side, c))
        best = max(best, value) if side.maximize else min(best, value)
    return min(max(best + side.sign * side.underflow, 0.0), side.ceiling)


@inlined
def solve_alone(side: Side, s: int, x: np.ndarray) -> Any:
    """The value of a node that is a component by itself; a self-loop is solved for, with room for rounding."""
    best = -1.0 if side.maximize else math.inf
    for c in range(side.first_choice[s], side.first_choice[s + 1]):
        total, leaving, loops = side.rewards[side.reward[c]], 0.0, False
        for t in range(side.first_transition[c], side.first_transition[c + 1]):
            if side.successor[t] == s:
                loops = True
            else:
                total += side.probabilities[side.probability[t]] * x[side.successor[t]]
                leaving += side.probabilities[side.probability[t]]
        value = total * (1 + side.sign * error(side, c)) + side.sign * side.underflow
        if loops:
            leaving -= 3 * side.sign * error(side, c)
            value = (value + side.sign * side.underflow) / leaving if leaving > 0 else math.inf
        best = max(best, value) if side.maximize else min(best, value)
    return min(max(best, 0.0), side.ceiling)


@kernel
def tighten(below: Side, start: int, end: int, x: np.ndarray) -> tuple[float, float]:
    """One iteration of the lower bound that keeps only improvements, so every iterate is a bound. Returns the largest
    relative move and the sum of the moves."""
    largest = moved = 0.0
    for s in range(np.uint32(start), np.uint32(end)):
        old = x[s]
        new = max(old, update(below, s, x))
        move = new - old if new < math.inf else 0.0
        if move > largest * new:
            largest = move / new
        x[s], moved = new, moved + move
    return largest, moved


@kernel
def tighten_both(below: Side, above: Side, start: int, end: int, lower: np.ndarray, upper: np.ndarray) -> float:
    """`tighten` for both bounds, at little more than the cost of one. Returns the sum of the moves.

    Each bound gets, bit for bit, the tighter of its value and its `update`. The sides have the same rows and unit of
    rounding, so one margin serves both. Of `update`'s clamps, the old values supply 0 below and the ceiling above.
    """
    moved = 0.0
    for s in range(np.uint32(start), np.uint32(end)):
        low = high = -1.0 if below.maximize else math.inf
        t = np.uint64(below.first_transition[np.uint32(below.first_choice[s])])
        for c in range(np.uint32(below.first_choice[s]), np.uint32(below.first_choice[s + 1])):
            reward, last = np.uint32(below.reward[c]), np.uint64(below.first_transition[c + 1])
            least, most, margin = below.rewards[reward], above.rewards[reward], error(below, c)
            while True:
                probability, successor = np.uint32(below.probability[t]), np.uint32(below.successor[t])
                least += below.probabilities[probability] * lower[successor]
                most += above.probabilities[probability] * upper[successor]
                t += np.uint64(1)
                if t >= last:
                    break
            least, most = least * (1 - margin), most * (1 + margin)
            low, high = (max(low, least), max(high, most)) if below.maximize else (min(low, least), min(high, most))
        low = max(lower[s], min(low - below.underflow, below.ceiling))
        high = min(upper[s], high + above.underflow)
        moved += (low - lower[s]) + (upper[s] - high if high < math.inf else 0.0)
        lower[s], upper[s] = low, high
    return moved


@kernel
def descend(above: Side, start: int, end: int, x: np.ndarray) -> bool:
    """One iteration that keeps every update. If no value rose, the result is an upper bound."""
    rose = False
    for s in range(np.uint32(start), np.uint32(end)):
        new = update(above, s, x)
        rose |= new > x[s]
        x[s] = new
    return not rose


@kernel
def is_inductive(side: Side, start: int, end: int, x: np.ndarray) -> bool:
    """Does no update move a value outward?"""
    for s in range(start, end):
        new = update(side, s, x)
        if not (new <= x[s] if side.sign > 0 else new >= x[s]):
            return False
    return True


@inlined
def is_narrow(start: int, end: int, lower: np.ndarray, upper: np.ndarray, width: Any, absolute: bool) -> bool:
    s = start
    while s < end and upper[s] - lower[s] <= (width if absolute else width * lower[s]):
        s += 1
    return s == end
