"""Bounds on the gain of each maximal end component, which only ever tighten, and the biases that prove them."""

import math
from collections.abc import Iterator

import gmpy2
import numpy as np
from gmpy2 import mpq

from ...checker.longrun_arithmetic import Earnings
from ...core.arrays import Indices, Mask, members, offsets
from ...core.model import Model
from ...core.numbers import Number, Rationals, Values
from ..end_components import end_components
from ..graph import gather
from .equations import DOUBLE_BITS, Arithmetic, Equations, Group, take
from .policy import LARGE, Bound, PolicyIteration, Task, is_iterated
from .restarts import improve_with_restarts
from .selection import select_rows, spans
from .structure import Structure

_SLACKS = (0.125, 1e-5, 0)
"""The margin of an immediate choice, as a share of a timed one's. Iteration is faster with more, but the margins of
many immediate choices in a row add up."""


class Side:
    """One bound for each component, and a bias that is a double or, where it is `precise`, a rational."""

    def __init__(self, gain: np.ndarray, states: int) -> None:
        self.gain = gain
        self._doubles = np.zeros(states)
        self._precise: np.ndarray | None = None

    def set_bias(self, states: Indices, bias: np.ndarray) -> None:
        if bias.dtype != object:
            self._doubles[states] = bias
        elif self._precise is None:
            self._precise = np.full(len(self._doubles), None, dtype=object)
        if self._precise is not None:
            self._precise[states] = [mpq(number) for number in bias] if bias.dtype == object else None

    @property
    def bias(self) -> Values:
        if self._precise is None:
            return Values(self._doubles.copy())
        listed = np.array([number is not None for number in self._precise])
        numbers, index = Rationals.of(self._precise[listed]), np.full(len(listed), -1, np.int32)
        index[listed] = numbers.index
        return Values(self._doubles.copy(), index, numbers.table)


class Gains:
    """The bound that speaks of some choice is met by the `witness` choices, which form end components of their own."""

    def __init__(self, structure: Structure, reward: Rationals, maximize: bool, policy: Indices | None = None) -> None:
        """It may start from the `policy` that another reward has left."""
        self._structure, self._maximize = structure, maximize
        model = structure.model
        self._earnings = Earnings.of(model, reward)
        self.policy = (
            np.zeros(model.states, np.int32) if policy is None else policy
        )  # counts the choices inside a component
        self._place = np.empty(model.states, np.int32)
        self.witness = structure.inside.copy()
        self.lower, self.upper = (Side(gain, model.states) for gain in self._from_rates())

    def _from_rates(self) -> tuple[np.ndarray, np.ndarray]:
        """With a bias of 0, a gain lies between the least and the greatest rate of reward.

        It is the better of the two if the choices that earn just that rate form an end component.
        """
        structure, earnings, model = self._structure, self._earnings, self._structure.model
        rates, grade = np.unique(np.array([*earnings.rate.table, math.inf], dtype=object), return_inverse=True)
        grade, paid = gather(grade, earnings.rate.index), earnings.reward.where(bool)
        grade[paid & ~earnings.timed] = len(rates) - 1
        component, graded = gather(structure.component, model.owner), earnings.timed | paid
        least, most = np.full(structure.components, len(rates) - 1), np.zeros(structure.components, np.int64)
        counted = np.flatnonzero(structure.inside & graded)
        np.minimum.at(least, component[counted], grade[counted])
        np.maximum.at(most, component[counted], grade[counted])
        if model.choices > model.states:
            best = most if self._maximize else least
            usable = structure.inside & (least < most)[component] & (~graded | (grade == best[component]))
            core = end_components(structure.graph, usable & (grade < len(rates) - 1))[1]
            attained = structure.components_of(core)
            least[attained] = most[attained] = best[attained]
            self.witness &= core | ~attained[component]
        return rates[least], rates[most]

    def too_wide(self, width: Number, absolute: bool, components: Indices | slice = slice(None)) -> Mask:
        lower, upper = self.lower.gain[components], self.upper.gain[components]
        return upper > lower + (width if absolute else lower * width)

    def tighten(self, arithmetic: Arithmetic, task: Task) -> None:
        """Work on the components whose bounds are too wide."""
        model, earnings, wide = self._structure.model, self._earnings, self.too_wide(task.width, task.absolute)
        numbers = model.probability, earnings.reward, earnings.duration
        if not wide.any() or not all(map(arithmetic.holds, numbers)):
            return
        with gmpy2.context(precision=arithmetic.bits or DOUBLE_BITS), np.errstate(all="ignore"):
            probabilities, rewards, durations = map(arithmetic.table, numbers)
            for group in self._groups(wide):
                if task.stop[0]:
                    return
                equations = Equations(
                    group.model.first_choice,
                    group.model.first_transition,
                    group.model.successor,
                    group.component,
                    take(probabilities, group.model.probability.index),
                    take(rewards, earnings.reward.index[group.choices]),
                    take(durations, earnings.duration.index[group.choices]),
                )
                self._solve(group, equations, arithmetic, task)

    def _solve(self, group: Group, equations: Equations, arithmetic: Arithmetic, task: Task) -> None:
        first = group.model.first_choice[:-1]
        policy = first + self.policy[group.states]
        may_restart = arithmetic.is_native and len(group.components) == 1 and group.model.choices > group.model.states
        has_slack = is_iterated(group, arithmetic) and not (equations.duration > 0).all()
        for slack in _SLACKS if has_slack else (0,):
            iteration = PolicyIteration(group, equations, arithmetic, task, policy, slack)
            settled = iteration.optimize()
            if not settled and may_restart and not task.stop[0]:
                improve_with_restarts(group, equations, task, policy)
                iteration = PolicyIteration(group, equations, arithmetic, task, policy, slack)
                settled = iteration.optimize()
            if task.stop[0] and not arithmetic.is_native:
                return  # half-way bounds in such numbers would take too long to find and to check
            self._keep(group, iteration.bound_for_every_choice())
            self._keep(group, iteration.bound_for_some_choice(settled))
            if not settled or not self.too_wide(task.width, task.absolute, group.components).any():
                break
        self.policy[group.states] = policy - first

    def _keep(self, group: Group, bound: Bound) -> None:
        """Adopt a bound for the components in which it is tighter."""
        side = self.upper if bound.upper else self.lower
        known = side.gain[group.components]
        gain = known.copy()
        gain[bound.valid] = [mpq(number) for number in bound.gain[bound.valid].tolist()]
        tighter = gain < known if bound.upper else gain > known
        side.gain[group.components[tighter]] = gain[tighter]
        states = gather(tighter, group.component)
        side.set_bias(group.states[states], bound.bias[states])
        if bound.witness is not None:
            choices, witness = gather(states, group.model.owner), np.zeros(len(group.choices), np.bool_)
            witness[bound.witness] = True
            self.witness[group.choices[choices]] = witness[choices]

    def _groups(self, wanted: Mask) -> Iterator[Group]:
        """All small components together, then each large one."""
        component = self._structure.component
        states = members(self._structure.states_in(wanted))
        sizes = np.bincount(component[states], minlength=len(wanted))
        states, first = states[np.argsort(component[states], kind="stable")], offsets(sizes)
        small = members(wanted & (sizes <= LARGE))
        for components in (small, *members(sizes > LARGE).reshape(-1, 1)):
            if len(components):
                place = np.repeat(np.arange(len(components), dtype=np.int32), sizes[components])
                yield self._group(components, states[spans(first, components)], place)

    def _group(self, components: Indices, states: Indices, component: Indices) -> Group:
        model = self._structure.model
        if self._structure.is_communicating:
            return Group(model, component, components, states, np.arange(model.choices, dtype=np.int32))
        choices = spans(model.first_choice, states)
        choices = choices[self._structure.inside[choices]]
        self._place[states] = np.arange(len(states), dtype=np.int32)
        first, successor, origin = select_rows(model.first_transition, model.successor, choices, self._place, True)
        first_choice = offsets(np.bincount(self._place[model.owner[choices]]))
        part = Model(first_choice, first, successor, model.probability.take(origin))
        return Group(part, component, components, states, choices)
