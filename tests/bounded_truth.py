"""Small random bounded queries, and their values from the definitions. Shares no logic with the product."""

import functools
import itertools
import math
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
from gmpy2 import mpq
from hypothesis import strategies as st

from stormcert.builders.interface import Watch
from stormcert.core.bounded import Budget, Outcomes, Window
from stormcert.core.certificate import Query
from stormcert.core.direction import MIN, Direction
from stormcert.core.goal import Goal
from stormcert.core.kinds import Kind
from stormcert.core.numbers import Rationals
from stormcert.core.options import Options
from stormcert.run.result import Result
from stormcert.runtime.limits import Limits

from .brute import Problem, fraction, make_model, mask, optimal_values, problems, strategy_values
from .deciding import prove

REWARDS = [0, 1, 0, Fraction(1, 3), 5]


def outcomes(model, s, choice):
    c = model.first_choice[s] + choice
    span = range(model.first_transition[c], model.first_transition[c + 1])
    return c, [(int(model.successor[t]), fraction(model.probability[t])) for t in span]


def _is_left(query, s):
    return query.left is None or query.left[s]


def step_values(model, query, pick=None):
    """Forwards, by the number of steps taken. `pick(state, steps left)` fixes the strategy; else all are tried."""
    window, best = query.window, max if query.direction.is_max else min
    horizon = window.lower if window.upper == math.inf else window.upper
    if window.upper == math.inf:
        endless = Query(Kind.PROBABILITY, query.direction.opposite_if(query.negated), query.target, query.left)
        if pick is None:
            limit = optimal_values(model, endless)
        else:
            limit = optimal_values(
                make_model([[dict(outcomes(model, s, pick(s, 0))[1])] for s in range(model.states)]), endless
            )

    @functools.cache
    def value(s, taken):
        if query.kind is Kind.STEP_PROBABILITY:
            holds = None
            if window.upper == math.inf and taken == horizon:
                holds = limit[s]
            elif query.target[s] and taken >= window.lower:
                holds = 1
            elif taken == horizon or not _is_left(query, s):
                holds = 0
            if holds is not None:
                return Fraction(1 - holds if query.negated else holds)
        elif taken == horizon:
            return fraction(query.reward[model.first_choice[s]]) if query.kind is Kind.STEP_INSTANT else Fraction(0)
        choices = range(model.first_choice[s + 1] - model.first_choice[s])
        sums = []
        for choice in choices if pick is None else [pick(s, int(horizon) - taken)]:
            c, row = outcomes(model, s, choice)
            earned = fraction(query.reward[c]) if query.kind is Kind.STEP_SUM else 0
            sums.append(earned + sum(p * value(t, taken + 1) for t, p in row))
        return best(sums)

    return [value(s, 0) for s in range(model.states)]


def picker(certificate):
    """The strategy of a certificate, as docs/formats.md describes it."""

    def pick(state, left):
        choice, changes = certificate.strategy[state], certificate.changes
        for at_least, where, new in zip(changes.left, changes.state, changes.choice, strict=True) if changes else ():
            choice = new if where == state and left >= at_least else choice
        return int(choice)

    return pick


def _costly_outcomes(model, query, c):
    """Each way in which a choice can turn out: its successor, its probability, and its cost in each budget."""
    divided = [] if query.outcomes is None else query.outcomes.transition.tolist()
    for t in range(model.first_transition[c], model.first_transition[c + 1]):
        successor, p = int(model.successor[t]), fraction(model.probability[t])
        if t not in divided:
            yield successor, p, [int(b.cost[c]) for b in query.budgets]
        for i in (i for i, own in enumerate(divided) if own == t):
            costs = [int(b.cost[c] + b.cost[model.choices + i]) for b in query.budgets]
            yield successor, p * fraction(query.outcomes.share[i]), costs


def budget_value(model, query, start):
    """Plain reachability on every pair of a state and amounts, by policy iteration in rationals."""
    caps = [int(b.window.lower if b.window.upper == math.inf else b.window.upper + 1) for b in query.budgets]
    pairs, states, targets = [(start, (0,) * len(caps))], [], []
    for number, (s, spent) in enumerate(pairs):
        within = all(b.window.lower <= x <= b.window.upper for b, x in zip(query.budgets, spent, strict=True))
        if query.target[s] and within:
            targets.append(number)
        states.append([] if _is_left(query, s) else [{number: 1}])
        for choice in range(model.first_choice[s + 1] - model.first_choice[s]) if _is_left(query, s) else ():
            states[-1].append(row := {})
            for t, p, costs in _costly_outcomes(model, query, model.first_choice[s] + choice):
                pair = t, tuple(min(x + cost, cap) for x, cost, cap in zip(spent, costs, caps, strict=True))
                pairs += [pair] * (pair not in pairs)
                row[pairs.index(pair)] = row.get(pairs.index(pair), 0) + p
    product, maximize = make_model(states), query.direction.is_max != query.negated
    reach, strategy = Query(Kind.PROBABILITY, Direction.of(maximize), mask(len(pairs), targets)), [0] * len(pairs)
    if not maximize:  # start by staying away from the targets wherever that can be done
        safe = set(range(len(pairs))) - set(targets)
        for _, s in itertools.product(pairs, range(len(pairs))):
            staying = [i for i, row in enumerate(states[s]) if safe.issuperset(row)]
            strategy[s], safe = (staying[0], safe) if staying else (0, safe - {s})
    while True:
        x, before = strategy_values(product, reach, strategy), list(strategy)
        for s in set(range(len(pairs))) - set(targets):
            gains = [(sum(p * x[t] for t, p in row.items()) - x[s]) * (1 if maximize else -1) for row in states[s]]
            strategy[s] = gains.index(max(gains)) if max(gains) > 0 else strategy[s]
        if strategy == before:
            return 1 - x[0] if query.negated else x[0]


def _real(number):
    return mpmath.mpf(int(number.numerator)) / int(number.denominator)


def _after(model, moving, time, start, income=None):
    """`exp(Q time) start`, where only some states move; one more coordinate sums the income."""
    size = model.states
    generator = mpmath.zeros(size + 1)
    for s in range(size):
        for t, p in outcomes(model, s, 0)[1] if moving[s] else ():
            generator[s, t] += _real(p * fraction(model.exit_rate[s]))
            generator[s, s] -= _real(p * fraction(model.exit_rate[s]))
        generator[s, size] = _real(income[s]) if income else 0
    return list(mpmath.expm(generator * _real(time)) * mpmath.matrix([*start, 1]))[:size]


def time_values(model, query):
    """Each within 1e-120 of the truth."""
    window, states = query.window, range(model.states)
    with mpmath.workdps(150):
        if query.kind is Kind.TIME_INSTANT:
            x = _after(model, [True] * model.states, window.upper, [_real(query.reward[s]) for s in states])
        elif query.kind is Kind.TIME_SUM:
            income = [query.reward[s] * model.exit_rate[s] for s in states]
            x = _after(model, [True] * model.states, window.upper, [0] * model.states, income)
        else:
            left = [_is_left(query, s) for s in states]
            if window.upper == math.inf:
                x = list(map(_real, optimal_values(model, Query(Kind.PROBABILITY, MIN, query.target, query.left))))
            else:
                moving = [left[s] and not query.target[s] for s in states]
                x = _after(model, moving, window.upper - window.lower, list(map(int, query.target)))
            if window.lower > 0 or window.delayed:
                x = _after(model, left, window.lower, [x[s] if left[s] else 0 for s in states])
            x = [1 - value for value in x] if query.negated else x
        return [Fraction(int(mpmath.nint(value * 10**130)), 10**130) for value in x]


def values(model, query):
    if query.kind is Kind.BUDGET:
        return [budget_value(model, query, s) for s in range(model.states)]
    return time_values(model, query) if query.kind.is_timed else step_values(model, query)


def encloses(certificate, query, truth):
    """The allowance is for the error of mpmath's numbers."""
    error = Fraction(query.kind.is_timed, 10**120)
    return all(
        fraction(certificate.lower[s]) - error <= value and value - error <= fraction(certificate.upper[s])
        for s, value in enumerate(truth)
    )


def _reward_query(draw, model, kind, maximize, horizon):
    reward = Rationals.of(draw(st.sampled_from(REWARDS)) for _ in range(model.choices))
    return Query(
        kind, Direction.of(maximize), np.zeros(model.states, np.bool_), reward=reward, window=Window(mpq(0), horizon)
    )


@st.composite
def step_problems(draw):
    problem = draw(problems(kinds=(Kind.PROBABILITY,)))
    kind = draw(st.sampled_from([Kind.STEP_PROBABILITY] * 3 + [Kind.STEP_SUM, Kind.STEP_INSTANT]))
    lower, length = mpq(draw(st.sampled_from([0, 0, 1, 2, 5]))), draw(st.sampled_from([3, 0, 1, 9]))
    if kind.has_reward:
        return Problem(
            problem.model, _reward_query(draw, problem.model, kind, problem.query.direction.is_max, lower + length)
        )
    window = Window(lower, draw(st.sampled_from([lower + length] * 3 + [math.inf])))
    return Problem(problem.model, replace(problem.query, kind=kind, window=window, negated=draw(st.booleans())))


@st.composite
def budget_problems(draw):
    problem, budgets = draw(problems(kinds=(Kind.PROBABILITY,), most_states=3)), []
    divided = sorted(draw(st.sets(st.integers(0, problem.model.transitions - 1), max_size=2)))
    shares = [(t, share) for t in divided for share in draw(st.sampled_from([["1/3", "2/3"], ["1"]]))]
    if shares:
        split = Outcomes(np.array([t for t, _ in shares], np.int32), Rationals.of(share for _, share in shares))
        problem = Problem(problem.model, replace(problem.query, outcomes=split))
    for _ in range(draw(st.sampled_from([1, 1, 2]))):
        cost = Rationals.of(draw(st.sampled_from([1, 0, 1, 2])) for _ in range(problem.model.choices + len(shares)))
        lower, upper = draw(st.sampled_from([(0, 2), (0, 0), (1, 2), (2, 2), (2, math.inf), (0, 1)]))
        budgets.append(Budget(cost, Window(mpq(lower), upper if upper == math.inf else mpq(upper))))
    query = replace(problem.query, kind=Kind.BUDGET, budgets=tuple(budgets), negated=draw(st.booleans()))
    return Problem(problem.model, query)


def ctmc(rows):
    """From each state's rates by successor."""
    model = make_model([[{t: Fraction(rate) / sum(row.values()) for t, rate in row.items()}] for row in rows])
    return replace(model, type="ctmc", exit_rate=Rationals.of(sum(row.values()) for row in rows))


@st.composite
def time_problems(draw, rates=(1, 2, Fraction(1, 3), 7, Fraction(1, 1000))):
    size = draw(st.integers(1, 4))
    state = st.integers(0, size - 1)
    model = ctmc([draw(st.dictionaries(state, st.sampled_from(rates), min_size=1, max_size=3)) for _ in range(size)])
    kind = draw(st.sampled_from([Kind.TIME_PROBABILITY] * 2 + [Kind.TIME_SUM, Kind.TIME_INSTANT]))
    lower, length = (mpq(draw(st.sampled_from(times))) for times in (["0", "0", "1/7", "3"], ["1", "0", "1/1000", "9"]))
    if kind.has_reward:
        return Problem(model, _reward_query(draw, model, kind, False, lower + length))
    upper = draw(st.sampled_from([lower + length] * 3 + [math.inf]))
    window = Window(lower, upper, lower == 0 < upper and draw(st.booleans()))
    left = ~mask(size, draw(st.sets(state, max_size=1))) if draw(st.booleans()) else None
    return Problem(model, Query(kind, MIN, mask(size, {size - 1}), left, window=window, negated=draw(st.booleans())))


def answer(model, query, states=None, threshold=None, watch=None, **options):
    """The result and the accepted claim, as in a run; at every state unless some are given."""
    states = np.array(range(model.states) if states is None else states, np.int32)
    question = Goal(query, states, "range" if threshold is None else "forall", threshold)
    result = Result(name="p", property="p", status="error", method="auto")
    return result, prove(model, question, Options(**options), watch or Watch(Limits()), result)
