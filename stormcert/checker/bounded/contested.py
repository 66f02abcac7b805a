"""The rules for a number of steps in games and interval models. Only the backup differs.

Each state takes the best of its choices for its own side, and nature the distribution that is extreme for the vector
at hand. That backup is monotone too, so a lower and an upper vector stay bounds if each is rounded outward.
"""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Doubles, Indices, Mask, mask_of
from ...core.numbers import Number, Rationals, Values
from ...runtime.kernel import kernel, python_only
from ..arithmetic import ROUNDING
from ..intervals import ends_of, extreme, resolved, sort_row
from .arithmetic import Follower, Interval, Iterate, OutOfRangeError, Vector
from .doubles import RANGE, InDoubles, outside_underflow, require_range
from .iterations import FLOOR
from .precise import Precise, Side
from .rows import Rows
from .steps import Steps

_NONE = np.zeros(0, np.int64)


@kernel
def _expectations(
    rows: tuple[Indices, Indices, Indices, Indices],
    table: Doubles,
    choices: Indices,
    earned: Doubles,
    nature: tuple[np.ndarray, np.ndarray, float, bool],
    x: Doubles,
    factor: float,
    values: Doubles,
) -> None:
    """Each is pushed outward at once: up if `factor` is above 1, and else down."""
    (first, successor, weight, order), (slack, spare, unit, highest) = rows, nature
    for k in range(len(choices)):
        c, total, poured = choices[k], earned[k], 0.0
        for t in range(first[c], first[c + 1]):
            total += table[weight[t]] * x[successor[t]]
        if len(spare) > 0 and spare[c] > 0:
            left = spare[c]
            sort_row(first[c], first[c + 1], successor, x, highest, order)
            for i in range(first[c + 1] - first[c]):
                given = min(left, slack[order[i]])
                poured += float(given) * x[successor[order[i]]]
                left -= given
            total += poured / unit
        values[k] = outside_underflow(total * factor, factor > 1)


@kernel
def _choose(states: Indices, first: Indices, values: Vector, maximizing: Mask, fixed: Indices, x: Vector) -> None:
    """A state takes its `fixed` choice, or the best one if that is -1."""
    for i in range(len(states)):
        s = states[i]
        best = values[first[i] + max(fixed[s], 0)]
        if fixed[s] < 0:
            for c in range(first[i] + 1, first[i + 1]):
                best = max(best, values[c]) if maximizing[s] else min(best, values[c])
        x[s] = best


@dataclass(frozen=True, eq=False)
class Backup:
    """Of some states, rounded up or down."""

    rules: "Contested"
    rows: Rows
    up: bool

    @cached_property
    def _earned(self) -> Rationals:
        reward = self.rules.query.reward if self.rules.is_sum else None
        return Rationals.constant(0, len(self.rows.choices)) if reward is None else reward.take(self.rows.choices)

    @cached_property
    def _side(self) -> Side:
        assert isinstance(self.rules.arithmetic, Precise)
        return Side(self.rules.arithmetic, self.rows, self.up)

    def _precisely(self, arithmetic: Precise, x: Vector) -> Vector:
        model, nature = self.rules.model, self.rules.direction.nature
        if nature is None:
            return self._side.expectations(x)
        chosen = resolved(model, extreme(model, np.unique(x, return_inverse=True)[1].astype(np.int64), nature))
        rows = Rows.of(chosen).among(mask_of(self.rows.states, model.states)).earning(self._earned)
        return Side(arithmetic, rows, self.up).expectations(x)

    @cached_property
    def _terms(self) -> tuple:
        """What `_expectations` takes before the vector."""
        model, nature = self.rules.model, (_NONE, _NONE, 1.0, False)
        require_range(self.rows.without(~self.rows.weight.where(bool)), np.zeros(1))
        if model.upper is not None:
            if not (ends := ends_of(model)).are_words:
                raise OutOfRangeError("the intervals' ends have too many digits for doubles")
            nature = ends.slack, ends.spare, float(ends.unit), bool(self.rules.direction.nature)
        rows = model.first_transition, model.successor, model.probability.index, np.empty(model.states, np.int32)
        earned = self._earned.enclosure[0][self._earned.index]
        return rows, model.probability.enclosure[0], self.rows.choices, earned, nature

    def expectations(self, x: Vector) -> Vector:
        """One for each choice of the rows. In doubles, a term passes through at most 5 operations more than its row's
        length, and the factor accounts for 3."""
        if isinstance(arithmetic := self.rules.arithmetic, Precise):
            return self._precisely(arithmetic, x)
        assert isinstance(arithmetic, InDoubles)
        error, values = (self.rows.longest + 10) * ROUNDING * arithmetic.margin, np.empty(len(self.rows.choices))
        _expectations(*self._terms, x, 1 / (1 - error) if self.up else 1 - error, values)  # type: ignore[call-arg]
        return values

    def start(self, x: Vector) -> Vector:
        """A copy that may be backed up."""
        if x.dtype == object:
            return x.copy()
        if x.max() > RANGE:
            raise OutOfRangeError("a reward is too large for doubles")
        return np.where((x > 0) & (x < FLOOR), FLOOR * self.up, x)

    def choose(self, values: Vector, fixed: Indices, x: Vector) -> None:
        with python_only() if x.dtype == object else contextlib.nullcontext():
            _choose(self.rows.states, self.rows.first_choice, values, self.rules.maximizing, fixed, x)

    def repeated(self, x: Vector, fixed: Indices, count: int) -> Vector:
        x = self.start(x)
        for _ in range(count):
            self.choose(self.expectations(x), fixed, x)
        return x


class _Iterate:
    def __init__(self, rules: "Contested", rows: Rows, start: Interval) -> None:
        self._backups, self._x = [Backup(rules, rows, up) for up in (False, True)], start
        self._free = np.full(rules.model.states, -1, np.int32)

    def advance(self, count: int, weights: Sequence[Number] = ()) -> None:
        self._x = Interval(*(b.repeated(x, self._free, count) for b, x in zip(self._backups, self._x, strict=True)))

    def current(self) -> Interval:
        return self._x

    def sum(self) -> Interval:
        raise NotImplementedError("only bounds on time have a weighted sum")


class Contested(Steps):
    """It computes on all states, so that they keep their numbers."""

    @cached_property
    def maximizing(self) -> Mask:
        return np.full(self.model.states, self.direction.maximizing)

    @property
    def maximize(self) -> bool:
        return self.direction.maximize

    @property
    def attaining(self) -> tuple[bool, ...]:
        """Whether each bound that the strategy has to attain is the upper one."""
        return (not self.maximize,) if self.direction.opponent is None else (False, True)

    def iterate(self, rows: Rows, start: Interval, maximize: bool) -> Iterate:
        return _Iterate(self, rows, start)

    def follower(self, rows: Rows, up: bool) -> Follower:
        """The strategy binds the side that has to attain this bound, and the other side does its best."""
        backup, bound = Backup(self, rows, up), self.maximizing != up
        return lambda x, strategy, count: backup.repeated(x, np.where(bound, strategy, np.int32(-1)), count)

    def bounds(self) -> tuple[Values, Values]:
        x = list(self.optimum())
        if self.certificate.strategy is not None and self.model.choices > self.model.states:
            for up in self.attaining:
                x[up] = self.attained(self.player(up), up)
        return self.read(Interval(*x))
