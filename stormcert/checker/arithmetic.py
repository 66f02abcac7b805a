"""The one numeric fact about a choice: is its expectation at most, or at least, its state's value?

`Comparison.proved` answers for most choices with rigorous bounds in doubles, and never guesses.
`Comparison.exactly` answers for any choice, in rationals.
"""

import math
from dataclasses import dataclass

import numpy as np
from gmpy2 import mpq

from ..core.arrays import Doubles, Indices, Mask
from ..core.errors import UnsupportedError
from ..core.model import Model
from ..core.numbers import Number, Rationals, Values
from ..runtime.kernel import kernel

ROUNDING = 2.0**-52
"""Bounds the relative error of one operation on doubles, in any rounding mode."""

UNDERFLOW = 2.0**-990
"""Bounds the absolute error that underflow can add to a sum of 2^31 products."""

LARGEST = 2.0**1023


@kernel
def _proved(
    first_choice: Indices,
    first_transition: Indices,
    successor: Indices,
    probability: Indices,
    probabilities: Doubles,
    reward: Indices,
    rewards: Doubles,
    outer: Doubles,
    inner: Doubles,
    upper: bool,
) -> Mask:
    """True only for choices that meet the condition.

    For an upper bound the tables and `outer` are rounded up and `inner` down; for a lower bound, the reverse.
    No term is negative and none passes through more than `size + 1` operations, so `error` covers those and
    the two that apply it. An expectation also lies between its least and greatest value, which settles ties.
    A NaN (0 times infinity) fails every comparison.
    """
    proved = np.empty(len(first_transition) - 1, np.bool_)
    for s in range(len(first_choice) - 1):
        for c in range(first_choice[s], first_choice[s + 1]):
            earned = rewards[reward[c]] if len(reward) else 0.0
            total, least, most = earned, math.inf, 0.0
            for t in range(first_transition[c], first_transition[c + 1]):
                value = outer[successor[t]]
                total += probabilities[probability[t]] * value
                least, most = min(least, value), max(most, value)
            error = (first_transition[c + 1] - first_transition[c] + 4) * ROUNDING
            if upper:
                tie = inner[s] == math.inf or (earned == 0 and most <= inner[s])
                clear = total * (1 + error) + UNDERFLOW <= inner[s]
            else:
                tie = most == math.inf or least >= inner[s]
                clear = total * (1 - error) - UNDERFLOW >= inner[s]
            proved[c] = tie | (clear & (total < LARGEST))
    return proved


def require_ieee_doubles() -> None:
    """Refuse to work if a library in this process has told the processor to treat tiny numbers as zero."""
    if math.ulp(0.0) * 3.0 * 2.0**1000 != 3.0 * 2.0**-74:
        raise UnsupportedError("this process flushes tiny doubles to zero; was a -ffast-math library loaded?")


def _objects(numbers: list[Number] | tuple[Number, ...]) -> np.ndarray:
    return np.fromiter(numbers, dtype=object, count=len(numbers))


@dataclass(frozen=True)
class Comparison:
    """The condition `E(c, x) <= x(s)` if `upper`, else `E(c, x) >= x(s)`, on a validated model."""

    model: Model
    reward: Rationals | None
    values: Values
    upper: bool

    def proved(self) -> Mask:
        """For each choice: True if the condition certainly holds, False if it fails or doubles cannot tell."""
        model, side = self.model, int(self.upper)
        reward = self.reward if self.reward is not None else Rationals.constant(0, 0)
        return _proved(
            model.first_choice,
            model.first_transition,
            model.successor,
            model.probability.index,
            model.probability.enclosure[side],
            reward.index,
            reward.enclosure[side],
            self.values.enclosure[side],
            self.values.enclosure[1 - side],
            self.upper,
        )

    def exactly(self, choices: np.ndarray) -> Mask:
        """For each of the given choices: does the condition hold?"""
        expectations, values = self.expectations(choices), self._gather(self.model.owner[choices])
        return expectations <= values if self.upper else expectations >= values

    def expectations(self, choices: np.ndarray) -> np.ndarray:
        """`E(c, x)` for each of the given choices."""
        model = self.model
        starts = model.first_transition[choices]
        sizes = model.first_transition[choices + 1] - starts
        offsets = np.cumsum(sizes) - sizes
        transitions = np.repeat(starts - offsets, sizes) + np.arange(sizes.sum())
        values = self._gather(model.successor[transitions])
        infinite = values == math.inf
        values[infinite] = mpq(0)
        sums = np.add.reduceat(
            _objects(model.probability.table)[model.probability.index[transitions]] * values, offsets
        )
        if self.reward is not None:
            sums += _objects(self.reward.table)[self.reward.index[choices]]
        sums[np.logical_or.reduceat(infinite, offsets)] = math.inf
        return sums

    def _gather(self, states: np.ndarray) -> np.ndarray:
        distinct, inverse = np.unique(states, return_inverse=True)
        return _objects([self.values[state] for state in distinct.tolist()])[inverse]
