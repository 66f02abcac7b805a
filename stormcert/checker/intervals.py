"""Interval models. Once nature's distributions are fixed, such a model is an ordinary one, with the ordinary rules.

`extreme` gives each successor its lower end, and pours the rest in from one side of an order on the states. Every set
of states at that side then has the greatest probability that any distribution gives it, and the rest the least.
"""

import contextlib
import math
import weakref
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from ..core.arrays import Indices, freeze, offsets
from ..core.model import Model
from ..core.numbers import Rationals, Values
from ..runtime.kernel import inlined, kernel, python_only

_LARGEST = 2**63 - 1


class Ends(NamedTuple):
    """A transition has `lower` and up to `slack` more, and a choice has `spare` to give out; all in `1 / unit`.

    They are 64-bit integers if there is a unit in which no row's sum overflows. Otherwise they are rationals.
    """

    unit: int
    lower: np.ndarray
    slack: np.ndarray
    spare: np.ndarray

    @property
    def are_words(self) -> bool:
        return self.lower.dtype == np.int64


_known: weakref.WeakKeyDictionary[Model, Ends] = weakref.WeakKeyDictionary()


def ends_of(model: Model) -> Ends:
    """For a model whose rows are not empty, and whose lower ends lie in [0, 1]. It becomes read-only."""
    if model not in _known:
        assert model.upper is not None
        tables = [[mpq(min(max(end, 0), 1)) for end in side.table] for side in (model.probability, model.upper)]
        unit, most = 1, _LARGEST // int(np.diff(model.first_transition).max())
        for end in tables[0] + tables[1]:
            unit = math.lcm(unit, int(end.denominator)) if unit <= most else unit
        if unit <= most:
            low, high = (np.array([int(end * unit) for end in table], np.int64) for table in tables)
        else:
            unit, (low, high) = 1, (np.fromiter(table, object) for table in tables)
        lower = low[model.probability.index]
        spare = unit - np.add.reduceat(lower, model.first_transition[:-1])
        _known[model] = Ends(unit, lower, high[model.upper.index] - lower, spare)
        freeze((model, *_known[model][1:]))
    return _known[model]


@inlined
def sort_row(start: int, end: int, successor: Indices, key: np.ndarray, highest: bool, order: Indices) -> None:
    """Put a choice's transitions at the start of `order`, by their successors' keys. This is Shell's sort."""
    for i in range(end - start):
        order[i] = start + i
    gap = end - start
    while gap > 1:
        gap = gap // 3 + 1 if gap > 8 else 1
        for i in range(gap, end - start):
            t, j = order[i], i
            own = key[successor[t]]
            while j >= gap and (
                key[successor[order[j - gap]]] < own if highest else key[successor[order[j - gap]]] > own
            ):
                order[j] = order[j - gap]
                j -= gap
            order[j] = t


@kernel
def _pour(
    first: Indices,
    successor: Indices,
    slack: np.ndarray,
    spare: np.ndarray,
    key: np.ndarray,
    highest: bool,
    mass: np.ndarray,
) -> None:
    order = np.empty(len(key), np.int32)
    for c in range(len(spare)):
        left = spare[c]
        if left > 0:
            sort_row(first[c], first[c + 1], successor, key, highest, order)
            for i in range(first[c + 1] - first[c]):
                given = min(left, slack[order[i]])
                mass[order[i]] += given
                left -= given


def extreme(model: Model, key: np.ndarray, highest: bool) -> Rationals:
    """A probability for each transition of a valid model: the most for the states of highest, or lowest, key."""
    ends = ends_of(model)
    mass = ends.lower.copy()
    with contextlib.nullcontext() if ends.are_words else python_only():
        _pour(model.first_transition, model.successor, ends.slack, ends.spare, key, highest, mass)
    if not ends.are_words:
        return Rationals.of(mass)
    distinct = np.sort(mass)
    distinct = distinct[np.append(True, distinct[1:] != distinct[:-1])]
    return Rationals(tuple(mpq(m, ends.unit) for m in distinct.tolist()), distinct.searchsorted(mass).astype(np.int32))


def order_of(values: Values) -> np.ndarray:
    """Keys that are ordered exactly as the values are."""
    if values.index is None or not values.table:
        return values.doubles
    doubles, places = np.unique(np.where(values.index < 0, values.doubles, 0.0), return_inverse=True)
    numbers = [*values.table, *(x if x == math.inf else mpq(x) for x in doubles.tolist())]
    keys = np.unique(np.fromiter(numbers, object), return_inverse=True)[1].astype(np.int64)
    return keys[np.where(values.index < 0, len(values.table) + places, values.index)]


def resolved(model: Model, distribution: Rationals) -> Model:
    """The ordinary model with these probabilities. It has the same choices, but no transition of probability 0."""
    model = replace(model, probability=distribution, upper=None)
    if all(distribution.table):
        return model
    kept = distribution.where(bool)
    first = offsets(kept)[model.first_transition]
    return replace(model, first_transition=first, successor=model.successor[kept], probability=distribution.take(kept))
