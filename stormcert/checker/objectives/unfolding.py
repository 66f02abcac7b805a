"""The product on which every objective is a total reward or a long-run average.

Counters come first: one for each bound on steps or on a reward. Then each objective with a target gets an automaton
that remembers whether it is still pending, lost or won. That changes at most once, so the probability of winning is the
long-run share of the steps at which it is won. An LTL objective gets its parity automaton instead.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from gmpy2 import mpq

from ...core.arrays import Indices, Mask, freeze
from ...core.bounded import Budget
from ...core.certificate import Query
from ...core.direction import MAX
from ...core.errors import UnsupportedError, unsupported
from ...core.kinds import Kind
from ...core.ltl import ParityAutomaton
from ...core.model import CONTINUOUS, Model
from ...core.numbers import Rationals
from ...core.objectives import Objective, Tradeoff
from ..ltl.unfolding import first_sink, on_states
from ..product import Automaton, Counter, Memory, Product, Stop, product

PENDING, LOST, WON = range(3)
_OUTCOME = np.array([[PENDING, LOST, WON], [LOST] * 3, [WON] * 3], np.int32)
_MOST_COUNTED = 1 << 40

_OTHER_MODELS = {"frontier": "a part of a model", "players": "games", "upper": "interval models"}
"""The fields of a model that these rules do not heed."""
_PROBABILITIES = (Kind.PROBABILITY, Kind.STEP_PROBABILITY, Kind.BUDGET)
_KINDS = (*_PROBABILITIES, Kind.REWARD, Kind.TOTAL_REWARD, Kind.STEP_SUM, Kind.LONG_RUN, Kind.LTL)


@dataclass(frozen=True, eq=False)
class Payoff:
    """An objective on the product: the total of a `reward` on choices, or else its long-run average.

    A total is infinite on a path that stays among the `pending` pairs for ever, if it has any. On a Markov chain, the
    objective is the value of `query`, or 1 minus that if `complemented`. An LTL objective's `reward` is its value
    where it is not met.
    """

    maximize: bool
    is_total: bool
    reward: Rationals
    query: Query
    complemented: bool = False
    pending: Mask | None = None


@dataclass(frozen=True, eq=False)
class Unfolding:
    """`product` is that of the model with any counters, and then with the automata. It starts at the pair 0."""

    counted: Product | None
    product: Product
    payoffs: tuple[Payoff, ...]

    @property
    def model(self) -> Model:
        return self.product.model


def _require_supported(model: Model, query: Query) -> None:
    if query.kind not in _KINDS:
        raise unsupported(
            "instantaneous, discounted and co-safety rewards, and time bounds, as one of several objectives,"
        )
    if query.kind is Kind.LONG_RUN and model.type in CONTINUOUS:
        raise unsupported("long-run averages in continuous time, as one of several objectives,")
    if query.outcomes is not None:
        raise unsupported("bounds on a reward that differs between a choice's outcomes, as one of several objectives,")


def require_supported(model: Model, node: Tradeoff) -> None:
    for field, models in _OTHER_MODELS.items():
        if getattr(model, field, None) is not None:
            raise unsupported(f"{node.subject} of {models}")
    for objective in node.objectives:
        _require_supported(model, objective.query)
    kinds = {objective.query.kind for objective in node.objectives}
    if Kind.LTL in kinds and (Kind.LONG_RUN in kinds or node.conditional):
        raise unsupported("LTL formulas beside a long-run average, or in a conditional probability on an MDP,")


def budgets_of(model: Model, query: Query) -> tuple[Budget, ...]:
    return query.budgets if query.window is None else (Budget(Rationals.constant(1, model.choices), query.window),)


def _counter(budget: Budget) -> Counter:
    """It stays at the first amount from which on nothing changes."""
    most = budget.window.lower if budget.window.upper == math.inf else budget.window.upper + 1
    if most > _MOST_COUNTED:
        raise UnsupportedError("a bound is too large to be counted")
    return Counter(budget.cost, int(most))


def _letters(query: Query, state: Indices, spent: Sequence[tuple[Budget, np.ndarray]]) -> Indices:
    """What each of some states, with the amounts spent on the way there, means for a pending objective."""
    if query.kind is Kind.STEP_SUM:
        ((budget, steps),) = spent
        return np.where(steps >= float(budget.window.upper), WON, PENDING).astype(np.int32)
    won, lost = query.target[state], np.zeros(len(state), np.bool_) if query.left is None else ~query.left[state]
    for budget, amount in spent:
        won &= (amount >= float(budget.window.lower)) & (amount <= float(budget.window.upper))
        lost |= amount > float(budget.window.upper)
    return np.where(won, WON, np.where(lost, LOST, PENDING)).astype(np.int32)


def has_end(query: Query) -> bool:
    return query.kind is not Kind.LONG_RUN and (query.kind is not Kind.TOTAL_REWARD or bool(query.target.any()))


def _indicator(model: Model, states: Mask) -> Rationals:
    """The reward 1 on each choice of some states."""
    return Rationals((mpq(0), mpq(1)), states[model.owner].astype(np.int32))


def _payoff(objective: Objective, counted: Product | None, paired: Product, outcome: np.ndarray) -> Payoff:
    """For an LTL objective, `outcome` has the priorities."""
    query, model, maximize, won = objective.query, paired.model, objective.maximize, outcome == WON
    if query.kind is Kind.LTL:
        parity = Query(Kind.PARITY, MAX, np.zeros_like(won), priority=outcome)
        return Payoff(maximize, False, Rationals.constant(int(not maximize), model.choices), parity)
    if query.reward is None:
        negated = objective.complemented != query.negated
        return Payoff(maximize, False, _indicator(model, won != negated), Query(Kind.PROBABILITY, MAX, won), negated)
    reward = paired.lift_rewards(counted.lift_rewards(query.reward) if counted else query.reward)
    if won.any():
        reward = Rationals(reward.table, np.where(won[model.owner], np.int32(len(reward.table) - 1), reward.index))
    kind = Kind.TOTAL_REWARD if query.kind is Kind.STEP_SUM else query.kind
    pending = ~won if kind is Kind.REWARD else None
    return Payoff(maximize, kind is not Kind.LONG_RUN, reward, Query(kind, MAX, won, reward=reward), pending=pending)


def _both(model: Model, first: Payoff, second: Payoff) -> Payoff:
    """Of two probabilities. A negated path formula need not hold for good once it holds, so there is no target then."""
    states = (first.query.target != first.complemented) & (second.query.target != second.complemented)
    reward, query = _indicator(model, states), Query(Kind.PROBABILITY, MAX, states)
    if first.complemented or second.complemented:
        query = Query(Kind.LONG_RUN, MAX, np.zeros_like(states), reward=reward)
    return Payoff(first.maximize, False, reward, query)


def unfold(
    model: Model, node: Tradeoff, start: int, parity: Sequence[ParityAutomaton], poll: Callable[[], object]
) -> Unfolding:
    """For a valid model, valid queries that are supported, and the right automaton for each LTL objective."""
    queries, size, given = [objective.query for objective in node.objectives], model.states, iter(parity)
    budgets, starts = [budgets_of(model, query) for query in queries], np.array([start], np.int32)
    counted, state = None, np.arange(model.states, dtype=np.int32)
    if counters := [_counter(budget) for own in budgets for budget in own]:
        counted = product(model, Memory(counters), starts, poll=poll)
        model, state, starts = counted.model, counted.state, np.zeros(1, np.int32)  # No path leads to its sink.
    amounts = (counted.remembered(part) for part in range(len(counters)) if counted)
    automata, meanings = dict[int, Automaton](), dict[int, Indices]()
    for place, query in enumerate(queries):
        if query.path is not None:
            reader, meanings[place] = on_states(query.path, next(given), size)
            automata[place] = reader._replace(letter=reader.letter[state])
        elif has_end(query):
            letters = _letters(query, state, [(budget, next(amounts)) for budget in budgets[place]])
            automata[place], meanings[place] = Automaton(_OUTCOME, letters), np.arange(len(_OUTCOME), dtype=np.int32)
    all_over = Stop(np.ones(model.states, np.bool_), [first_sink(automaton.table) for automaton in automata.values()])
    stops = [all_over] * (len(automata) == len(queries))
    paired = product(model, Memory(automata=list(automata.values())), starts, stops, poll)
    outcomes = {place: meanings[place][paired.remembered(part)] for part, place in enumerate(automata)}
    endless = np.full(paired.model.states, PENDING, np.int8)
    payoffs = [_payoff(x, counted, paired, outcomes.get(place, endless)) for place, x in enumerate(node.objectives)]
    if node.conditional:
        payoffs[0] = _both(paired.model, *payoffs)
    freeze(unfolding := Unfolding(counted, paired, tuple(payoffs)))
    return unfolding
