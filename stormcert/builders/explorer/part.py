"""The rows of a part of a model. The search appends them in the order in which it expands the states."""

import numpy as np

from ...core.arrays import Indices, offsets
from . import instructions as op
from .search import CHOICES, EXPANDED, TRANSITIONS, Space


def _gathered(first: Indices, rows: np.ndarray) -> tuple[Indices, Indices]:
    """For some rows of a table, put one after the other: where each starts, and where each entry comes from."""
    sizes = first[rows + 1] - first[rows]
    starts = offsets(sizes)
    return starts, np.repeat(first[rows] - starts[:-1], sizes) + np.arange(starts[-1], dtype=np.int32)


def in_state_order(space: Space, order: np.ndarray, found: int, no_action: int) -> Space:
    """A copy with rows for the first `found` states. Any that is not in `order` gets a loop, and nothing else.

    The loop is first written behind the search's rows, for which `space` must have room.
    """
    loop, choice, transition = (int(space.counts[what]) for what in (EXPANDED, CHOICES, TRANSITIONS))
    space.first_choice[loop + 1], space.first_transition[choice + 1] = choice + 1, transition + 1
    space.marks[loop], space.state_rewards[loop], space.exit_rate[loop] = False, op.ZERO, op.ONE
    space.action[choice], space.step_rewards[choice], space.probability[transition] = no_action, op.ZERO, op.ONE
    rows = np.full(found, loop, np.int32)
    rows[order] = np.arange(len(order))
    first_choice, choices = _gathered(space.first_choice, rows)
    first_transition, transitions = _gathered(space.first_transition, choices)
    successor, frontier = space.successor[transitions], np.flatnonzero(rows == loop)
    successor[first_transition[first_choice[frontier]]] = frontier
    return space._replace(
        states=space.states[:found].copy(),
        marks=space.marks[rows],
        state_rewards=space.state_rewards[rows],
        exit_rate=space.exit_rate[rows],
        first_choice=first_choice,
        first_transition=first_transition,
        action=space.action[choices],
        step_rewards=space.step_rewards[choices],
        successor=successor,
        probability=space.probability[transitions],
    )
