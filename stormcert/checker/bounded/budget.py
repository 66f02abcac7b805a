"""The rule for bounded rewards: on the pairs of a state and what has been spent, they are plain reachability.

The claim's states, with nothing spent, are the first pairs. The next is the sink, where a choice leads that would
pass an upper bound. The others are numbered as a breadth-first search meets them. Under a lower bound alone, counting
stops there. A pair is a target if its state is one and every lower bound is met.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from ...core.arrays import MAX_COUNT, NO_RANK, Indices, Mask, Ranks, offsets
from ...core.certificate import Query
from ...core.errors import UnsupportedError
from ...core.kinds import Kind
from ...core.model import Model
from ...core.numbers import Rationals, Values
from ...runtime.kernel import hashing, inlined, kernel
from .derivation import Derivation, complement
from .layers import by_layers

_SINK = -1
_LEAST_BATCH, _BATCH = 1 << 13, 1 << 20
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class _Counters(NamedTuple):
    """For each budget: the least amount, the most that is counted, whether more is too much, and each choice's cost.

    A pair's key is its state plus each amount times its `stride`.
    """

    least: Ranks
    most: Ranks
    capped: Mask
    stride: Ranks
    cost: Ranks


@dataclass(frozen=True, eq=False)
class Pairs:
    """`state` is -1 for the sink. `spent` has a row for each budget."""

    model: Model
    query: Query
    state: Ranks
    spent: Ranks


def _counters(model: Model, query: Query) -> _Counters:
    windows = [budget.window for budget in query.budgets]
    most = [int(window.lower if window.upper == math.inf else window.upper) for window in windows]
    strides = [model.states * math.prod(m + 1 for m in most[:i]) for i in range(len(most) + 1)]
    if strides[-1] >= NO_RANK:
        raise UnsupportedError("the bounds on rewards, in their least units, have too many combinations")
    costs = [
        np.array([min(int(cost), m + 1) for cost in budget.cost.table])[budget.cost.index]
        for budget, m in zip(query.budgets, most, strict=True)
    ]
    least, capped = [int(window.lower) for window in windows], [window.upper != math.inf for window in windows]
    return _Counters(*map(np.array, (least, most, capped, strides[:-1], costs)))


@hashing
def _slot(numbers: Indices, keys: Ranks, key: int) -> int:
    """Where a hash table, whose size is a power of two, has the number of this key, or would have it."""
    slot = int(np.int64((np.uint64(np.int64(key)) * _GOLDEN) >> np.uint64(31))) & (len(numbers) - 1)
    while numbers[slot] >= 0 and keys[numbers[slot]] != key:
        slot = (slot + 1) & (len(numbers) - 1)
    return slot


@kernel
def _hashed(keys: Ranks, count: int) -> Indices:
    numbers = np.full(2 * len(keys), -1, np.int32)
    for number in range(count):
        numbers[_slot(numbers, keys, keys[number])] = number
    return numbers


@inlined
def _onward(counters: _Counters, key: int, choice: int) -> int:
    """The part of the successors' keys that is not their state, or the sink."""
    onward = 0
    for b in range(len(counters.most)):
        spent = key // counters.stride[b] % (counters.most[b] + 1) + counters.cost[b, choice]
        if counters.capped[b] and spent > counters.most[b]:
            return _SINK
        onward += min(spent, counters.most[b]) * counters.stride[b]
    return onward


@kernel
def _explore(
    model: tuple[Indices, Indices, Indices, Indices],
    certain: int,
    target: Mask,
    left: Mask,
    counters: _Counters,
    numbers: Indices,
    keys: Ranks,
    done: int,
    count: int,
    out: Indices,
    batch: int,
) -> tuple[int, int, int, int]:
    """Expand the pairs from `done` on, until a batch is written. Returns the pairs done and met, and what was written.

    `out` gets rows of: whether each pair is a target, its number of choices, each choice's number of transitions, and
    their successors and probabilities. A pair that ends the path has only a self-loop, of the probability `certain`.
    """
    first_choice, first_transition, successor, probability = model
    pairs = choices = transitions = 0
    while done + pairs < count and transitions < batch:
        key = keys[done + pairs]
        s = key % len(target)
        reached = key != _SINK and target[s]
        for b in range(len(counters.most)):
            reached &= key // counters.stride[b] % (counters.most[b] + 1) >= counters.least[b]
        ends = reached or key == _SINK or not left[s]
        out[0, pairs], out[1, pairs] = reached, 1 if ends else first_choice[s + 1] - first_choice[s]
        for c in range(first_choice[s], first_choice[s] + out[1, pairs]):
            onward = _SINK if ends else _onward(counters, key, c)
            out[2, choices] = 1 if onward == _SINK else first_transition[c + 1] - first_transition[c]
            for t in range(first_transition[c], first_transition[c] + out[2, choices]):
                met = key if ends else _SINK if onward == _SINK else onward + successor[t]
                slot = _slot(numbers, keys, met)
                if numbers[slot] < 0:
                    numbers[slot], keys[count] = count, met
                    count += 1
                out[3, transitions] = numbers[slot]
                out[4, transitions] = certain if onward == _SINK else probability[t]
                transitions += 1
            choices += 1
        pairs += 1
    return pairs, count, choices, transitions


def unfold(model: Model, query: Query, states: Indices, poll: Callable[[], object]) -> Pairs:
    """The pairs that can be reached from some distinct states. `poll` may end the search by raising."""
    arrays = model.first_choice, model.first_transition, model.successor, model.probability.index
    left = np.ones_like(query.target) if query.left is None else query.left
    counters, table = _counters(model, query), (*model.probability.table, mpq(1))
    batch = min(_BATCH, max(_LEAST_BATCH, 4 * model.transitions))
    room = batch + int(np.diff(model.first_transition[model.first_choice]).max())  # the most that a batch adds
    keys, out, parts = np.append(states, _SINK).astype(np.int64), np.empty((5, room), np.int32), []
    done, count, written = 0, len(keys), 0
    while done < count:
        poll()
        if max(written, count) + room > MAX_COUNT:
            raise UnsupportedError(f"counting the rewards takes more than {MAX_COUNT:,} transitions")
        if count + room > len(keys):
            keys = np.append(keys[:count], np.empty((1 << (count + room).bit_length()) - count, np.int64))
            numbers = _hashed(keys, count)
        search = numbers, keys, done, count, out, batch
        pairs, count, choices, transitions = _explore(arrays, len(table) - 1, query.target, left, counters, *search)
        sizes = pairs, pairs, choices, transitions, transitions
        parts.append([row[:size].copy() for row, size in zip(out, sizes, strict=True)])
        done, written = done + pairs, written + transitions
    reached, counts, lengths, successor, probability = map(np.concatenate, zip(*parts, strict=True))
    product = Model(offsets(counts), offsets(lengths), successor, Rationals(table, probability))
    keys, reach = keys[:count], Query(Kind.PROBABILITY, query.maximize != query.negated, reached > 0)
    spent = keys // counters.stride[:, None] % (counters.most[:, None] + 1)
    return Pairs(product, reach, np.where(keys == _SINK, _SINK, keys % model.states), spent)


class Budgeted(Derivation):
    @cached_property
    def pairs(self) -> Pairs:
        return unfold(self.model, self.query, self.states, self.guide.poll)

    def unbounded(self) -> tuple[Model, Query]:
        return self.pairs.model, self.pairs.query

    def bounds(self) -> tuple[Values, Values]:
        if self.effort.order is not None:
            return by_layers(self)
        inner, first = self.certificate.inner, np.arange(len(self.states))
        assert inner is not None and inner.lower is not None and inner.upper is not None
        ends = inner.lower.take(first), inner.upper.take(first)
        return complement(*ends) if self.query.negated else ends
