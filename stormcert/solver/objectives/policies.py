"""Policy iteration for rewards of both signs, in doubles, MPFR numbers or rationals.

What is gained and what is lost are kept apart, so that each is a sum of terms of at least 0. In each step the gains
rise and the losses fall by a relative `slack`. Their difference is then an upper bound with room for rounding.
"""

from typing import Any

import numpy as np

from ...core.arrays import Indices, Mask, Ranks
from ...runtime.kernel import inlined, kernel
from ..elimination import ITERATE, SOLVED
from ..reach.policy import evaluate
from ..reach.system import Side

_ROUNDS = 1000
_PASSES = 4


@kernel
def first_policy(side: Side, distance: Ranks) -> Indices:
    """At each node, the row that is likeliest to get nearer to the end. So the policy surely ends."""
    policy = np.empty(len(side.first_choice) - 1, np.int32)
    for s in range(len(policy)):
        most = -1.0
        for c in range(side.first_choice[s], side.first_choice[s + 1]):
            nearer = 0.0
            for t in range(side.first_transition[c], side.first_transition[c + 1]):
                if distance[side.successor[t]] < distance[s]:
                    nearer += side.probabilities[side.probability[t]]
            if nearer > most:
                policy[s], most = c, nearer
    return policy


@inlined
def _worth(gains: Side, losses: Side, c: int, gain: np.ndarray, loss: np.ndarray) -> tuple[Any, Any]:
    """A row's expected gain and loss."""
    won, lost = gains.rewards[np.uint32(gains.reward[c])], losses.rewards[np.uint32(gains.reward[c])]
    for t in range(np.uint32(gains.first_transition[c]), np.uint32(gains.first_transition[c + 1])):
        probability, successor = gains.probabilities[np.uint32(gains.probability[t])], np.uint32(gains.successor[t])
        won += probability * gain[successor]
        lost += probability * loss[successor]
    return won + 4 * gains.underflow, lost


@kernel
def _improve(
    sides: tuple[Side, Side], nodes: tuple[int, int, int], policy: Indices, x: tuple[Any, Any], slack: Any, alone: bool
) -> int:
    """Switch to clearly better rows, and count that. Values are set after a switch, or if the node is `alone`."""
    (gains, losses), (gain, loss), switches = sides, x, 0
    up, down = 1 / (1 - slack), 1 / (1 + slack)
    for s in range(nodes[0], nodes[1], nodes[2]):
        won, lost = _worth(gains, losses, policy[s], gain, loss)
        current = policy[s]
        for c in range(gains.first_choice[s], gains.first_choice[s + 1]):
            if c != current:
                more, less = _worth(gains, losses, c, gain, loss)
                if more * up - less * down - (more + less) * slack / 4 > won * up - lost * down:
                    policy[s], won, lost = c, more, less
        switches += policy[s] != current
        if switches > 0 or alone:
            gain[s], loss[s] = won * up, lost * down
    return switches


@kernel
def _is_bound(sides: tuple[Side, Side], start: int, end: int, x: tuple[Any, Any], slack: Any) -> bool:
    """Whether no row is worth more than its node, whatever the rounding."""
    for s in range(start, end):
        for c in range(sides[0].first_choice[s], sides[0].first_choice[s + 1]):
            won, lost = _worth(sides[0], sides[1], c, x[0], x[1])
            if not won - lost + (won + lost) * slack / 4 <= x[0][s] - x[1][s]:
                return False
    return True


@kernel
def optimize(
    sides: tuple[Side, Side],
    used: tuple[bool, bool],
    first_node: Indices,
    policy: Indices,
    x: tuple[Any, Any],
    slack: Any,
    first_route: int,
    stop: Mask,
) -> bool:
    """Improve a policy that surely ends, component by component. False if these numbers cannot settle it.

    No cycle gains anything and each loses something, so the better policies end too. A side that is not `used` is 0.
    """
    rows, route = sides[0], np.empty(1, np.int32)
    for k in range(len(first_node) - 1):
        start, end = int(first_node[k]), int(first_node[k + 1])
        alone = end - start == 1
        for t in range(
            rows.first_transition[rows.first_choice[start]], rows.first_transition[rows.first_choice[start + 1]]
        ):
            alone &= rows.successor[t] != start
        if alone:
            _improve(sides, (start, end, 1), policy, x, slack, True)
            continue
        route[0], tolerance, rounds = first_route, slack / 8, 0
        while True:
            for i in range(2):
                if (
                    used[i]
                    and evaluate(sides[i], start, policy[start:end], x[i], slack, tolerance, route, stop) != SOLVED
                ):
                    return False
            passes = 0
            while passes < _PASSES:
                nodes = (end - 1, start - 1, -1) if passes == 1 else (start, end, 1)
                if _improve(sides, nodes, policy, x, slack, False) == 0 and passes != 1:
                    break
                passes += 1
            rounds += 1
            if stop[0] or rounds == _ROUNDS:
                return False
            if passes == 0 and tolerance == slack / 8:
                break
            tolerance = slack * 1e6 if passes > 0 and route[0] == ITERATE else slack / 8
    return _is_bound(sides, 0, len(policy), x, slack)
