"""The best conditional probability, by Dinkelbach's method: ask whether a strategy beats the best quotient so far."""

from gmpy2 import mpq

from ...checker.formulas.intervals import is_narrow
from ...checker.objectives.conclusions import Achieved
from ...checker.objectives.conditional import Conditional
from ...core.errors import StormcertError
from ...core.numbers import Number
from ...core.objectives import HalfSpace, PureStrategy
from .job import TradeoffJob
from .precision import Precision, precisions
from .strategies import Played, play, reached
from .weighted import WeightedSums


class ConditionalSearch:
    def __init__(self, job: TradeoffJob) -> None:
        self._job, self._sums = job, WeightedSums(job, [True, True])
        self._best: list[Played] = []
        self._limiting: list[HalfSpace] = []

    def run(self) -> tuple[list[PureStrategy | HalfSpace], StormcertError | None]:
        """The evidence, which is valid however the search ends, and what got in the way."""
        options, failure = self._job.options, None
        try:
            any(map(self._attempt, precisions(options, options.epsilon / 16, self._job.unfolding.model.states)))
        except StormcertError as error:
            if not self._best:
                raise
            failure = error
        return [*(played.strategy for played in self._best), *self._limiting], failure

    def _shown(self, played: list[Played]) -> Conditional:
        half_spaces = [(half_space.weights, half_space.bound) for half_space in self._limiting]
        return Conditional(
            self._job.node.objectives, self._job.state, [Achieved(x.values) for x in played], half_spaces
        )

    def _attained(self, played: list[Played]) -> Number | None:
        optimum = self._shown(played).optimum()
        return optimum and optimum[not self._job.node.objectives[0].maximize]

    def _attempt(self, precision: Precision) -> bool:
        options, sign = self._job.options, self._job.node.objectives[0].sign
        while (optimum := self._shown(self._best).optimum()) is None or not is_narrow(
            optimum, options.epsilon, options.absolute
        ):
            weights = mpq(0), mpq(1)
            if (best := self._attained(self._best)) is not None:
                room = min(options.epsilon, mpq(1)) / 2 * (1 if options.absolute else best)
                weights = mpq(sign), -sign * (best + sign * room * bool(precision.width))
            if (found := self._sums.optimum(weights, precision)) is None:
                return False
            if found.bound <= 0 or found.plan is None:
                self._limiting = [found.half_space()]
                return True
            moves = reached(self._job.unfolding.model, found.plan())
            played = [play(self._job, moves, precision)]
            if (better := self._attained(played)) is None or (best is not None and sign * (better - best) <= 0):
                return False
            self._best = played
        return True
