"""Small random games and interval models, and their values by trying all strategies and all corners."""

import itertools
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np

from stormcert.builders.interface import Watch
from stormcert.core.certificate import Query
from stormcert.core.direction import Direction
from stormcert.core.goal import Goal
from stormcert.core.kinds import Kind
from stormcert.core.model import Players
from stormcert.core.numbers import Rationals
from stormcert.core.options import Options
from stormcert.run.solving import Task, solve
from stormcert.runtime.limits import Limits

from ..brute import fraction, make_model, mask, strategy_values


def _row(rng, size, most):
    """Many rows are certain, so that end components are common."""
    weights = {t: rng.choice([1, 1, 2, 5]) for t in sorted(rng.sample(range(size), rng.randint(1, min(size, most))))}
    return {t: Fraction(weight, sum(weights.values())) for t, weight in weights.items()}


def _query(rng, model, kind, direction):
    size = model.states
    left = ~mask(size, [rng.randrange(size)]) if kind.traits.left_name and rng.random() < 0.3 else None
    reward = Rationals.of(rng.choice([0, 0, 1, Fraction(1, 3), 5]) for _ in range(model.choices))
    targets = [size - 1] if kind in (Kind.PROBABILITY, Kind.REWARD, Kind.TOTAL_REWARD, Kind.STEP_PROBABILITY) else []
    if kind is Kind.STEP_INSTANT:
        reward = reward.take(model.first_choice[model.owner])
    return Query(kind, direction, mask(size, targets), left, reward if kind.has_reward else None)


def game(seed, kind):
    """The last state but one is often a trap."""
    rng = random.Random(seed)
    size = rng.randint(3, 6)
    states = [[_row(rng, size, rng.choice([1, 2, 3])) for _ in range(rng.choice([1, 2, 2, 3]))] for _ in range(size)]
    if rng.random() < 0.7:
        states[-2] = [{size - 2: 1}]
    owners = np.array([0, 1, *(rng.randrange(2) for _ in range(size - 2))], np.int32)
    model = replace(make_model(states), players=Players(("a", "b"), owners))
    return model, _query(rng, model, kind, Direction(rng.random() < 0.5, owners == 1))


def interval_model(seed, kind):
    rng = random.Random(seed)
    size, widths = rng.randint(3, 4), rng.choice([[0, 1, 2], [1, 4, 20], [Fraction(1, 3**45), 1, 20]])
    states = [[_row(rng, size, 3 if s == 0 else 2) for _ in range(rng.choice([1, 1, 2]))] for s in range(size)]
    if rng.random() < 0.6:
        states[-2] = [{size - 2: 1}]
    model = make_model(states)
    points = [fraction(model.probability[t]) for t in range(model.transitions)]
    lower = Rationals.of(max(p - Fraction(rng.choice(widths), 20), 0) for p in points)
    upper = Rationals.of(min(p + Fraction(rng.choice(widths), 20), 1) for p in points)
    model = replace(model, probability=lower, upper=upper)
    return model, _query(rng, model, kind, Direction(rng.random() < 0.5, nature=rng.random() < 0.5))


def corners(model, choice):
    row = range(model.first_transition[choice], model.first_transition[choice + 1])
    found = []
    for order in itertools.permutations(row if model.upper is not None else ()):
        mass = {t: fraction(model.probability[t]) for t in row}
        for t in order:
            mass[t] += min(1 - sum(mass.values()), fraction(model.upper[t]) - mass[t])
        if (corner := {int(model.successor[t]): p for t, p in mass.items() if p}) not in found:
            found.append(corner)
    return found


def _best(maximize, vectors):
    return [max(column) if maximize else min(column) for column in zip(*vectors, strict=True)]


def values(model, query, strategy=None, bound=None, evaluate=strategy_values):
    """The `bound` states follow the strategy. `evaluate` gives the values of a memoryless strategy in an MDP."""
    direction, counts = query.direction, np.diff(model.first_choice)
    options = [[strategy[s]] if bound is not None and bound[s] else range(counts[s]) for s in range(model.states)]
    opponent = np.zeros(model.states, bool) if direction.opponent is None else direction.opponent

    def played(picks):
        if model.upper is None:
            return evaluate(model, query, picks)
        choices = model.first_choice[:-1] + picks
        of_chain = replace(query, reward=query.reward and query.reward.take(choices))
        chains = itertools.product(*(corners(model, choice) for choice in choices))
        nothing = [0] * model.states
        return _best(
            direction.nature, (evaluate(make_model([[r] for r in rows]), of_chain, nothing) for rows in chains)
        )

    def answered(own):
        replies = itertools.product(*(options[s] if opponent[s] else [own[s]] for s in range(model.states)))
        return _best(not direction.maximize, (played(np.array(picks)) for picks in replies))

    owns = itertools.product(*([0] if opponent[s] else options[s] for s in range(model.states)))
    return _best(direction.maximize, map(answered, owns))


def step_values(model, query):
    """For a window of steps that ends."""
    maximizing, states = np.full(model.states, query.direction.maximizing), range(model.states)
    left = np.ones(model.states, bool) if query.left is None else query.left
    yes, no = (0, 1) if query.negated else (1, 0)
    x = [fraction(query.reward[c]) if query.kind is Kind.STEP_INSTANT else 0 for c in model.first_choice[:-1]]
    x = [yes if query.target[s] else no for s in states] if query.kind is Kind.STEP_PROBABILITY else x

    def worth(c):
        means = [sum(p * x[t] for t, p in corner.items()) for corner in corners(model, c)]
        return (max if query.direction.nature else min)(means) + (
            fraction(query.reward[c]) if query.kind is Kind.STEP_SUM else 0
        )

    for step in reversed(range(int(query.window.upper))):
        best = [(max if maximizing[s] else min)(map(worth, range(*model.first_choice[s : s + 2]))) for s in states]
        x = [yes if query.target[s] and step >= query.window.lower else best[s] if left[s] else no for s in states]
    return x


def solved(model, query, complemented=False, **options):
    """A claim that the checker has accepted."""
    goal = Goal(query, np.arange(model.states, dtype=np.int32), complemented=complemented)
    claim, failure = solve(Task(model, Options(**options), Watch(Limits())), goal)
    assert failure is None
    return claim


def encloses(certificate, truth, width=Fraction(1, 10**6)):
    bounds = [(fraction(certificate.lower[s]), fraction(certificate.upper[s])) for s in range(len(truth))]
    return all(
        low <= value <= high and (low == high or width is None or high - low <= width * low)
        for (low, high), value in zip(bounds, truth, strict=True)
    )
