"""The rules for a number of steps.

| quantity     | from                    | backups                                                                |
|--------------|-------------------------|------------------------------------------------------------------------|
| `I=k`        | the states' rewards     | `k`                                                                    |
| `C<=k`       | 0                       | `k`, each with the choice's reward                                     |
| `a U[j,k] b` | 1 in `b`, else 0        | `k - j` in `a` outside `b`; then `j`, each followed by 0 outside `a`   |
| `a U>=j b`   | the bounds on `a U b`   | those `j`                                                              |

`X b` is `true U[1,1] b`. A negation swaps 0 and 1.
"""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from ...core.arrays import Mask
from ...core.errors import InputError
from ...core.kinds import Kind
from ...core.numbers import Number, Values
from .arithmetic import Follower, Interval, Vector
from .derivation import Stage
from .phases import Phase, Phased
from .rows import Rows

_ENTRIES_BETWEEN_POLLS = 1 << 20

Player = Callable[[Rows, Vector, int, int], Vector]
"""A vector after the backups for the steps left from one number up to another, under some strategy."""


class Steps(Phased):
    def before_window(self) -> Iterator[Phase]:
        if self.window.lower > 0:
            yield Phase(1, self.left, self.nowhere, self.nowhere)
            yield Phase(self.window.lower - 1, self.left, self.nowhere, ~self.left)

    @property
    def is_sum(self) -> bool:
        return self.query.kind is Kind.STEP_SUM

    @functools.cached_property
    def _greatest_reward(self) -> Number:
        assert self.query.reward is not None
        return max(self.query.reward.used())

    @functools.cached_property
    def ceiling(self) -> Number:
        return self._greatest_reward * self.window.upper if self.is_sum else super().ceiling

    def initial(self) -> Interval:
        return self.constant(0, 0) if self.is_sum else super().initial()

    def earning(self) -> Mask:
        if not self.is_sum or self.query.reward is None:
            return self.nowhere
        return np.logical_or.reduceat(self.query.reward.where(bool), self.model.first_choice[:-1])[self.kept]

    def begin(self, phase: Phase, x: Interval) -> tuple[Rows, Interval]:
        rows, x = super().begin(phase, x)
        reward = self.query.reward
        return rows.earning(reward.take(rows.choices)) if self.is_sum and reward is not None else rows, x

    def later(self, phase: Phase, x: Interval, remaining: Number) -> Interval:
        """A sum never falls, and a step adds at most the greatest reward."""
        if not self.is_sum:
            return super().later(phase, x, remaining)
        most = self.constant(0, remaining * self._greatest_reward).high
        return Interval(x.low, self.arithmetic.add(x.high, most, up=True))

    def evolve(self, number: int, phase: Phase, rows: Rows, start: Interval) -> Interval:
        length = int(phase.length)
        if self.effort.squaring:
            return self.squared(rows, start, lambda dense: dense.after_steps(length))
        iterate = functools.cache(lambda: self.iterate(rows, start, self.maximize))

        def current() -> Interval:
            return self.patched(start, rows, iterate().current()) if stage.done else start

        def bounds() -> Interval:
            if stage.done == length:
                return current()
            return self.patched(start, rows, self.later(phase, current(), length - stage.done))

        stage = Stage(*self.place(number), length, length, len(rows.successor), bounds, current)
        return self.drive(stage, lambda count: iterate().advance(count))

    def bounds(self) -> tuple[Values, Values]:
        """With a strategy, the bound that some strategy has to attain is that strategy's own."""
        x = self.optimum()
        if self.certificate.strategy is not None and self.model.choices > self.model.states:
            attained = self.attained(self.player(not self.maximize), not self.maximize)
            x = x._replace(low=attained) if self.maximize else x._replace(high=attained)
        return self.read(x)

    def attained(self, play: Player, up: bool) -> Vector:
        """Where iterations are left out, they are those with the fewest steps left, and `later` stands in for them.

        From a phase's start, it holds for every strategy; but for the limit, which the inner certificate's attains.
        """
        x, left = self.initial(), 0
        for phase, iterations in zip(self.phases, self.iterations, strict=True):
            rows, x = self.begin(phase, x)
            if phase.length == math.inf:
                x = self.limit
                continue
            left += int(phase.length)
            if len(rows.states):
                if iterations < phase.length:
                    self._require_no_change(phase, left - iterations)
                    x = self.patched(x, rows, self.later(phase, x, phase.length - iterations))
                bottom, top = self.constant(0, self.ceiling)
                vector = np.minimum(play(rows, x[up], left - iterations + 1, left + 1), top)
                x = Interval(bottom, vector) if up else Interval(vector, top)
        return x[up]

    def _require_no_change(self, phase: Phase, last: int) -> None:
        changes = self.certificate.changes
        if phase.is_reach and changes is not None and len(changes.left) and changes.left[0] <= last:
            raise InputError(f"the strategy changes with {changes.left[0]} steps left, where no iteration is done")

    def follower(self, rows: Rows, up: bool) -> Follower:
        return self.arithmetic.follower(rows, up)

    def player(self, up: bool) -> Player:
        assert self.certificate.strategy is not None
        strategy, changes, applied = self.certificate.strategy.copy(), self.certificate.changes, 0
        lefts = np.empty(0, np.int64) if changes is None else changes.left

        def play(rows: Rows, vector: Vector, left: int, end: int) -> Vector:
            nonlocal applied
            follow = self.follower(rows, up)
            while left < end:
                self.guide.poll()
                while changes is not None and applied < len(lefts) and lefts[applied] <= left:
                    group = slice(applied, int(np.searchsorted(lefts, lefts[applied], side="right")))
                    strategy[changes.state[group]], applied = changes.choice[group], group.stop
                count = min(end, int(lefts[applied]) if applied < len(lefts) else end) - left
                count = min(count, _ENTRIES_BETWEEN_POLLS // len(rows.successor) + 1)
                vector, left = follow(vector, strategy, count), left + count
            return vector

        return play
