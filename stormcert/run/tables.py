"""What values and strategies share: finding a state by its variables, and showing rows as text, HTML or a DataFrame."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..builders.names import TRUTHS, Column, Names
from ..core.arrays import Indices, members
from ..core.errors import InputError
from ..core.text import assignments, plain
from ..language.scope import unknown

SHORT = 20
"""The most rows that are displayed."""

STOPPED = "exploring stopped where the property is decided, so any states beyond are missing; values=True includes them"


def _having(column: Column, states: Indices, value: Any) -> np.ndarray:
    if isinstance(value, str):
        value = column.words.index(value) if value in column.words else None
    return np.asarray(column.values(states) == value) if np.ndim(value) == 0 else np.zeros(len(states), np.bool_)


@dataclass(frozen=True, eq=False)
class States:
    """A built model's states. If it is `stopped`, it was explored only up to where the property is decided."""

    names: Names
    stopped: bool = False

    def find(self, number: int | None, variables: Mapping[str, Any]) -> int:
        """The one state that has these values of some variables, and this number if one is given."""
        columns, states = {c.name: c for c in self.names.columns}, np.arange(self.names.model.states, dtype=np.int32)
        wanted = " and ".join(
            filter(None, [f"the number {number}" * (number is not None), assignments(dict(variables))])
        )
        states = states if number is None else members(states == number)
        for name, value in variables.items():
            if not columns:
                raise InputError("no variables are known here; give a state's number, or ask for values=True")
            if name not in columns:
                raise unknown("variable", name, columns)
            states = states[_having(columns[name], states, value)]
        if not len(states):
            raise InputError(f"no reachable state has {wanted}" if not self.stopped else f"{wanted}: {STOPPED}")
        if len(states) > 1:
            rest = [name for name, column in columns.items() if len(np.unique(column.values(states))) > 1]
            raise InputError(f"{len(states)} states have {wanted or 'that'}; give {', '.join(rest) or 'a number'} too")
        return int(states[0])

    def variables(self, states: Indices) -> list[tuple[str, Any]]:
        """Each variable's name, and its values at some states."""

        def values(column: Column) -> Any:
            found = column.values(states)
            if column.words == TRUTHS:
                return found.astype(np.bool_)
            return column.plain(states) if column.words or found.dtype == object else found.astype(np.int64)

        return [(column.name, values(column)) for column in self.names.columns]

    def table(self, states: Indices, own: Sequence[tuple[str, Any]], reserved: Iterable[str] = ()) -> dict[str, Any]:
        """The variables and then some more columns. A variable whose name is taken gets `variable` in front."""
        taken = {*dict(own), *reserved}
        return {f"variable {name}" if name in taken else name: v for name, v in self.variables(states)} | dict(own)

    def frame(self, states: Indices, own: Sequence[tuple[str, Any]]) -> Any:
        try:
            import pandas
        except ImportError:
            raise InputError("this needs pandas: pip install 'stormcert[pandas]'") from None
        table = self.table(states, own)
        return pandas.DataFrame(table, index=pandas.Index(states, name=None if "state" in table else "state"))

    def cells(self, states: Indices, own: Sequence[tuple[str, Any]]) -> list[list[str]]:
        """The headings, and then a row for each state."""
        table = self.table(states, own if self.names.columns else [("state", states), *own])
        return [list(table), *([cell_text(value) for value in row] for row in zip(*table.values(), strict=True))]


def cell_text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool | np.bool_) else str(value)


def as_text(title: str, rows: Sequence[Sequence[str]], remarks: Iterable[str] = ()) -> str:
    rows = [list(map(plain, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "\n".join([plain(title), *lines, *(f"  {plain(remark)}" for remark in remarks)])


def as_html(title: str, rows: Sequence[Sequence[str]], remarks: Iterable[str] = ()) -> str:
    """The classes keep a notebook from taking a user's `$` for mathematics."""
    import html

    def tagged(tag: str, text: str) -> str:
        return f"<{tag}>{html.escape(plain(text))}</{tag}>"

    lines = ["".join(tagged("td" if number else "th", cell) for cell in row) for number, row in enumerate(rows)]
    table = f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"
    parts = tagged("b", title), table, *(tagged("p", remark) for remark in remarks)
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


class Displayed:
    """Shown as a title, the first rows of a table, and remarks."""

    def _display(self) -> tuple[str, list[list[str]], list[str]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(*self._display())

    def _repr_html_(self) -> str:
        return as_html(*self._display())
