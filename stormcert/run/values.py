"""`result.values`: what the checker has derived at each state."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..checker.formulas.evaluation import Evaluation
from ..checker.formulas.measures import bounded, mapped
from ..checker.formulas.vectors import Known, Truth
from ..core.arrays import Doubles, Indices, Mask, freeze, mask_of, members
from ..core.decimals import interval_text
from ..core.errors import InputError
from ..core.numbers import public_number
from ..core.options import Options
from ..core.tree import Measure
from .tables import SHORT, STOPPED, Displayed, States


def valued_node(evaluation: Evaluation) -> int:
    """A simple property's operator, even under a threshold; or what the last filter of a formula is applied to."""
    return 0 if evaluation.goal is not None else evaluation.nodes[evaluation.root].operands[0]


class Derived(NamedTuple):
    """The checker's evaluation of one node. `asked` are the states that were not passed over for being unreported."""

    known: Known
    asked: Mask

    @staticmethod
    def of(evaluation: Evaluation, place: int) -> "Derived":
        """An operator has the bounds that always hold wherever no certificate speaks of it."""
        known, node = evaluation.known[place], evaluation.nodes[place]
        if isinstance(node, Measure):
            always = mapped(bounded(node.query.kind, False, [], [], 1), node.affine)
            return Derived(known, (known.low != always.low) | (known.high != always.high))
        return Derived(known, evaluation.wanted[place])

    def sharp(self, options: Options) -> Mask:
        """The states with a verdict, or with bounds as narrow as asked."""
        if isinstance(self.known, Truth):
            return ~self.known.open
        wide = self.known.wider(options.epsilon, options.absolute, np.ones_like(self.asked))
        return ~mask_of(np.fromiter(wide, np.int32), len(self.asked))


@dataclass(frozen=True)
class Value:
    """Exact bounds on a number, or the verdict on a condition."""

    state: int
    lower: Fraction | float | None
    upper: Fraction | float | None
    holds: bool | None = None


class Values(Displayed):
    """Certified bounds by state. A state of which the checker has shown nothing has NaN, and no row in a table."""

    def __init__(self, title: str, derived: Derived, states: States, options: Options) -> None:
        self._title, self._derived, self._states, self._options = title, derived, states, options

    @cached_property
    def _vouched(self) -> Mask:
        known, asked = self._derived
        if isinstance(known, Truth):
            return ~known.open
        return ~np.isnan(known.low) & (asked if asked.all() else asked | self._derived.sharp(self._options))

    @cached_property
    def _shown(self) -> Indices:
        return members(self._vouched)

    def _end(self, upper: bool) -> Doubles:
        known = self._derived.known
        ends = known.sure if isinstance(known, Truth) else known.high if upper else known.low
        freeze(shown := np.where(self._vouched, ends, np.nan))
        return shown

    @cached_property
    def lower(self) -> Doubles:
        """For each state, rounded down. A condition is 1 where it holds, and 0 where it does not."""
        return self._end(upper=False)

    @cached_property
    def upper(self) -> Doubles:
        """For each state, rounded up."""
        return self._end(upper=True)

    def _value(self, state: int) -> Value:
        if isinstance(known := self._derived.known, Truth):
            return Value(state, None, None, known.at(state))
        interval = known.at(state)
        assert interval is not None
        return Value(state, public_number(interval.lower), public_number(interval.upper))

    def at(self, state: int | None = None, /, **variables: Any) -> Value:
        """The value at the state with this number, or with these values of the variables."""
        if not self._vouched[found := self._states.find(state, variables)]:
            where = self._states.names.state(found)
            raise InputError(f"nothing is certified at {where}; values=True asks for every state")
        return self._value(found)

    def _columns(self, states: Indices) -> list[tuple[str, Any]]:
        if isinstance(known := self._derived.known, Truth):
            return [("holds", known.sure[states])]
        return [("lower", self.lower[states]), ("upper", self.upper[states])]

    def to_pandas(self) -> Any:
        """A row for each state that has a value, with the variables, and `lower` and `upper` or else `holds`."""
        return self._states.frame(self._shown, self._columns(self._shown))

    def _table(self, states: Indices, reserved: Iterable[str]) -> dict[str, Any]:
        return self._states.table(states, self._columns(states), reserved)

    def _display(self) -> tuple[str, list[list[str]], list[str]]:
        states, remarks = self._shown, [STOPPED] * self._states.stopped
        values = map(self._value, states[:SHORT].tolist())
        texts = [interval_text(v.lower, v.upper) if v.holds is None else v.holds for v in values]
        if lacking := len(self._vouched) - len(states):
            remarks.insert(0, f"nothing is certified at {lacking:,} more states; values=True asks for every state")
        if len(states) > SHORT:
            remarks.insert(0, f"... and {len(states) - SHORT:,} more; to_pandas() has them all")
        return f"{self._title}: certified values", self._states.cells(states[:SHORT], [("value", texts)]), remarks
