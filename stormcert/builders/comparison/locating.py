"""Where two models differ, and what Storm has there."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ...core.arrays import Indices
from ...core.numbers import Number
from ...core.text import shortened
from ...language.operations import excerpt
from ..interface import Built
from .colours import Colours, Layers, backward, forward, tint
from .painting import Painted, double, number_pairs, painted, palettes

_SHOWN = 3


class Difference(NamedTuple):
    """`suspects` are our states that Storm does not have alike, the nearest to the initial ones first.

    `strangers` are Storm's initial states that are not ours. `text` describes the first difference.
    """

    suspects: Indices
    strangers: Indices
    text: str


def _keys(built: Built, side: Painted, variables: list[str]) -> Colours:
    """What tells a state from the others: its variables' values or, without those, the paths to it."""
    if not variables:
        forward(side.graph, side.initial, keys := side.colours.copy())
        return keys
    keys, states = np.zeros(built.model.states, np.int64), np.arange(built.model.states, dtype=np.int32)
    for column in built.names.columns:
        if column.name in variables:
            tint(keys, column.values(states).astype(np.int64), states)
    return keys


def _signatures(side: Painted, keys: Colours, by_variables: bool) -> Colours:
    """A state's key and first colour, with its choices and their successors."""
    states = np.arange(len(keys), dtype=np.int32)
    signatures = (keys if by_variables else side.colours).copy()
    backward(side.graph, Layers(states, np.array([len(keys)], np.int32)), signatures)
    tint(signatures, keys + side.colours, states)
    return signatures


def _number(value: Number) -> str:
    return f"{double(value):.10g}"


def _choice(built: Built, choice: int) -> str:
    model = built.model
    row = range(model.first_transition[choice], model.first_transition[choice + 1])
    parts = [f"{_number(model.probability[t])} to {built.names.state(model.successor[t])}" for t in row[:_SHOWN]]
    return " and ".join(parts) + f" and {len(row) - _SHOWN} more" * (len(row) > _SHOWN)


def _rows(side: Painted, keys: Colours, state: int) -> dict[int, frozenset]:
    graph, rows = side.graph, {}
    for choice in range(graph.first_choice[state], graph.first_choice[state + 1]):
        row = slice(*graph.first_transition[choice : choice + 2])
        pairs = zip(keys[graph.successor[row]].tolist(), graph.palette[graph.probability[row]].tolist(), strict=True)
        rows[choice] = frozenset(pairs)
    return rows


class _Pair:
    """Our model is number 0, and Storm's number 1."""

    def __init__(self, ours: Built, theirs: Built, tolerance: float) -> None:
        self._built, self._tolerance = (ours, theirs), tolerance
        self._sides = painted(ours, theirs, tolerance)
        variables = [column.name for column in theirs.names.columns]
        self._keys = [_keys(built, side, variables) for built, side in zip(self._built, self._sides, strict=True)]
        self._by_variables = bool(variables)

    def difference(self) -> Difference:
        (ours, theirs), (own, other), keys = self._built, self._sides, self._keys
        signatures = [_signatures(side, key, self._by_variables) for side, key in zip(self._sides, keys, strict=True)]
        suspects = np.flatnonzero(~np.isin(signatures[0], signatures[1])).astype(np.int32)
        strangers = other.initial[~np.isin(keys[1][other.initial], keys[0][own.initial])]
        text = f"Storm's has {theirs.model.states:,} states, and the model {ours.model.states:,}"
        if len(strangers):
            text = f"Storm's starts in {theirs.names.state(strangers[0])}"
        elif len(suspects):
            twins = np.flatnonzero(keys[1] == keys[0][suspects[0]])
            instead = self._instead(int(suspects[0]), int(twins[0])) if len(twins) else "does not reach it"
            text = f"in {shortened(ours.names.state(suspects[0]))}, Storm {instead}"
        return Difference(suspects, strangers, text)

    def _instead(self, state: int, twin: int) -> str:
        ours, theirs = self._built
        rows = [_rows(*parts) for parts in zip(self._sides, self._keys, (state, twin), strict=True)]
        for condition, mask in ours.sets.items():
            if (found := theirs.sets[condition][twin]) != mask[state]:
                return f"finds {excerpt(condition)} {'true' if found else 'false'}"
        counts = [Counter(own.values()) for own in rows]
        right, wrong = ([c for c, row in rows[k].items() if counts[k][row] > counts[1 - k][row]] for k in (0, 1))
        if wrong and right:
            return f"goes with {_choice(theirs, wrong[0])}, instead of {_choice(ours, right[0])}"
        if wrong or right:
            return f"also goes with {_choice(theirs, wrong[0])}" if wrong else f"lacks {_choice(ours, right[0])}"
        for what, of_choices, *numbers in number_pairs(ours, theirs):
            places = [list(own) for own in rows] if of_choices else [[state], [twin]]
            colours = palettes(numbers[0], numbers[1], self._tolerance)
            if len({tuple(np.sort(colours[k][numbers[k].index[places[k]]])) for k in (0, 1)}) > 1:
                own, other = (", ".join(_number(numbers[k][at]) for at in places[k][:_SHOWN]) for k in (0, 1))
                return f"has the {what} {other} instead of {own}"
        return "goes on differently"


def locate(ours: Built, theirs: Built, tolerance: float) -> Difference:
    """Where the models differ. The answer is exact if Storm's model has its variables' values."""
    return _Pair(ours, theirs, tolerance).difference()
