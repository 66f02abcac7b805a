"""The paper's variants of interval iteration, which keep every update and so may end on no certificate."""

import math
import platform

import numpy as np

from ...core.arrays import Doubles, Mask
from ...core.errors import UnsupportedError
from ...core.options import Options
from ...runtime.intrinsics import set_rounding
from ...runtime.kernel import kernel
from .iteration import Plan, has_stalled
from .system import Side, System
from .updates import expectation, is_narrow, solve_alone, update

_NEAREST = 0
# FE_DOWNWARD and FE_UPWARD, as fenv.h has them.
_DIRECTED_MODES = {"x86_64": (0x400, 0x800), "aarch64": (0x800000, 0x400000), "arm64": (0x800000, 0x400000)}


@kernel
def _iteration(side: Side, start: int, end: int, x: Doubles, gamma: float, outward: bool, mode: int) -> float:
    """One smoothed iteration in a rounding mode; returns the sum of the moves."""
    set_rounding(mode)
    moved = 0.0
    for s in range(start, end):
        if outward:
            best = update(side, s, x)
            best = min(best, x[s]) if side.sign > 0 else max(best, x[s])
        else:
            best = 0.0 if side.maximize else math.inf
            for c in range(side.first_choice[s], side.first_choice[s + 1]):
                best = max(best, expectation(side, c, x)) if side.maximize else min(best, expectation(side, c, x))
        new = min(gamma * x[s] + (1 - gamma) * best, side.ceiling) if x[s] < math.inf else best
        if outward:
            new = min(max(new, min(best, x[s])), max(best, x[s]))
        moved += abs(new - x[s]) if new < math.inf else 0.0
        x[s] = new
    set_rounding(_NEAREST)
    return moved


@kernel
def _iterate(
    sides: tuple[Side, Side, Side, Side],
    plan: Plan,
    lower: Doubles,
    upper: Doubles,
    gamma: float,
    outward: bool,
    modes: tuple[int, int],
    stop: Mask,
) -> None:
    """Components of one node are solved outright and validly, as in the paper's tool; the rest are iterated."""
    below, above, iterated_below, iterated_above = sides
    for k in range(len(plan.first_node) - 1):
        start, end = int(plan.first_node[k]), int(plan.first_node[k + 1])
        if end - start == 1:
            lower[start], upper[start] = solve_alone(below, start, lower), solve_alone(above, start, upper)
            continue
        iterations, review, reviewed_move = 0, 1, math.inf
        while not stop[0] and not is_narrow(start, end, lower, upper, plan.width * plan.depth[start], plan.absolute):
            moved = _iteration(iterated_below, start, end, lower, gamma, outward, modes[0])
            moved += _iteration(iterated_above, start, end, upper, gamma, outward, modes[1])
            iterations += 1
            if moved == 0 or (iterations == review and has_stalled(iterations, moved, reviewed_move)):
                break
            if iterations == review:
                review, reviewed_move = 2 * review, moved


def _nearest(table: tuple, fallback: Doubles) -> Doubles:
    return np.array([float(n) if abs(n) < 2**1000 else double for n, double in zip(table, fallback, strict=True)])


def iterate_smoothly(system: System, plan: Plan, lower: Doubles, upper: Doubles, options: Options, stop: Mask) -> None:
    """Iterate from the given vectors. Unless rounding is `outward`, the model's numbers are rounded to nearest."""
    rounding, gamma, modes = options.rounding, options.gamma, (_NEAREST, _NEAREST)
    if rounding == "safe":
        if platform.machine() not in _DIRECTED_MODES:
            raise UnsupportedError(f"safe rounding is not available on {platform.machine()} processors")
        modes = _DIRECTED_MODES[platform.machine()]
    below, above = system.below, system.above
    if rounding != "outward":
        probabilities = _nearest(system.probability.table, below.probabilities)
        rewards = _nearest(system.reward.table, below.rewards)
        below, above = (side._replace(probabilities=probabilities, rewards=rewards) for side in (below, above))
    _iterate((system.below, system.above, below, above), plan, lower, upper, gamma, rounding == "outward", modes, stop)
