"""The Markov chain that a strategy makes of a model: its states are pairs of a state and the strategy's memory."""

from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np
from gmpy2 import mpq

from ..builders.interface import Builder, Built, Needs, Watch
from ..builders.names import Column, Names
from ..builders.reachable import reachable_from
from ..checker.product import NONE, Counter, Memory, Product, Stop, product
from ..core.arrays import MAX_COUNT, Indices, mask_of, members, offsets
from ..core.errors import UnsupportedError
from ..core.explicit import Branches, RewardStructure
from ..core.model import Model
from ..core.numbers import Rationals
from ..language.expressions import DEADLOCK, INITIAL
from ..stored.decisions import MISSING, Decisions, matching

_MOST_PAIRS = MAX_COUNT // 16

_CARRIED = ("first_choice", "first_transition", "successor", "probability", "type", "exit_rate", "players", "upper")
"""The fields of a model that its chain accounts for. Without any other, the chain would be that of another model."""


def runs(first: Indices, rows: np.ndarray) -> tuple[Indices, np.ndarray]:
    """The entries of some rows, end to end: where each row starts among those, and the place that each entry had."""
    sizes = np.diff(first)[rows]
    starts = offsets(sizes)
    return starts, np.arange(starts[-1]) + np.repeat(first[rows] - starts[:-1], sizes)


def same_states(known: Names, other: Names) -> np.ndarray:
    """For each state of another build of a model, its number in the known one, or MISSING."""
    ours, theirs = ({column.name: column for column in names.columns} for names in (known, other))
    if ours and ours.keys() == theirs.keys():
        rows = [ours[name].values(np.arange(known.model.states, dtype=np.int32)) for name in ours]
        wanted = [theirs[name].values(np.arange(other.model.states, dtype=np.int32)) for name in ours]
        if np.array_equal(matching(rows, rows), np.arange(known.model.states)):
            return matching(rows, wanted)
    parts = "first_choice", "first_transition", "successor"
    if all(np.array_equal(getattr(known.model, part), getattr(other.model, part)) for part in parts):
        return np.arange(known.model.states)
    raise UnsupportedError("the states of this model cannot be matched with the strategy's by their variables")


def _moved(memory: Memory, known: Model, model: Model, state: np.ndarray) -> Memory:
    """The memory on the whole model. A counter that would overflow stays one above its end, where there is no row."""
    owner = state[model.owner]
    is_known = (owner != MISSING) & (np.diff(known.first_choice)[owner] == np.diff(model.first_choice)[model.owner])
    choice = np.where(
        is_known, known.first_choice[owner] + np.arange(model.choices) - model.first_choice[model.owner], 0
    )
    counters = [Counter(cost.take(choice), most + overflows) for cost, most, overflows in memory.counters]
    return Memory(counters, [automaton._replace(letter=automaton.letter[state]) for automaton in memory.automata])


class InducedBuilder:
    """The model is built anew and in full, as the strategy may come from one that was explored only up to a target.

    `known` names that one's states. Where the strategy has no row, its property is decided, and the first choice is
    taken. All else is asked of the `base`.
    """

    reachable = None

    def __init__(self, base: Builder, known: Names, decisions: Decisions, watch: Watch) -> None:
        self._base, self._known, self._decisions, self._watch = base, known, decisions, watch
        self.type = "dtmc" if base.type == "mdp" else base.type

    def __getattr__(self, name: str) -> Any:
        return getattr(self._base, name)

    def _pairs(self, built: Built, state: np.ndarray) -> Product:
        model, memory = built.model, self._decisions.memory
        assert memory is not None
        if any(column.horizon and column.horizon * model.states > _MOST_PAIRS for column in self._decisions.columns):
            raise UnsupportedError("the strategy counts too many steps for its chain to be built")
        first = model.first_transition[model.first_choice]
        only_loops = (np.diff(first) == 1) & (model.successor[first[:-1]] == np.arange(model.states))
        stops = [Stop(built.sets[DEADLOCK] & only_loops, [0] * len(memory.sizes))]
        moved = _moved(memory, self._known.model, model, state)
        return product(model, moved, members(built.sets[INITIAL]), stops, self._watch.limits.check)

    def build(self, needs: Needs) -> Built:
        built, rows = self._base.build(replace(needs, stop=None, names=True)), self._decisions
        if any(
            getattr(built.model, part.name) is not None for part in fields(built.model) if part.name not in _CARRIED
        ):
            raise UnsupportedError("a strategy's chain needs a model that is built in full and has exact probabilities")
        known = same_states(self._known, built.names)
        pairs = self._pairs(built, known)
        memory = [pairs.remembered(part) for part in range(len(rows.columns))]
        memory = [v if c.horizon is None else c.horizon - v for c, v in zip(rows.columns, memory, strict=True)]
        row = rows.rows_at(known[pairs.state], memory)
        local = np.where(pairs.stopped, 0, np.append(rows.choice, 0)[row])
        first, entries = runs(pairs.model.first_transition, pairs.model.first_choice[:-1] + local)
        every = np.arange(pairs.model.states + 1, dtype=np.int32)
        whole = Model(every, first, pairs.model.successor[entries], pairs.model.probability.take(entries))
        upper = pairs.model.upper and pairs.model.upper.take(entries)
        reached = reachable_from(whole, every[:-1] < pairs.starts)
        kept = members(reached)
        assert not (pairs.state[kept] == NONE).any()
        first, entries = runs(whole.first_transition, kept)
        successor = (np.cumsum(reached) - 1)[whole.successor[entries]].astype(np.int32)
        state, rate = pairs.state[kept], built.model.exit_rate
        choice = (built.model.first_choice[state] + local[kept]).astype(np.int32)
        probability = whole.probability.take(entries)
        chain = Model(every[: len(kept) + 1], first, successor, probability, self.type, rate and rate.take(state))
        chain = replace(chain, upper=upper and upper.take(entries))
        remembered = [_column(c.name, v[kept], c.unit) for c, v in zip(rows.columns, memory, strict=True)]
        lifted = _lifted(built, chain, state, choice, remembered)
        sets = {**lifted.sets, INITIAL: mask_of(every[: pairs.starts], chain.states)}
        notes = ["the model is the chain that a strategy induces", *built.notes]
        is_explored = np.diff(self._known.model.first_choice)[known] == np.diff(built.model.first_choice)
        is_free = (np.diff(built.model.first_choice)[state] > 1) & ((row[kept] == MISSING) | ~is_explored[state])
        if is_free.any():
            notes.append("where its property is already decided, the strategy takes a state's first choice")
        return replace(lifted, sets=sets, notes=notes)


def _column(name: str, counts: np.ndarray, unit: Any) -> Column:
    return Column.of(name, counts if unit == 1 else counts.astype(object) * mpq(unit))


def _branches(listed: Callable[[], Branches], model: Model, chain: Model, state: Indices, choice: Indices) -> Branches:
    branches = listed()
    counts = np.bincount(model.first_choice[branches.state] + branches.choice, minlength=model.choices)
    first, entries = runs(offsets(counts), choice)
    owner, source = (np.repeat(chain.owner, np.diff(starts)) for starts in (first, chain.first_transition))
    successor = chain.successor[matching([source, state[chain.successor]], [owner, branches.successor[entries]])]
    rewards = {key: amounts.take(entries) for key, amounts in branches.rewards.items()}
    return Branches(owner, np.zeros_like(owner), successor, branches.weight.take(entries), rewards)


def _lifted(built: Built, chain: Model, state: Indices, choice: Indices, remembered: list[Column]) -> Built:
    """Each state of the chain has what its `state` and its `choice` have in the model."""

    def at(numbers: Rationals | None, places: Indices) -> Rationals | None:
        return None if numbers is None else numbers.take(places)

    def lift(column: Column) -> Column:
        return column._replace(values=lambda states: column.values(state[states]))

    names = built.names
    columns = [*map(lift, names.columns or [Column.of("state", np.arange(built.model.states))]), *remembered]
    return Built(
        chain,
        {condition: mask[state] for condition, mask in built.sets.items()},
        {key: RewardStructure(at(r.state, state), at(r.action, choice)) for key, r in built.rewards.items()},
        Names(chain, columns, lambda choices: names.actions(choice[choices]), names.ordered),
        seconds=built.seconds,
        uneven=built.uneven,
        lacking=built.lacking,
        cross_check=built.cross_check,
        branches=built.branches and partial(_branches, built.branches, built.model, chain, state, choice),
    )
