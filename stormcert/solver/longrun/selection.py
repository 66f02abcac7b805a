"""Cutting smaller models out of a model."""

import numpy as np

from ...core.arrays import Indices, offsets
from ...runtime.kernel import kernel


def spans(first: Indices, owners: Indices) -> Indices:
    """The numbers from `first[i]` up to `first[i + 1]`, for each `i` in turn."""
    sizes = first[owners + 1] - first[owners]
    starts = offsets(sizes)
    return np.repeat(first[owners] - starts[:-1], sizes) + np.arange(starts[-1], dtype=np.int32)


@kernel
def select_rows(
    first_transition: Indices, successor: Indices, choices: Indices, place: Indices, loops: bool
) -> tuple[Indices, Indices, Indices]:
    """Some choices as rows: their offsets, the successors' new places, and the transitions that they came from.

    Without `loops`, row `i` leaves out place `i`.
    """
    size = 0
    for c in choices:
        size += first_transition[c + 1] - first_transition[c]
    first, column, origin = np.zeros(len(choices) + 1, np.int32), np.empty(size, np.int32), np.empty(size, np.int32)
    entry = 0
    for i in range(len(choices)):
        for t in range(first_transition[choices[i]], first_transition[choices[i] + 1]):
            column[entry], origin[entry] = place[np.uint32(successor[t])], t
            entry += loops or column[entry] != i
        first[i + 1] = entry
    return first, column[:entry], origin[:entry]
