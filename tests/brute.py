"""Small random models, and their values by trying every memoryless strategy. Shares no logic with the product."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

from stormcert.core.certificate import Query
from stormcert.core.direction import Direction
from stormcert.core.kinds import Kind
from stormcert.core.model import Model
from stormcert.core.numbers import Rationals

VALUE_KINDS = [Kind.PROBABILITY, Kind.REWARD, Kind.TOTAL_REWARD]


def make_model(states):
    """A model from a list of states, each a list of choices, each a dict from successor to probability."""
    choices = [choice for state in states for choice in state]
    return Model(
        np.cumsum([0, *map(len, states)], dtype=np.int32),
        np.cumsum([0, *map(len, choices)], dtype=np.int32),
        np.array([t for choice in choices for t in choice], dtype=np.int32),
        Rationals.of(p for choice in choices for p in choice.values()),
    )


def mask(size, members):
    return np.isin(np.arange(size), list(members))


def fraction(number):
    return number if number == math.inf else Fraction(int(number.numerator), int(number.denominator))


@dataclass
class Problem:
    model: Model
    query: Query

    def __repr__(self):
        return f"Problem({self.model}, {self.query})"


@st.composite
def problems(draw, kinds=tuple(VALUE_KINDS), most_states=5, weights=(1, 1, 2, 3, 7)):
    size = draw(st.integers(1, most_states))
    state = st.integers(0, size - 1)
    choice = st.dictionaries(state, st.sampled_from(weights), min_size=1, max_size=3).map(
        lambda row: {t: Fraction(w, sum(row.values())) for t, w in sorted(row.items())}
    )
    model = make_model([draw(st.lists(choice, min_size=1, max_size=3)) for _ in range(size)])
    kind = draw(st.sampled_from(kinds))
    left = reward = None
    if kind is Kind.PROBABILITY and draw(st.booleans()):
        left = ~mask(size, draw(st.sets(state, min_size=1, max_size=2)))
    if kind.has_reward:
        reward = Rationals.of(draw(st.sampled_from([0, 1, 0, Fraction(1, 3), 0, 5])) for _ in range(model.choices))
    targets = {size - 1} if draw(st.integers(0, 3)) < 3 else draw(st.sets(state))
    return Problem(model, Query(kind, Direction.of(draw(st.booleans())), mask(size, targets), left, reward))


def _solve(rows, constant, unknown):
    """x = constant + rows x on the unknown states, with x = 0 elsewhere."""
    order = sorted(unknown)
    matrix = [[int(s == t) - rows[s].get(t, Fraction(0)) for t in order] + [constant[s]] for s in order]
    for i, pivot in enumerate(matrix):
        pivot[:] = [entry / pivot[i] for entry in pivot]
        for row in matrix:
            if row is not pivot:
                row[:] = [a - row[i] * b for a, b in zip(row, pivot, strict=True)]
    return {s: row[-1] for s, row in zip(order, matrix, strict=True)}


def strategy_values(model, query, strategy):
    """Every state's value in the chain that a strategy induces; rank-only kinds give the probability."""
    states = range(model.states)
    targets = {s for s in states if query.target[s]}
    rows, earned = [], []
    for s in states:
        c = model.first_choice[s] + strategy[s]
        stops = s in targets or (query.left is not None and not query.left[s])
        span = range(model.first_transition[c], model.first_transition[c + 1])
        rows.append(
            {s: Fraction(1)} if stops else {int(model.successor[t]): fraction(model.probability[t]) for t in span}
        )
        earned.append(Fraction(0) if stops or query.reward is None else fraction(query.reward[c]))
    reach = [{s} for s in states]
    for _ in states:
        reach = [reach[s].union(*(rows[t] for t in reach[s])) for s in states]
    recurrent = {s for s in states if all(s in reach[t] for t in reach[s])}
    if not query.kind.has_reward:
        direct = [sum((p for t, p in row.items() if t in targets), Fraction(0)) for row in rows]
        solved = _solve(rows, direct, set(states) - recurrent)
        return [Fraction(1) if s in targets else solved.get(s, Fraction(0)) for s in states]
    traps = recurrent - targets if query.kind is Kind.REWARD else {s for s in recurrent if earned[s] > 0}
    infinite = {s for s in states if reach[s] & traps}
    solved = _solve(rows, earned, set(states) - recurrent - infinite)
    return [math.inf if s in infinite else solved.get(s, Fraction(0)) for s in states]


def optimal_values(model, query):
    strategies = itertools.product(*map(range, np.diff(model.first_choice)))
    columns = zip(*(strategy_values(model, query, strategy) for strategy in strategies), strict=True)
    return [max(column) if query.direction.is_max else min(column) for column in columns]


def is_true(claim):
    """Does everything that the claim's certificate says hold?"""
    certificate, kind = claim.certificate, claim.query.kind
    vectors = [optimal_values(claim.model, claim.query)]
    if certificate.strategy is not None:
        vectors.append(strategy_values(claim.model, claim.query, certificate.strategy))
    for values in vectors:
        for s, value in enumerate(values):
            if kind.has_values:
                holds = fraction(certificate.lower[s]) <= value <= fraction(certificate.upper[s])
            else:
                holds = certificate.rank[s] == 2**62 or (value > 0 if kind is Kind.POSITIVE else value < 1)
            if not holds:
                return False
    return True
