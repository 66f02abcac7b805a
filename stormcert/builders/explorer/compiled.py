"""Driving the search: it gets room when it asks, and the interpreter's word on a state where it is stuck."""

import contextlib
import ctypes
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...core.arrays import MAX_COUNT, Indices
from ...core.explicit import RewardStructure
from ...core.model import CONTINUOUS, Model
from ...language.expressions import Value
from ...language.initial import Table
from ...language.interpreter import Behaviour, Interpreter, Observables, notes_of
from ...language.network import Network
from ...runtime.limits import Limits
from . import instructions as op
from . import room
from .ahead import NO_TAPE, Ahead
from .exploration import Exploration
from .layout import Layout
from .machine import Machine
from .part import in_state_order
from .program import Program, action_names
from .search import EXPANDED, FOUND, FULL, LONG_EXPANSION, PAUSED, TRANSITIONS, Space, add_states, search
from .successors import OUTCOMES, ROWS, Scratch
from .tapes import record

_ORACLE = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 4)
_FIRST_MEMO = 1 << 12
_BYTES_A_NUMBER = 250
_AS_FOUND = np.zeros(0, np.int32)


def _memo(slots: int) -> Table:
    return np.zeros((slots + 1, 3), np.int64)


class CompiledSearch:
    def __init__(self, network: Network, observables: Observables, normalize: bool, limits: Limits) -> None:
        self._network, self._limits, self._layout = network, limits, Layout(network)
        self._observables, self._settings = observables, (normalize, lambda work: limits.check())
        self._interpreter = Interpreter(network, observables, *self._settings)
        self._program = program = Program(network, observables, normalize, self._layout)
        self._actions = {name: number for number, name in enumerate(action_names(network))}
        self._oracle = _ORACLE(program.numbers.answer)
        depth = network.width
        self._machine = Machine(
            program.code,
            program.registers,
            self._layout.fields,
            np.zeros((depth + 3, 2 * self._layout.all_words), np.int64),
            np.zeros(len(program.tables.edges), np.int32),
            _memo(_FIRST_MEMO),
            ctypes.cast(self._oracle, ctypes.c_void_p).value or 0,
        )
        shapes = (len(network.ports), 2), len(network.synchronisations), (depth, 3)
        self._scratch = Scratch(*(np.zeros(shape, np.int32) for shape in shapes))
        self._widths = self._layout.words, len(observables.conditions), len(observables.rewards)
        self._space = room.new_space(*self._widths)
        self._out, self._pairs = room.new_expansion(self._space, 0)
        self._order, self._batch_ends, self._budget = _AS_FOUND, list[int](), math.inf

    @property
    def space(self) -> Space:
        """What has been found so far."""
        return self._space

    @property
    def numbers(self) -> list[Value]:
        return self._program.numbers.values

    def explore(
        self, initial: Table, look: Callable[[Space], None] = lambda space: None, budget: float = math.inf
    ) -> Exploration:
        """The whole model, in at most `budget` bytes. `look` is called now and then, and may raise."""
        self._budget = budget
        self._run(self._layout.pack(initial), MAX_COUNT + 1, look)
        space, self._space = self._space, room.new_space(*self._widths)
        room.trim(space)
        return self._result(space, len(initial))

    def begin(self, initial: Table) -> None:
        """Start a part, with nothing expanded."""
        self._start(self._layout.pack(initial))

    def expand(self, states: Indices) -> Indices:
        """Expand a batch of states in ascending order, up to the first that has not been found. Returns those."""
        start = int(self._space.counts[EXPANDED])
        if (end := start + len(states)) > len(self._order):
            self._order = np.resize(self._order, 2 * end)
        self._order[start:end] = states
        self._advance(NO_TAPE, end, MAX_COUNT + 1)
        self._batch_ends.append(end := int(self._space.counts[EXPANDED]))
        return states[: end - start]

    def part(self, initial: int, first: tuple[int, int] | None = None) -> Exploration:
        """What has been expanded in batches; or the `first` so many states of a search, and so many found."""
        self._budget = math.inf
        self._space = space = room.grown(self._space, 1, 1)
        ends, found = ([first[0]], first[1]) if first else (self._batch_ends, int(space.counts[FOUND]))
        order = np.arange(ends[-1]) if first else self._order[: ends[-1]]
        batch = np.zeros(found, np.int32)
        batch[order] = np.repeat(np.arange(1, len(ends) + 1), np.diff([0, *ends]))
        result = self._result(in_state_order(space, order, found, self._actions[None]), initial)
        return replace(result, model=replace(result.model, batch=batch))

    def warm_up(self) -> None:
        """Use the kernel of the other threads, on no states."""
        record(self._machine, self._program.tables, self._scratch, self._out, self._space.states[:0], NO_TAPE)

    def look_through(self, packed: Table, transitions: int) -> None:
        """Go from some states, and stop at none, for so many transitions. This is the search's last use."""
        self._budget = math.inf
        self._machine.registers[[op.STOP_IF_TARGET, op.STOP_IF_LEFT]] = -1
        self._interpreter = Interpreter(self._network, replace(self._observables, stop=None), *self._settings)
        self._run(packed, transitions)

    def _start(self, packed: Table) -> None:
        self._space = space = room.grown(room.new_space(*self._widths), len(packed), 0)
        add_states(space.slots, space.states, space.counts, packed)

    def _run(self, packed: Table, transitions: int, look: Callable[[Space], None] = lambda space: None) -> None:
        self._start(packed)
        counts = self._space.counts
        with contextlib.closing(Ahead(self._program, self._limits.free_cores())) as ahead:
            while counts[EXPANDED] < counts[FOUND] and counts[TRANSITIONS] < transitions:
                look(self._space)
                self._advance(*ahead.next(self._machine, self._scratch, self._out, self._space), transitions)

    def _advance(self, tape: Table, until: int, transitions: int) -> None:
        given = False
        while (status := self._search(given, tape, until, transitions)) != PAUSED:
            memo, given = self._machine.memo, False
            if status == FULL:
                needed = int(self._out.totals[OUTCOMES]), int(self._out.totals[ROWS])
                self._space = room.grown(self._space, *needed, self._budget - _BYTES_A_NUMBER * len(self.numbers))
            elif status == LONG_EXPANSION:
                self._out, self._pairs = room.new_expansion(self._space, 2 * len(self._out.weights))
            elif 2 * memo[-1, 0] >= len(memo) - 1:
                self._machine = self._machine._replace(memo=_memo(4 * (len(memo) - 1)))
            else:
                place = self._space.counts[EXPANDED]
                state = self._layout.unpack(self._space.states[self._order[place] if len(self._order) else place])
                self._describe(self._interpreter.behaviour(state))
                given = True
        self._limits.check()

    def _search(self, given: bool, tape: Table, until: int, enough: int) -> int:
        work = self._machine, self._program.tables, self._scratch, self._out, self._space, self._pairs
        return search(*work, given, self._order, tape, until, enough, self._limits.stop)

    def _describe(self, behaviour: Behaviour) -> None:
        """Put the interpreter's account of a state where the machine would have put its own."""
        position, tables, registers = self._program.numbers.position, self._program.tables, self._machine.registers
        outcomes = [(choice, *pair) for choice in behaviour.choices for pair in choice.distribution.items()]
        if len(outcomes) > len(self._out.weights):
            self._out, self._pairs = room.new_expansion(self._space, len(outcomes))
        out, end = self._out, 0
        out.totals[:] = len(outcomes), len(behaviour.choices), position(behaviour.exit_rate), behaviour.deadlock
        out.successors[: len(outcomes)] = self._layout.pack_states([successor for _, successor, _ in outcomes])
        out.weights[: len(outcomes)] = [position(probability) for _, _, probability in outcomes]
        for row, choice in enumerate(behaviour.choices):
            start, end = end, end + len(choice.distribution)
            out.rewards[start:end] = list(map(position, choice.rewards))
            out.rows[row] = end, self._actions[choice.action], op.ONE
            self._space.uneven[:] |= np.array(choice.uneven, np.bool_)
        registers[tables.conditions : tables.state_rewards] = behaviour.conditions
        registers[tables.state_rewards : tables.rewards_before] = list(map(position, behaviour.rewards))
        self._space = room.grown(self._space, len(outcomes), len(behaviour.choices))

    def _result(self, space: Space, initial: int) -> Exploration:
        """The arrays of `space` are taken over."""
        rationals, kind = self._program.numbers.rationals, self._network.type
        exit_rate = rationals(space.exit_rate) if kind in CONTINUOUS else None
        probability = rationals(space.probability)
        *conditions, deadlock = (column.copy() for column in space.marks.T)
        rewards = [
            RewardStructure(rationals(np.ascontiguousarray(state)), rationals(np.ascontiguousarray(step)))
            for state, step in zip(space.state_rewards.T, space.step_rewards.T, strict=True)
        ]
        flagged = {remark for remark, register in self._program.flags.items() if self._machine.registers[register]}
        return Exploration(
            Model(space.first_choice, space.first_transition, space.successor, probability, kind, exit_rate),
            initial,
            conditions,
            deadlock,
            rewards,
            space.uneven.tolist(),
            self._layout,
            space.states,
            space.action.astype(np.min_scalar_type(len(self._actions))),
            list(self._actions),
            notes_of(flagged | self._interpreter.remarks),
        )
