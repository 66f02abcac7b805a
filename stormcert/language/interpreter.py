"""What a network means, one state at a time. This is the definition: every faster builder is held against it."""

import itertools
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

from gmpy2 import mpq

from ..core.errors import InputError, StormcertError, UnsupportedError
from ..core.rounding import TOLERANCE, wrong_sum
from .expressions import BOOL, INT, ZERO, Expression, Value, Variable, spell
from .initial import storable
from .intervals import Uncertain, between, possible
from .network import Destination, Edge, Network, Place, Rewards, admitted
from .operations import evaluate, excerpt, operate, rational, resolve

State: TypeAlias = tuple[Value, ...]
"""The values of the variables that are not transient."""

_PARTS_OF_A_GUARD = 16


@dataclass(frozen=True)
class Observables:
    """What is recorded of each state.

    `stop` has the positions among `conditions` of a target and perhaps of a left-hand set. A state in the first, or
    outside the second, is not explored and earns nothing.
    """

    conditions: Sequence[Expression] = ()
    rewards: Sequence[Rewards] = ()
    stop: tuple[int, int | None] | None = None

    @cached_property
    def work(self) -> int:
        """What it takes to evaluate them in one state, in units of an ordinary guard."""
        rewards = (part for r in self.rewards for part in (r.state, r.after, *r.actions.values()))
        return sum(part.size // _PARTS_OF_A_GUARD for part in (*self.conditions, *rewards))


class Outcome(NamedTuple):
    """One way for some edges to move together. Its weight is a probability or a rate."""

    weight: Value
    successor: State
    rewards: list[Value]


class Move(NamedTuple):
    action: str | None
    outcomes: list[Outcome]


class Choice(NamedTuple):
    """`rewards` has the expectation of each reward on this step; `uneven` says whether chance decides it.

    If it decides any, `outcomes` has the amounts.
    """

    action: str | None
    distribution: dict[State, Value]
    rewards: list[Value]
    uneven: list[bool]
    outcomes: Sequence[Outcome] = ()


class Behaviour(NamedTuple):
    """`exit_rate` is 0 unless time passes continuously in this state."""

    conditions: list[bool]
    rewards: list[Value]
    choices: list[Choice]
    exit_rate: Value
    deadlock: bool


class ObservableError(Exception):
    """A fault in a condition or a reward, which leaves the rest of the model usable."""

    def __init__(self, culprit: Expression | Rewards, error: StormcertError) -> None:
        self.culprit, self.error = culprit, error


def state_text(network: Network, state: State) -> str:
    def shown(variable: Variable, value: Value) -> str:
        return variable.words[value] if variable.words else spell(bool(value) if variable.type == BOOL else value)

    return ", ".join(f"{v.name}={shown(v, value)}" for v, value in zip(network.state_variables, state, strict=True))


def is_initial(network: Network, state: State) -> bool:
    for variable, start, value in zip(network.state_variables, network.start, state, strict=False):
        lower, upper = (value if end is None else end for end in (variable.lower, variable.upper))
        if start not in (None, value) or not lower <= value <= upper:
            return False
    return evaluate(network.restriction, state)


TRUNCATED = "a fraction was truncated when it was assigned to an integer"
NORMALIZED = "the probabilities do not sum to 1 and were normalized; results are for that model"

Remark: TypeAlias = tuple[str, Edge]
"""One of those two, and the edge that it is about."""


def notes_of(remarks: Collection[Remark]) -> list[str]:
    notes = []
    for remark in (NORMALIZED, TRUNCATED):
        if edges := [edge for own, edge in remarks if own == remark]:
            more = f" (likewise in {len(edges) - 1} more)" * (len(edges) > 1)
            notes.append(f"{min(edges, key=lambda edge: edge.number).place()}{more}: {remark}")
    return notes


class Interpreter:
    """`spend` is told how many guards or outcomes are about to be worked out, and may raise to prevent that."""

    def __init__(
        self, network: Network, observables: Observables, normalize: bool, spend: Callable[[int], None]
    ) -> None:
        self._network, self._observables, self._normalize, self._spend = network, observables, normalize, spend
        self._transients = network.start[len(network.state_variables) :]
        self.remarks: set[Remark] = set()
        self.work_per_state = observables.work + sum(map(len, network.ports.values()))

    def behaviour(self, state: State) -> Behaviour:
        observables, now = self._observables, state + self._transients
        self._spend(observables.work)
        conditions = [bool(self._observe(c, c, state, now)) for c in observables.conditions]
        target, left = observables.stop or (None, None)
        stopped = (target is not None and conditions[target]) or (left is not None and not conditions[left])
        rewards = [0 if stopped else self._observe(r, r.state, state, now) for r in observables.rewards]
        choices, exit_rate = ([], 0) if stopped else self._choices(state, now)
        if choices:
            return Behaviour(conditions, rewards, choices, exit_rate, deadlock=False)
        loop = Choice(None, {state: mpq(1)}, [0] * len(rewards), [False] * len(rewards))
        return Behaviour(conditions, rewards, [loop], int(self._network.type in ("ctmc", "ma")), not stopped)

    def _choices(self, state: State, now: State) -> tuple[list[Choice], Value]:
        """Immediate moves pre-empt timed ones. In a chain they are equally likely, and timed moves race."""
        enabled = {}
        for port, edges in self._network.ports.items():
            self._spend(len(edges))
            enabled[port] = [edge for edge in edges if self._guarded(edge.place, state, evaluate, edge.guard, now)]
        if moves := list(self._moves(state, now, enabled, timed=False)):
            return [_choice(moves)] if self._network.type == "dtmc" else [_choice([move]) for move in moves], 0
        if moves := list(self._moves(state, now, enabled, timed=True)):
            return [_choice(moves)], sum(outcome.weight for move in moves for outcome in move.outcomes)
        return [], 0

    def _moves(self, state: State, now: State, enabled: dict, timed: bool) -> Iterator[Move]:
        for action, ports in self._network.synchronisations:
            for edges in itertools.product(*(enabled[port] for port in ports)):
                self._spend(1)
                if self._guarded(edges[0].place, state, self._is_timed, edges) == timed and (
                    outcomes := list(self._outcomes(state, now, action, edges))
                ):
                    yield Move(action, outcomes)

    def _is_timed(self, edges: Sequence[Edge]) -> bool:
        """In a CTMC, an edge without a rate leaves the rate to the others."""
        count = sum(edge.timed for edge in edges)
        if self._network.type == "ctmc" and not count:
            raise InputError("an edge of a CTMC has no rate, and synchronises with none that has")
        if self._network.type == "ma" and 0 < count < len(edges):
            raise UnsupportedError("edges with and without a rate synchronise, which has no agreed meaning")
        return count > 0

    def _outcomes(self, state: State, now: State, action: str | None, edges: Sequence[Edge]) -> Iterator[Outcome]:
        """The edges pick their destinations independently, so probabilities and rates multiply."""
        options = [self._guarded(edge.place, state, self._weighted, edge, now) for edge in edges]
        self._spend(math.prod(map(len, options)) * len(edges))
        for picks in itertools.product(*options):
            after = self._updated(state, now, [(edge, pick[1]) for edge, pick in zip(edges, picks, strict=True)])
            rewards = [
                self._observe(r, r.actions.get(action, ZERO), state, now) + self._observe(r, r.after, state, after)
                for r in self._observables.rewards
            ]
            yield Outcome(math.prod(weight for weight, _ in picks), after[: len(state)], rewards)

    def _weighted(self, edge: Edge, now: State) -> list[tuple[Value, Destination]]:
        """The destinations of positive weight."""
        weights = [_nonnegative(destination.weight, now) for destination in edge.destinations]
        if edge.has_intervals:
            uppers = (_nonnegative(d.weight if d.upper is None else d.upper, now) for d in edge.destinations)
            total = sum(weights := list(map(between, weights, uppers)))
            weights = [possible(weight, total) for weight in weights]
        elif not edge.weights_are_rates and (total := sum(weights)) != 1:
            if not self._normalize or abs(total - 1) > TOLERANCE:
                raise wrong_sum("this command or edge", total)
            self.remarks.add((NORMALIZED, edge))
        if edge.rate is not None:
            share = mpq(_nonnegative(edge.rate, now)) / sum(weights)
            weights = [weight * share for weight in weights]
        return [pair for pair in zip(weights, edge.destinations, strict=True) if pair[0]]

    def _updated(self, state: State, now: State, picks: list[tuple[Edge, Destination]]) -> State:
        """The assignments of each level read the values that the levels below have left."""
        assignments = [(edge, assignment) for edge, destination in picks for assignment in destination.assignments]
        for level in sorted({assignment.level for _, assignment in assignments}):
            written: dict[int, Value] = {}
            for edge, (target, value, own_level) in assignments:
                if own_level == level:
                    self._guarded(edge.place, state, self._assign, edge, target, value, now, written)
            now = tuple(written.get(index, value) for index, value in enumerate(now))
        return now

    def _assign(self, edge: Edge, target: Expression, source: Expression, now: State, written: dict) -> None:
        variable, value = resolve(target, now), rational(source, now)
        assert isinstance(variable, Variable)
        if variable.type == INT and value.denominator != 1:
            value = operate("trc", value)
            self.remarks.add((TRUNCATED, edge))
        value = admitted(variable, bool(value) if variable.type == BOOL else value)
        if not variable.transient:
            storable(variable, value)
        if written.setdefault(variable.index, value) != value:
            both = f"{spell(written[variable.index])} and {spell(value)}"
            raise InputError(f"{variable.name} is assigned {both} in the same step")

    def _guarded(self, place: Place, state: State, function: Callable[..., Value], *arguments: object) -> Value:
        """A function's result. Any fault is reported with its place and the state."""
        try:
            return function(*arguments)
        except StormcertError as error:
            raise type(error)(f"{place()}: in the state ({state_text(self._network, state)}), {error}") from None

    def _observe(self, culprit: Expression | Rewards, expression: Expression, state: State, now: State) -> Value:
        place = culprit.place if isinstance(culprit, Rewards) else lambda: f"the condition {excerpt(expression)}"
        try:
            return self._guarded(place, state, rational, expression, now)
        except StormcertError as error:
            raise ObservableError(culprit, error) from None


def _nonnegative(expression: Expression, now: State) -> Value:
    if (weight := rational(expression, now)) < 0:
        raise InputError(f"the probability or rate {excerpt(expression)} is negative: {spell(weight)}")
    return weight


def _choice(moves: list[Move]) -> Choice:
    """Each outcome is as likely as its share of the whole weight."""
    outcomes = [outcome for move in moves for outcome in move.outcomes]
    total = sum(outcome.weight for outcome in outcomes)
    total = mpq(len(moves) if type(total) is Uncertain else total)  # Whatever nature picks for a move sums to 1.
    distribution: dict[State, Value] = {}
    for weight, successor, _ in outcomes:
        distribution[successor] = distribution.get(successor, 0) + weight / total
    columns = list(zip(*(outcome.rewards for outcome in outcomes), strict=True))
    uneven = [len(set(column)) > 1 for column in columns]
    rewards = [
        sum(o.weight * reward for o, reward in zip(outcomes, column, strict=True)) / total if varies else column[0]
        for column, varies in zip(columns, uneven, strict=True)
    ]
    action = moves[0].action if all(move.action == moves[0].action for move in moves) else None
    return Choice(action, distribution, rewards, uneven, outcomes if any(uneven) else ())
