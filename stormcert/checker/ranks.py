"""The three conditions on ranks, each as a mask over the choices of a validated model."""

import numpy as np

from ..core.arrays import NO_RANK, Indices, Mask, Ranks
from ..core.model import Model
from ..core.numbers import Rationals
from ..runtime.kernel import kernel
from .wellformed import require_vector


@kernel
def _descends(first_choice: Indices, first_transition: Indices, successor: Indices, rank: Ranks, level: bool) -> Mask:
    """The state's rank is infinite, or a successor's is lower, or (if `level`) none is higher."""
    holds = np.ones(len(first_transition) - 1, np.bool_)
    for s in range(len(first_choice) - 1):
        if rank[s] != NO_RANK:
            for c in range(first_choice[s], first_choice[s + 1]):
                least, most = NO_RANK, 0
                for t in range(first_transition[c], first_transition[c + 1]):
                    least, most = min(least, rank[successor[t]]), max(most, rank[successor[t]])
                holds[c] = (least < rank[s]) | (level & (most <= rank[s]))
    return holds


def _descending(model: Model, rank: Ranks, level: bool) -> Mask:
    require_vector(rank, np.int64, model.states, "ranks")
    return _descends(model.first_choice, model.first_transition, model.successor, rank, level)


def step(model: Model, rank: Ranks) -> Mask:
    """1 + the least rank of a successor is at most the state's rank."""
    return _descending(model, rank, False)


def escape(model: Model, rank: Ranks) -> Mask:
    """The least rank of a successor, + 1 unless all successors' ranks are equal, is at most the state's rank."""
    return _descending(model, rank, True)


def earn(model: Model, rank: Ranks, reward: Rationals) -> Mask:
    """The choice has a positive reward, or it meets `step`."""
    return reward.where(lambda r: r > 0) | step(model, rank)
