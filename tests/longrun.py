"""Random models of all four types, and their long-run averages by trying every memoryless strategy in rationals."""

import itertools
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np

from stormcert.core.certificate import Query
from stormcert.core.direction import Direction
from stormcert.core.goal import Goal
from stormcert.core.kinds import Kind
from stormcert.core.numbers import Rationals, Values
from stormcert.core.options import Options
from stormcert.runtime.limits import Limits
from stormcert.solver import Job
from stormcert.solver.longrun import propose

from .brute import fraction, make_model, optimal_values

TYPES = ["dtmc", "mdp", "ctmc", "ma"]
MILD = (1, 1, 2, 3, 7)
STIFF = (1, 3, 10**5, 10**11, 10**23)


def problem(states, rewards, maximize=False, type="mdp", exit_rates=None):
    """`rewards` has an entry for each choice."""
    model = replace(make_model(states), type=type, exit_rate=None if exit_rates is None else Rationals.of(exit_rates))
    return model, Query(
        Kind.LONG_RUN, Direction.of(maximize), np.zeros(model.states, np.bool_), reward=Rationals.of(rewards)
    )


def random_problem(seed, type, weights=MILD, most_states=6):
    """Half of the models lean forwards, so that they have several end components. Time passes in all."""
    draw = random.Random(f"{type} {seed}")
    size, leaning = draw.randint(2, most_states), draw.random() < 0.5
    timed = [type != "ma" or s == size - 1 or draw.random() < 0.5 for s in range(size)]

    def choice(s):
        nearby = (
            range(s - s % 2, min(s - s % 2 + 2, size)) if leaning and s > 1 and draw.random() < 0.8 else range(size)
        )
        row = {draw.choice(nearby): draw.choice(weights) for _ in range(draw.randint(1, 3))}
        if not timed[s] and max(row) <= s:
            row[s + 1] = draw.choice(weights)
        return {t: Fraction(weight, sum(row.values())) for t, weight in sorted(row.items())}

    counts = [draw.randint(1, 3) if type == "mdp" or not timed[s] else 1 for s in range(size)]
    states = [[choice(s) for _ in range(counts[s])] for s in range(size)]
    rewards = [draw.choice([0, 0, 0, 1, 1, Fraction(1, 3), draw.choice(weights)]) for _ in range(sum(counts))]
    rates = [Fraction(draw.choice(weights), 3) * timed[s] for s in range(size)] if type in ("ctmc", "ma") else None
    return problem(states, rewards, draw.random() < 0.5, type, rates)


def _solve(matrix):
    """Gauss-Jordan on rows that end in their right-hand side."""
    for i in range(len(matrix)):
        matrix[i:] = sorted(matrix[i:], key=lambda row: row[i] == 0)
        pivot = matrix[i] = [entry / matrix[i][i] for entry in matrix[i]]
        for row in matrix:
            if row is not pivot and row[i]:
                row[:] = [a - row[i] * b for a, b in zip(row, pivot, strict=True)]
    return [row[-1] for row in matrix]


def strategy_averages(model, query, strategy):
    """By the stationary distribution of each recurrent class. None if time stands still in one."""
    states, rows, earned = range(model.states), [], []
    for s in states:
        c = model.first_choice[s] + strategy[s]
        span = range(model.first_transition[c], model.first_transition[c + 1])
        rows.append({int(model.successor[t]): fraction(model.probability[t]) for t in span})
        earned.append(fraction(query.reward[c]))
    rates = [Fraction(1) if model.exit_rate is None else fraction(model.exit_rate[s]) for s in states]
    reach = [{s} for s in states]
    for _ in states:
        reach = [reach[s].union(*(rows[t] for t in reach[s])) for s in states]
    gain = {}
    for part in {tuple(sorted(reach[s])) for s in states if all(s in reach[t] for t in reach[s])}:
        balance = [[rows[s].get(t, Fraction(0)) - (s == t) for s in part] + [Fraction(0)] for t in part[1:]]
        share = dict(zip(part, _solve([*balance, [Fraction(1)] * (len(part) + 1)]), strict=True))
        if not (time := sum(share[s] / rates[s] for s in part if rates[s])):
            return None
        gain |= dict.fromkeys(part, sum(share[s] * earned[s] for s in part) / time)
    flow = [{} if s in gain else rows[s] for s in states]
    return _solve(
        [[(s == t) - flow[s].get(t, Fraction(0)) for t in states] + [gain.get(s, Fraction(0))] for s in states]
    )


def optimal_averages(model, query):
    strategies = itertools.product(*map(range, np.diff(model.first_choice)))
    averages = [strategy_averages(model, query, strategy) for strategy in strategies]
    return (
        None if None in averages else [(max if query.direction.is_max else min)(c) for c in zip(*averages, strict=True)]
    )


def is_true(claim):
    """Do the bounds hold for the optimum, and for the strategy if there is one?"""
    model, query, certificate = claim.model, claim.query, claim.certificate
    vectors = [optimal_averages(model, query)]
    if certificate.strategy is not None:
        vectors.append(strategy_averages(model, query, certificate.strategy))
    return None not in vectors and all(
        fraction(certificate.lower[s]) <= value <= fraction(certificate.upper[s])
        for vector in vectors
        for s, value in enumerate(vector)
    )


def question_of(model, query, states=None, **fields):
    return Goal(query, np.array(range(model.states) if states is None else states, np.int32), **fields)


def solve(model, question, limits=None, progress=lambda text: None, **options):
    def exact_values(model, query):
        return Values.of(optimal_values(model, query))

    return propose(Job(model, question, Options(**options), limits or Limits(), exact_values, progress))
