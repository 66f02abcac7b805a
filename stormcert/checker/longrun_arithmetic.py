"""The numeric fact about a choice in the long run: does it earn more than its state's bound allows, or less?

Biases have either sign, so the error of a sum in doubles is bounded by its terms' sizes, not by its own.
"""

import math
from dataclasses import dataclass

import numpy as np
from gmpy2 import mpq

from ..core.arrays import Doubles, Indices, Mask
from ..core.model import CONTINUOUS, Model
from ..core.numbers import Rationals, Values
from ..runtime.kernel import inlined, kernel
from .arithmetic import LARGEST, ROUNDING, UNDERFLOW, Comparison


@dataclass(frozen=True)
class Earnings:
    """Each choice's reward and duration, and their quotient `rate`, which is 0 where no time passes."""

    reward: Rationals
    duration: Rationals
    rate: Rationals
    timed: Mask

    @staticmethod
    def of(model: Model, reward: Rationals) -> "Earnings":
        if model.type not in CONTINUOUS:
            return Earnings(reward, Rationals.constant(1, model.choices), reward, np.ones(model.choices, np.bool_))
        assert model.exit_rate is not None
        speed = model.exit_rate.take(model.owner)
        duration = Rationals(tuple(1 / mpq(rate) if rate else mpq(0) for rate in speed.table), speed.index)
        return Earnings(reward, duration, reward.combine(speed, lambda r, rate: r * rate), model.timed[model.owner])


@inlined
def rounding_error(transitions: int, size: float) -> float:
    """Bounds the error of a choice's sum, whose terms' absolute values add up to `size`.

    No term passes through more than `transitions + 3` operations. The rest covers the errors of errors.
    """
    return 1.01 * (transitions + 4) * ROUNDING * size + UNDERFLOW


@kernel
def _balanced(
    first_choice: Indices,
    first_transition: Indices,
    successor: Indices,
    probability: Indices,
    probabilities: tuple[Doubles, Doubles],
    reward: tuple[Indices, Doubles],
    duration: tuple[Indices, Doubles],
    rate: tuple[Indices, Doubles],
    timed: Mask,
    bound: Doubles,
    outer: Doubles,
    inner: Doubles,
    sign: float,
) -> Mask:
    """True only where `sign * (reward - bound * duration + the expected change of the bias) <= 0`.

    Every input is rounded so as to raise that number: `outer` is the bias of a successor, `inner` that of the state.
    A tie is settled if no term is positive. A NaN or an overflow spoils `size`, and proves nothing.
    """
    proved = np.empty(len(timed), np.bool_)
    for s in range(len(bound)):
        for c in range(first_choice[s], first_choice[s + 1]):
            earned, allowed = reward[1][reward[0][c]], bound[s] * duration[1][duration[0][c]]
            total, size = sign * (earned - allowed), abs(earned) + abs(allowed)
            tie = sign * rate[1][rate[0][c]] <= sign * bound[s] if timed[c] else sign * earned <= 0
            for t in range(first_transition[c], first_transition[c + 1]):
                if successor[t] != s:
                    change = sign * (outer[successor[t]] - inner[s])
                    term = max(probabilities[0][probability[t]] * change, probabilities[1][probability[t]] * change)
                    total, size, tie = total + term, size + abs(term), tie & (change <= 0)
            clear = rounding_error(first_transition[c + 1] - first_transition[c], size) <= -total
            proved[c] = ((tie | clear) & (size < LARGEST)) | (sign > 0 and bound[s] == math.inf)
    return proved


@dataclass(frozen=True)
class Balance(Comparison):
    """The comparison of `P(c, g)` with `g(s)` and, for the `level` choices, of `E(c, h)` with `h(s) + g(s) * t(c)`.

    `values` is the bound `g`, and `bias` is `h`, which must be finite. An infinite upper bound allows anything.
    """

    earnings: Earnings
    bias: Values
    level: Mask

    def proved(self) -> Mask:
        return super().proved() & (self.balanced() | ~self.level)

    def balanced(self) -> Mask:
        """The choices for which doubles prove the second comparison. In discrete time all numbers may be below 0."""
        model, earnings, outer, inner = self.model, self.earnings, int(self.upper), int(not self.upper)
        return _balanced(
            model.first_choice,
            model.first_transition,
            model.successor,
            model.probability.index,
            model.probability.enclosure,
            (earnings.reward.index, earnings.reward.enclosure[outer]),
            (earnings.duration.index, earnings.duration.enclosure[inner]),
            (earnings.rate.index, earnings.rate.enclosure[outer]),
            earnings.timed,
            self.values.enclosure[inner],
            self.bias.enclosure[outer],
            self.bias.enclosure[inner],
            1.0 if self.upper else -1.0,
        )

    def exactly(self, choices: np.ndarray) -> Mask:
        holds = super().exactly(choices)
        if (level := holds & self.level[choices]).any():
            earned, allowed = self.sides(choices[level])
            holds[level] = earned <= allowed if self.upper else earned >= allowed
        return holds

    def sides(self, choices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`E(c, h)` and `h(s) + g(s) * t(c)` for each of the given choices."""
        allowed = np.empty(len(choices), dtype=object)
        for i, (c, s) in enumerate(zip(choices.tolist(), self.model.owner[choices].tolist(), strict=True)):
            bound = self.values[s]
            allowed[i] = bound if bound == math.inf else self.bias[s] + bound * self.earnings.duration[c]
        return Comparison(self.model, self.earnings.reward, self.bias, self.upper).expectations(choices), allowed
