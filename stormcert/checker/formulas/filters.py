"""Filters, over a set of states of which some may be open. As a rule, a filter over no state has no value."""

import math
import operator
from functools import reduce
from typing import Any, cast

import numpy as np
from gmpy2 import mpq

from ...core.arrays import Mask
from ...core.numbers import Number
from ...core.tree import OPTIMA, PRINTS, Reduction
from .intervals import Interval, NoValue, add, divide, hull, multiply, negative, point
from .vectors import Fault, Known, Numbers, Truth

OF_NUMBERS = ("min", "max", "sum", "avg", "range", *OPTIMA)
OF_TRUTHS = ("forall", "exists", "count")
OF_EITHER = ("first", "state", *PRINTS)


def selected(node: Reduction, states: Truth) -> Truth:
    """The states whose values the filter reads. For `first`, none after the first sure one is possible."""
    if node.order is None or not states.sure.any():
        return states
    first = int(states.sure[node.order].argmax())
    possible = np.zeros_like(states.possible)
    possible[node.order[: first + 1]] = True
    possible &= states.possible
    return Truth(possible & states.sure, possible)


def _intervals(values: Numbers, states: Mask) -> tuple[list[Interval], np.ndarray]:
    intervals, groups = values.grouped(np.flatnonzero(states))
    if None in intervals:
        raise NoValue("a state without a value", Interval(-math.inf, math.inf))
    return cast(list[Interval], intervals), groups


def _terms(values: Numbers, states: Mask) -> list[Interval]:
    intervals, groups = _intervals(values, states)
    counts = np.bincount(groups).tolist()
    return [x if n == 1 else multiply(x, point(n)) for x, n in zip(intervals, counts, strict=True)]


def _combined(function: str, ends: tuple[Number, ...], counts: list[int]) -> Number:
    if function in ("min", "max"):
        return min(ends) if function == "min" else max(ends)
    if infinite := {math.inf, -math.inf}.intersection(ends):
        return infinite.pop()
    total = sum(map(operator.mul, ends, counts))
    return total / sum(counts) if function == "avg" else total


def aggregate(function: str, values: Numbers, states: Truth, exact: bool) -> Interval:
    """If `exact`, as for a simple property, no state is open, no end is rounded, and infinite ends agree in sign."""
    if exact and function != "range":
        intervals, groups = _intervals(values, states.sure)
        (lowers, uppers, above, below), counts = zip(*intervals, strict=True), np.bincount(groups).tolist()
        return Interval(
            _combined(function, lowers, counts), _combined(function, uppers, counts), all(above), all(below)
        )
    settled = not states.open.any()
    if function == "sum" or (function == "avg" and settled):
        optional = [hull((term, point(0))) for term in _terms(values, states.open)]
        total = reduce(add, _terms(values, states.sure) + optional)
        return total if function == "sum" else divide(total, point(int(states.sure.sum())))
    sure = _intervals(values, states.sure)[0]
    whole = hull(sure + _intervals(values, states.open)[0])
    if function == "min":
        return Interval(whole.lower, min(x.upper for x in sure))
    if function == "max":
        return Interval(max(x.lower for x in sure), whole.upper)
    if function == "avg" and (whole.lower, whole.upper) == (-math.inf, math.inf):
        raise NoValue("infinity minus infinity", whole)
    return whole


def _optimal(maximize: bool, values: Numbers, states: Truth) -> Truth:
    """A state may be the best unless a sure one is surely better. It is, if no other may be better."""
    intervals, groups = _intervals(values, states.possible)
    intervals = intervals if maximize else list(map(negative, intervals))
    counted = states.sure[states.possible]
    reached = max(intervals[group].lower for group in np.unique(groups[counted]).tolist())
    top = max(x.upper for x in intervals)
    alone = np.array([x.upper == top for x in intervals])[groups].sum() == 1
    rival = max((x.upper for x in intervals if x.upper != top), default=-math.inf) if alone else top
    sure, possible = np.zeros_like(states.sure), np.zeros_like(states.sure)
    sure[states.possible] = np.array([x.upper == top and x.lower >= rival for x in intervals])[groups] & counted
    possible[states.possible] = np.array([x.upper >= reached for x in intervals])[groups]
    return Truth(sure, possible)


def _quantified(function: str, truth: Truth, states: Truth) -> Known:
    size = len(states.sure)
    hits = states & (~truth if function == "forall" else truth)
    if function == "count":
        return Numbers.everywhere(Interval(mpq(int(hits.sure.sum())), mpq(int(hits.possible.sum()))), size)
    some = Truth.everywhere(True if hits.sure.any() else None if hits.possible.any() else False, size)
    return ~some if function == "forall" else some


def _reduced(node: Reduction, operand: Any, states: Truth, exact: bool) -> Known:
    function = node.function
    size, least, most = len(states.sure), int(states.sure.sum()), int(states.possible.sum())
    if least == 0 and not (node.may_be_empty and function in OF_TRUTHS):
        raise NoValue("no reachable state satisfies the filter", Interval(0, most))
    if function in ("state", "first"):
        if most > 1:
            raise NoValue("the filter needs exactly one state, but several satisfy it", Interval(min(least, 2), 2))
        return type(operand).everywhere(operand.at(int(states.sure.argmax())), size)
    if function in OF_TRUTHS:
        return _quantified(function, operand, states)
    if function in OPTIMA:
        return _optimal(function == "argmax", operand, states)
    return Numbers.everywhere(aggregate(function, operand, states, exact), size)


def filtered(node: Reduction, operand: Known, states: Truth, is_truth: bool, exact: bool) -> tuple[Known, Fault | None]:
    """`is_truth` is the type of the result."""
    if node.function in PRINTS:
        return operand, None
    try:
        return _reduced(node, operand, selected(node, states), exact), None
    except NoValue as lack:
        size = len(states.sure)
        fault = Fault(lack.reason, np.ones(size, np.bool_)) if lack.surely else None
        return (Truth if is_truth else Numbers).everywhere(None, size), fault
