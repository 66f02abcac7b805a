"""What accepted strategies and half-spaces show about several objectives.

Here more is better: each minimised objective is negated, in points, thresholds and weights alike.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gmpy2 import mpq

from ...core.kinds import Kind
from ...core.numbers import Number
from ...core.objectives import Objective
from ...core.options import Options
from ..formulas.intervals import Interval
from .polytope import Point, dot, facets


class Achieved(NamedTuple):
    """Bounds on each objective under a strategy, and its shares in the two mixtures."""

    values: Sequence[Interval]
    share: Number = 0
    limit_share: Number = 0


Limit = tuple[Sequence[Number | None], Number]
"""A half-space's weights and its bound."""


def worst_case(objectives: Sequence[Objective], values: Sequence[Interval]) -> Point:
    return tuple(x.lower if objective.maximize else -x.upper for objective, x in zip(objectives, values, strict=True))


def is_strict(objective: Objective) -> bool:
    return objective.threshold is not None and objective.threshold.comparison in "<>"


def is_cost(objective: Objective) -> bool:
    """Whether it is a minimised total."""
    return not objective.maximize and objective.query.kind in (Kind.REWARD, Kind.TOTAL_REWARD, Kind.STEP_SUM)


def thresholds(objectives: Sequence[Objective]) -> Point:
    """With 0 for an objective that has none."""
    return tuple(x.sign * x.threshold.value if x.threshold else mpq(0) for x in objectives)


def allowance(points: Sequence[Point], options: Options) -> Point:
    """How far the polytopes of a Pareto query may be apart in each objective."""
    return tuple(options.epsilon * (1 if options.absolute else max(map(abs, x))) for x in zip(*points, strict=True))


@dataclass(frozen=True)
class Conclusions:
    """For one state. `strategies` and `half_spaces` are as the user reads them: nothing is negated."""

    objectives: Sequence[Objective]
    state: int
    strategies: Sequence[Achieved]
    half_spaces: Sequence[Limit]

    def _limits(self) -> list[Limit]:
        """The half-spaces that limit each objective in its own direction."""
        signs = [objective.sign for objective in self.objectives]
        signed = [([w and w * s for w, s in zip(ws, signs, strict=True)], bound) for ws, bound in self.half_spaces]
        return [(weights, bound) for weights, bound in signed if all(w is None or w >= 0 for w in weights)]

    def _mixture(self, is_limit: bool = False) -> Point | None:
        """What a mixture achieves, if it meets all thresholds. A limit need not pass the strict ones."""
        shares = [strategy.limit_share if is_limit else strategy.share for strategy in self.strategies]
        if sum(shares) != 1 or min(shares) < 0:
            return None
        points = [worst_case(self.objectives, strategy.values) for strategy in self.strategies]
        mixed = tuple(dot(shares, column) for column in zip(*points, strict=True))
        for objective, value, least in zip(self.objectives, mixed, thresholds(self.objectives), strict=True):
            if objective.threshold and (value < least or (value == least and is_strict(objective) and not is_limit)):
                return None
        return mixed

    def _rules_out(self, weights: Sequence[Number | None], bound: Number) -> bool:
        """Whether the thresholds lie outside a half-space. Its edge is outside if a strict one has a weight."""
        weighted = [objective for objective, weight in zip(self.objectives, weights, strict=True) if weight]
        if bound > -math.inf and any(objective.threshold is None for objective in weighted):
            return False
        needed = dot(weights, thresholds(self.objectives))
        return bool(needed > bound or (needed == bound and any(map(is_strict, weighted))))

    def rules_out_finite_costs(self) -> bool:
        """Whether no strategy meets all thresholds and keeps all costs finite."""
        return any(self._rules_out(*limit) for limit in self._limits())

    def achievable(self) -> bool | None:
        """Whether one strategy meets all thresholds. A cost without one may be infinite under that strategy."""
        if self._mixture() is not None:
            return True
        unlimited = [i for i, x in enumerate(self.objectives) if x.threshold is None and is_cost(x)]
        limits = [limit for limit in self._limits() if all(limit[0][i] is None for i in unlimited)]
        return False if any(self._rules_out(*limit) for limit in limits) else None

    def optimum(self) -> Interval | None:
        """Of the one objective without a threshold, over the strategies that meet the others'; None without any."""
        if (mixed := self._mixture()) is None:
            return None
        ((asked, objective),) = ((i, x) for i, x in enumerate(self.objectives) if x.threshold is None)
        best = mixed[asked]
        if best > -math.inf and (limit := self._mixture(is_limit=True)) is not None:
            best = max(best, limit[asked])  # Any blend of the two mixtures meets the thresholds.
        top = math.inf if objective.query.kind.has_reward else mpq(1)
        most = [top if objective.maximize else mpq(0)]
        for weights, bound in self._limits():
            if self._rules_out(weights, bound):  # It can only be that this objective is a cost, and infinite.
                most.append(-math.inf)
            elif weight := weights[asked]:
                most.append((bound - dot(weights, thresholds(self.objectives))) / weight)
        return Interval(best, min(most)) if objective.maximize else Interval(-min(most), -best)

    def is_close(self, options: Options, poll: Callable[[], object] = lambda: None) -> bool:
        """Whether each point within the half-spaces is within the `allowance` of a mixture of the strategies."""
        limits = {tuple(weight or 0 for weight in weights): bound for weights, bound in self._limits()}
        points = [worst_case(self.objectives, strategy.values) for strategy in self.strategies]
        if not points or not all(abs(x) < math.inf for point in points for x in point):
            return not points and -math.inf in limits.values()
        room = allowance(points, options)
        return all(limits.get(w, math.inf) <= bound + dot(w, room) for w, bound in facets(points, poll).items())
