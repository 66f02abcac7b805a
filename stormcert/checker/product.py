"""The product of a model with a finite memory, made of counters and deterministic automata.

Its states are the pairs of a state and a memory that can be reached from some start states. The start states' pairs
come first. If there is a counter, the next is the sink. The others are numbered as a breadth-first search meets them.
Stored certificates rely on this numbering.

A pair has its state's choices, and a choice its transitions, in the model's order. There are two exceptions: a pair
that stops has only a self-loop, as has the sink, and a choice that makes a counter overflow leads only to the sink.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from ..core.arrays import MAX_COUNT, NO_RANK, Indices, Mask, Ranks, offsets
from ..core.errors import InputError, UnsupportedError
from ..core.model import Model
from ..core.numbers import Rationals, Values
from ..runtime.kernel import hashing, inlined, kernel

NONE = -1
"""The sink's state and key, and the origin of a choice or transition that the model does not have."""

_LEAST_BATCH, _BATCH = 1 << 13, 1 << 20
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Counter(NamedTuple):
    """Adds up from 0 the natural `cost` of each choice taken. Past `most` it overflows, or else it stays there."""

    cost: Rationals
    most: int
    overflows: bool = False


class Automaton(NamedTuple):
    """Reads the `letter` of each state on the path, the first too, and goes from `q` to `table[q, letter]`."""

    table: Indices
    letter: Indices
    start: int = 0


class Stop(NamedTuple):
    """The pairs whose state is among `states`, and whose memory is at least `least` in every part."""

    states: Mask
    least: Sequence[int]


@dataclass(frozen=True, eq=False)
class Memory:
    """What is remembered of a path. Its parts are the counters and then the automata."""

    counters: Sequence[Counter] = ()
    automata: Sequence[Automaton] = ()

    @property
    def sizes(self) -> list[int]:
        return [counter.most + 1 for counter in self.counters] + [len(automaton.table) for automaton in self.automata]


@dataclass(frozen=True, eq=False)
class Product:
    """`model` is the product of `base` with `memory`. It is untimed: of a continuous-time model, it has the jumps.

    A pair's key has its state as the lowest digit, and then a digit for each part of the memory.
    """

    base: Model
    memory: Memory
    model: Model
    starts: int
    keys: Ranks
    stopped: Mask

    @cached_property
    def state(self) -> Indices:
        """The state of each pair."""
        return np.where(self.keys == NONE, NONE, self.keys % self.base.states).astype(np.int32)

    def remembered(self, part: int) -> Ranks:
        """One part of each pair's memory: a counter's amount or an automaton's state. It is 0 at the sink."""
        sizes = self.memory.sizes
        return np.maximum(self.keys, 0) // (self.base.states * math.prod(sizes[:part])) % sizes[part]

    @cached_property
    def choice(self) -> Indices:
        """The base's choice for each of the product's."""
        pair = self.model.owner
        shift = self.base.first_choice[self.state] - self.model.first_choice[:-1]
        return np.where(self.stopped[pair], NONE, np.arange(len(pair), dtype=np.int32) + shift[pair])

    @cached_property
    def transition(self) -> Indices:
        """The base's transition for each of the product's."""
        first = self.model.first_transition
        shift = np.repeat(self.base.first_transition[self.choice] - first[:-1], np.diff(first))
        added = np.repeat(self.choice == NONE, np.diff(first)) | (self.state[self.model.successor] == NONE)
        return np.where(added, NONE, np.arange(len(shift), dtype=np.int32) + shift)

    def lift(self, states: Mask, least: Sequence[int] = ()) -> Mask:
        """The pairs of some states; with `least`, only those whose memory is at least that in each part."""
        pairs = np.append(states, False)[self.state]
        for part in np.flatnonzero(least).tolist():
            pairs &= self.remembered(part) >= least[part]
        return pairs

    def lift_rewards(self, rewards: Rationals) -> Rationals:
        """Rewards on choices. The self-loop of a pair that stops earns nothing."""
        index = np.append(rewards.index, np.int32(len(rewards.table)))
        return Rationals((*rewards.table, mpq(0)), index[self.choice])

    def project(self, values: Values) -> Values:
        """The values of the start states, in their order."""
        return values.take(np.arange(self.starts))

    def decisions(self, strategy: Indices) -> tuple[Indices, Ranks, Indices]:
        """A strategy on the pairs as one with memory on the base: states, a row of memory for each, and its choice."""
        moving = ~self.stopped
        memory = np.array([self.remembered(part)[moving] for part in range(len(self.memory.sizes))])
        return self.state[moving], memory.T, strategy[moving]


class _Tables(NamedTuple):
    """A memory and the stops as arrays. `size` and `stride` give each part's digit in a key.

    The automata's tables lie end to end in `moves`. Automaton `a` in state `q`, on entering the model's state `s`,
    goes to `moves[q * letters[a] + column[a, s]]`.
    """

    size: Ranks
    stride: Ranks
    cost: Ranks
    overflows: Mask
    moves: Indices
    letters: Ranks
    column: Indices
    stop_states: Mask
    stop_least: Ranks
    combinations: int


def _within(numbers: np.ndarray, end: int) -> bool:
    return bool(((numbers >= 0) & (numbers < end)).all())


def _validate(model: Model, memory: Memory) -> None:
    """The kernel checks no index."""
    for cost, most, _ in memory.counters:
        if len(cost) != model.choices or most < 0 or any(x < 0 or x != int(x) for x in cost.table):
            raise InputError("a counter needs a natural cost for each choice")
    for table, letter, start in memory.automata:
        if table.ndim != 2 or not _within(np.append(table, start), len(table)):
            raise InputError("an automaton names a state that it does not have")
        if letter.shape != (model.states,) or not _within(letter, table.shape[1]):
            raise InputError("an automaton needs one of its letters for each state")
    if model.states * math.prod(memory.sizes) >= NO_RANK:
        raise UnsupportedError("the states and what has to be counted or remembered have too many combinations")


def _tables(model: Model, memory: Memory, stops: Sequence[Stop]) -> _Tables:
    def matrix(rows: Sequence, width: int, dtype: type) -> np.ndarray:
        return np.array(rows, dtype).reshape(len(rows), width)

    sizes, counters, automata = memory.sizes, memory.counters, memory.automata
    costs = [np.array([min(int(x), most + 1) for x in cost.table])[cost.index] for cost, most, _ in counters]
    first_move = offsets([automaton.table.size for automaton in automata])
    return _Tables(
        np.array(sizes, np.int64),
        np.array([model.states * math.prod(sizes[:part]) for part in range(len(sizes))], np.int64),
        matrix(costs, model.choices, np.int64),
        np.array([counter.overflows for counter in counters], np.bool_),
        np.concatenate([np.empty(0, np.int32), *(automaton.table.ravel() for automaton in automata)], dtype=np.int32),
        np.array([automaton.table.shape[1] for automaton in automata], np.int64),
        matrix([first_move[a] + automaton.letter for a, automaton in enumerate(automata)], model.states, np.int32),
        matrix([stop.states for stop in stops], model.states, np.bool_),
        matrix([stop.least for stop in stops], len(sizes), np.int64),
        model.states * math.prod(sizes),
    )


@hashing
def _slot(numbers: Indices, keys: Ranks, key: int, hashed: bool) -> int:
    """Where a table has the number of this key, or would have it.

    Either it is a hash table, whose size is a power of two, or it has a slot for every key, the sink's first.
    """
    if not hashed:
        return key + 1
    slot = int(np.int64((np.uint64(np.int64(key)) * _GOLDEN) >> np.uint64(31))) & (len(numbers) - 1)
    while numbers[slot] >= 0 and keys[numbers[slot]] != key:
        slot = (slot + 1) & (len(numbers) - 1)
    return slot


@kernel
def _hashed(keys: Ranks, count: int) -> Indices:
    numbers = np.full(2 * len(keys), -1, np.int32)
    for number in range(count):
        numbers[_slot(numbers, keys, keys[number], True)] = number
    return numbers


def _numbers(keys: Ranks, count: int, combinations: int) -> Indices:
    """A slot for every key is faster than hashing, and is taken unless it needs much more room."""
    if combinations > 8 * len(keys):  # Then no hash table has the size of the other kind.
        return _hashed(keys, count)
    numbers = np.full(combinations + 1, -1, np.int32)
    numbers[keys[:count] + 1] = np.arange(count)
    return numbers


@inlined
def _stops(tables: _Tables, state: int, memory: Ranks) -> bool:
    stops = False
    for i in range(len(tables.stop_least)):
        holds = tables.stop_states[i, state]
        for part in range(len(memory)):
            holds &= memory[part] >= tables.stop_least[i, part]
        stops |= holds
    return stops


@inlined
def _counted(tables: _Tables, memory: Ranks, choice: int) -> int:
    """The counters' share of the key after a choice, or the sink's key."""
    key = 0
    for part in range(len(tables.overflows)):
        amount = memory[part] + tables.cost[part, choice]
        if tables.overflows[part] and amount >= tables.size[part]:
            return NONE
        key += min(amount, tables.size[part] - 1) * tables.stride[part]
    return key


@inlined
def _entered(tables: _Tables, memory: Ranks, state: int) -> int:
    """The rest of the key: a state, and the automata once they have read its letter."""
    key = np.int64(state)
    for a in range(len(tables.letters)):
        part = len(tables.overflows) + a
        key += tables.moves[memory[part] * tables.letters[a] + tables.column[a, state]] * tables.stride[part]
    return int(key)


@kernel
def _explore(
    model: tuple[Indices, Indices, Indices, Indices],
    certain: int,
    tables: _Tables,
    numbers: Indices,
    keys: Ranks,
    done: int,
    count: int,
    out: Indices,
    batch: int,
) -> tuple[int, int, int, int]:
    """Expand the pairs from `done` on, until a batch is written. Returns the pairs done and met, and what was written.

    `out` gets rows of: whether each pair stops, its number of choices, each choice's number of transitions, and
    their successors and probabilities. `certain` is the place of 1 among the probabilities.
    """
    first_choice, first_transition, successor, probability = model
    memory = np.empty(len(tables.size), np.int64)
    hashed = len(numbers) != tables.combinations + 1
    pairs = choices = transitions = 0
    while done + pairs < count and transitions < batch:
        key = keys[done + pairs]
        s = key % (len(first_choice) - 1)
        for part in range(len(memory)):
            memory[part] = key // tables.stride[part] % tables.size[part]
        stops = key == NONE or _stops(tables, s, memory)
        out[0, pairs], out[1, pairs] = stops, 1 if stops else first_choice[s + 1] - first_choice[s]
        for c in range(first_choice[s], first_choice[s] + out[1, pairs]):
            counted = NONE if stops else _counted(tables, memory, c)
            out[2, choices] = 1 if counted == NONE else first_transition[c + 1] - first_transition[c]
            for t in range(first_transition[c], first_transition[c] + out[2, choices]):
                met = key if stops else NONE if counted == NONE else counted + _entered(tables, memory, successor[t])
                slot = _slot(numbers, keys, met, hashed)
                if numbers[slot] < 0:
                    numbers[slot], keys[count] = count, met
                    count += 1
                out[3, transitions] = numbers[slot]
                out[4, transitions] = certain if counted == NONE else probability[t]
                transitions += 1
            choices += 1
        pairs += 1
    return pairs, count, choices, transitions


def product(
    model: Model, memory: Memory, starts: Indices, stops: Sequence[Stop] = (), poll: Callable[[], object] = lambda: None
) -> Product:
    """For a well-formed model and distinct states of it. `poll` may end the search by raising."""
    _validate(model, memory)
    tables, table = _tables(model, memory, stops), (*model.probability.table, mpq(1))
    keys = starts.astype(np.int64)
    for automaton, stride in zip(memory.automata, tables.stride[len(memory.counters) :], strict=True):
        keys += automaton.table[automaton.start, automaton.letter[starts]].astype(np.int64) * stride
    if memory.counters:
        keys = np.append(keys, NONE)
    arrays = model.first_choice, model.first_transition, model.successor, model.probability.index
    batch = min(_BATCH, max(_LEAST_BATCH, 4 * model.transitions))
    room = batch + int(np.diff(model.first_transition[model.first_choice]).max())  # the most that a batch adds
    out, parts = np.empty((5, room), np.int32), []
    done, count, written = 0, len(keys), 0
    while done < count:
        poll()
        if max(written, count) + room > MAX_COUNT:
            raise UnsupportedError(f"with what has to be remembered, the model has over {MAX_COUNT:,} transitions")
        if count + room > len(keys):
            keys = np.append(keys[:count], np.empty((1 << (count + room).bit_length()) - count, np.int64))
            numbers = _numbers(keys, count, tables.combinations)
        search = numbers, keys, done, count, out, batch
        pairs, count, choices, transitions = _explore(arrays, len(table) - 1, tables, *search)
        sizes = pairs, pairs, choices, transitions, transitions
        parts.append([row[:size].copy() for row, size in zip(out, sizes, strict=True)])
        done, written = done + pairs, written + transitions
    stopped, counts, lengths, successor, probability = map(np.concatenate, zip(*parts, strict=True))
    paired = Model(offsets(counts), offsets(lengths), successor, Rationals(table, probability))
    return _with_sides(Product(model, memory, paired, len(starts), keys[:count].copy(), stopped > 0))


def _with_sides(pairs: Product) -> Product:
    """A pair has its state's player, and a transition its upper end. The sink is the last state's player's."""
    base, model = pairs.base, pairs.model
    if base.players is not None:
        model = replace(model, players=replace(base.players, of_state=base.players.of_state[pairs.state]))
    if base.upper is not None:
        index = np.append(base.upper.index, np.int32(len(base.upper.table)))[pairs.transition]
        model = replace(model, upper=Rationals((*base.upper.table, mpq(1)), index))
    return pairs if model is pairs.model else replace(pairs, model=model)
