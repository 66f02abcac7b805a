"""The optimality equations of some end components, in doubles, in MPFR numbers or in rationals."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from gmpy2 import mpfr, mpq

from ...checker.arithmetic import ROUNDING, UNDERFLOW
from ...core.arrays import Indices
from ...core.model import Model
from ...core.numbers import Number, Rationals
from ...runtime.kernel import kernel
from ..graph import Graph, gather

F = TypeVar("F", bound=Callable[..., Any])

DOUBLE_BITS = 53
_RANGE = 2.0**500


@dataclass(frozen=True)
class Arithmetic:
    """Numbers of so many bits; rationals if that is None. MPFR numbers need a context of that precision."""

    bits: int | None

    @property
    def is_native(self) -> bool:
        return self.bits == DOUBLE_BITS

    @property
    def rounding(self) -> Any:
        """Bounds the relative error of an input and of an operation."""
        return mpq(0) if self.bits is None else ROUNDING if self.is_native else mpfr(2) ** (1 - self.bits)

    @property
    def underflow(self) -> Any:
        return UNDERFLOW if self.is_native else self.number(0)

    def number(self, number: Number) -> Any:
        return mpq(number) if self.bits is None else float(number) if self.is_native else mpfr(number)

    def zeros(self, size: int) -> np.ndarray:
        return np.full(size, self.number(0), dtype=np.float64 if self.is_native else object)

    def holds(self, numbers: Rationals) -> bool:
        """Are these numbers well within its range?"""
        if not self.is_native:
            return True
        low, high = numbers.enclosure
        return bool(((high == 0) | ((low > 1 / _RANGE) & (high < _RANGE))).all())

    def table(self, numbers: Rationals) -> np.ndarray:
        if self.is_native:
            return numbers.enclosure[0]
        return np.fromiter(map(self.number, numbers.table), dtype=object, count=len(numbers.table))

    def run(self, compiled: F) -> F:
        """A kernel, interpreted unless the numbers are doubles."""
        return compiled if self.is_native else getattr(compiled, "py_func", compiled)


def take(entries: np.ndarray, index: Indices) -> np.ndarray:
    return entries[index] if entries.dtype == object else gather(entries, index)


@dataclass(frozen=True, eq=False)
class Group:
    """End components that are solved together, as a model of their own with only the choices inside them.

    `states` and `choices` are their numbers in the whole model, and `components` those of the components.
    `component` gives each state's place in `components`, and never falls from one state to the next.
    """

    model: Model
    component: Indices
    components: Indices
    states: Indices
    choices: Indices

    @cached_property
    def graph(self) -> Graph:
        return Graph(self.model, np.ones(self.model.states, np.bool_))


class Equations(NamedTuple):
    """A group's numbers: a probability for each transition, a reward and a duration for each choice."""

    first_choice: Indices
    first_transition: Indices
    successor: Indices
    component: Indices
    probability: np.ndarray
    reward: np.ndarray
    duration: np.ndarray


@kernel
def measure(
    equations: Equations, gain: np.ndarray, bias: np.ndarray, rounding: Any, underflow: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Each choice's surplus, `reward - gain * duration + the expected change of the bias`, and a bound on its error.

    The bound also covers what rounding the biases themselves would change.
    """
    first_choice, first_transition, successor, component, probability, reward, duration = equations
    surplus, error = np.empty_like(reward), np.empty_like(reward)
    for s in range(len(bias)):
        own = bias[s]
        for c in range(np.uint32(first_choice[s]), np.uint32(first_choice[s + 1])):
            allowed = gain[component[s]] * duration[c]
            total, size = reward[c] - allowed, reward[c] + abs(allowed)
            for t in range(np.uint32(first_transition[c]), np.uint32(first_transition[c + 1])):
                if successor[t] != s:
                    other = bias[np.uint32(successor[t])]
                    total += probability[t] * (other - own)
                    size += probability[t] * (abs(other) + abs(own))
            surplus[c] = total
            error[c] = int(first_transition[c + 1] - first_transition[c] + 8) * rounding * size + 2 * underflow
    return surplus, error


@kernel
def improve(
    equations: Equations,
    gain: np.ndarray,
    bias: np.ndarray,
    sign: int,
    bonus: np.ndarray,
    policy: Indices,
    iterations: int,
) -> np.ndarray:
    """Switch to the choices whose `sign * surplus + bonus` is positive and best, and carry that much along in the bias.

    Returns what each state has won by switching. A new cycle of the policy has a better gain, and holds such a state.
    """
    first_choice, first_transition, successor, component, probability, reward, duration = equations
    won = np.zeros_like(bias)
    for iteration in range(iterations):
        for step in range(len(bias)):
            s = step if iteration % 2 else len(bias) - 1 - step
            best, chosen = 0 * bias[s], policy[s]
            for c in range(np.uint32(first_choice[s]), np.uint32(first_choice[s + 1])):
                total = reward[c] - gain[component[s]] * duration[c]
                for t in range(np.uint32(first_transition[c]), np.uint32(first_transition[c + 1])):
                    total += probability[t] * (bias[np.uint32(successor[t])] - bias[s])
                total = sign * total + bonus[c]
                if total > best or (total == best and c == policy[s]):
                    best, chosen = total, np.int32(c)
            if chosen != policy[s]:
                policy[s] = chosen
                won[s] += best
            bias[s] += sign * best
    return won
