"""Components that doubles cannot solve: pairs of doubles, and failing that the same
kernels, interpreted on MPFR numbers of growing precision.

A node that has been solved here has two values for each bound: a precise number, and a double that is that number
rounded outward, until later iterations tighten it. Either may justify the values of other nodes, so the bound that
counts is always the tighter of the two.
"""

import math
import types
from collections.abc import Callable
from functools import cache
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq

from ...core.arrays import Doubles, Indices, Mask
from ...core.numbers import enclose
from ..components import strong_components
from ..elimination import GAVE_UP
from . import policy, updates
from .plateaus import Pairs, rounded, solve_plateaus
from .system import Side, System

_FIRST_BITS = 128
_MOST_BITS = 1 << 16
_MOST_TRANSITIONS = 2_000_000


@cache
def interpreted(kernel: Any) -> Callable[..., Any]:
    """A kernel's Python function, calling in turn the Python functions of the kernels that it uses.

    `strong_components` sees only indices, and so stays compiled.
    """
    function = getattr(kernel, "py_func", kernel)
    scope = dict(function.__globals__)
    for name in function.__code__.co_names:
        if hasattr(scope.get(name), "py_func") and scope[name] is not strong_components:
            scope[name] = interpreted(scope[name])
    return types.FunctionType(function.__code__, scope)


class _Bound:
    """One bound of every node. It shares its doubles with the kernels, and has numbers for the nodes it has loaded."""

    def __init__(self, doubles: Doubles, upper: bool) -> None:
        self.numbers = np.empty(len(doubles), dtype=object)
        self.doubles, self._upper = doubles, upper

    def load(self, node: int) -> None:
        """Make the node's number the bound that counts."""
        double = mpfr(float(self.doubles[node]), 53)
        if self.numbers[node] is None or self._is_tighter(double, self.numbers[node]):
            self.numbers[node] = double

    def store(self, node: int) -> None:
        """Round the node's number outward. It was loaded and has only tightened, so the double does not loosen."""
        if self.numbers[node] != math.inf:
            self.doubles[node] = enclose(mpq(self.numbers[node]))[self._upper]

    def adopt(self, start: int, pairs: Pairs) -> None:
        """Tighten the nodes from `start` on."""
        doubles = self.doubles[start : start + len(pairs.height)]
        (np.minimum if self._upper else np.maximum)(doubles, rounded(pairs, self._upper), out=doubles)
        places = np.flatnonzero(pairs.offset)
        heights, offsets = pairs.height[places].tolist(), pairs.offset[places].tolist()
        for node, height, offset in zip((start + places).tolist(), heights, offsets, strict=True):
            number = mpq(height) + mpq(offset)
            if self.numbers[node] is None or self._is_tighter(number, self.numbers[node]):
                self.numbers[node] = number

    def overrides(self) -> dict[int, Any]:
        pairs = enumerate(zip(self.numbers.tolist(), self.doubles.tolist(), strict=True))
        return {node: mpq(x) for node, (x, double) in pairs if x is not None and self._is_tighter(x, double)}

    def _is_tighter(self, a: Any, b: Any) -> bool:
        return bool(a < b if self._upper else a > b)


class PreciseSolver:
    """Solves components bottom up. The precision never falls, so each starts with what the last one needed."""

    def __init__(self, system: System, lower: Doubles, upper: Doubles) -> None:
        self._system = system
        self._lower, self._upper = _Bound(lower, upper=False), _Bound(upper, upper=True)
        self._sides: dict[int, tuple[Side, Side]] = {}
        self._bits = _FIRST_BITS

    def solve(self, start: int, end: int, width: Any, absolute: bool, stop: Mask) -> bool:
        """Bring one component within a width, if some precision can. If none can, its bounds are still valid."""
        if end - start > 1 and self._solve_in_pairs(start, end, enclose(width)[0], absolute, stop):
            return True
        successors = self._successors(start, end)
        if len(successors) > _MOST_TRANSITIONS:
            return False
        for node in {*successors.tolist(), *range(start, end)}:
            self._lower.load(node)
            self._upper.load(node)
        narrow = self._raise_precision_until_narrow(start, end, width, absolute, stop)
        for node in range(start, end):
            self._lower.store(node)
            self._upper.store(node)
        return narrow

    def overrides(self, upper: bool) -> dict[int, Any]:
        """The nodes whose precise bound is tighter than the double."""
        return (self._upper if upper else self._lower).overrides()

    def _solve_in_pairs(self, start: int, end: int, width: float, absolute: bool, stop: Mask) -> bool:
        sides, known = (self._system.below, self._system.above), (self._lower.doubles, self._upper.doubles)
        found = solve_plateaus(sides, known, slice(start, end), width, absolute, stop)
        if found is not None:
            self._lower.adopt(start, found[0])
            self._upper.adopt(start, found[1])
        return found is not None

    def _successors(self, start: int, end: int) -> Indices:
        """One for each of the component's transitions."""
        side = self._system.below
        first, last = side.first_transition[side.first_choice[start]], side.first_transition[side.first_choice[end]]
        return side.successor[first:last]

    def _raise_precision_until_narrow(self, start: int, end: int, width: Any, absolute: bool, stop: Mask) -> bool:
        lower, upper = self._lower.numbers, self._upper.numbers
        while self._bits <= _MOST_BITS and not stop[0]:
            with gmpy2.context(precision=self._bits):
                if not self._tighten(start, end, stop):
                    return False
                if interpreted(updates.is_narrow)(start, end, lower, upper, mpfr(width), absolute):
                    return True
            self._bits *= 2
        return False

    def _tighten(self, start: int, end: int, stop: Mask) -> bool:
        """One attempt at the current precision. False if it failed for a reason that more bits would not remove."""
        if self._bits not in self._sides:
            self._sides[self._bits] = self._precise(self._system.below), self._precise(self._system.above)
        (below, above), lower, upper = self._sides[self._bits], self._lower.numbers, self._upper.numbers
        if end - start > 1:
            return interpreted(policy.solve_by_policies)(below, above, start, end, lower, upper, stop) != GAVE_UP
        lower[start] = max(lower[start], interpreted(updates.solve_alone)(below, start, lower))
        upper[start] = min(upper[start], interpreted(updates.solve_alone)(above, start, upper))
        return True

    def _precise(self, side: Side) -> Side:
        """The tables are rounded to nearest; a larger unit of rounding covers that."""
        return side._replace(
            probabilities=np.array([mpfr(p) for p in self._system.probability.table], dtype=object),
            rewards=np.array([mpfr(r) for r in self._system.reward.table], dtype=object),
            rounding=mpfr(2) ** (3 - self._bits),
            underflow=mpfr(0),
            ceiling=self._system.above.ceiling,
        )
