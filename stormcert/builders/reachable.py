"""The states of a given model that its initial states lead to."""

import numpy as np

from ..core.arrays import Indices, Mask
from ..core.model import Model
from ..runtime.kernel import kernel


@kernel
def _search(first: Indices, successor: Indices, initial: Mask) -> Mask:
    reached, queue, end = initial.copy(), np.empty(len(initial), np.int32), 0
    for s in range(len(initial)):
        if initial[s]:
            queue[end] = s
            end += 1
    served = 0
    while served < end:
        s = queue[served]
        served += 1
        for t in range(first[s], first[s + 1]):
            if not reached[successor[t]]:
                reached[successor[t]], queue[end] = True, successor[t]
                end += 1
    return reached


def reachable_from(model: Model, initial: Mask) -> Mask:
    """The states that some states lead to. The model must be valid."""
    return _search(model.first_transition[model.first_choice], model.successor, initial)
