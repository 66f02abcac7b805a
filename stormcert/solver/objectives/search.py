"""The points that strategies reach and the half-spaces that weights prove, until they answer the question.

As in the checker's conclusions, each minimised objective is negated.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from gmpy2 import mpq

from ...checker.formulas.intervals import is_narrow
from ...checker.objectives.conclusions import Achieved, Conclusions, allowance, is_strict, thresholds, worst_case
from ...checker.objectives.polytope import Point, dot, facets
from ...core.errors import StormcertError
from ...core.kinds import Kind
from ...core.numbers import Number
from ...core.objectives import HalfSpace, Moves, PureStrategy
from .job import TradeoffJob
from .precision import Precision, precisions
from .simplex import Mixture, best_mixture
from .strategies import Played, play, reached
from .weighted import Optimum, WeightedSums

Found = list[PureStrategy | HalfSpace]

_NEGLIGIBLE = 2.0**-44
_MOST_DECIMALS = 16


class Search:
    """It keeps the strategies that it has played, their shares in the best mixture, and the useful half-spaces."""

    _precision: Precision

    def __init__(self, job: TradeoffJob) -> None:
        self._job, self._objectives, self._asked = job, job.node.objectives, job.node.asked
        self._counted = [True] * len(self._objectives)
        self._played: list[Played] = []
        self._shares: list[Number] = []
        self._limit_shares: list[Number] = []
        self._limiting: list[Optimum] = []
        self._rounds = 0

    def run(self) -> tuple[Found, StormcertError | None]:
        """The evidence, which is valid however the search ends, and what got in the way."""
        failure = None
        try:
            self._settle()
        except StormcertError as error:
            if not self._played:
                raise
            failure = error
        if not self._asked and self._shares:
            self._shorten_shares()
        shown = zip(self._played, self._conclusions().strategies, strict=True)
        shared = [replace(x.strategy, share=own.share, limit_share=own.limit_share) for x, own in shown]
        used = (x for x in shared if x.share or x.limit_share or len(self._asked) > 1)
        return [*used, *(x.half_space() for x in self._limiting)], failure

    def _shorten_shares(self) -> None:
        """To the fewest decimals with which the mixture still meets the thresholds."""
        exact = self._shares
        for scale in (10**digits for digits in range(_MOST_DECIMALS)):
            ends = [mpq(round(total * scale), scale) for total in itertools.accumulate(exact, initial=mpq(0))]
            self._shares = [end - start for start, end in itertools.pairwise(ends)]
            if self._conclusions().achievable():
                return
        self._shares = exact

    def _settle(self) -> None:
        if len(self._asked) > 1:
            self._refine(self._pareto)
        elif self._refine(self._thresholds) and self._asked and self._conclusions().achievable() is None:
            # The cost that is asked for is infinite, if the thresholds can be met at all.
            self._counted[self._asked[0]] = False
            self._refine(self._thresholds)

    def _refine(self, attempt: Callable[[], bool]) -> bool:
        """Whether some precision lets the attempt succeed."""
        unfolding, options = self._job.unfolding, self._job.options
        has_averages = any(payoff.query.kind is Kind.LONG_RUN for payoff in unfolding.payoffs)
        widest = options.epsilon / 16 if self._asked else mpq(1, 10 ** (3 if has_averages else 8))
        self._sums = WeightedSums(self._job, self._counted)
        for self._precision in precisions(options, widest, unfolding.model.states):
            if self._sums.is_doomed:
                self._limiting.append(self._weigh([mpq(0)] * len(self._counted))[0])  # type: ignore[arg-type]
                return True
            self._played = [self._play(x.strategy.moves) for x in self._played]
            if attempt():
                return True
        return False

    def _play(self, moves: Moves) -> Played:
        return play(self._job, moves, self._precision)

    def _points(self) -> list[Point]:
        """With 0 for an objective that is not counted."""
        points = (worst_case(self._objectives, played.values) for played in self._played)
        return [tuple(x if own else mpq(0) for x, own in zip(p, self._counted, strict=True)) for p in points]

    def _conclusions(self, *optima: Optimum) -> Conclusions:
        values = (played.values for played in self._played)
        strategies = list(
            itertools.starmap(Achieved, itertools.zip_longest(values, self._shares, self._limit_shares, fillvalue=0))
        )
        limits = [(x.weights, x.bound) for x in optima or self._limiting]
        return Conclusions(self._objectives, self._job.state, strategies, limits)

    def _weigh(self, weights: Sequence[Number]) -> tuple[Optimum | None, bool]:
        """The optimum for some weights, and whether its strategy is clearly better for them than all before."""
        self._rounds += 1
        self._job.progress(f"weighted sum {self._rounds}")
        signed = [objective.sign * weight for objective, weight in zip(self._objectives, weights, strict=True)]
        enough = None if self._asked else dot(weights, thresholds(self._objectives))
        if (optimum := self._sums.optimum(signed, self._precision, enough)) is None:
            return None, False
        before = max((dot(weights, x) for x in self._points()), default=-math.inf)
        if len(self._asked) < 2 and self._conclusions(optimum).rules_out_finite_costs():
            return optimum, False
        if optimum.bound <= before or optimum.plan is None:
            return optimum, False
        moves = reached(self._job.unfolding.model, optimum.plan())
        if any(all(map(np.array_equal, x.strategy.moves, moves)) for x in self._played):
            return optimum, False
        self._played.append(self._play(moves))
        if not all(abs(x) < math.inf for x in self._points()[-1]):  # Doubles found no upper bound on a cost.
            del self._played[-1]
            return optimum, False
        reach = dot(weights, self._points()[-1])
        return optimum, reach - before > (optimum.bound - reach) / 4

    def _rounded(self, weights: Sequence[Number]) -> list[Number]:
        """Doubles would lose the digits anyway. A weight that they would lose altogether becomes 0."""
        total = sum(weights)
        if not self._precision.arithmetic.is_native:
            return [weight / total for weight in weights]
        sizes = [weight * size for weight, size in zip(weights, self._scale(), strict=True)]
        kept = (w / total if size > _NEGLIGIBLE * max(sizes) else 0 for w, size in zip(weights, sizes, strict=True))
        return [mpq(f"{float(weight):.14e}") for weight in kept]

    def _scale(self) -> Point:
        return tuple(abs(least) or mpq(1) for least in thresholds(self._objectives))

    def _mix(self, step: Sequence[Number], rows: Sequence[int]) -> Mixture:
        """Objectives outside `rows` get the weight 0."""
        points = [tuple(point[i] for i in rows) for point in self._points()]
        least = thresholds(self._objectives)
        mixture = best_mixture(points, tuple(least[i] for i in rows), tuple(mpq(step[i]) for i in rows))
        weights = dict(zip(rows, mixture.weights, strict=True))
        return mixture._replace(weights=[weights.get(i, mpq(0)) for i in range(len(least))])

    def _next_weights(self) -> Sequence[Number] | None:
        """Set the shares to the best mixture. Returns the weights that may improve it, unless it is good enough."""
        objectives, size = self._objectives, len(self._objectives)
        bound = [i for i in range(size) if i not in self._asked]
        if not self._played:
            return [mpq(own) / scale for own, scale in zip(self._counted, self._scale(), strict=True)]
        strict = list(map(is_strict, objectives))
        inner = self._mix(self._scale(), bound) if bound else Mixture(mpq(1), [mpq(1)], [])
        if inner.margin == 0 and any(strict):
            inner = self._mix(strict, bound)
        if inner.margin < 0 or (inner.margin == 0 and any(strict)):
            return inner.weights
        self._shares = inner.shares
        if not self._asked or not self._counted[self._asked[0]]:
            return None
        best = self._mix([i in self._asked for i in range(size)], range(size))
        self._shares, self._limit_shares = best.shares, []
        if self._conclusions().achievable() is None:  # The best mixture lies on a strict threshold.
            self._shares, self._limit_shares = inner.shares, best.shares
        return None if self._is_narrow() else best.weights

    def _is_narrow(self) -> bool:
        optimum = self._conclusions().optimum()
        return optimum is not None and is_narrow(optimum, self._job.options.epsilon, self._job.options.absolute)

    def _thresholds(self) -> bool:
        """Decide them, and optimise the objective that has none, if there is one."""
        improved = True
        while (weights := self._next_weights()) is not None:
            if not improved:
                return False
            optimum, improved = self._weigh(self._rounded(weights))
            if optimum is not None and self._conclusions(optimum).rules_out_finite_costs():
                self._limiting.append(optimum)
                return True
            if optimum is not None and self._asked and optimum.weights[self._asked[0]]:
                self._limiting = [min([*self._limiting, optimum], key=self._implied)]
        return True

    def _implied(self, optimum: Optimum) -> Number:
        """The bound that it puts on the objective that is asked for."""
        least = [x.threshold.value if x.threshold else 0 for x in self._objectives]
        return (optimum.bound - dot(optimum.weights, least)) / abs(optimum.weights[self._asked[0]])  # type: ignore[arg-type]

    def _open_facets(self, found: dict[Point, Optimum]) -> Iterator[Point]:
        size, points = len(self._objectives), self._points()
        if not points:
            yield (mpq(1, size),) * size
            return
        room, faces = allowance(points, self._job.options), facets(points, self._job.limits.check)
        self._limiting = [found[weights] for weights in faces if weights in found]
        yield from (w for w, bound in faces.items() if w not in found or found[w].bound > bound + dot(w, room))

    def _pareto(self) -> bool:
        """Ask for the weights of each face of the inner polytope, and keep the points that lie well beyond it."""
        found: dict[Point, Optimum] = {}
        while faces := list(self._open_facets(found)):
            if all(weights in found for weights in faces):
                return False
            for weights in (weights for weights in faces if weights not in found):
                points = self._points()
                if (optimum := self._weigh(weights)[0]) is None:
                    return False
                found[weights] = optimum
                self._limiting.append(optimum)
                reach = max((dot(weights, point) for point in points), default=None)
                if reach is not None and optimum.bound <= reach + dot(weights, allowance(points, self._job.options)):
                    del self._played[len(points) :]
        self._drop_inner_points()
        return True

    def _drop_inner_points(self) -> None:
        """Keep the corners, unless the others are what widens the allowance."""
        points, played = self._points(), self._played
        faces = facets(points, self._job.limits.check)
        touched = [frozenset(w for w, bound in faces.items() if dot(w, point) == bound) for point in points]
        first = {own: i for i, own in reversed(list(enumerate(touched))) if not any(own < other for other in touched)}
        self._played = sorted((played[i] for i in first.values()), key=lambda x: [value.lower for value in x.values])
        if not self._conclusions().is_close(self._job.options, self._job.limits.check):
            self._played = played
