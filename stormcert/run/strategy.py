"""`result.strategy`: the strategy of an accepted certificate, in the model's own terms."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from gmpy2 import mpq

from ..core.errors import InputError, UnsupportedError
from ..core.numbers import public_number
from ..core.problem import Recipe
from ..stored.decisions import MISSING, Decisions, Remembered
from .models import Model
from .tables import SHORT, Displayed, States, as_text

if TYPE_CHECKING:
    from ..builders.interface import Watch
    from ..language.sheet import Sheet


@dataclass(frozen=True)
class Decision:
    """`choice` numbers the state's choices from 0. An `action` that is named by a number is that number.

    In a game, the state belongs to the `player`. In an interval model, `nature` has the probability that nature then
    gives to each successor, by its number.
    """

    state: int
    choice: int
    action: str | int
    player: str | None = field(default=None, repr=False)
    nature: dict[int, Fraction | float] | None = field(default=None, repr=False, hash=False)


def _amounts(column: Remembered, rows: np.ndarray) -> Any:
    counts = column.values[rows]
    if mpq(column.unit).denominator == 1 and column.unit * int(counts.max(initial=0)) < 2**63:
        return counts * int(column.unit)
    return [public_number(count * mpq(column.unit)) for count in counts.tolist()]


def _count(column: Remembered, amount: Any) -> int:
    """A float means its decimal. An amount that cannot occur gives a count that no row has."""
    try:
        count = mpq(Fraction(str(amount))) / column.unit
    except (ValueError, ZeroDivisionError):
        raise InputError(f"{column.name} should be a number, not {amount!r}") from None
    return min(int(count), np.iinfo(np.int64).max) if count >= 0 and count.denominator == 1 else MISSING


class Strategy(Displayed):
    """A choice for each state, which may depend on what is remembered, such as the steps left."""

    def __init__(self, title: str, rows: Callable[[], Decisions], states: States, recipe: Recipe) -> None:
        self._title, self._make_rows, self._states, self._recipe = title, rows, states, recipe

    @cached_property
    def _rows(self) -> Decisions:
        return self._make_rows()

    def _actions(self, rows: np.ndarray) -> list[str | int]:
        names = self._states.names.titles(self._rows.choice[rows], self._rows.state[rows])
        return [int(name) if name.isascii() and name.isdecimal() else name for name in names]

    def at(self, state: int | None = None, /, **values: Any) -> Decision:
        """The decision at the state with this number, or with these variables. Any memory is given by name too."""
        columns, variables = self._rows.columns, {column.name for column in self._states.names.columns}
        keywords = [f"memory_{column.name}" if column.name in variables else column.name for column in columns]
        if lacking := [keyword for keyword in keywords if keyword not in values]:
            raise InputError(f"this strategy has memory; give {', '.join(lacking)} too")
        counts = [np.array([_count(c, values.pop(keyword))]) for c, keyword in zip(columns, keywords, strict=True)]
        found = self._states.find(state, values)
        (row,) = self._rows.rows_at(np.array([found]), counts) if columns else np.flatnonzero(self._rows.state == found)
        if row == MISSING:
            where = self._states.names.state(found)
            raise InputError(f"the strategy has no choice at {where} with this memory: it cannot occur or matter")
        sides = {name: values[0] for name, values in self._sides(np.array([row]))}
        return Decision(found, int(self._rows.choice[row]), self._actions(np.array([row]))[0], **sides)

    def _sides(self, rows: np.ndarray) -> Iterator[tuple[str, list[Any]]]:
        if (players := self._states.names.model.players) is not None:
            yield "player", [players.names[player] for player in players.of_state[self._rows.state[rows]].tolist()]
        if (nature := self._rows.nature) is not None:
            yield "nature", [{state: public_number(p) for state, p in nature(row).items()} for row in rows.tolist()]

    def advance(self, automaton: int, state: int | None = None, /, **variables: Any) -> int:
        """For LTL: the automaton's state once the path has entered this state. It is 0 before the path's first."""
        if self._rows.memory is None or not self._rows.memory.automata:
            raise InputError("this strategy has no automaton")
        ((table, letter, _),) = self._rows.memory.automata
        if automaton not in range(len(table)):
            raise InputError(f"the automaton has the states 0 to {len(table) - 1}, and not {automaton!r}")
        return int(table[int(automaton), letter[self._states.find(state, variables)]])

    def _columns(self, rows: np.ndarray) -> list[tuple[str, Any]]:
        memory = [(column.name, _amounts(column, rows)) for column in self._rows.columns]
        return [*memory, ("choice", self._rows.choice[rows]), ("action", self._actions(rows)), *self._sides(rows)]

    def to_pandas(self) -> Any:
        """A row for each decision, with the variables, the memory, the choice and the action."""
        return self._states.frame(self._rows.state, self._columns(np.arange(len(self._rows.state))))

    def induced(self) -> Model:
        """The Markov chain of the whole model under this strategy, with the model's variables, labels and rewards."""
        from .induced import InducedBuilder

        recipe, names, rows = self._recipe, self._states.names, self._rows
        if rows.memory is None:
            raise UnsupportedError(
                "the chain of a strategy that counts outcomes' amounts, or for several objectives, is not supported"
            )

        def builder(sheet: "Sheet", watch: "Watch") -> InducedBuilder:
            return InducedBuilder(recipe(sheet, watch), names, rows, watch)

        return Model("the chain that a strategy induces", recipe=lambda normalize: builder)

    def to_stormpy(self, model: Any) -> Any:
        """A stormpy scheduler for a sparse stormpy model with the same states, which may have other numbers."""
        from .scheduler import scheduler_for

        if self._rows.columns:
            raise UnsupportedError("stormpy cannot be given a scheduler with memory; use to_pandas() or induced()")
        return scheduler_for(model, self._states, self._rows.choice)

    def _text(self, title: str, how: str) -> str:
        """Under another title, and saying `how` else to get the rest."""
        return as_text(*self._display(title, how))

    def _display(self, name: str = "", how: str = "to_pandas() has them all") -> tuple[str, list[list[str]], list[str]]:
        """Only the states that have something to choose."""
        model = self._states.names.model
        options = model.first_choice if self._rows.nature is None else model.first_transition[model.first_choice]
        rows, remarks = np.flatnonzero(np.diff(options)[self._rows.state] > 1), []
        shown = rows[:SHORT]
        if len(rows) > SHORT:
            remarks.append(f"... and {len(rows) - SHORT:,} more; {how}")
        if any(column.horizon is not None for column in self._rows.columns):
            remarks.append("a row holds with so many steps left or more, until its state's next row")
        if not len(rows):
            return f"{name or self._title}: the strategy has no choice to make", [], []
        columns = [column for column in self._columns(shown) if column[0] != "choice"]
        if self._rows.nature is not None:
            columns[-1] = "nature", [" ".join(f"{state}:{p}" for state, p in row.items()) for row in columns[-1][1]]
        title = f"{name or self._title}: the strategy, where there is a choice"
        return title, self._states.cells(self._rows.state[shown], columns), remarks
