"""When to look at a phase's bounds, and when to stop iterating."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ...checker.bounded.arithmetic import Interval
from ...checker.bounded.derivation import Stage
from ...core.families import (
    Bounds,
)
from ...core.goal import Goal
from ...core.options import Options
from ...runtime.limits import Limits
from ..estimates import shortfall

_CHUNK_SECONDS = 0.1
_FIRST_LOOK, _MANY_ITERATIONS = 256, 4096
_AFFORDABLE_ENTRIES = 10**9


def duration(seconds: float) -> str:
    for unit, size in ("years", 31_557_600), ("days", 86_400), ("h", 3600), ("min", 60):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.0f} s"


class Replay:
    """The guide for a second pass, which does the iterations of the first and is of no use unless it ends."""

    def __init__(self, iterations: tuple[int, ...], limits: Limits) -> None:
        self._iterations, self.poll = iterations, limits.check

    def more(self, stage: Stage) -> int:
        self.poll()
        return min(self._iterations[stage.number] - stage.done, 10**6 // stage.entries + 1)


@dataclass
class Pacer:
    """Stops a phase once its bounds are good enough, once they no longer narrow, or after `patience` iterations.

    `width` is for the phases before the last. With `leak`, the last is given up once its iterate is wider.
    """

    goal: Goal
    options: Options
    width: float
    limits: Limits
    progress: Callable[[str], None]
    patience: float = math.inf
    leak: float = math.inf
    whole_from: float = math.inf
    """The first phase that must not end early, because what would justify that says nothing of a strategy."""
    until_moved: bool = False
    """Give up once the iterate has changed at every state asked about."""
    final_width: float = field(default=math.inf, init=False)
    """With `leak`: the relative width that the iterate is heading for."""
    _stage: Stage | None = field(default=None, init=False)
    _look: int = field(default=0, init=False)
    _chunk: int = field(default=1, init=False)
    _asked: float = field(default=0.0, init=False)

    def poll(self) -> None:
        self.limits.check()

    def more(self, stage: Stage) -> int:
        if stage is not self._stage:
            self._begin(stage)
        if self.limits.error is not None or stage.done >= self.patience:
            return 0
        if stage.done >= self._look:
            if stage.number < self.whole_from and self._is_over(stage):
                return 0
            self._look = self._after(stage)
        now = time.perf_counter()
        if stage.done:
            quick = now - self._asked < _CHUNK_SECONDS / 2
            self._chunk = min(4 * self._chunk, 1 << 20) if quick else max(self._chunk * 3 // 4, 1)
            total = min(max(stage.expected, self._look), stage.length, 10**30)
            left = duration((total - stage.done) * (now - self._started) / stage.done)
            self.progress(f"iteration {stage.done:,} of {total:,}, {left} left unless it can stop early")
        self._asked = now
        return int(min(self._chunk, self._look - stage.done, self.patience - stage.done))

    def _begin(self, stage: Stage) -> None:
        self._stage, self._started, self._asked, self._chunk = stage, time.perf_counter(), 0.0, 1
        self._gap: np.ndarray | None = None
        self._first = stage.current() if self.until_moved else None
        self._look = 0 if stage.expected > _MANY_ITERATIONS else self._after(stage)

    def _after(self, stage: Stage) -> int:
        """A look costs about ten iterations. A Poisson sum can hardly end before four deviations above its mean."""
        done = stage.done
        if self.until_moved:
            return 2 * done + 1
        first = _FIRST_LOOK if self.leak == math.inf else _FIRST_LOOK // 4
        early = max(2 * done, first) if done < _MANY_ITERATIONS else done + done // 4
        if stage.expected == stage.length:
            return early
        deviation = math.isqrt(stage.expected) + 1
        if done < stage.expected:
            return early if early < stage.expected * 3 // 4 else stage.expected + 5 * deviation + 2
        return done + max(deviation * 3 // 4, (done - stage.expected) // 8, 2)

    def _is_over(self, stage: Stage) -> bool:
        bounds = stage.bounds()
        if self._is_enough(stage, bounds):
            return True
        if self._first is not None:
            moved = np.array(stage.current()) != np.array(self._first)
            return bool(moved[:, stage.asked if stage.read else slice(None)].all())
        if self.leak < math.inf and stage.read is not None and self._leaks(stage, bounds):
            return True
        return self._is_stuck(stage, Interval(*(end[stage.asked] for end in bounds)) if stage.read else bounds)

    def _leaks(self, stage: Stage, bounds: Interval) -> bool:
        """The iterate's width only grows. Once under way, the iterate itself is the best guess at the value's size."""
        low, high = (end[stage.asked] for end in stage.current())
        size = low if 16 * stage.done >= stage.expected and not self.options.absolute else bounds.high[stage.asked]
        with np.errstate(all="ignore"):
            width = float(np.where(high > low, (high - low) / size, 0).max())
        self.final_width = width * max(stage.expected / (stage.done + 1), 1)
        return width > self.leak

    def _is_enough(self, stage: Stage, bounds: Interval) -> bool:
        if stage.read is None:
            allowed = self.width * (1 if self.options.absolute else bounds.low)
            return bool((bounds.high - bounds.low <= allowed).all())
        goal = replace(self.goal, states=np.arange(len(stage.asked), dtype=np.int32))
        return shortfall(goal, goal.query.kind, Bounds(*stage.read(bounds)), self.options) is None

    def _is_stuck(self, stage: Stage, bounds: Interval) -> bool:
        """Past the mean, or close to a limit with much work left, bounds that stand still are as good as they get."""
        gap, before = bounds.high - bounds.low, self._gap
        self._gap = gap if stage.done else None
        if before is None or not (gap * 100 >= before * 99).all():
            return False
        if stage.done > stage.expected:
            return True
        close = (gap * 10**5 <= bounds.high) | (bounds.high < 1e-200)
        return (stage.expected - stage.done) * (stage.entries + 20) > _AFFORDABLE_ENTRIES and bool(close.all())
