"""Policy iteration with perturbed rewards, whose solution is a bound with room for rounding.

For the upper bound every choice is paid a margin on top of its reward, and for the lower bound it is fined one.
The margin is a share of the allowed width, plus a few rounding errors of the choice's own terms; so it is tiny in
the states that are visited most, if the average is tiny. In rationals there is no margin.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np

from ...core.arrays import Indices, Mask, members
from .chain import Chain, chain_of, make_unichain
from .direct import Correction, eliminate
from .equations import Arithmetic, Equations, Group, improve, measure, take
from .iterative import iterate

LARGE = 200
"""A component with more states than this is solved by itself, and iteratively at first."""

_PATIENCE = 100
_ITERATIONS = 4
_ROUGH, _FINE = 1e-3, 1e-10
_MOST_POLICIES = 5000
_MOST_RETURNS = 3
_MOST_STALLS = 3


class Method(Enum):
    """How a policy is evaluated."""

    CHEAP_ELIMINATION = auto()
    ITERATION = auto()
    ELIMINATION = auto()
    PATIENT_ITERATION = auto()

    @property
    def is_direct(self) -> bool:
        return self in (Method.CHEAP_ELIMINATION, Method.ELIMINATION)


def is_iterated(group: Group, arithmetic: Arithmetic) -> bool:
    return len(group.components) == 1 and group.model.states > LARGE and arithmetic.bits is not None


def _methods(group: Group, arithmetic: Arithmetic) -> list[Method]:
    """The order in which to try them."""
    if not is_iterated(group, arithmetic):
        return [Method.ELIMINATION]
    if arithmetic.is_native:
        return [Method.ITERATION, Method.ELIMINATION, Method.PATIENT_ITERATION]
    return [Method.CHEAP_ELIMINATION, Method.ITERATION, Method.ELIMINATION]


@dataclass(frozen=True)
class Task:
    """`width` is what the bounds on a gain may differ by."""

    maximize: bool
    width: Any
    absolute: bool
    stop: Mask
    progress: Callable[[str], None]


@dataclass(frozen=True, eq=False)
class Bound:
    """A bias, and the gain that it proves for each component where it is `valid`.

    `witness` are the choices that it speaks of, if not all.
    """

    upper: bool
    gain: np.ndarray
    valid: Mask
    bias: np.ndarray
    witness: Indices | None


class PolicyIteration:
    """Changes `policy`, which names a choice of each state of the group, in place.

    An immediate choice gets `slack` times the margin of a typical timed one.
    """

    _chain: Chain
    _recurrent: Mask

    def __init__(
        self, group: Group, equations: Equations, arithmetic: Arithmetic, task: Task, policy: Indices, slack: float
    ) -> None:
        self._group, self._equations, self._arithmetic, self._task = group, equations, arithmetic, task
        self._policy, self._policies = policy, Counter[int]()
        self._has_choices = group.model.choices > group.model.states
        self._methods = _methods(group, arithmetic)
        self._component = take(group.component, group.model.owner)
        self._timed = equations.duration > 0
        self._spans = self._margin_spans(slack)
        self._gain, self._bias = arithmetic.zeros(len(group.components)), arithmetic.zeros(group.model.states)
        self._share = arithmetic.number(task.width / 2)
        self._sign = 1 if task.maximize else -1
        self._adopt(self._bias)
        self._restart()

    def optimize(self) -> bool:
        """Find the best policy for the perturbed rewards, and its bias. False if these numbers cannot."""
        return self._settle(self._sign, improving=self._has_choices)

    def bound_for_every_choice(self) -> Bound:
        return self._bound(self._sign, None)

    def bound_for_some_choice(self, refine: bool) -> Bound:
        """To `refine` it, the policy is evaluated with the opposite margins. That comes last, as it spoils the bias."""
        if refine:
            self._gain = self._gain - 2 * self._sign * self._allowance()
            if not self._recurrent.all():
                self._chain = self._restricted(self._recurrent)
            self._settle(-self._sign, improving=False)
        return self._bound(-self._sign, self._policy[self._recurrent])

    def _margin_spans(self, slack: float) -> np.ndarray:
        """The time for which each choice gets a margin: its duration, or a little of a typical one if it has none."""
        duration, timed = self._equations.duration, self._timed
        if not slack:
            return duration
        return np.where(timed, duration, slack * int(timed.sum()) / (1 / duration[timed]).sum())

    def _allowance(self) -> np.ndarray:
        """The margin for a unit of time, in each component."""
        return self._share * (self._gain * 0 + 1 if self._task.absolute else abs(self._gain))

    def _measure(self) -> tuple[np.ndarray, np.ndarray]:
        numbers = self._arithmetic
        return numbers.run(measure)(self._equations, self._gain, self._bias, numbers.rounding, numbers.underflow)

    def _improve(self, bonus: np.ndarray) -> bool:
        """Switch to the choices whose surplus and bonus make them better, if there are any."""
        before, run = self._policy.copy(), self._arithmetic.run(improve)
        won = run(self._equations, self._gain, self._bias, self._sign, bonus, self._policy, _ITERATIONS)
        if changed := bool((before != self._policy).any()):
            self._adopt(won)
        return changed

    def _restricted(self, part: Mask) -> Chain:
        return chain_of(self._equations, self._policy, part, self._recurrent, len(self._gain))

    def _adopt(self, won: np.ndarray) -> None:
        """Make the chain of a policy that has just changed."""
        merit = np.unique(won, return_inverse=True)[1] if won.dtype == object else won
        everywhere = np.ones(len(self._policy), np.bool_)
        self._recurrent = make_unichain(self._group, self._policy, merit) if self._has_choices else everywhere
        self._chain = chain = self._restricted(everywhere)
        self._policies[hash(self._policy.tobytes())] += 1
        self._bias = self._bias - take(self._bias[chain.states[chain.reference]], self._group.component)
        if self._methods[0].is_direct:
            self._restart()

    def _restart(self) -> None:
        self._gain, self._bias = self._arithmetic.zeros(len(self._gain)), self._arithmetic.zeros(len(self._bias))
        if not self._methods[0].is_direct:  # an iteration needs to know the size of the margins
            chain, reward = self._chain, take(self._equations.reward, self._chain.choices)
            self._gain += (chain.visits * reward).sum() / ((chain.visits * chain.duration).sum() or 1)

    def _is_wandering(self) -> bool:
        """Rounding errors can lead policies in a circle."""
        return self._arithmetic.bits is not None and (
            len(self._policies) > _MOST_POLICIES or max(self._policies.values()) > _MOST_RETURNS
        )

    def _settle(self, sign: int, improving: bool) -> bool:
        """Bring the chain's perturbed surpluses within a quarter margin of 0, and all others below half a margin."""
        evaluated, least, stalls = False, math.inf, 0
        while self._methods and not self._task.stop[0] and not self._is_wandering():
            surplus, error = self._measure()
            margin = 4 * error + take(self._allowance(), self._component) * self._spans
            own = take(margin, self._chain.choices)
            residual = take(surplus, self._chain.choices) + sign * own
            size = abs(residual)
            worst = size[~(4 * size <= own)].max(initial=0)
            if improving and (evaluated or worst == 0) and worst < math.inf:
                bonus = margin / 2 - 2 * worst
                if (sign * surplus + bonus > 0).any() and self._improve(bonus):
                    evaluated, least, stalls = False, math.inf, 0
                    continue
            if worst == 0:
                return True
            least, stalls = (worst, stalls) if worst < least / 2 else (least, stalls + 1)
            tolerance = np.maximum(own / 6, worst * (_ROUGH if improving else _FINE))
            helping = stalls <= _MOST_STALLS and worst < math.inf
            if not helping and self._methods[0].is_direct:
                return False
            evaluated = helping and self._correct(sign, residual, tolerance)
            if not evaluated and not self._task.stop[0]:
                self._methods.pop(0)
                least, stalls = math.inf, 0
                if self._methods:
                    self._restart()
        return False

    def _correct(self, sign: int, residual: np.ndarray, tolerance: np.ndarray) -> bool:
        task, bits, method = self._task, self._arithmetic.bits, self._methods[0]
        phase = f"policy {len(self._policies)} on" if self._has_choices else "solving"
        phase += f" {len(residual):,} states " + ("exactly" if bits is None else f"with {bits} bits")
        task.progress(phase)

        def report(excess: float) -> None:
            task.progress(f"{phase}, {max(math.log10(excess or 1), 0):.1f} digits to go")

        correction: Correction | None
        if method.is_direct:
            correction = eliminate(self._chain, residual, method is Method.CHEAP_ELIMINATION, task.stop)
        else:
            patience = _PATIENCE * (50 if method is Method.PATIENT_ITERATION else 1)
            correction = iterate(self._chain, residual, tolerance, patience, task.stop, report)
        if correction is None:
            return False
        allowance = self._allowance()
        self._gain = self._gain + correction[0]
        self._gain += sign * (self._allowance() - allowance)
        self._bias[self._chain.states] += correction[1]
        return True

    def _bound(self, sign: int, witness: Indices | None) -> Bound:
        """Any bias proves a gain: the extreme surplus per unit of time, provided that no immediate choice has one."""
        surplus, error = self._measure()
        excess, relevant = sign * surplus + error, np.full(len(surplus), witness is None)
        if witness is not None:
            relevant[witness] = True
        valid = np.ones(len(self._gain), np.bool_)
        valid[self._component[relevant & ~np.where(self._timed, abs(excess) < math.inf, excess <= 0)]] = False
        timed = members(relevant & self._timed)
        rates = take(excess + error, timed) / take(self._equations.duration, timed)
        shift = np.maximum.reduceat(rates, np.searchsorted(self._component[timed], np.arange(len(valid))))
        gain = self._gain + sign * shift
        return Bound(sign > 0, gain, valid & (abs(gain) < math.inf), self._bias.copy(), witness)
