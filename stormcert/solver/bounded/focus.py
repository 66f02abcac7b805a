"""The part of a chain that its paths are likely to stay in, found by pushing probability forwards for a while."""

import numpy as np

from ...core.arrays import Doubles, Indices, Mask
from ...core.certificate import Query
from ...core.model import Model
from ...core.numbers import Rationals
from ...runtime.kernel import kernel

_NEGLIGIBLE = 1e-24
_CONSIDERABLE = 1e-9


@kernel
def _visits(
    first: Indices,
    successor: Indices,
    index: Indices,
    table: Doubles,
    going_on: Doubles,
    passable: Mask,
    starts: Indices,
    jumps: int,
    room: int,
) -> tuple[Doubles, float]:
    """The expected visits in so many jumps, or none if the paths spread too far; and the share that is left then.

    The least probability that is followed rises whenever more than `room` states have some.
    """
    size, least = len(passable), _NEGLIGIBLE
    visits, mass, arriving = np.zeros(size), np.zeros(size), np.zeros(size)
    active, following, count = np.empty(size, np.int32), np.empty(size, np.int32), len(starts)
    for i in range(count):
        active[i], mass[i] = starts[i], 1.0
    for _ in range(jumps):
        met = 0
        for i in range(count):
            s = active[i]
            visits[s] += mass[i]
            for t in range(first[s], first[s + 1] if mass[i] > least else 0):
                other = successor[t]
                if passable[other]:
                    if arriving[other] == 0:
                        following[met] = other
                        met += 1
                    arriving[other] += mass[i] * going_on[s] * table[index[t]] + 1e-300
        for i in range(met):
            mass[i], arriving[following[i]] = arriving[following[i]], 0.0
        active, following, count = following, active, met
        if count > room and (least := least * 10) > _CONSIDERABLE:
            return visits[:0], 1.0
    left = 0.0
    for i in range(count):
        left += mass[i]
    return visits, left / len(starts)


def _floats(numbers: Rationals) -> Doubles:
    return np.fromiter((float(min(number, 1e300)) for number in numbers.table), np.float64)


class Likelihoods:
    """The states that a query backs up, the most visited first. The horizon is taken to end at a constant rate."""

    def __init__(self, model: Model, query: Query, starts: Indices, jumps: int) -> None:
        assert query.window is not None
        passable = np.ones(model.states, np.bool_) if query.left is None else query.left
        if query.window.lower == 0 and not query.window.delayed:
            passable = passable & ~query.target
        within = np.full(model.states, float(min(query.window.upper, 1e100)))
        if query.kind.is_timed and model.exit_rate is not None:
            within *= _floats(model.exit_rate)[model.exit_rate.index].clip(max=1e100)
        table = np.fromiter(map(float, model.probability.table), np.float64)
        arrays = model.first_transition, model.successor, model.probability.index, table
        visits, left = _visits(*arrays, within / (within + 1), passable, starts, jumps, model.states // 8)
        visited = np.flatnonzero(visits).astype(np.int32)
        self._order = visited[np.argsort(-visits[visited], kind="stable")]
        self._beyond = np.cumsum(visits[self._order][::-1])[::-1] / max(1 - left, 1e-9)

    def focus(self, leak: float) -> Indices:
        """The fewest states, in ascending order, that about this share of the paths leaves; none if that is unknown."""
        return np.sort(self._order[: np.count_nonzero(self._beyond > leak)])
