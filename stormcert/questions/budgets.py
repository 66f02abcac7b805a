"""Bounds on rewards as budgets: natural costs of choices and, where chance decides the amount, of their outcomes."""

import math
import operator
from collections.abc import Hashable, Sequence

import numpy as np
from gmpy2 import mpq

from ..core.arrays import Indices, offsets
from ..core.bounded import Budget, Outcomes
from ..core.errors import UnsupportedError
from ..core.explicit import Branches
from ..core.model import Model
from ..core.numbers import Rationals
from ..formats.branches import owners, sums
from .spans import Span


def budget(cost: Rationals, span: Span) -> Budget | None:
    """The costs in their greatest common unit; None if no whole number of those lies within the bounds."""
    used = cost.used()
    unit = mpq(math.gcd(*(int(x.numerator) for x in used)) or 1, math.lcm(*(int(x.denominator) for x in used)))
    if (window := span.window(unit)) is None:
        return None
    return Budget(cost.combine(Rationals.constant(unit, len(cost)), operator.truediv), window, unit)


def _totals(numbers: Rationals, group: np.ndarray) -> Rationals:
    """For each entry, the sum over its group. The groups ascend."""
    return sums(numbers, offsets(np.bincount(group))).take(group)


def _transitions(model: Model, choice: np.ndarray, successor: Indices) -> Indices:
    """The transition of each of some choices to the successor beside it, which it has."""
    keys = owners(model.first_transition).astype(np.int64) * model.states + model.successor
    order, wanted = np.argsort(keys, kind="stable"), choice.astype(np.int64) * model.states + successor
    found = order[np.searchsorted(keys, wanted, sorter=order)]
    assert np.array_equal(keys[found], wanted)
    return found.astype(np.int32)


def by_outcome(
    model: Model, branches: Branches, costs: Sequence[Rationals], keys: Sequence[Hashable | None]
) -> tuple[Outcomes, list[Rationals]]:
    """From each choice's expected costs to those of the choices and then of the outcomes.

    A cost with a key includes the mean of that reward on branches. A choice whose branches differ in any of those is
    free, and each of its branches is an outcome that bears the whole cost.
    """
    choice = model.first_choice[branches.state] + branches.choice
    probability = branches.weight.combine(_totals(branches.weight, choice), operator.truediv)
    divided, amounts = np.zeros(model.choices, np.bool_), []
    for cost, key in zip(costs, keys, strict=True):
        amount = cost.take(choice)
        if key is not None:
            mean = _totals(probability.combine(branches.rewards[key], operator.mul), choice)
            excess = branches.rewards[key].combine(mean, operator.sub)
            divided[choice[excess.where(bool)]] = True
            amount = amount.combine(excess, operator.add)
        if amount.where(lambda number: number < 0).any():
            least = min(amount.used())
            raise UnsupportedError(
                f"negative rewards are not supported in a bound: an outcome of a choice earns {least}"
            )
        amounts.append(amount)
    kept = np.flatnonzero(divided[choice])
    transition = _transitions(model, choice[kept], branches.successor[kept])
    order = np.argsort(transition, kind="stable")
    kept, transition = kept[order], transition[order]
    share = probability.take(kept).combine(model.probability.take(transition), operator.truediv)

    def joined(cost: Rationals, amount: Rationals) -> Rationals:
        index = np.append(np.where(divided, 0, 1 + cost.index), 1 + len(cost.table) + amount.index[kept])
        return Rationals((mpq(0), *cost.table, *amount.table), index)

    return Outcomes(transition, share), list(map(joined, costs, amounts))
