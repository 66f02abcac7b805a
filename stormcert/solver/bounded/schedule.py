"""A strategy for a number of steps: at each, the best choice, and the one before for as long as none is better."""

from dataclasses import replace

import numpy as np

from ...checker.bounded.arithmetic import Vector
from ...checker.bounded.checking import arithmetic_for
from ...checker.bounded.contested import Backup, Contested
from ...checker.bounded.iterations import floored
from ...checker.bounded.precise import Precise, Side
from ...checker.bounded.rows import Rows
from ...checker.bounded.steps import Steps
from ...core.arrays import NO_RANK, Doubles, Indices, Ranks
from ...core.bounded import Changes
from ...core.certificate import Claim
from ...core.errors import UnsupportedError
from ...runtime.kernel import kernel
from ...runtime.limits import Limits
from .pacing import Replay

_ENTRIES_BETWEEN_POLLS = 1 << 24


@kernel
def _improve(
    rows: tuple[Indices, Indices, Indices, Indices, Indices],
    table: Doubles,
    sign: float,
    noise: float,
    strategy: Indices,
    x: Doubles,
    left: int,
    end: int,
    changes: Ranks,
) -> tuple[Doubles, int, int]:
    """Back up from `left` steps left on, while the changes surely fit. A gain within the `noise` changes nothing."""
    states, first_choice, first_entry, successor, weight = rows
    y, count = x.copy(), 0
    while left < end and count + len(states) <= changes.shape[1]:
        for i in range(len(states)):
            s, best, best_value, kept_value = states[i], -1, 0.0, 0.0
            for choice in range(first_choice[i + 1] - first_choice[i]):
                c, value = first_choice[i] + choice, 0.0
                for t in range(first_entry[c], first_entry[c + 1]):
                    value += table[weight[t]] * x[successor[t]]
                if choice == strategy[s]:
                    kept_value = value
                if best < 0 or sign * (value - best_value) > 0:
                    best, best_value = choice, value
            if sign * (best_value - kept_value) > noise * kept_value:
                strategy[s], kept_value = best, best_value
                changes[0, count], changes[1, count], changes[2, count] = left, s, best
                count += 1
            y[s] = floored(kept_value)
        x, y, left = y, x, left + 1
    return x, left, count


class _Recorder:
    def __init__(self, rules: Steps, strategy: Indices) -> None:
        self._rules, self._strategy = rules, strategy.copy()
        self.changes = [np.empty((3, 0), np.int64)]

    def play(self, rows: Rows, vector: Vector, left: int, end: int) -> Vector:
        if end > NO_RANK:
            raise UnsupportedError("a strategy is limited to 2^62 steps")
        if isinstance(arithmetic := self._rules.arithmetic, Precise):
            return self._precisely(Side(arithmetic, rows, not self._rules.maximize), rows, vector.copy(), left, end)
        terms = rows.weight.enclosure[0], 1.0 if self._rules.maximize else -1.0, (rows.longest + 2) * 2.0**-50
        x, room = np.append(vector, 1.0), np.empty((3, 2 * len(rows.states) + 1024), np.int64)
        while left < end:
            self._rules.guide.poll()
            pause = min(end, left + _ENTRIES_BETWEEN_POLLS // len(rows.successor) + 1)
            x, left, count = _improve(rows.arrays, *terms, self._strategy, x, left, pause, room)
            self.changes.append(room[:, :count].copy())
        return x[:-1]

    def _precisely(self, side: Side, rows: Rows, vector: Vector, start: int, end: int) -> Vector:
        first, pick = rows.first_choice, np.maximum if self._rules.maximize else np.minimum
        for left in range(start, end):
            self._rules.guide.poll()
            values = side.expectations(vector)
            vector[rows.states] = best = pick.reduceat(values, first[:-1])
            changed = np.flatnonzero(values[first[:-1] + self._strategy[rows.states]] != best)
            choices = [list(values[first[i] : first[i + 1]]).index(best[i]) for i in changed.tolist()]
            self._strategy[rows.states[changed]] = choices
            self.changes.append(np.array([[left] * len(choices), rows.states[changed], choices], np.int64))
        return vector


class _SideRecorder:
    """For one side of a game or an interval model, against the other's best replies."""

    def __init__(self, rules: Contested, strategy: Indices, up: bool) -> None:
        self._rules, self._strategy, self._up = rules, strategy.copy(), up
        self.changes = [np.empty((3, 0), np.int64)]

    def play(self, rows: Rows, vector: Vector, start: int, end: int) -> Vector:
        if end > NO_RANK:
            raise UnsupportedError("a strategy is limited to 2^62 steps")
        backup, first, strategy = Backup(self._rules, rows, self._up), rows.first_choice, self._strategy
        bound, vector = self._rules.maximizing != self._up, backup.start(vector)
        noise = 0 if vector.dtype == object else (rows.longest + 2) * 2.0**-50
        for left in range(start, end):
            self._rules.guide.poll()
            values = backup.expectations(vector)
            best = (np.minimum if self._up else np.maximum).reduceat(values, first[:-1])
            kept = values[first[:-1] + strategy[rows.states]]
            changed = np.flatnonzero(bound[rows.states] & (abs(best - kept) > noise * kept))
            optimal = np.flatnonzero(values == np.repeat(best, np.diff(first)))
            strategy[rows.states[changed]] = choices = optimal[optimal.searchsorted(first[changed])] - first[changed]
            self.changes.append(np.array([[left] * len(choices), rows.states[changed], choices], np.int64))
            backup.choose(values, np.where(bound, strategy, np.int32(-1)), vector)
        return vector


def with_strategy(claim: Claim, limits: Limits) -> Claim:
    """A claim about steps that the checker has completed, with a strategy that should attain its bounds."""
    certificate = claim.certificate
    inner, iterations = certificate.inner, certificate.effort.iterations
    strategy = np.zeros(claim.model.states, np.int32) if inner is None else inner.strategy
    assert strategy is not None
    family = Steps if claim.query.direction.is_constant else Contested
    rules = family(claim, arithmetic_for(certificate.effort.bits, exact=False), Replay(iterations, limits))
    rules.iterations, recorded = list(iterations), []
    for up in rules.attaining if isinstance(rules, Contested) else (not rules.maximize,):
        recorder = _SideRecorder(rules, strategy, up) if isinstance(rules, Contested) else _Recorder(rules, strategy)
        rules.attained(recorder.play, up)
        recorded += recorder.changes
    listed = np.concatenate(recorded, axis=1)
    left, state, choice = listed if claim.query.direction.opponent is None else listed[:, np.lexsort(listed[1::-1])]
    initial = (left == 1) & (inner is None)  # no step comes after the last
    strategy = strategy.copy()
    strategy[state[initial]] = choice[initial]
    changes = Changes(left[~initial], state[~initial].astype(np.int32), choice[~initial].astype(np.int32))
    return replace(claim, certificate=replace(certificate, strategy=strategy, changes=changes))
