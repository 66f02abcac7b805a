"""Driving the search: it gets room when it asks, and the interpreter's word on a state where it is stuck."""

import contextlib
import ctypes
from dataclasses import replace

import numpy as np

from ...core.arrays import MAX_COUNT
from ...core.explicit import RewardStructure
from ...core.model import CONTINUOUS, Model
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
from .program import Program, action_names
from .search import EXPANDED, FOUND, FULL, LONG_EXPANSION, PAUSED, TRANSITIONS, Space, add_states, search
from .successors import OUTCOMES, ROWS, Scratch
from .tapes import record

_ORACLE = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 4)
_FIRST_MEMO = 1 << 12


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

    @property
    def space(self) -> Space:
        """What has been found so far."""
        return self._space

    def explore(self, initial: Table) -> Exploration:
        self._run(self._layout.pack(initial), MAX_COUNT + 1)
        return self._result(len(initial))

    def warm_up(self) -> None:
        """Use the kernel of the other threads, on no states."""
        record(self._machine, self._program.tables, self._scratch, self._out, self._space.states[:0], NO_TAPE)

    def look_through(self, packed: Table, transitions: int) -> None:
        """Go from some states, and stop at none, for so many transitions. This is the search's last use."""
        self._machine.registers[[op.STOP_IF_TARGET, op.STOP_IF_LEFT]] = -1
        self._interpreter = Interpreter(self._network, replace(self._observables, stop=None), *self._settings)
        self._run(packed, transitions)

    def _run(self, packed: Table, transitions: int) -> None:
        self._space = space = room.grown(room.new_space(*self._widths), len(packed), 0)
        add_states(space.slots, space.states, space.counts, packed)
        with contextlib.closing(Ahead(self._program)) as ahead:
            while space.counts[EXPANDED] < space.counts[FOUND] and space.counts[TRANSITIONS] < transitions:
                self._advance(*ahead.next(self._machine, self._scratch, self._out, self._space), transitions)

    def _advance(self, tape: Table, until: int, transitions: int) -> None:
        given = False
        while (status := self._search(given, tape, until, transitions)) != PAUSED:
            memo, given = self._machine.memo, False
            if status == FULL:
                self._space = room.grown(self._space, int(self._out.totals[OUTCOMES]), int(self._out.totals[ROWS]))
            elif status == LONG_EXPANSION:
                self._out, self._pairs = room.new_expansion(self._space, 2 * len(self._out.weights))
            elif 2 * memo[-1, 0] >= len(memo) - 1:
                self._machine = self._machine._replace(memo=_memo(4 * (len(memo) - 1)))
            else:
                state = self._layout.unpack(self._space.states[self._space.counts[EXPANDED]])
                self._describe(self._interpreter.behaviour(state))
                given = True
        self._limits.check()

    def _search(self, given: bool, tape: Table, until: int, enough: int) -> int:
        work = self._machine, self._program.tables, self._scratch, self._out, self._space, self._pairs
        return search(*work, given, tape, until, enough, self._limits.stop)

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

    def _result(self, initial: int) -> Exploration:
        room.trim(space := self._space)
        rationals, kind = self._program.numbers.rationals, self._network.type
        exit_rate = rationals(space.exit_rate) if kind in CONTINUOUS else None
        probability = rationals(space.probability)
        *conditions, deadlock = (column.copy() for column in space.marks.T)
        rewards = [
            RewardStructure(rationals(state.copy()), rationals(step.copy()))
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
            space.action,
            list(self._actions),
            notes_of(flagged | self._interpreter.remarks),
        )
