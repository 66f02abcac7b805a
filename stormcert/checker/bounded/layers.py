"""The rule for one upper bound on a reward, without the pairs: a vector for each amount that may still be spent.

With less than nothing left, the formula fails everywhere. For 0, 1, 2 and so on, a layer starts from the bounds that
always hold, and the states of `order` are backed up one by one; a choice reads the layer that is its cost below. Any
order is sound. The bounds are narrow if each state comes after those that it can reach for free.

More to spend can only help. So the layers may end early: the last lies between the latest one and the probability
without a bound, for which there may be an inner certificate.
"""

import numpy as np

from ...core.errors import UnsupportedError
from ...core.numbers import Values
from ...runtime.threads import both
from .arithmetic import Interval
from .derivation import Derivation, Stage
from .rows import Rows

MAX_ENTRIES = 1 << 28
"""The most numbers in the layers that one side holds at a time."""

_WORTH_A_THREAD = 1 << 18


def by_layers(rules: Derivation) -> tuple[Values, Values]:
    query, arithmetic, order = rules.query, rules.arithmetic, rules.effort.order
    assert order is not None
    (budget,), size = query.budgets, rules.model.states
    length = int(budget.window.upper) + 1
    depth = min(int(max(budget.cost.used())), length) + 1
    if depth * size > MAX_ENTRIES:
        raise UnsupportedError(f"the layers of this reward are beyond the limit of {MAX_ENTRIES:,} numbers")
    rows = Rows.of(rules.model).among(~query.target if query.left is None else ~query.target & query.left)
    possible = rows.reaching(query.target)
    rows = rows.among(possible)
    cost = np.array([min(int(number), depth - 1) for number in budget.cost.table], np.int32)[budget.cost.index]
    row = np.full(size, -1, np.int32)
    row[rows.states] = np.arange(len(rows.states))
    order, cost = row[order][row[order] >= 0], cost[rows.choices]

    def vector(holds: np.ndarray) -> np.ndarray:
        return arithmetic.vector(Values((holds != query.negated).astype(np.float64)), up=False)

    ends = vector(query.target), vector(possible)
    start = Interval(*(ends[::-1] if query.negated else ends))
    limit = start
    if (inner := rules.certificate.inner) is not None:
        assert inner.upper is not None
        end = arithmetic.vector(inner.upper, up=not query.negated, negated=query.negated)
        limit = start.meet(start._replace(low=end) if query.negated else start._replace(high=end))
    layers = [np.tile(vector(np.zeros(size, np.bool_)), (depth, 1)) for _ in start]
    back_up = [arithmetic.layerer(rows, cost, order, query.direction.is_max, up) for up in (False, True)]

    def side(up: bool, count: int) -> None:
        places = (stage.done % depth + np.arange(count, dtype=np.int32)) % depth
        back_up[up](layers[up], start[up], places)

    def bounds() -> Interval:
        latest = Interval(*(side[(stage.done - 1) % depth] for side in layers)) if stage.done else start
        if stage.done < length:
            latest = latest._replace(low=start.low) if query.negated else latest._replace(high=start.high)
        return latest.meet(limit)

    def read(interval: Interval) -> tuple[Values, Values]:
        return arithmetic.values(interval.low[rules.states], False), arithmetic.values(
            interval.high[rules.states], True
        )

    def advance(count: int) -> None:
        if count * stage.entries > _WORTH_A_THREAD:
            both(lambda: side(False, count), lambda: side(True, count))
        else:
            side(False, count)
            side(True, count)

    rules.iterations = [0]
    stage = Stage(0, rules.states, read, length, length, len(rows.successor) + size, bounds, bounds)
    return read(rules.drive(stage, advance))
