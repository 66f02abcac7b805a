"""The processor's doubles, with an error bound that is known beforehand.

No term is negative and none underflows or overflows, so each operation changes a term by a factor within
`1 +- ROUNDING`; and min and max commute with scaling. After `n` operations in a row, the true value therefore lies
between the computed one times `1 - n * ROUNDING` and the computed one divided by that. Raising a value to `FLOOR`
adds at most `FLOOR`, and a backup does not amplify what has been added.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from gmpy2 import mpq

from ...core.arrays import Doubles, Indices
from ...core.bounded import DOUBLE
from ...core.numbers import Number, Values, enclose
from ...runtime.kernel import inlined, kernel
from ..arithmetic import ROUNDING
from . import iterations
from .arithmetic import Follower, Interval, Layerer, OutOfRangeError
from .iterations import FLOOR, floored
from .rows import Rows

RANGE = 2.0**200
_MOST_TRACED = 1 << 25


def _outward(rounded: Doubles, up: bool) -> Doubles:
    return np.nextafter(rounded, math.inf if up else 0.0)


def require_range(rows: Rows, start: Doubles) -> None:
    table = rows.weight.enclosure[0]
    extreme = (table < 1 / RANGE) | (table > RANGE)
    if start.max() > RANGE or (extreme.any() and extreme[rows.weight.index].any()):
        raise OutOfRangeError("a probability, a rate or a reward is too extreme for doubles")


class DoubleIterate:
    """One vector serves both ends if they start as neighbouring doubles, which costs one more rounding."""

    def __init__(self, arithmetic: "InDoubles", rows: Rows, start: Interval, maximize: bool) -> None:
        require_range(rows, start.high)
        self._arithmetic, self._maximize, self._done = arithmetic, maximize, 0
        self._operations = (
            rows.longest + 1
        )  # of a term in an iteration: its weight's rounding, a product, the additions
        self._slices, self._place = iterations.lay_out(rows)
        shared = (start.high <= start.low * (1 + ROUNDING)).all()
        self._vectors = [iterations.vectors_for(end, self._place) for end in start[int(shared) :]]
        self._watched, self._trace = np.zeros(0, np.int32), [np.zeros((len(self._vectors), 0, 0))]

    def watch(self, states: np.ndarray) -> None:
        """Before the first iteration: keep every iterate at these states, unless that comes to take too much room."""
        self._watched, self._trace = self._place[states], [np.zeros((len(self._vectors), 0, len(states)))]

    @property
    def is_traced(self) -> bool:
        return len(self._watched) > 0

    def advance(self, count: int, weights: Sequence[Number] = ()) -> None:
        doubles = np.array(weights, np.float64) if len(weights) else np.zeros(count)
        if (self._done + count) * len(self._watched) > _MOST_TRACED:
            self.watch(self._watched[:0])
        trace = iterations.iterate(self._slices, self._vectors, self._done, doubles, self._maximize, self._watched)
        self._trace += [trace] * self.is_traced
        self._done += count

    def current(self) -> Interval:
        return self._enclose([run[self._done & 1, self._place[:-1]] for run in self._vectors], self._done, False)

    def sum(self) -> Interval:
        return self._enclose([run[2, self._place[:-1]] for run in self._vectors], self._done, True)

    def _whole_trace(self) -> Doubles:
        if len(self._trace) > 1:
            self._trace = [np.concatenate(self._trace, axis=1)]
        return self._trace[0]

    def earlier(self, done: int) -> Interval:
        """What `current` was at the watched states, after fewer iterations."""
        return self._enclose(list(self._whole_trace()[:, done]), done, False)

    def earlier_sum(self, weights: Doubles) -> Interval:
        """What `sum` would have been at the watched states, after an iteration for each of these weights."""
        with np.errstate(under="ignore"):
            runs = [(run[: len(weights)] * weights[:, None]).sum(axis=0) for run in self._whole_trace()]
        return self._enclose(runs, len(weights), True)

    def _enclose(self, runs: list[Doubles], done: int, summed: bool) -> Interval:
        """The spare operations and floors are for the start, the weight of a sum, and the lines below.

        A weighted term may underflow, but by far less than `FLOOR`.
        """
        margin, operations, underflows = (
            self._arithmetic.margin,
            done * (self._operations + summed),
            (done + 1) * summed,
        )
        error, raised = (operations + 12) * ROUNDING * margin, 4 * (done + 2) * FLOOR * margin
        if error > 0.25:
            raise OutOfRangeError("there are too many iterations for doubles")
        low, high = runs[0], runs[-1]
        return Interval(np.maximum(low * (1 - error) - raised, 0.0), (high + underflows * margin * FLOOR) / (1 - error))


@inlined
def outside_underflow(value: float, up: bool) -> float:
    return floored(value) if up or value >= FLOOR else 0.0


@kernel
def _layer(
    rows: tuple[Indices, Indices, Indices, Indices, Indices],
    table: Doubles,
    cost: Indices,
    order: Indices,
    maximize: bool,
    factor: float,
    layers: Doubles,
    start: Doubles,
    owns: Indices,
) -> None:
    """Every value is pushed outward at once: up if `factor` is above 1, and else down. None is above 1."""
    states, first_choice, first_entry, successor, weight = rows
    for own in owns:
        for s in range(len(start)):
            layers[own, s] = start[s]
        for i in order:
            best = 0.0 if maximize else math.inf
            for c in range(first_choice[i], first_choice[i + 1]):
                read, total = np.uint64(own - cost[c] + (len(layers) if cost[c] > own else 0)), 0.0
                for t in range(np.uint64(first_entry[c]), np.uint64(first_entry[c + 1])):
                    total += table[np.uint32(weight[t])] * layers[read, np.uint32(successor[t])]
                best = max(best, total) if maximize else min(best, total)
            layers[own, states[i]] = min(outside_underflow(best * factor, factor > 1), 1.0)


@kernel
def _follow(
    rows: tuple[Indices, Indices, Indices, Indices, Indices],
    table: Doubles,
    strategy: Indices,
    x: Doubles,
    count: int,
    factor: float,
) -> Doubles:
    """Every value is pushed outward at once: up if `factor` is above 1, and else down."""
    states, first_choice, first_entry, successor, weight = rows
    for s in range(len(x)):
        x[s] = outside_underflow(x[s], factor > 1)
    y = x.copy()
    for _ in range(count):
        for i in range(len(states)):
            c, total = first_choice[i] + strategy[states[i]], 0.0
            for t in range(first_entry[c], first_entry[c + 1]):
                total += table[weight[t]] * x[successor[t]]
            y[states[i]] = outside_underflow(total * factor, factor > 1)
        x, y = y, x
    return x


class InDoubles:
    """With a `margin` of 4, the bounds also contain those that any other order of operations gives without one."""

    bits = DOUBLE

    def __init__(self, margin: int = 1) -> None:
        self.margin = margin

    def vector(self, values: Values, up: bool, negated: bool = False) -> Doubles:
        if not negated:
            return values.enclosure[up]
        rest = 1 - values.doubles
        rest = np.where(1 - rest == values.doubles, rest, _outward(rest, up))  # one of the subtractions is exact
        return Values(rest, values.index, tuple(1 - number for number in values.table)).enclosure[up]

    def values(self, vector: Doubles, up: bool) -> Values:
        return Values(vector)

    def scale(self, vector: Doubles, factor: Number, up: bool) -> Doubles:
        if factor in (0, 1):
            return vector if factor else np.zeros_like(vector)
        with np.errstate(all="ignore"):
            return np.where(vector > 0, _outward(vector * enclose(mpq(factor))[up], up), 0.0)

    def add(self, first: Doubles, second: Doubles, up: bool) -> Doubles:
        with np.errstate(over="ignore"):
            total = first + second
        return np.where(total > 0, _outward(total, up), 0.0)

    def iterate(self, rows: Rows, start: Interval, maximize: bool) -> DoubleIterate:
        return DoubleIterate(self, rows, start, maximize)

    def _factor(self, rows: Rows, up: bool) -> float:
        """What covers the error of one backup, and of multiplying by it."""
        error = (rows.longest + 4) * ROUNDING * self.margin
        return 1 / (1 - error) if up else 1 - error

    def follower(self, rows: Rows, up: bool) -> Follower:
        table, factor = rows.weight.enclosure[0], self._factor(rows, up)

        def follow(vector: Doubles, strategy: Indices, count: int) -> Doubles:
            require_range(rows, vector)
            return _follow(rows.arrays, table, strategy, np.append(vector, 1.0), count, factor)[:-1]

        return follow

    def layerer(self, rows: Rows, cost: Indices, order: Indices, maximize: bool, up: bool) -> Layerer:
        require_range(rows, np.ones(1))
        return partial(_layer, rows.arrays, rows.weight.enclosure[0], cost, order, maximize, self._factor(rows, up))
