"""A rough upper bound on all long-run averages, by value iteration. It is cheap, and refutes distant thresholds."""

import math

import numpy as np

from ...core.arrays import Doubles, Indices, Mask
from ...core.model import Model
from ...runtime.kernel import kernel

_DAMPING = 0.8  # Below 1, so that periodic models converge too.
_ITERATIONS = 6
_PATIENCE = 4
_MARGIN = 1e-6  # Far more than rounding costs, relative to the largest rate or bias.


@kernel
def _surpluses(
    rows: tuple[Indices, Indices, Indices, Indices], probabilities: Doubles, rate: Doubles, inside: Mask, bias: Doubles
) -> Doubles:
    """For each state, the most that a choice `inside` earns and adds to the bias; minus infinity without one."""
    first_choice, first_transition, successor, probability = rows
    surplus = np.empty(len(bias))
    for s in range(len(bias)):
        best = -math.inf
        for c in range(np.uint32(first_choice[s]), np.uint32(first_choice[s + 1])):
            if inside[c]:
                total = rate[c]
                for t in range(np.uint32(first_transition[c]), np.uint32(first_transition[c + 1])):
                    total += probabilities[np.uint32(probability[t])] * bias[np.uint32(successor[t])]
                best = max(best, total)
        surplus[s] = best - bias[s]
    return surplus


def bound_below(model: Model, rate: Doubles, inside: Mask, enough: float, stop: Mask) -> tuple[float, Doubles] | None:
    """A bound below `enough` on the averages of the choices `inside` end components, and the bias that proves it.

    Any bias proves the greatest surplus. The search gives up once that falls too slowly to get there soon.
    """
    rows = model.first_choice, model.first_transition, model.successor, model.probability.index
    bias, largest, before = np.zeros(model.states), abs(rate).max(), math.inf
    while not stop[0]:
        for _ in range(_ITERATIONS):
            surplus = _surpluses(rows, model.probability.enclosure[0], rate, inside, bias)
            upper, margin = surplus.max(), _MARGIN * (largest + abs(bias).max())
            if upper + 2 * margin < enough:
                return float(upper + margin), bias
            np.add(bias, _DAMPING * (surplus - upper), out=bias, where=surplus > -math.inf)
        if not _PATIENCE * (before - upper) > upper + 3 * margin - enough:
            break
        before = upper
    return None
