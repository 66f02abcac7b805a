"""Connectives, comparisons and functions, state by state. Outside the `wanted` states, nothing need be found out."""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from ...core.arrays import Mask
from .intervals import COMPARISONS, FUNCTIONS, Interval, NoValue, compare, divide_or_infinity, hull
from .vectors import Fault, Known, Numbers, Truth, distinct


def _same(a: Truth, b: Truth) -> Truth:
    return (a & b) | (~a & ~b)


CONNECTIVES: dict[str, tuple[int | None, Callable[..., Truth]]] = {
    "!": (1, operator.invert),
    "&": (None, lambda *truths: reduce(operator.and_, truths)),
    "|": (None, lambda *truths: reduce(operator.or_, truths)),
    "=>": (2, lambda premise, conclusion: ~premise | conclusion),
    "<=>": (2, _same),
    "=": (2, _same),
    "!=": (2, lambda a, b: ~_same(a, b)),
    "?": (3, lambda condition, a, b: (condition & a) | (~condition & b) | (a & b)),
}
"""Each connective with its number of operands; None stands for one or more."""


def _compared(comparison: str, a: Numbers, b: Numbers, wanted: Mask) -> Truth:
    """Doubles decide where the enclosures are apart, and rationals elsewhere."""
    less, greater, holds = a.high < b.low, a.low > b.high, COMPARISONS[comparison]
    sure = (less & holds(-1, 0)) | (greater & holds(1, 0))
    possible = sure | ~(less | greater)
    examples, groups = distinct(a.columns + b.columns, states := np.flatnonzero(wanted & ~less & ~greater))
    pairs = ((a.at(state), b.at(state)) for state in examples)
    outcomes = [None if x is None or y is None else compare(comparison, x, y) for x, y in pairs]
    sure[states] = np.array([outcome is True for outcome in outcomes], np.bool_)[groups]
    possible[states] = np.array([outcome is not False for outcome in outcomes], np.bool_)[groups]
    return Truth(sure, possible)


def _tabulated(
    value: Callable[[int], Interval | None], columns: Sequence[np.ndarray], wanted: Mask
) -> tuple[Numbers, Fault | None]:
    examples, groups = distinct(columns, states := np.flatnonzero(wanted))
    table: list[Interval | None] = [None] * (len(examples) + 1)
    reasons = {}
    for place, state in enumerate(examples):
        try:
            table[place] = value(state)
        except NoValue as lack:
            if lack.surely:
                reasons[place] = lack.reason
    index = np.full(len(wanted), len(examples), np.int32)
    index[states] = groups
    fault = Fault(next(iter(reasons.values())), np.isin(index, list(reasons))) if reasons else None
    return Numbers.pooled(table, index), fault


def _chosen(condition: Truth, a: Numbers, b: Numbers, state: int) -> Interval | None:
    if (holds := condition.at(state)) is not None:
        return (a if holds else b).at(state)
    x, y = a.at(state), b.at(state)
    return None if x is None or y is None else hull((x, y))


def _applied(function: Callable[..., Interval], operands: Sequence[Numbers], state: int) -> Interval | None:
    intervals = [operand.at(state) for operand in operands]
    return None if None in intervals else function(*intervals)


def operate(name: str, operands: Sequence[Any], wanted: Mask, only_compared: bool) -> tuple[Known, Fault | None]:
    """For operands of the types that the operator takes. A quotient that is `only_compared` may be infinite."""
    if isinstance(operands[-1], Truth):
        return CONNECTIVES[name][1](*operands), None
    if name in COMPARISONS:
        return _compared(name, operands[0], operands[1], wanted), None
    if name == "?":
        condition, a, b = operands
        columns = (condition.sure, condition.possible, *a.columns, *b.columns)
        return _tabulated(lambda state: _chosen(condition, a, b, state), columns, wanted)
    columns = tuple(column for operand in operands for column in operand.columns)
    function = divide_or_infinity if name == "/" and only_compared else FUNCTIONS[name][1]
    return _tabulated(lambda state: _applied(function, operands, state), columns, wanted)
