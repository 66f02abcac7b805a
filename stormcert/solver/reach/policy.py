"""Policy iteration on a perturbed component, whose solution is a bound with room for rounding.

The lower bound solves `(1 + slack) x = B(x)` and the upper `(1 - slack) x = B(x)`, for the Bellman update B.
The slack is a few rounding errors, so the bounds differ by about `2 * slack` times the expected steps.
"""

import math
from typing import Any

import numpy as np

from ...core.arrays import Indices, Mask
from ...runtime.kernel import kernel
from ..components import strong_components
from ..elimination import GAVE_UP, ILL_CONDITIONED, ITERATE, SOLVED, UNTRIED, solve_linear
from ..krylov import Rows
from .system import Side
from .updates import error, expectation, is_inductive

LARGE = 1 << 17
"""So many nodes outgrow the processor's caches, and then it matters in which order they are read."""

_ROUNDS = 300
_ITERATIONS_PER_ROUND = 4
_RETRIES = 3
_FIRST_STEERING = 6
_PLATEAU_GAIN = 1e-6


@kernel
def _improve(side: Side, start: int, policy: Indices, x: np.ndarray, slack: Any, backwards: bool) -> Any:
    """Switch to clearly better choices, and carry their values along. Returns the largest relative gain."""
    gain = 0.0
    for step in range(len(policy)):
        i = len(policy) - 1 - step if backwards else step
        s = start + i
        if gain == 0 and side.first_choice[s + 1] - side.first_choice[s] == 1:
            continue
        current, best, chosen = 0.0, -1.0 if side.maximize else math.inf, policy[i]
        for c in range(np.uint32(side.first_choice[s]), np.uint32(side.first_choice[s + 1])):
            value = expectation(side, c, x)
            current = value if c == policy[i] else current
            better = value > best if side.maximize else value < best
            best, chosen = value if better else best, np.int32(c) if better else chosen
        if best != current and not abs(best - current) <= slack / 2 * best + side.underflow:
            policy[i] = chosen
            gain = max(gain, 1 - min(best, current) / max(best, current))
            current = best
        if gain > 0:
            x[s] = current / (1 - side.sign * slack)
    return gain


@kernel
def _steer(side: Side, start: int, policy: Indices, x: np.ndarray, slack: Any, improved: Mask) -> None:
    """Among tied choices, head for the states that have just improved.

    On a plateau the gain from a far exit is lost in rounding, so it would spread by a few states a round.
    """
    for step in range(2 * len(policy)):
        i = step if step < len(policy) else 2 * len(policy) - 1 - step
        if improved[i]:
            continue
        current, most = expectation(side, policy[i], x), 0.0
        for c in range(side.first_choice[start + i], side.first_choice[start + i + 1]):
            mass = 0.0
            for t in range(side.first_transition[c], side.first_transition[c + 1]):
                if start <= side.successor[t] < start + len(policy) and improved[side.successor[t] - start]:
                    mass += side.probabilities[side.probability[t]]
            if mass > most and abs(expectation(side, c, x) - current) <= slack * current + side.underflow:
                policy[i], most = c, mass
        improved[i] = most > 0


@kernel
def _policy_graph(side: Side, start: int, policy: Indices) -> tuple[Indices, Indices]:
    """The edges that a policy takes within the component, numbered from its start."""
    first_edge = np.zeros(len(policy) + 1, np.int32)
    head = np.empty(
        side.first_transition[side.first_choice[start + len(policy)]] - side.first_transition[side.first_choice[start]],
        np.int32,
    )
    edges = 0
    for i in range(len(policy)):
        for t in range(side.first_transition[policy[i]], side.first_transition[policy[i] + 1]):
            if side.successor[t] >= start:
                head[edges] = side.successor[t] - start
                edges += 1
        first_edge[i + 1] = edges
    return first_edge, head


@kernel
def _sort(members: Indices, nodes: int) -> None:
    present = np.zeros(nodes, np.bool_)
    for i in members:
        present[i] = True
    placed = 0
    for i in range(nodes):
        if present[i]:
            members[placed] = i
            placed += 1


@kernel
def _solve_cycle(
    side: Side,
    start: int,
    policy: Indices,
    members: Indices,
    local: Indices,
    x: np.ndarray,
    slack: Any,
    tolerance: Any,
    route: Indices,
    stop: Mask,
) -> int:
    """Solve one strongly connected part of a policy's chain. `local` is -1 throughout, before and after."""
    size, entries = len(members), 0
    for i in range(size):
        local[members[i]] = i
        entries += int(side.first_transition[policy[members[i]] + 1] - side.first_transition[policy[members[i]]])
    rows = Rows(
        np.empty(size, np.int32), np.empty(size, np.int32), np.empty(entries, np.int32), np.empty(entries, x.dtype)
    )
    constant, leak, values = np.empty(size, x.dtype), np.empty(size, x.dtype), np.empty(size, x.dtype)
    place = np.full(size, -1, np.int32)
    e = 0
    for i in range(size):
        c = policy[members[i]]
        rows.start[i], values[i] = e, x[start + members[i]]
        constant[i], leak[i] = (
            side.rewards[side.reward[c]] + max(4 * side.sign * side.underflow, 0.0),
            -side.sign * slack,
        )
        for t in range(side.first_transition[c], side.first_transition[c + 1]):
            successor, probability = side.successor[t], side.probabilities[side.probability[t]]
            j = local[successor - start] if start <= successor < start + len(policy) else -1
            if j < 0:
                constant[i] += probability * x[successor]
                leak[i] += probability
            elif place[j] >= rows.start[i]:
                rows.weight[place[j]] += probability
            elif j != i:
                rows.column[e], rows.weight[e], place[j] = j, probability, e
                e += 1
        rows.end[i] = e
    outcome = solve_linear(rows, constant, leak, values, tolerance, route, stop)
    for i in range(size):
        local[members[i]], x[start + members[i]] = -1, values[i]
    return outcome


@kernel
def evaluate(
    side: Side, start: int, policy: Indices, x: np.ndarray, slack: Any, tolerance: Any, route: Indices, stop: Mask
) -> int:
    """Set x to the policy's perturbed values. A policy's chain often falls into many small parts."""
    first_edge, head = _policy_graph(side, start, policy)
    order, first_member = strong_components(first_edge, head)
    local = np.full(len(policy), -1, np.int32)
    for k in range(len(first_member) - 1):
        if first_member[k + 1] - first_member[k] > 1:
            members = order[first_member[k] : first_member[k + 1]]
            if len(members) >= LARGE:
                _sort(members, len(policy))
            outcome = _solve_cycle(side, start, policy, members, local, x, slack, tolerance, route, stop)
            if outcome != SOLVED:
                return outcome
            continue
        s, c = start + order[first_member[k]], policy[order[first_member[k]]]
        total, pivot = side.rewards[side.reward[c]] + max(4 * side.sign * side.underflow, 0.0), -side.sign * slack
        for t in range(side.first_transition[c], side.first_transition[c + 1]):
            if side.successor[t] != s:
                total += side.probabilities[side.probability[t]] * x[side.successor[t]]
                pivot += side.probabilities[side.probability[t]]
        if not pivot > 0:
            return ILL_CONDITIONED
        x[s] = total / pivot
    return SOLVED


@kernel
def _settle(side: Side, start: int, policy: Indices, x: np.ndarray, slack: Any, route: Indices, stop: Mask) -> int:
    """Improve the policy until it is optimal for the perturbed component and x is inductive."""
    gain, retries, steering_round = 0.0, 0, _FIRST_STEERING
    for round_ in range(_ROUNDS):
        rough = route[0] == ITERATE and gain * 1e-4 > slack / 8
        outcome = evaluate(side, start, policy, x, slack, gain * 1e-4 if rough else slack / 8, route, stop)
        if outcome != SOLVED or stop[0]:
            return max(outcome, GAVE_UP * int(stop[0]))
        evaluated = policy.copy()
        gain = _improve(side, start, policy, x, slack, False)
        if gain > 0:
            for iteration in range(1, _ITERATIONS_PER_ROUND):
                if _improve(side, start, policy, x, slack, iteration == 1) == 0 and iteration > 1:
                    break
            if round_ >= steering_round and gain > _PLATEAU_GAIN:
                _steer(side, start, policy, x, slack, policy != evaluated)
                steering_round *= 2
        elif not rough:
            for s in range(start, start + len(policy)):
                x[s] = min(x[s], side.ceiling)
            if is_inductive(side, start, start + len(policy), x):
                return SOLVED
            if retries == _RETRIES:
                return ILL_CONDITIONED
            slack, retries = 8 * slack, retries + 1
    return GAVE_UP


@kernel
def solve_by_policies(
    below: Side, above: Side, start: int, end: int, lower: np.ndarray, upper: np.ndarray, stop: Mask
) -> int:
    """Tighten a component's bounds. A side that fails keeps the bounds it had."""
    slack = 0.0
    for c in range(below.first_choice[start], below.first_choice[end]):
        slack = max(slack, 4 * error(below, c))
    policy, route = below.first_choice[start:end].copy(), np.full(1, UNTRIED, np.int32)
    outcome = SOLVED
    for side, x in ((below, lower), (above, upper)):
        known = x[start:end].copy()
        if side.sign < 0:
            _improve(side, start, policy, x, slack, False)
        else:
            for s in range(start, end):
                x[s] = lower[s]
        outcome = _settle(side, start, policy, x, slack, route, stop)
        for s in range(start, end):
            if outcome != SOLVED or side.sign * (x[s] - known[s - start]) > 0:
                x[s] = known[s - start]
        if outcome != SOLVED:
            break
    return outcome
