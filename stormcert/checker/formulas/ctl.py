"""The rule for CTL. The ranks of `E [a U b]` must solve

    rank(s) = 0 in b;   infinity outside a and b;   else 1 + the least rank of a successor,

and those of `A [a U b]` the same with the greatest. There is one solution, by induction on the rank one way and on
the number of steps the other: the steps that some path, or every path, needs. So `U<=k` holds where the rank is at
most `k`, and `a U[j,k] b` is `j` times `a & X` before `a U<=k-j b`. The other operators are duals of these.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core.arrays import NO_RANK, Mask, Ranks
from ...core.model import Model
from ...core.tree import Until
from ..verdict import Verdict


class Path(NamedTuple):
    """States and the choices between them. With a `loop`, the last state is the one at that position again."""

    states: list[int]
    choices: list[int]
    loop: int | None = None


def _over_successors(model: Model, combine: np.ufunc, vector: np.ndarray) -> np.ndarray:
    """Every state of a valid model has a successor."""
    return combine.reduceat(vector[model.successor], model.first_transition[model.first_choice[:-1]])


def _spelt(rank: int) -> str:
    return "inf" if rank == NO_RANK else str(rank)


def check_ranks(model: Model, every: bool, left: Mask, target: Mask, rank: Ranks) -> Verdict:
    """For ranks from 0 to infinity, one a state."""
    after = np.minimum(_over_successors(model, np.maximum if every else np.minimum, rank) + 1, NO_RANK)
    expected = np.where(target, 0, np.where(left, after, NO_RANK))
    if not (wrong := rank != expected).any():
        return Verdict(True)
    s = int(wrong.argmax())
    return Verdict(False, s, f"state {s}: the rank is {_spelt(rank[s])}, but should be {_spelt(expected[s])}")


def within(node: Until, rank: Ranks) -> Mask:
    """Where the formula holds once the window has opened."""
    return rank <= (NO_RANK - 1 if node.window.upper == math.inf else min(_length(node), NO_RANK - 1))


def _length(node: Until) -> int:
    return int(node.window.upper - node.window.lower)


def satisfying(model: Model, node: Until, left: Mask, rank: Ranks, poll: Callable[[], None]) -> Mask:
    """For ranks that have been checked. Once a set comes round again, whole rounds are left out."""
    holds, steps = within(node, rank), int(node.window.lower)
    marked, since, stride = holds, 0, 1
    while steps:
        poll()
        holds = left & _over_successors(model, np.logical_and if node.every else np.logical_or, holds)
        steps, since = steps - 1, since + 1
        if np.array_equal(holds, marked):
            steps %= since
        if since == stride:
            marked, since, stride = holds, 0, 2 * stride
    return holds


def shortest_path(model: Model, rank: Ranks, start: int) -> tuple[list[int], list[int]]:
    """The states and the choices between them, from a state of finite rank for `E` down to the target."""
    states, choices = [start], []
    while rank[state := states[-1]] > 0:
        first, end = model.first_transition[model.first_choice[state : state + 2]]
        transition = first + int(rank[model.successor[first:end]].argmin())
        choices.append(int(np.searchsorted(model.first_transition, transition, side="right")) - 1)
        states.append(int(model.successor[transition]))
    return states, choices
