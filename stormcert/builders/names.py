"""States and choices in the user's terms: variable values and action names."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Indices
from ..core.model import Model
from ..core.tree import Valuation

TRUTHS = ("false", "true")

_BLOCK = 1 << 14


class Column(NamedTuple):
    """A variable, and its values in some states. `words` are the names of its values, if they have any."""

    name: str
    values: Callable[[Indices], np.ndarray]
    words: Sequence[str] = ()

    @classmethod
    def of(cls, name: str, values: np.ndarray) -> "Column":
        """From its integer or truth value in every state."""
        return cls(name, values.__getitem__, TRUTHS if values.dtype == np.bool_ else ())

    def shown(self, states: Indices) -> list[str]:
        name, words = self.name, self.words
        return [f"{name}={words[v] if 0 <= v < len(words) else v}" for v in self.values(states).tolist()]

    def plain(self, states: Indices) -> list[bool | int | str]:
        """As JSON can hold them: truth values, integers, and text for the rest."""
        words = (False, True) if self.words == TRUTHS else self.words
        values = self.values(states).tolist()
        return [words[int(v)] if 0 <= v < len(words) else int(v) if v == int(v) else str(v) for v in values]


@dataclass(frozen=True, eq=False)
class Names:
    """`actions` gives the names of some choices, or empty ones. `ordered` says that the columns are as declared."""

    model: Model
    columns: Sequence[Column] = ()
    actions: Callable[[Indices], Sequence[str]] = lambda choices: [""] * len(choices)
    ordered: bool = False
    commands: Callable[[Indices], Sequence[str]] = lambda choices: [""] * len(choices)
    """Where in the source some choices come from, as far as that is known."""

    def _states(self, states: Indices) -> list[str]:
        if not self.columns:
            return [f"state {state}" for state in states.tolist()]
        return [", ".join(row) for row in zip(*(column.shown(states) for column in self.columns), strict=True)]

    def state(self, state: int) -> str:
        return f"state ({self._states(np.array([state]))[0]})" if self.columns else f"state {state}"

    def choice(self, choice: int) -> str:
        state, (action,) = int(self.model.owner[choice]), self.actions(np.array([choice]))
        name = f"action {action}" if action else f"choice {choice - self.model.first_choice[state]}"
        return f"{name} of {self.state(state)}"

    def in_order(self, states: Indices) -> Indices:
        """PRISM orders states by their variables' values, the first declared one first. Else they go by number."""
        if len(states) == 1 or not self.ordered or not self.columns:
            return states
        return states[np.lexsort([column.values(states) for column in reversed(self.columns)])]

    def valuations(self, states: Indices) -> list[Valuation]:
        columns = [(column.name, column.plain(states)) for column in self.columns]
        return [{name: values[row] for name, values in columns} for row in range(len(states))]

    def action_names(self, choices: Indices) -> list[str]:
        return list(self.actions(choices))

    def titles(self, strategy: Indices, states: Indices) -> list[str]:
        """Of a choice in each of some states: its action, or else its command, or else its number in the state."""
        choices = self.model.first_choice[states] + strategy
        titles = np.array(self.actions(choices), object)
        if (unnamed := titles == "").any():
            titles[unnamed] = self.commands(choices[unnamed])
        return [title or f"choice {local}" for title, local in zip(titles.tolist(), strategy.tolist(), strict=True)]

    def describe(self, strategy: Indices, states: Indices | None = None) -> Iterator[tuple[str, str]]:
        states = np.arange(self.model.states, dtype=np.int32) if states is None else states
        for start in range(0, len(states), _BLOCK):
            block = slice(start, start + _BLOCK)
            yield from zip(self._states(states[block]), self.titles(strategy[block], states[block]), strict=True)
