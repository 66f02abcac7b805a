"""The three conditions on ranks, each as a mask over the choices of a validated model."""

import numpy as np

from ..core.arrays import NO_RANK, Mask, Ranks
from ..core.model import Model
from ..core.numbers import Rationals

_BLOCK = 1 << 15
"""So many choices are handled at once, which bounds the memory."""


def _descends(model: Model, rank: Ranks, level: bool) -> Mask:
    """The state's rank is infinite, or a successor's is lower, or (if `level`) none is higher."""
    holds = np.empty(model.choices, np.bool_)
    for start in range(0, model.choices, _BLOCK):
        block, first = slice(start, start + _BLOCK), model.first_transition[start : start + _BLOCK + 1]
        own, ranks = rank.take(model.owner[block]), rank.take(model.successor[first[0] : first[-1]])
        rows = first[:-1] - first[0]
        holds[block] = (own == NO_RANK) | (np.minimum.reduceat(ranks, rows) < own)
        if level:
            holds[block] |= np.maximum.reduceat(ranks, rows) <= own
    return holds


def step(model: Model, rank: Ranks) -> Mask:
    """1 + the least rank of a successor is at most the state's rank."""
    return _descends(model, rank, False)


def escape(model: Model, rank: Ranks) -> Mask:
    """The least rank of a successor, + 1 unless all successors' ranks are equal, is at most the state's rank."""
    return _descends(model, rank, True)


def earn(model: Model, rank: Ranks, reward: Rationals) -> Mask:
    """The choice has a positive reward, or it meets `step`."""
    return reward.where(lambda r: r > 0) | step(model, rank)
