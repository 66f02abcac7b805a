"""Answering properties on ever larger parts of a model, until the bounds are as narrow as asked."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..core.errors import MemoryLimitError, StormcertError, TimeLimitError
from ..core.extent import Extent, Hint
from ..core.problem import Problem
from ..runtime.limits import Limits
from .result import Result

Answerer = Callable[[Problem], Callable[[int], Result]]
"""For a problem, what answers the property at some position."""

TRIAL = 1 << 20
"""The most states to expand while the whole model may still fit."""

_QUICK = 1 << 14
"""A part grows fourfold up to so many states, and then twofold."""

_LEAST_GROWTH, _MARGIN = 1.15, 1.5
"""A round that adds less is not worth its time. One is expected to take so much longer than its size suggests."""

_STALLED_ROUNDS, _STALLED_SIZE = 3, 1 << 16

_BYTES_A_STATE, _BYTES_A_TRANSITION = 250, 110
"""Roughly what it takes to hold a part, solve it, and keep the result of the one before."""


def _width(result: Result) -> tuple[float, ...]:
    """Orders results from the best to the worst."""
    if result.lower is None or result.upper is None:
        return result.status != "certified", math.inf, result._export is None
    finite = math.inf not in (result.upper, -result.lower)
    return result.status != "certified", result.upper - result.lower if finite else math.inf, -result.lower  # type: ignore[return-value]


def _has_moved(old: Result, new: Result) -> bool:
    """Bounds that say nothing yet count as moving: the target may just be far away."""
    if old.lower is None or new.lower is None or old.upper is None or new.upper is None:
        return False
    if new.lower == 0 and new.upper in (1, math.inf):
        return True
    if new.upper == math.inf:
        return bool(new.lower - old.lower > new.lower / 10**6)
    return bool(old.upper == math.inf or (new.upper - new.lower) * (10**6 + 1) < (old.upper - old.lower) * 10**6)


class Growth:
    """Keeps the narrowest result so far at each position. A whole model takes one round."""

    def __init__(self, limits: Limits, answerer: Answerer) -> None:
        self._limits, self._answerer = limits, answerer
        self._best: dict[int, Result] = {}
        self._still: dict[int, int] = {}
        self._obstacle: StormcertError | None = None
        self._end: StormcertError | None = None

    def results(self, problem: Problem) -> Iterator[Result]:
        """Each property's final result, in order."""
        count = len(problem.properties)
        last = problem if problem.part is None else self._grow(problem)
        answer = None if last is None else self._answerer(last)
        for position in range(count):
            if answer is not None and not self._is_done(position):
                if (result := answer(position)).status in ("error", "invalid") or position not in self._best:
                    yield result
                    continue
                self._keep(position, result)
            yield self._concluded(self._best[position])
            del self._best[position]

    def concluded(self, position: int) -> Result | None:
        """The best result so far, if there is one. May be called while the run goes on."""
        return None if (result := self._best.get(position)) is None else self._concluded(result)

    def _concluded(self, result: Result) -> Result:
        """With the reasons why it is no better."""
        end = self._limits.error or self._end
        if result.status in ("certified", "error", "invalid") or (result._export and result.partial is None):
            return result
        limit = end if result.status != "unsupported" else self._obstacle
        status = limit.status if limit is not None and limit.status in ("timeout", "memout") else result.status
        reasons = [str(error) for error in (self._obstacle, end) if error and str(error) not in str(result.message)]
        return replace(result, status=status, message="; ".join([*reasons, str(result.message)]))

    def _is_done(self, position: int) -> bool:
        return position in self._best and self._best[position].status == "certified"

    def _keep(self, position: int, result: Result) -> None:
        """The times of all rounds add up. A fault replaces any bounds."""
        if (old := self._best.get(position)) is not None:
            self._still[position] = 0 if _has_moved(old, result) else self._still.get(position, 0) + 1
            for phase in "build", "solve", "check":
                old.seconds[phase] = result.seconds[phase] = old.seconds[phase] + result.seconds[phase]
            if result.status not in ("error", "invalid") and _width(old) < _width(result):
                if result.status in ("timeout", "memout"):
                    self._end = (TimeLimitError if result.status == "timeout" else MemoryLimitError)(result.message)
                return
        self._best[position] = result

    def _grow(self, problem: Problem) -> Problem | None:
        """Returns the problem of the whole model, or one that failed to build, if it comes to that."""
        while (part := problem.part) is not None:
            self._obstacle, self._end = part.obstacle, None
            waiting = [position for position in range(len(problem.properties)) if not self._is_done(position)]
            start, again = time.monotonic(), problem.again
            assert again is not None
            while problem.part is not None:
                hint = self._round(problem, waiting, part.may_grow, part.whole is not None, start)
                if hint is None:
                    break
                start, problem = time.monotonic(), again(Extent(is_part=True, hint=hint))
            if problem.part is None and problem.model is None:
                return problem
            if self._limits.error is not None or all(map(self._is_done, range(len(problem.properties)))):
                return None
            if problem.part is not None:
                if part.whole is None:
                    return None
                problem = again(part.whole)
        return problem

    def _round(self, problem: Problem, waiting: list[int], may_grow: bool, is_trial: bool, start: float) -> Hint | None:
        """Answer the waiting properties, and leave those that a larger part may help. Returns how to grow it."""
        from ..solver.flow import frontier_weights

        answer, model = self._answerer(problem), problem.model
        latest = {position: answer(position) for position in waiting}
        for position, result in latest.items():
            self._keep(position, result)
        if model is None or model.batch is None or not may_grow or self._limits.error is not None:
            return None
        expanded = int(np.count_nonzero(model.batch))
        may_stall = expanded >= _STALLED_SIZE
        stalled = {position for position, rounds in self._still.items() if may_stall and rounds >= _STALLED_ROUNDS}
        proofs = {p: r._export for p, r in latest.items() if r._export and not self._is_done(p) and p not in stalled}
        waiting[:] = proofs
        if not waiting or (is_trial and expanded >= TRIAL):
            return None
        flows = [frontier_weights(model, problem.initial, own.tree, own.proof) for own in proofs.values()]
        size = _BYTES_A_STATE * model.states + _BYTES_A_TRANSITION * model.transitions
        if (factor := self._factor(expanded, size, time.monotonic() - start)) is None:
            return None
        weights, horizons = zip(*flows, strict=True)
        return Hint(np.sum(weights, axis=0), max(horizons), math.ceil(expanded * factor))

    def _factor(self, expanded: int, size: int, seconds: float) -> float | None:
        """How much larger the next part can be within the limits. None if that is too little."""
        if expanded < _QUICK:
            return 4
        by_time, by_memory = self._limits.remaining() / (_MARGIN * seconds), self._limits.memory_for_work() / size
        if min(by_time, by_memory) >= _LEAST_GROWTH:
            return min(2, by_time, by_memory)
        lack = TimeLimitError if by_time < by_memory else MemoryLimitError
        self._end = lack(f"a larger part would pass the {'time' if by_time < by_memory else 'memory'} limit")
        return None
