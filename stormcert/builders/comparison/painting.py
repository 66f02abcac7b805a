"""The first colours of two models: the same wherever their sets are, and their numbers within a tolerance."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from ...core.arrays import Doubles, Indices
from ...core.numbers import Number, Rationals, enclose
from ...language.expressions import DEADLOCK, INITIAL
from ...runtime.threads import both
from ..interface import Built
from .colours import Colours, Graph, tint

_NOISE = 1e-14
"""What rounding leaves of a difference such as `1 - p`, however small that is."""

_STRANGER = -1
_MASKS_AT_ONCE = 16


class Painted(NamedTuple):
    graph: Graph
    initial: Indices
    colours: Colours


def double(number: Number) -> float:
    try:
        return float(number)
    except OverflowError:
        return enclose(number)[number < 0]


def _doubles(numbers: Rationals) -> Doubles:
    try:
        return np.fromiter(map(float, numbers.table), np.float64, len(numbers.table))
    except OverflowError:
        return np.array(list(map(double, numbers.table)))


def palettes(ours: Rationals, theirs: Rationals, tolerance: float) -> tuple[Colours, Colours]:
    """A colour for each number of both tables. Ours share one if they are so close that rounding may swap them."""
    if not tolerance:
        places = {number: place for place, number in enumerate(ours.table)}
        exact = [np.array([places.get(n, _STRANGER) for n in side.table], np.int64) for side in (ours, theirs)]
        return exact[0], exact[1]
    own, other = _doubles(ours), _doubles(theirs)
    known = np.sort(own)
    groups = np.concatenate([[0], np.cumsum(np.diff(known) > 2 * tolerance * np.abs(known[1:]))])
    nearest = np.searchsorted(known[:-1] / 2 + known[1:] / 2, other)
    close = np.abs(known[nearest] - other) <= tolerance * np.abs(other) + _NOISE
    return groups[np.searchsorted(known, own)], np.where(close, groups[nearest], _STRANGER)


def _outside_deadlocks(built: Built, key: Hashable) -> Rationals | None:
    """Storm gives a deadlock no reward, whatever the model says."""
    state, deadlock = built.rewards[key].state, built.sets[DEADLOCK]
    if state is None or not deadlock.any():
        return state
    return Rationals((*state.table, mpq(0)), np.where(deadlock, np.int32(len(state.table)), state.index))


def number_pairs(ours: Built, theirs: Built) -> list[tuple[str, bool, Rationals, Rationals]]:
    """The numbers beside the probabilities: what they are, whether choices have them, and those of both models."""
    pairs = [("exit rate", False, ours.model.exit_rate, theirs.model.exit_rate)]
    for key, own in ours.rewards.items():
        pairs.append(("reward", False, _outside_deadlocks(ours, key), _outside_deadlocks(theirs, key)))
        pairs.append(("reward", True, own.action, theirs.rewards[key].action))

    def filled(numbers: Rationals | None, built: Built, of_choices: bool) -> Rationals:
        size = built.model.choices if of_choices else built.model.states
        return Rationals.constant(0, size) if numbers is None else numbers

    return [(what, kind, filled(a, ours, kind), filled(b, theirs, kind)) for what, kind, a, b in pairs if a or b]


def _painted(built: Built, conditions: list, palette: Colours) -> Painted:
    model = built.model
    colours = np.zeros(model.states, np.int64)
    for start in range(0, len(conditions), _MASKS_AT_ONCE):
        bits = np.zeros(model.states, np.int32)
        for condition in conditions[start : start + _MASKS_AT_ONCE]:
            bits += bits + built.sets[condition]
        tint(colours, np.arange(1 << _MASKS_AT_ONCE), bits)
    if model.players is not None and len(model.players.names) > 1:  # Storm gives a deadlock to any player, or none.
        known = (
            ~built.sets[DEADLOCK] & (model.players.of_state >= 0) & (model.players.of_state < len(model.players.names))
        )
        tint(colours, np.arange(len(model.players.names)), np.where(known, model.players.of_state, np.int32(0)))
    offsets, choices = (model.first_choice, model.first_transition), np.zeros(model.choices, np.int64)
    graph = Graph(*offsets, model.successor, model.probability.index, palette, choices)
    return Painted(graph, np.flatnonzero(built.sets[INITIAL]).astype(np.int32), colours)


def painted(ours: Built, theirs: Built, tolerance: float) -> tuple[Painted, Painted]:
    probabilities = palettes(ours.model.probability, theirs.model.probability, tolerance)
    others = [(of_choices, (a, b), palettes(a, b, tolerance)) for _, of_choices, a, b in number_pairs(ours, theirs)]

    def paint(built: Built, place: int) -> Painted:
        side = _painted(built, list(ours.sets), probabilities[place])
        for of_choices, numbers, colours in others:
            tint(side.graph.choice if of_choices else side.colours, colours[place], numbers[place].index)
        return side

    return both(lambda: paint(ours, 0), lambda: paint(theirs, 1))
