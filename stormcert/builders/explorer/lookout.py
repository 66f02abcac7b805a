"""Watching a breadth-first search for a reason not to build the whole model."""

import itertools
from collections.abc import Iterable

import numpy as np

from ...core.arrays import Indices
from ...core.errors import MemoryLimitError, StormcertError, TimeLimitError
from ...core.extent import Extent
from ...language.expressions import INT, Variable
from ...language.initial import Table
from ...language.interpreter import Interpreter, Observables, State
from ...language.network import Network
from ...runtime.kernel import kernel
from ...runtime.limits import Limits
from .layout import MASK, Layout
from .room import MAX_STATES
from .search import EXPANDED, FOUND, Space

SMALL = 100_000
"""A model of up to so many states is built whole, however few steps its properties take."""

PATIENCE = (1 << 20, 1 << 16), (1 << 26, 1 << 22)
"""At each level of patience: the states, or the values of a variable that still grows, from which it runs out."""

FIRST_LOOK = 1 << 17

_SAMPLE, _PROBES = 1 << 16, 32
_LEVELS, _START, _END = range(3)


class DeepEnough(Exception):
    """All states within the depth that is needed have been expanded."""


class KeepsGrowingError(MemoryLimitError):
    """The model looks infinite."""


@kernel
def _pass_levels(
    first_choice: Indices, first_transition: Indices, successor: Indices, expanded: int, depth: int, at: Table
) -> None:
    """`at` counts the levels that have been expanded, up to the one at `depth`, and has the next one's states."""
    while at[_LEVELS] <= depth and at[_START] < at[_END] <= expanded:
        end = at[_END]
        for transition in range(first_transition[first_choice[at[_START]]], first_transition[first_choice[at[_END]]]):
            end = max(end, successor[transition] + 1)
        at[_LEVELS], at[_START], at[_END] = at[_LEVELS] + 1, at[_END], end


def _goes_on(network: Network, variable: Variable, states: Iterable[State]) -> bool:
    """Whether it would still move outward from one of some states, were it too far out for any model that fits."""
    interpreter, index = Interpreter(network, Observables(), True, lambda work: None), variable.index
    for state, sign in itertools.product(states, (1, -1)):
        if (state[index] - (network.start[index] or 0)) * sign <= 0:
            continue
        far = state[index] + sign * MAX_STATES // 2
        try:
            choices = interpreter.behaviour((*state[:index], far, *state[index + 1 :])).choices
        except StormcertError:
            return True
        if any((successor[index] - far) * sign > 0 for choice in choices for successor in choice.distribution):
            return True
    return False


def growing_variable(network: Network, layout: Layout, states: Table) -> tuple[str, int] | None:
    """One without a practical bound whose values have spread twice as more states were found, and how far."""
    sample = states[:: len(states) // _SAMPLE + 1]
    for variable in network.state_variables if len(sample) >= 16 else ():
        if variable.type == INT and layout.fields[variable.index, MASK] >= MAX_STATES // 2:
            values = layout.column(variable.index, sample)
            early, later, last = (int(np.ptp(values[: len(values) // share])) for share in (16, 4, 1))
            if early < later < last and _goes_on(network, variable, map(layout.unpack, sample[-_PROBES:])):
                return variable.name, last
    return None


def account(network: Network, layout: Layout, space: Space) -> str:
    """What is known of a model that is not finished."""
    found = int(space.counts[FOUND])
    growing = growing_variable(network, layout, space.states[:found])
    return f"{found:,} states were found" + (f", and the variable {growing[0]} keeps growing" if growing else "")


class Lookout:
    def __init__(self, network: Network, layout: Layout, initial: int, extent: Extent, limits: Limits) -> None:
        self._network, self._layout, self._extent, self._limits = network, layout, extent, limits
        self._levels = np.array([0, 0, initial], np.int64)
        self._half_time, self._next_look = limits.remaining() / 2, FIRST_LOOK

    def within_depth(self, space: Space) -> tuple[int, int] | None:
        """Once all are expanded: the number of states within the depth, and of those and their successors."""
        if (depth := self._extent.depth) > MAX_STATES:
            return None
        rows = space.first_choice, space.first_transition, space.successor
        _pass_levels(*rows, int(space.counts[EXPANDED]), int(depth), self._levels)
        levels, start, end = self._levels.tolist()
        return (start, end) if levels > depth and start < end else None

    def look(self, space: Space) -> None:
        """Raise if the search is not to go on. Cutting a model is not worth it unless most of it falls away."""
        found, patience = int(space.counts[FOUND]), self._extent.patience
        if found > SMALL and (needed := self.within_depth(space)) is not None and found > 2 * needed[0]:
            raise DeepEnough
        if patience is not None and found > SMALL and self._limits.remaining() < self._half_time:
            raise TimeLimitError("the whole model was not built in half of the time")
        if patience is not None and patience < len(PATIENCE) and found >= self._next_look:
            self._next_look, (states, values) = 2 * found, PATIENCE[patience]
            self._next_look = min(self._next_look, states) if found < states else self._next_look
            growing = found < 4 * states and growing_variable(self._network, self._layout, space.states[:found])
            if growing and (found >= states or growing[1] >= values):
                raise KeepsGrowingError("the model looks infinite")
