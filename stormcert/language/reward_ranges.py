"""How small and how large a reward can be in any state at all, as far as the variables' ranges tell."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

from gmpy2 import mpq

from .expressions import BOOL, INT, Apply, Expression, Literal, Value, Variable, leaves
from .irrationals import Irrational
from .network import Network, Rewards


class Range(NamedTuple):
    """Each end is a rational or an infinity."""

    least: Value
    most: Value


_ANY, _ZERO = Range(-math.inf, math.inf), Range(mpq(0), mpq(0))


def _hull(ranges: Iterable[Range]) -> Range:
    least, most = zip(*ranges, strict=True)
    return Range(min(least), max(most))


def _plus(a: Range, b: Range) -> Range:
    return Range(*(x if type(x) is float else y if type(y) is float else x + y for x, y in zip(a, b, strict=True)))


def _product(x: Value, y: Value) -> Value:
    if x == 0 or y == 0:
        return mpq(0)
    return (math.inf if (x > 0) == (y > 0) else -math.inf) if float in (type(x), type(y)) else x * y


def _times(a: Range, b: Range) -> Range:
    return _hull(Range(product, product) for product in itertools.starmap(_product, itertools.product(a, b)))


def _negated(a: Range) -> Range:
    return Range(-a.most, -a.least)


def _inverse(a: Range) -> Range:
    if a.least < 0:
        return _ANY
    return Range(1 / a.most if 0 < a.most < math.inf else mpq(0), 1 / a.least if a.least else math.inf)


def _applied(name: str, parts: list[Range]) -> Range:
    first, last = parts[0], parts[-1]
    if name in ("+", "*"):
        return reduce(_plus if name == "+" else _times, parts)
    if name in ("min", "max"):
        return Range(*map(min if name == "min" else max, zip(*parts, strict=True)))
    if name in ("floor", "ceil", "round", "trc"):
        least, most = first
        return Range(
            least if type(least) is float else mpq(math.floor(least)),
            most if type(most) is float else mpq(math.ceil(most)),
        )
    rules = {
        "-": lambda: _plus(first, _negated(last)),
        "neg": lambda: _negated(first),
        "/": lambda: _times(first, _inverse(last)),
        "abs": lambda: Range(mpq(0), max(-first.least, first.most)),
        "mod": lambda: Range(mpq(0), max(last.most, mpq(0))),
        "pow": lambda: Range(mpq(0), math.inf) if first.least >= 0 else _ANY,
        "?": lambda: _hull(parts[1:]),
        "[]": lambda: first,
        "array": lambda: _hull(parts),
    }
    return rules[name]() if name in rules else _ANY


def _point(value: Value) -> Range:
    return _ANY if value is None or isinstance(value, Irrational | float) else Range(mpq(value), mpq(value))


class RewardRanges:
    """A transient variable has its initial value, or one that some edge gives it."""

    def __init__(self, network: Network) -> None:
        self._start, self._known = network.start, dict[Expression, Range]()
        self._assigned: dict[Variable, list[Expression]] = defaultdict(list)
        edges = (edge for automaton in network.automata for edge in automaton.edges)
        for target, value, _ in (a for edge in edges for goal in edge.destinations for a in goal.assignments):
            for leaf in leaves(target):
                if isinstance(leaf, Variable) and leaf.transient:
                    self._assigned[leaf].append(value)

    def of(self, rewards: Rewards) -> tuple[Range, Range]:
        """What a state earns, and what a step does."""
        before = _hull([_ZERO, *map(self._range, rewards.actions.values())])
        return self._range(rewards.state), _hull([_ZERO, _plus(before, self._range(rewards.after))])

    def _range(self, expression: Expression) -> Range:
        if expression not in self._known:
            self._known[expression] = _ANY  # This stands if a transient variable is given a value that depends on it.
            self._known[expression] = self._new(expression)
        return self._known[expression]

    def _new(self, expression: Expression) -> Range:
        if expression.type == BOOL:
            return Range(mpq(0), mpq(1))
        if isinstance(expression, Literal):
            return _point(expression.value)
        if isinstance(expression, Apply) and expression.operands:
            return _applied(expression.operator, list(map(self._range, expression.operands)))
        if not isinstance(expression, Variable):
            return _ANY
        if not expression.transient:
            return Range(_point(expression.lower).least, _point(expression.upper).most)
        values = _hull([_point(self._start[expression.index]), *map(self._range, self._assigned[expression])])
        return _applied("trc", [values]) if expression.type == INT else values
