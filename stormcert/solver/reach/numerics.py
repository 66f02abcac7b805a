"""Bounds on a system's solution, which only ever tighten."""

import math
from typing import TYPE_CHECKING

import numpy as np
from gmpy2 import mpq

from ...core.arrays import Doubles, Mask
from ...core.numbers import Number, Values, enclose
from ...core.options import Options
from ..graph import gather
from .iteration import Plan, solve_components
from .system import System

if TYPE_CHECKING:
    from .precise import PreciseSolver

Bounds = tuple[Values, Values]

_SAFETY = 0.95


class Numerics:
    """If `dual`, the unknowns are 1 minus the probabilities, so that a width applies to those."""

    def __init__(self, system: System, stop: Mask, dual: bool = False) -> None:
        self._system = system.opposite() if dual else system
        self._stop, self._dual = stop, dual
        fixed = (1.0, 0.0) if dual else (0.0, system.above.ceiling)
        self._lower, self._upper = np.zeros(system.nodes + 2), np.full(system.nodes + 2, system.above.ceiling)
        self._lower[-2:] = self._upper[-2:] = fixed
        self._share = _SAFETY / (float(system.depth.max()) or 1.0)
        self._precise: PreciseSolver | None = None

    @property
    def least(self) -> float:
        """The least lower bound of an unknown."""
        return float(self._lower[:-2].min(initial=math.inf))

    def in_doubles(self, width: Number, absolute: bool, accelerate: bool) -> None:
        self._solve(self._plan(width, absolute, accelerate), 0, insist=False)

    def in_any_precision(self, width: Number, absolute: bool) -> None:
        """Solve with more bits where doubles leave a component too wide; give up at one that stays so."""
        from .precise import PreciseSolver

        system, plan = self._system, self._plan(width, absolute, accelerate=True)
        precise = self._precise = self._precise or PreciseSolver(system, self._lower, self._upper)
        k = 0
        while (k := self._solve(plan, k, insist=True)) < len(plan.first_node) - 1:
            start, end = system.first_node[k : k + 2].tolist()
            if not precise.solve(start, end, width * mpq(self._share * plan.depth[start]), absolute, self._stop):
                return
            k += 1

    def smoothly(self, width: Number, options: Options) -> None:
        """The paper's iteration. For rewards it starts from twice a rough upper bound, which is inductive too."""
        from .smoothing import iterate_smoothly

        if self._system.above.ceiling == math.inf:
            self.in_doubles(mpq(1), absolute=False, accelerate=True)
            self._lower[:-2] = 0
            self._upper *= 2
        plan = self._plan(width, options.absolute, accelerate=False)
        iterate_smoothly(self._system, plan, self._lower, self._upper, options, self._stop)

    def bounds(self) -> Bounds:
        """The lower and the upper bound of every state of the model."""
        lower, upper = self._expand(self._lower, upper=False), self._expand(self._upper, upper=True)
        return (upper, lower) if self._dual else (lower, upper)

    def _plan(self, width: Number, absolute: bool, accelerate: bool) -> Plan:
        system = self._system
        return Plan(system.first_node, system.depth, self._share * enclose(width)[0], absolute, accelerate)

    def _solve(self, plan: Plan, first: int, insist: bool) -> int:
        system = self._system
        return solve_components(system.below, system.above, plan, first, self._lower, self._upper, insist, self._stop)

    def _expand(self, doubles: Doubles, upper: bool) -> Values:
        node = self._system.node
        exact = self._precise.overrides(upper) if self._precise is not None else {}
        if self._dual:
            distinct, index = np.unique(doubles, return_inverse=True)
            index[list(exact)] = len(distinct) + np.arange(len(exact))
            table = tuple(1 - mpq(number) for number in (*distinct.tolist(), *exact.values()))
            return Values(np.zeros(len(node)), index.astype(np.int32).take(node), table)
        if not exact:
            return Values(gather(doubles, node))
        places = np.full(len(doubles), -1, dtype=np.int32)
        places[list(exact)] = np.arange(len(exact))
        return Values(gather(doubles, node), places.take(node), tuple(exact.values()))
