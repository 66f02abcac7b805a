"""A network as the code and the tables that the search runs on."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial, reduce
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...core.arrays import Indices
from ...core.rounding import TOLERANCE
from ...language.combining import combine
from ...language.expressions import INT, REAL, ZERO, Expression, Literal, Variable, alternatives, literal
from ...language.initial import Table
from ...language.interpreter import NORMALIZED, TRUNCATED, Observables, Remark
from ...language.network import Assignment, Edge, Network
from . import instructions as op
from .assembler import Assembler
from .guards import emit_guarded
from .layout import Layout
from .numbers import NumberTable

PORT, TIMED, WEIGHING, MASS, FIRST_DESTINATION, END_DESTINATION = range(6)
"""The columns of `Tables.edges`. The code `WEIGHING` sets the register `MASS`, and those of the weights."""

ACTION, EARNING, FIRST_PORT, END_PORT = range(4)
"""The columns of `Tables.vectors`. The code `EARNING` sets the rewards that are read before the step."""

DTMC, MDP, CTMC, MA = range(4)


class Tables(NamedTuple):
    """Code is named by the number of its first instruction, and 0 is code that does nothing.

    Edges are numbered port by port. A row of `destinations` has the register of the weight, and then the code for
    each level of assignments. `led` lists the vectors by their first port. `inspecting` is the code for a state: it
    sets the registers from `conditions` and `state_rewards` on, and enables edges unless it stops.
    """

    type: int
    edges: Indices
    destinations: Indices
    vectors: Indices
    ports: Indices
    first_led: Indices
    led: Indices
    blank: Table
    variables: int
    inspecting: int
    conditions: int
    state_rewards: int
    rewards_before: int
    rewards_after: int
    reading_after: int


def _indices(rows: Sequence, width: int | None = None) -> Indices:
    return np.array(rows, np.int32) if width is None else np.array(rows, np.int32).reshape(-1, width)


def action_names(network: Network) -> list[str | None]:
    return list(dict.fromkeys([None, *(vector.action for vector in network.synchronisations)]))


class Program:
    """`flags` has the registers that the code sets where the interpreter would make a remark."""

    def __init__(self, network: Network, observables: Observables, normalize: bool, layout: Layout) -> None:
        self.numbers = NumberTable()
        self.flags: dict[Remark, int] = {}
        self._network, self._observables, self._normalize = network, observables, normalize
        self._code = code = Assembler(self.numbers, len(network.state_variables))
        counts = len(observables.conditions), *(len(observables.rewards),) * 3
        self._conditions, self._in_states, self._before, self._after, end = accumulate(counts, initial=code.register())
        code.registers += [0] * (end - self._conditions)
        port_numbers = {port: number for number, port in enumerate(network.ports)}
        edges = [(port, edge) for port, own in network.ports.items() for edge in own]
        self._levels = sorted({a.level for _, e in edges for d in e.destinations for a in d.assignments}) or [0]
        self._destinations: list[list[int]] = []
        edge_rows = [(port_numbers[port], edge.timed, *self._edge(edge)) for port, edge in edges]
        ports = [[port_numbers[port] for port in vector.ports] for vector in network.synchronisations]
        leaders = _indices([own[0] for own in ports])
        self.tables = Tables(
            ("dtmc", "mdp", "ctmc", "ma").index(network.type),
            _indices(edge_rows, 6),
            _indices(self._destinations, 1 + len(self._levels)),
            _indices(self._vectors(), 4),
            _indices([port for own in ports for port in own]),
            _indices([0, *accumulate(np.bincount(leaders, minlength=len(port_numbers)).tolist())]),
            np.argsort(leaders, kind="stable").astype(np.int32),
            self._blank(layout),
            len(network.state_variables),
            self._inspecting([(port[0], edge.guard) for port, edge in edges]),
            self._conditions,
            self._in_states,
            self._before,
            self._after,
            self._reading_after(),
        )
        self.code, self.registers = code.finish(), np.array(code.registers, np.int64)

    def _blank(self, layout: Layout) -> Table:
        """The words of a valuation whose transient variables have their initial values."""
        values = [
            (self.numbers.position(start) if variable.type == REAL else start) if variable.transient else lower
            for variable, start, lower in zip(self._network.variables, self._network.start, layout.lowers, strict=True)
        ]
        return layout.pack(np.array(values, np.int64).reshape(1, -1), layout.all_words)[0]

    def _ended(self, start: int) -> int:
        """The code from `start` up to here."""
        if start == self._code.here:
            return 0
        self._code.emit(op.RETURN)
        return start

    def _remark(self, remark: Remark) -> None:
        if remark not in self.flags:
            self.flags[remark] = self._code.register()
        self._code.emit(op.MOVE, self._code.one, c=self.flags[remark])

    def _rewards(self, expressions: Sequence[Expression], first: int) -> None:
        code = self._code
        for register, expression in enumerate(expressions, first):
            value = code.number(expression)
            code.emit(
                op.MOVE if isinstance(expression, Literal) else op.NUMBER_CODES["rational"], value, code.zero, register
            )

    def _inspecting(self, guards: list[tuple[int, Expression]]) -> int:
        code, start, stopped = self._code, self._code.here, self._code.label()
        for register, condition in enumerate(self._observables.conditions, self._conditions):
            code.emit(op.MOVE, code.integer(condition), c=register)
        code.registers[op.STOP_IF_TARGET], code.registers[op.STOP_IF_LEFT] = True, False
        for position, value in zip(self._observables.stop or (), (op.STOP_IF_TARGET, op.STOP_IF_LEFT), strict=False):
            if position is not None:
                code.emit(op.IF_EQUAL, self._conditions + position, value, stopped)
        self._rewards([rewards.state for rewards in self._observables.rewards], self._in_states)
        by_automaton = defaultdict(list)
        for number, (automaton, guard) in enumerate(guards):
            by_automaton[automaton].append((number, guard))
        for own in by_automaton.values():
            self._enabling(own)
        code.emit(op.RETURN)
        code.place(stopped)
        self._rewards([ZERO] * len(self._observables.rewards), self._in_states)
        code.emit(op.MOVE, code.one, c=op.STOPPED)
        return self._ended(start)

    def _enabling(self, guards: list[tuple[int, Expression]]) -> None:
        """For some edges, each with its number."""
        tests = [(guard, True) for _, guard in guards]
        emit_guarded(self._code, tests, lambda position: self._code.emit(op.ENABLE, guards[position][0]))

    def _vectors(self) -> list[tuple[int, ...]]:
        all_rewards, vectors = self._observables.rewards, self._network.synchronisations
        actions = {}
        for number, action in enumerate(action_names(self._network)):
            start = self._code.here
            if any(action in rewards.actions for rewards in all_rewards):
                self._rewards([rewards.actions.get(action, ZERO) for rewards in all_rewards], self._before)
            actions[action] = number, self._ended(start)
        ends = accumulate(len(vector.ports) for vector in vectors)
        return [(*actions[v.action], end - len(v.ports), end) for v, end in zip(vectors, ends, strict=True)]

    def _reading_after(self) -> int:
        start, expressions = self._code.here, [rewards.after for rewards in self._observables.rewards]
        if any(expression != ZERO for expression in expressions):
            self._code.fetching = True
            self._rewards(expressions, self._after)
            self._code.fetching = False
        return self._ended(start)

    def _edge(self, edge: Edge) -> tuple[int, int, int, int]:
        start = self._code.here
        if edge.has_intervals:
            mass, weights = self._code.constant(op.ONE), self._intervals(edge)
        else:
            mass, weights = self._constant_weights(edge) or self._computed_weights(edge)
        weighing, first = self._ended(start), len(self._destinations)
        for weight, (_, assignments, _) in zip(weights, edge.destinations, strict=True):
            self._destinations.append([weight, *(self._level(edge, assignments, level) for level in self._levels)])
        return weighing, mass, first, len(self._destinations)

    def _constant_weights(self, edge: Edge) -> tuple[int, list[int]] | None:
        """The registers of the weights' sum and of each, if they are constant and in order."""
        parts = [edge.rate or literal(1), *(destination.weight for destination in edge.destinations)]
        values = [part.value for part in parts if isinstance(part, Literal) and part.value >= 0]
        if len(values) < len(parts) or not (edge.weights_are_rates or sum(values[1:]) == 1):
            return None
        weights = [values[0] * value for value in values[1:]]
        mass, *registers = (self._code.constant(self.numbers.position(value)) for value in (sum(weights), *weights))
        return mass, registers

    def _computed_weights(self, edge: Edge) -> tuple[int, list[int]]:
        code = self._code
        weights = [code.on_numbers("weight", code.number(destination.weight)) for destination in edge.destinations]
        total = weights[0]
        for weight in weights[1:]:
            total = code.on_numbers("+", total, weight)
        if not edge.weights_are_rates:
            code.emit(op.IF_EQUAL, total, code.constant(op.ONE), exact := code.label())
            if self._normalize:
                self._require_between(total, 1 - TOLERANCE, 1 + TOLERANCE)
                self._remark((NORMALIZED, edge))
            else:
                code.emit(op.FAIL)
            code.place(exact)
        if edge.rate is None:
            return total, weights
        rate = code.on_numbers("weight", code.number(edge.rate))
        share = code.on_numbers("/", rate, total)
        return rate, [code.on_numbers("*", weight, share) for weight in weights]

    def _intervals(self, edge: Edge) -> list[int]:
        code, weights = self._code, []
        for lower, _, upper in edge.destinations:
            ends = [code.on_numbers("weight", code.number(end)) for end in (lower, lower if upper is None else upper)]
            weights.append(code.on_numbers("between", *ends))
        total = reduce(partial(code.on_numbers, "+"), weights)
        return [code.on_numbers("possible", weight, total) for weight in weights]

    def _require_between(self, number: int, lower: object, upper: object) -> None:
        code = self._code
        for end, outside in (lower, "<"), (upper, ">"):
            if end is not None:
                sign = code.on_numbers("compare", number, code.number(literal(end)))
                code.compare(outside, sign, code.zero, code.failure)

    def _level(self, edge: Edge, assignments: Sequence[Assignment], level: int) -> int:
        code, start = self._code, self._code.here
        code.fetching = level != self._levels[0]
        for target, value, own_level in assignments:
            if own_level == level:
                code.emit(op.WRITE, code.variable(target), self._stored(edge, target, value))
        code.fetching = False
        return self._ended(start)

    def _stored(self, edge: Edge, target: Expression, value: Expression) -> int:
        """What is written for a value. The machine itself holds an integer against its variable's range."""
        code = self._code
        if not isinstance(target, Variable):
            options = [option for option in alternatives(target) if isinstance(option, Variable)]
            if len({(v.type, v.lower, v.upper) if target.type == REAL else None for v in options}) != 1:
                code.emit(op.FAIL)
                return code.zero
            target = options[0]
        if target.type == REAL:
            number = code.on_numbers("rational", code.number(value))
            self._require_between(number, target.lower, target.upper)
            return number
        if target.type == INT and value.type == REAL:
            whole = combine("trc", value)
            code.branch(combine("=", whole, value), True, exact := code.label())
            self._remark((TRUNCATED, edge))
            code.place(exact)
            value = whole
        return code.integer(value)
