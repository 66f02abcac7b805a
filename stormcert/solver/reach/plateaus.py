"""Bounds for a component in which a strategy can linger almost for ever.

Values there form plateaus, whose slopes are far below the spacing of doubles, and an allowance for rounding at every
step adds up to more than the whole value. So a value is kept as a sum of two doubles, a height and an offset, and an
update is computed from the differences between successors: its error is small where they are close, and none where
they are equal. An offset has its own exponent, so it can be as small as the slope requires, if the plateau's height is
a double. To that end a few nodes that break all cycles, the anchors, take their values from a grid. The other nodes
follow from them in one pass, and the result is a bound once no anchor's update lies outside its value.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Doubles, Indices, Mask
from ...runtime.kernel import inlined, kernel
from ..elimination import ELIMINATE, SOLVED
from ..graph import gather
from .policy import evaluate
from .system import Side
from .updates import error

_PASSES = 200
_FEW_ANCHORS, _NODES_PER_ANCHOR = 64, 16  # With more anchors, the grid's steps add up to too much.
_GRID_STEPS = 2.0**12  # About so many steps of the grid make up the allowed width.
_LEAST_WIDTH = 1e-14
_TOLERANCE = 1e-14
_HIGHEST_GUESS = 2.0**500  # stands in for an infinite upper bound


class Pairs(NamedTuple):
    """The numbers `height + offset`. A height is the nearest double to the sum, so pairs are ordered as sums are."""

    height: Doubles
    offset: Doubles


@kernel
def _predecessors(side: Side) -> tuple[Indices, Indices, Indices]:
    """The edges between nodes, backwards, and each node's number of edges. Self-loops are left out."""
    nodes = len(side.first_choice) - 1
    first, degree = np.zeros(nodes + 2, np.int32), np.zeros(nodes, np.int32)
    for s in range(nodes):
        for t in range(side.first_transition[side.first_choice[s]], side.first_transition[side.first_choice[s + 1]]):
            if side.successor[t] < nodes and side.successor[t] != s:
                first[side.successor[t] + 2] += 1
                degree[s] += 1
    for s in range(nodes):
        first[s + 2] += first[s + 1]
    tail = np.empty(first[-1], np.int32)
    for s in range(nodes):
        for t in range(side.first_transition[side.first_choice[s]], side.first_transition[side.first_choice[s + 1]]):
            if side.successor[t] < nodes and side.successor[t] != s:
                tail[first[side.successor[t] + 1]] = s
                first[side.successor[t] + 1] += 1
    return first[:-1], tail, degree


@kernel
def _break_cycles(first: Indices, tail: Indices, waiting: Indices, candidates: Indices) -> tuple[Indices, Mask]:
    """An order in which every node but the anchors follows its successors. When none can, a candidate is anchored."""
    order, anchored = np.empty(len(waiting), np.int32), np.zeros(len(waiting), np.bool_)
    placed = tried = 0
    for served in range(len(order)):
        while served == placed:
            i = candidates[tried]
            tried += 1
            if waiting[i] > 0:
                order[placed], anchored[i], waiting[i] = i, True, 0
                placed += 1
        for e in range(first[order[served]], first[order[served] + 1]):
            waiting[tail[e]] -= 1
            if waiting[tail[e]] == 0:
                order[placed] = tail[e]
                placed += 1
    return order, anchored


@inlined
def _solve_choice(side: Side, s: int, c: int, height: Doubles, offset: Doubles) -> tuple[float, float]:
    """The value at which a choice would hold its node, rounded outward, and measured from its likeliest successor."""
    base, most = -1, -1.0
    for t in range(side.first_transition[c], side.first_transition[c + 1]):
        if side.successor[t] != s and side.probabilities[side.probability[t]] > most:
            base, most = side.successor[t], side.probabilities[side.probability[t]]
    if not most > 0:
        return math.inf if side.sign > 0 or base < 0 else 0.0, 0.0
    total = spread = side.rewards[side.reward[c]]
    leaving, level = 0.0, total == 0
    for t in range(side.first_transition[c], side.first_transition[c + 1]):
        if side.successor[t] != s:
            probability = side.probabilities[side.probability[t]]
            coarse, fine = height[side.successor[t]] - height[base], offset[side.successor[t]] - offset[base]
            total += probability * (coarse + fine)
            spread += probability * (abs(coarse) + abs(fine))
            leaving += probability
            level &= coarse == 0 and fine == 0
    if level:
        return height[base], offset[base]
    margin = 4 * error(side, c) * (spread / leaving + abs(offset[base])) + side.underflow / leaving
    rest = offset[base] + total / leaving + side.sign * margin
    rounded = height[base] + rest
    if not abs(rounded) < math.inf:
        return math.inf if side.sign > 0 else 0.0, 0.0
    taken = rounded - height[base]  # Knuth's exact sum of two doubles
    return rounded, (height[base] - (rounded - taken)) + (rest - taken)


@kernel
def _update(side: Side, order: Indices, x: Pairs, result: Pairs, policy: Indices) -> None:
    """Write the updates of some nodes to `result`, which may be x itself, and their best choices to `policy`."""
    sense = 1.0 if side.maximize else -1.0
    for s in order:
        best, rest = -math.inf * sense, 0.0
        for c in range(side.first_choice[s], side.first_choice[s + 1]):
            value, more = _solve_choice(side, s, c, x.height, x.offset)
            if sense * value > sense * best or (value == best and sense * more > sense * rest):
                best, rest, policy[s] = value, more, c
        if best <= 0 or best > side.ceiling or (best == side.ceiling and rest > 0):
            best, rest = min(max(best, 0.0), side.ceiling), 0.0
        result.height[s], result.offset[s] = best, rest


def rounded(pairs: Pairs, upward: bool) -> Doubles:
    inexact = pairs.offset > 0 if upward else pairs.offset < 0
    return np.where(inexact, np.nextafter(pairs.height, math.inf if upward else -math.inf), pairs.height)


class _Component:
    """One component by itself. Its nodes are numbered from 0, and the `exits` that it leads to come after them."""

    def __init__(self, side: Side, start: int, end: int, width: float, absolute: bool, stop: Mask) -> None:
        self._size, self._width, self._absolute, self._stop = end - start, width, absolute, stop
        choices = side.first_choice[start : end + 1]
        transitions = side.first_transition[choices[0] : choices[-1] + 1]
        terms = slice(transitions[0], transitions[-1])
        successor = side.successor[terms] - np.int32(start)
        outside = (successor < 0) | (successor >= self._size)
        self._exits, places = np.unique(side.successor[terms][outside], return_inverse=True)
        successor[outside] = self._size + places
        self._rows = {
            "first_choice": choices - choices[0],
            "first_transition": transitions - transitions[0],
            "successor": successor,
            "probability": side.probability[terms],
            "reward": side.reward[choices[0] : choices[-1]],
        }
        first, tail, degree = _predecessors(side._replace(**self._rows))
        busiest = np.argsort(-np.diff(first).astype(np.int64) * degree, kind="stable").astype(np.int32)
        order, anchored = _break_cycles(first, tail, degree, busiest)
        self._anchors, self._others = order[anchored[order]], order[~anchored[order]]

    @property
    def has_few_anchors(self) -> bool:
        return len(self._anchors) <= _FEW_ANCHORS + self._size // _NODES_PER_ANCHOR

    def allowed(self, values: Doubles) -> Doubles:
        return np.full(len(values), self._width) if self._absolute else self._width * values

    def bound(self, side: Side, known: Doubles, guess: Doubles) -> Pairs | None:
        """Move the anchors outward from a guess until they give a bound. `known` has that bound for the exits."""
        side, anchors, upward = side._replace(**self._rows), self._anchors, side.sign > 0
        height = np.concatenate([self._on_grid(side, guess), known[self._exits]])
        x, updated = Pairs(height, np.zeros(len(height))), Pairs(np.zeros(self._size), np.zeros(self._size))
        policy = side.first_choice[:-1].copy()
        for _ in range(_PASSES):
            if self._stop[0] or not np.isfinite(height).all():
                break
            _update(side, self._others, x, x, policy)
            _update(side, anchors, x, updated, policy)
            wanted = rounded(Pairs(updated.height[anchors], updated.offset[anchors]), upward)
            moving = wanted > height[anchors] if upward else wanted < height[anchors]
            if not moving.any():
                return Pairs(height[: self._size], x.offset[: self._size])
            if upward == side.maximize:
                values = self._policy_values(side, policy, height, anchors[~moving])[anchors]
                wanted = np.fmax(wanted, values) if upward else np.fmin(wanted, values)
            height[anchors[moving]] = self._on_grid(side, wanted[moving])
        return None

    def _on_grid(self, side: Side, values: Doubles) -> Doubles:
        """Rounded outward. Steps are powers of two, so anchors on one plateau can have the very same height."""
        step = np.maximum(np.ldexp(1 / _GRID_STEPS, np.frexp(self.allowed(values))[1]), np.spacing(values))
        return np.clip((np.ceil if side.sign > 0 else np.floor)(values / step) * step, 0.0, side.ceiling)

    def _policy_values(self, side: Side, policy: Indices, height: Doubles, held: Indices) -> Doubles:
        """Where a policy would take the values if some anchors were held, however many steps that needs.

        Elimination does not subtract, so it is accurate on a lingering policy too. If it fails, nothing moves.
        """
        slot = np.arange(len(height), dtype=np.int32)
        slot[held] = len(height) + np.arange(len(held))
        values, route = np.concatenate([height, height[held]]), np.full(1, ELIMINATE, np.int32)
        side = side._replace(successor=gather(slot, side.successor))
        return values if evaluate(side, 0, policy, values, 0.0, _TOLERANCE, route, self._stop) == SOLVED else height


def solve_plateaus(
    sides: tuple[Side, Side], known: tuple[Doubles, Doubles], nodes: slice, width: float, absolute: bool, stop: Mask
) -> tuple[Pairs, Pairs] | None:
    """A component's lower and upper bound within a width, if they are found; they need not be tighter than the `known`.

    The bound that every choice must respect comes first, by policy iteration from the other. It is then close to the
    value, and gives a guess for the other.
    """
    if width < _LEAST_WIDTH:
        return None
    component = _Component(sides[0], nodes.start, nodes.stop, width, absolute, stop)
    if not component.has_few_anchors:
        return None
    every, some = (1, 0) if sides[0].maximize else (0, 1)

    def if_narrow(first: Pairs, second: Pairs | None) -> tuple[Pairs, Pairs] | None:
        if second is None:
            return None
        lower, upper = (second, first) if every else (first, second)
        least = rounded(lower, upward=False)
        return (lower, upper) if (rounded(upper, upward=True) - least <= component.allowed(least)).all() else None

    with np.errstate(all="ignore"):  # An infinity or a NaN ends the attempt.
        start = known[some][nodes].copy()
        if (first := component.bound(sides[every], known[every], np.minimum(start, _HIGHEST_GUESS))) is None:
            return None
        guess = first.height + sides[some].sign * component.allowed(first.height) / 4
        return if_narrow(first, Pairs(start, np.zeros(len(start)))) or if_narrow(
            first, component.bound(sides[some], known[some], guess)
        )
