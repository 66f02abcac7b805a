"""Solving the components bottom up in doubles, each by the method that its behaviour calls for.

Between any two steps both bounds are inductive, so work may end anywhere. A step only tightens them, and that keeps
the components above inductive too.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Doubles, Indices, Mask
from ...runtime.kernel import inlined, kernel
from ..elimination import GAVE_UP
from .policy import LARGE, solve_by_policies
from .system import Side, cycle_weight
from .updates import descend, is_narrow, solve_alone, tighten, tighten_both

_FIRST_REVIEW = 4
_LARGE_PATIENCE = 4  # A solve costs about so many times more iterations on a large component.
_ITERATIONS_WORTH_A_SOLVE = 60
_PATIENT_ITERATIONS = 1 << 16
_HOPELESS_RATE = 1e-8
_HOPELESS_GROWTH = 1e6


class Plan(NamedTuple):
    """The bounds of a node may be `width * depth[node]` apart. `accelerate` allows more than interval iteration."""

    first_node: Indices
    depth: Doubles
    width: float
    absolute: bool
    accelerate: bool


@kernel
def has_stalled(iterations: int, moved: float, moved_halfway: float) -> bool:
    """Do the moves shrink so slowly that about a billion more iterations would be needed?"""
    return iterations >= _PATIENT_ITERATIONS and moved > moved_halfway * (1 - iterations * _HOPELESS_RATE)


@inlined
def _is_slow(change: float, rate: float, share: float) -> bool:
    """Will changes that shrink at this rate still matter after as many iterations as policy iteration would cost?"""
    return rate >= 1 or math.pow(rate, float(_ITERATIONS_WORTH_A_SOLVE)) * change > share / 100


@inlined
def _is_worth_a_solve(nodes: int, iterations: int, slow: bool) -> bool:
    """Moves can be slow to shrink while values spread from the exits, and then end abruptly. A large component waits
    for that."""
    if nodes < LARGE:
        return slow or iterations > _ITERATIONS_WORTH_A_SOLVE
    return iterations > (1 if slow else _LARGE_PATIENCE) * _ITERATIONS_WORTH_A_SOLVE


@inlined
def _raise_guess(guess: Doubles, plan: Plan, start: int, lower: Doubles, growth: float, ceiling: float) -> None:
    """Guess most of the allowed width above the lower bound, and more than the last guess had come to."""
    allowed = plan.width * plan.depth[start]
    for i in range(len(guess)):
        margin = 0.9 * allowed * (1.0 if plan.absolute else lower[start + i])
        guess[i] = min(max(lower[start + i] + margin, guess[i] * (1 + growth)), ceiling)


@kernel
def _try_guess(above: Side, start: int, guess: Doubles, upper: Doubles, iterations: int, stop: Mask) -> bool:
    """Iterate a guessed upper bound until it is inductive. If it does not become so, `upper` is left as it was.

    The guess changes places with the known bound meanwhile. The lesser of two inductive bounds is inductive.
    """
    verified = False
    for i in range(len(guess)):
        guess[i], upper[start + i] = upper[start + i], guess[i]
    while iterations > 0 and not verified and not stop[0]:
        verified = descend(above, start, start + len(guess), upper)
        iterations -= 1
    for i in range(len(guess)):
        known, guess[i] = guess[i], upper[start + i]
        upper[start + i] = min(known, guess[i]) if verified else known
    return verified


@kernel
def _iterate(below: Side, above: Side, plan: Plan, k: int, lower: Doubles, upper: Doubles, stop: Mask) -> None:
    """Tighten one component until it is narrow enough, or doubles can do no more.

    The lower bound is iterated alone, and whenever it seems to have converged an upper bound is guessed from it. Both
    are iterated once a guess holds but is too wide, or guessing is hopeless; plain interval iteration starts there if
    it has a finite upper bound. At growing intervals, a slow component is handed to policy iteration, and one that has
    stalled is given up.
    """
    start, end = int(plan.first_node[k]), int(plan.first_node[k + 1])
    allowed, share = plan.width * plan.depth[start], plan.width * cycle_weight(end - start)
    both_sides = not plan.accelerate and above.ceiling < math.inf
    guess = np.zeros(0 if both_sides else end - start)
    tolerance, growth = share / 4, share
    change, still_rising = 1.0, False  # of the lower bound, at its last iteration alone
    iterations, review, reviewed_move = 0, _FIRST_REVIEW, math.inf
    while not stop[0]:
        iterations += 1
        if both_sides:
            moved = tighten_both(below, above, start, end, lower, upper)
            if moved == 0 or is_narrow(start, end, lower, upper, allowed, plan.absolute):
                return
            # No rate is measured here. If the guess was made from a rising bound, the rate had promised too much.
            slow = still_rising
        else:
            previous = change
            change, moved = tighten(below, start, end, lower)
            still_rising = change > 0
            rate = change / previous if still_rising else 0.0
            slow = _is_slow(change, rate, share)
            if not still_rising or change <= tolerance * (1 - rate):  # All changes to come add up to the tolerance.
                _raise_guess(guess, plan, start, lower, growth, above.ceiling)
                verified = _try_guess(above, start, guess, upper, iterations + 4, stop)
                if verified and is_narrow(start, end, lower, upper, allowed, plan.absolute):
                    return
                # The next guess waits for a better lower bound or, if none will come, is bolder.
                tolerance /= 16
                growth *= 1 if still_rising else 16
                both_sides = verified or growth > _HOPELESS_GROWTH
        if iterations == review:
            if plan.accelerate and _is_worth_a_solve(end - start, iterations, slow):
                if solve_by_policies(below, above, start, end, lower, upper, stop) != GAVE_UP:
                    return
                review *= 32
            if has_stalled(iterations, moved, reviewed_move):
                return
            review, reviewed_move = 2 * review, moved


@kernel
def solve_components(
    below: Side, above: Side, plan: Plan, first: int, lower: Doubles, upper: Doubles, insist: bool, stop: Mask
) -> int:
    """Solve the components from `first` on. Returns where it ended: if `insist`, at the first that is too wide."""
    for k in range(first, len(plan.first_node) - 1):
        start, end = int(plan.first_node[k]), int(plan.first_node[k + 1])
        allowed = plan.width * plan.depth[start]
        if end - start == 1:
            lower[start] = max(lower[start], solve_alone(below, start, lower))
            upper[start] = min(upper[start], solve_alone(above, start, upper))
        elif not is_narrow(start, end, lower, upper, allowed, plan.absolute):
            _iterate(below, above, plan, k, lower, upper, stop)
        if stop[0] or (insist and not is_narrow(start, end, lower, upper, allowed, plan.absolute)):
            return k
    return len(plan.first_node) - 1
