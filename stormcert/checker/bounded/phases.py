"""What steps and time share: a value is a known vector after some phases of backups, the last in time first."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from gmpy2 import mpq

from ...core.arrays import Mask
from ...core.certificate import Claim, Query
from ...core.kinds import Kind
from ...core.model import Model
from ...core.numbers import Number, Rationals, Values
from .arithmetic import Arithmetic, Interval, Iterate, Vector
from .derivation import Derivation, Guide, complement
from .doubles import DoubleIterate
from .precise import Precise
from .rows import Rows
from .squaring import Dense


@dataclass(frozen=True, eq=False)
class Phase:
    """First the path formula is made to hold at `holds` and to fail at `fails`. Then the `open` states are backed up.

    `length` is in steps or time. `is_reach` marks the phase that is plain reachability, but for its length.
    """

    length: Number
    open: Mask
    holds: Mask
    fails: Mask
    is_reach: bool = False


@dataclass
class Trace:
    """What the last phase did: its iterate, if it iterated, and the `rate` of its iterations in time."""

    phase: Phase
    rows: Rows
    start: Interval
    rate: Number = 1
    iterate: DoubleIterate | None = None


class Phased(Derivation):
    """Vectors have an entry for each of the states `kept`: those in focus, their successors and the claim's."""

    tracing = False
    trace: Trace | None = None

    def __init__(self, claim: Claim, arithmetic: Arithmetic, guide: Guide) -> None:
        super().__init__(claim, arithmetic, guide)
        assert self.query.window is not None
        self.window, opposite = self.query.window, self.effort.opposite
        self.negated, self.direction = self.query.negated != opposite, self.query.direction.opposite_if(opposite)
        self.rows, self.kept = Rows.of(self.model), np.arange(self.model.states, dtype=np.int32)
        known = np.full(self.model.states, self.effort.focus is None)
        if self.effort.focus is not None:
            known[self.effort.focus] = True
            rows, kept = self.rows.among(known), known.copy()
            kept[rows.successor] = kept[self.states] = True
            place, self.kept = np.cumsum(kept, dtype=np.int32) - np.int32(1), self.kept[kept]
            self.rows = replace(rows, size=len(self.kept), states=place[rows.states], successor=place[rows.successor])
        self.known, self.asked = known[self.kept], np.searchsorted(self.kept, self.states)
        self.target = self.query.target[self.kept]
        self.left = np.ones_like(self.target) if self.query.left is None else self.query.left[self.kept]
        self.everywhere, self.nowhere = np.ones_like(self.target), np.zeros_like(self.target)

    @property
    def maximize(self) -> bool:
        return self.direction.is_max

    @abstractmethod
    def before_window(self) -> Iterator[Phase]:
        """The phases in which the left-hand side must hold, and the target does not count."""

    @abstractmethod
    def evolve(self, number: int, phase: Phase, rows: Rows, start: Interval) -> Interval:
        """Bounds at the end of a phase of positive and finite length, for the states that have a row."""

    @cached_property
    def ceiling(self) -> Number:
        """No iterate is above this."""
        return max(self.observed.used()) if self.query.kind.has_reward else mpq(1)

    @cached_property
    def observed(self) -> Rationals:
        """The reward of each of the model's states, which is that of its first choice."""
        assert self.query.reward is not None
        return self.query.reward.take(self.model.first_choice[:-1])

    @cached_property
    def phases(self) -> list[Phase]:
        if self.query.kind.has_reward:
            return [Phase(self.window.upper, self.everywhere, self.nowhere, self.nowhere)]
        length = math.inf if self.window.upper == math.inf else self.window.upper - self.window.lower
        return [Phase(length, self.left & ~self.target, self.target, ~self.target, True), *self.before_window()]

    def unbounded(self) -> tuple[Model, Query]:
        query = self.query
        return self.model, Query(Kind.PROBABILITY, query.direction.opposite_if(query.negated), query.target, query.left)

    @cached_property
    def limit(self) -> Interval:
        """Bounds on the first phase, if it is reachability and went on for ever."""
        if (inner := self.certificate.inner) is None:
            return self.constant(0, 1)
        assert inner.lower is not None and inner.upper is not None
        low, high = (inner.upper, inner.lower) if self.negated else (inner.lower, inner.upper)
        vector = self.arithmetic.vector
        return Interval(vector(low, False, self.negated)[self.kept], vector(high, True, self.negated)[self.kept])

    def enclose(self, numbers: Rationals) -> Interval:
        values = Values(np.zeros(len(numbers)), numbers.index, numbers.table)
        return Interval(self.arithmetic.vector(values, up=False), self.arithmetic.vector(values, up=True))

    def constant(self, low: Number, high: Number) -> Interval:
        ends = self.enclose(Rationals.of([low])).low, self.enclose(Rationals.of([high])).high
        return Interval(*(np.broadcast_to(end, len(self.kept)) for end in ends))

    def initial(self) -> Interval:
        return self.enclose(self.observed.take(self.kept)) if self.query.kind.has_reward else self.constant(0, 0)

    def earning(self) -> Mask:
        """The states that add to the value by themselves."""
        return self.nowhere

    def begin(self, phase: Phase, x: Interval) -> tuple[Rows, Interval]:
        """The rows whose values can change in a phase, and the vector that it starts from.

        An open state out of focus may come to have any value. One from which only the value 0, or only the
        probability 1, can be reached keeps that.
        """
        one, zero = (phase.fails, phase.holds) if self.negated else (phase.holds, phase.fails)
        bottom, top = self.constant(0, self.ceiling)
        unknown = phase.open & ~self.known
        low = np.where(zero | unknown, bottom, np.where(one, top, x.low))
        high = np.where(one | unknown, top, np.where(zero, bottom, x.high))
        if phase.length in (0, math.inf):
            return self.rows.among(self.nowhere), Interval(low, high)
        rows = self.rows.among(phase.open)
        moving = rows.reaching((high > 0) | self.earning())
        if not self.query.kind.has_reward:
            moving = moving & rows.reaching(low < 1)
        return rows.among(moving), Interval(low, high)

    def later(self, phase: Phase, x: Interval, remaining: Number) -> Interval:
        """Bounds on the iterates that follow this one, up to `remaining` steps on.

        They lie between its least and its greatest entry. Those of reachability move steadily towards their limit.
        """
        between = Interval(np.full_like(x.low, x.low.min()), np.full_like(x.high, x.high.max()))
        if not phase.is_reach:
            return between
        return between.meet(Interval(self.limit.low, x.high) if self.negated else Interval(x.low, self.limit.high))

    def place(self, number: int) -> tuple[int, np.ndarray, Callable[[Interval], tuple[Values, Values]] | None]:
        """How a stage begins."""
        return number, self.asked, self.read if number == len(self.phases) - 1 else None

    def iterate(self, rows: Rows, start: Interval, maximize: bool) -> Iterate:
        iterate = self.arithmetic.iterate(rows, start, maximize)
        if self.trace is not None and isinstance(iterate, DoubleIterate):
            iterate.watch(self.asked)
            self.trace.iterate = iterate
        return iterate

    def squared(self, rows: Rows, start: Interval, power: Callable[[Dense], Vector]) -> Interval:
        assert isinstance(self.arithmetic, Precise)
        sides = (Dense(self.arithmetic, rows, start[up], up, self.guide.poll) for up in (False, True))
        return Interval(*map(power, sides))

    @staticmethod
    def patched(start: Interval, rows: Rows, end: Interval) -> Interval:
        low, high = start.low.copy(), start.high.copy()
        low[rows.states], high[rows.states] = end.low[rows.states], end.high[rows.states]
        return Interval(low, high)

    def optimum(self) -> Interval:
        x = self.initial()
        self.iterations = [0] * len(self.phases)
        for number, phase in enumerate(self.phases):
            rows, x = self.begin(phase, x)
            if self.tracing and number == len(self.phases) - 1 and phase.length < math.inf:
                self.trace = Trace(phase, rows, x)
            if phase.length == math.inf:
                x = self.limit
            elif len(rows.states):
                x = self.patched(x, rows, self.evolve(number, phase, rows, x).meet(self.later(phase, x, phase.length)))
        return x

    def bounds(self) -> tuple[Values, Values]:
        return self.read(self.optimum())

    def read(self, interval: Interval) -> tuple[Values, Values]:
        """The bounds at the claim's states that follow from those of the last phase."""
        low, high = (self.arithmetic.values(interval[up][self.asked], up) for up in (False, True))
        return complement(low, high) if self.effort.opposite else (low, high)
