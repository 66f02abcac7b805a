"""A question about a path formula as one about the product of the model with an automaton."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...core.arrays import Indices, Mask, freeze
from ...core.certificate import Query
from ...core.direction import MAX
from ...core.kinds import Kind
from ...core.ltl import Monitor, ParityAutomaton, PathFormula, require_size
from ...core.model import Model
from ...core.numbers import Rationals
from ..product import Automaton, Memory, Product, Stop, product
from .progression import progression


class Alphabet(NamedTuple):
    """The `letter` of each state, and a row of `letters` for each, with the truth value of each atom."""

    letter: Indices
    letters: Mask


_alphabets: WeakKeyDictionary[PathFormula, Alphabet] = WeakKeyDictionary()


def alphabet(path: PathFormula, states: int) -> Alphabet:
    """The combinations of atoms that occur, in lexicographic order, false first."""
    if path not in _alphabets or len(_alphabets[path].letter) != states:
        freeze(path)
        freeze(found := _alphabet(path, states))
        _alphabets[path] = found
    return _alphabets[path]


def _alphabet(path: PathFormula, states: int) -> Alphabet:
    letter, count = np.zeros(states, np.int32), 1
    for atom in path.atoms:
        split, present = 2 * letter.astype(np.int64) + atom, np.zeros(2 * count, np.bool_)
        present[split] = True
        letter, count = (np.cumsum(present, dtype=np.int32) - 1)[split], int(present.sum())
    example = np.empty(count, np.int64)
    example[letter] = np.arange(states)
    return Alphabet(letter, np.array([atom[example] for atom in path.atoms], np.bool_).reshape(-1, count).T)


def formula_letters(path: PathFormula, states: int) -> Mask:
    """The letters that the formula speaks of, which an automaton for it reads."""
    return alphabet(path, states).letters if path.monitor is None else path.monitor.letters


def _behind(monitor: Monitor, automaton: ParityAutomaton, letters: Mask) -> ParityAutomaton:
    """The automaton reads what the monitor emits. Their pair `(m, q)` is the state `m * size + q`."""
    size, valuations = len(automaton.table), letters @ (1 << np.arange(letters.shape[1]))
    require_size(len(monitor.table) * size, len(letters))
    entered = automaton.table[:, monitor.output[:, valuations]] + size * monitor.table[:, valuations]
    table = entered.swapaxes(0, 1).reshape(-1, len(letters))
    return ParityAutomaton(table, np.tile(automaton.priority, len(monitor.table)))


def on_states(path: PathFormula, automaton: ParityAutomaton, states: int) -> tuple[Automaton, Indices]:
    """An automaton for the formula as a part of a product's memory, and the priority of each of its states."""
    letter, letters = alphabet(path, states)
    if path.monitor is not None:
        automaton = _behind(path.monitor, automaton, letters)
    return Automaton(automaton.table, letter), automaton.priority


def _branches(model: Model) -> Model:
    """The model in which each transition is a choice of its own."""
    first, each = model.first_transition[model.first_choice], np.arange(model.transitions + 1, dtype=np.int32)
    return Model(first, each, model.successor, Rationals.constant(1, model.transitions))


def first_sink(table: Indices) -> int:
    """The states from this one on are never left."""
    return int(np.flatnonzero((table != np.arange(len(table))[:, None]).any(axis=1)).max(initial=-1)) + 1


class Unfolding(NamedTuple):
    """At the start states' pairs, the `query` on the product has the value of the one that was unfolded."""

    product: Product
    query: Query


_unfolded: WeakKeyDictionary[Query, tuple[ParityAutomaton | None, Indices, Unfolding]] = WeakKeyDictionary()


def preview(
    model: Model, query: Query, automaton: ParityAutomaton | None, starts: Indices, poll: Callable[[], object]
) -> Unfolding:
    """`unfold` for a solver. All is made read-only, and kept for the checker's next call with the same arguments."""
    freeze((model, query, automaton, starts))
    freeze(found := unfold(model, query, automaton, starts, poll))
    _unfolded[query] = automaton, starts, found
    return found


def unfold(
    model: Model,
    query: Query,
    automaton: ParityAutomaton | None,
    starts: Indices,
    poll: Callable[[], object] = lambda: None,
) -> Unfolding:
    """For an automaton that is right for the query's formula. A reward takes none, since progression defines it.

    A pair stops where the automaton is in one of the sinks that end its list of states, except that `E` goes on, to
    have a lasso. If only those sinks accept, the probability is that of reaching them.
    """
    assert query.path is not None
    kept = _unfolded.pop(query, None)
    if kept and kept[0] is automaton and np.array_equal(kept[1], starts) and kept[2].product.base is model:
        return kept[2]
    if automaton is None:
        automaton = progression(query.path.formula, formula_letters(query.path, model.states), poll)
    reader, priority = on_states(query.path, automaton, model.states)
    exists, sinks = query.kind is Kind.LTL_EXISTS, first_sink(reader.table)
    stops = [] if exists else [Stop(np.ones(model.states, np.bool_), [sinks])]
    pairs = product(_branches(model) if exists else model, Memory(automata=(reader,)), starts, stops, poll)
    direction, own = MAX if exists else query.direction, priority[pairs.remembered(0)]
    if direction.opponent is not None:
        direction = replace(direction, opponent=pairs.lift(direction.opponent))
    if query.reward is not None:
        return Unfolding(pairs, Query(Kind.REWARD, direction, own % 2 == 0, reward=pairs.lift_rewards(query.reward)))
    if not exists and (priority[:sinks] % 2 == 1).all():
        return Unfolding(pairs, Query(Kind.PROBABILITY, direction, own % 2 == 0))
    return Unfolding(pairs, Query(Kind.PARITY, direction, np.zeros(len(own), np.bool_), priority=own))
