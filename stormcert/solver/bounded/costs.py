"""Rough prices of the ways to bound a query, by which one is chosen."""

import math

import numpy as np

from ...checker.bounded.squaring import MAX_STATES
from ...core.bounded import DOUBLE
from ...core.certificate import Query
from ...core.model import Model

_ENTRY_SECONDS, _ITERATION_SECONDS = 1.5e-9, 3e-8
_PRECISE_ENTRY_SECONDS, _PRECISE_ITERATION_SECONDS = 6e-7, 4e-5
_MOST_ITERATIONS = 10**30


class Costs:
    """The query takes about `iterations` if it cannot stop early, and its window `reach_iterations`."""

    def __init__(self, model: Model, query: Query) -> None:
        assert query.window is not None
        window, self._entries = query.window, model.transitions
        rate = max(model.exit_rate.used()) if query.kind.is_timed and model.exit_rate is not None else 1
        self.is_endless = window.upper == math.inf
        self.iterations = min(int(rate * (window.lower if self.is_endless else window.upper)), _MOST_ITERATIONS)
        self.reach_iterations = 0 if self.is_endless or query.kind.has_reward else rate * (window.upper - window.lower)
        rows = model.states if query.left is None else int(np.count_nonzero(query.left))
        self.squaring = math.inf
        if model.choices == model.states and query.direction.is_constant and rows <= MAX_STATES:
            products = (rows + 1) ** 3 * (self.iterations.bit_length() + 8 * query.kind.is_timed)
            series = 64 * (rows + 1) * (rows + self._entries) * query.kind.is_timed
            self.squaring = 0.01 + (products + series) * _PRECISE_ENTRY_SECONDS

    def iteration(self, bits: int) -> float:
        if bits == DOUBLE:
            return _ITERATION_SECONDS + self._entries * _ENTRY_SECONDS
        return _PRECISE_ITERATION_SECONDS + self._entries * _PRECISE_ENTRY_SECONDS

    def iterating(self, bits: int) -> float:
        return self.iterations * self.iteration(bits)
