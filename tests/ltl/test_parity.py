"""The parity rule and its solver, against trying every memoryless strategy."""

import itertools
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq

from stormcert.builders.interface import Watch
from stormcert.checker import check_claim
from stormcert.core.certificate import Claim, Query
from stormcert.core.direction import MAX, MIN, Direction
from stormcert.core.errors import InputError
from stormcert.core.families import ParityCertificate
from stormcert.core.goal import Goal
from stormcert.core.kinds import Kind
from stormcert.core.numbers import Values
from stormcert.core.options import Options
from stormcert.run.solving import Task, solve
from stormcert.runtime.limits import Limits

from ..brute import fraction, make_model, mask, strategy_values


def random_states(rng, size, most_choices=2):
    """Later states seldom lead back, so that there are several end components."""

    def choice(state):
        targets = range(size) if rng.random() < 0.15 else range(max(0, state - (state % 2)), size)
        weights = {t: rng.randint(1, 3) for t in rng.sample(targets, min(len(targets), rng.randint(1, 2)))}
        return {t: Fraction(w, sum(weights.values())) for t, w in sorted(weights.items())}

    sinks = [[{size - 2: Fraction(1)}], [{size - 1: Fraction(1)}]]
    return [[choice(s) for _ in range(rng.randint(1, most_choices))] for s in range(size - 2)] + sinks


def chain_values(states, priority, strategy):
    reach = [{s} for s in range(len(states))]
    for _ in states:
        reach = [own.union(*(states[t][strategy[t]] for t in own)) for own in reach]
    bottom = (s for s, own in enumerate(reach) if all(s in reach[t] for t in own))
    accepting = mask(len(states), (s for s in bottom if max(priority[t] for t in reach[s]) % 2 == 0))
    return strategy_values(make_model(states), Query(Kind.PROBABILITY, MAX, accepting), strategy)


def parity_query(direction, priority):
    return Query(Kind.PARITY, direction, mask(len(priority), []), priority=np.array(priority, np.int32))


def solved(model, query, **options):
    goal = Goal(query, np.arange(model.states, dtype=np.int32))
    return solve(Task(model, Options(**options), Watch(Limits())), goal).claim


@pytest.mark.parametrize("direction", [MIN, MAX], ids=["min", "max"])
def test_bounds_and_strategies_are_right_and_wrong_claims_are_refused(direction):
    rng, between = random.Random(1), 0
    for _ in range(120):
        states = random_states(rng, size := rng.randint(3, 7))
        priority = [rng.randrange(5) for _ in range(size - 2)] + [1, 2]
        strategies = itertools.product(*(range(len(state)) for state in states))
        columns = zip(*(chain_values(states, priority, strategy) for strategy in strategies), strict=True)
        values = list(map(max if direction is MAX else min, columns))
        claim = solved(make_model(states), parity_query(direction, priority), strategy=True)
        found, between = claim.certificate, between + any(0 < value < 1 for value in values)
        assert check_claim(claim, exact=True).valid
        for s, attained in enumerate(chain_values(states, priority, found.strategy)):
            lower, upper = fraction(found.lower[s]), fraction(found.upper[s])
            assert lower <= values[s] <= upper and lower <= attained <= upper and upper - lower <= lower / 10**6
        ranks = tuple(np.array([rng.randrange(3) for _ in states]) for _ in found.ranks)
        for wrong in (Values(np.ones(size)), Values(np.zeros(size))):
            if any(value != wrong[0] for value in values):
                for tried in found.ranks, ranks:
                    assert not check_claim(replace(claim, certificate=ParityCertificate(wrong, wrong, tried))).valid
    assert between > 30


@pytest.mark.parametrize(("priority", "value"), [([2, 3], 1), ([1, 2], 0), ([1, 0], 1)])
def test_no_ranks_support_a_bound_on_a_component_of_the_other_parity(priority, value):
    model, bound = make_model([[{1: 1}], [{0: mpq(1, 2), 1: mpq(1, 2)}]]), Values(np.full(2, float(value)))
    for rank in itertools.product(range(3), repeat=2):
        certificate = ParityCertificate(bound, bound, (np.array(rank),) * (max(priority) + 1))
        assert not check_claim(Claim(model, parity_query(MAX, priority), certificate)).valid


def test_an_infinite_rank_is_malformed():
    one, infinite = Values(np.ones(1)), np.array([2**62])
    claim = Claim(make_model([[{0: 1}]]), parity_query(MAX, [1]), ParityCertificate(one, one, (infinite, infinite)))
    with pytest.raises(InputError, match="finite"):
        check_claim(claim)


@pytest.mark.parametrize(("opponent", "value"), [([], 1), ([1], 0), ([2], 1), ([0], 1), ([0, 1], 0)])
def test_each_state_follows_its_own_direction(opponent, value):
    """State 1 chooses between staying, which rejects, and going round through the accepting state 2."""
    model = make_model([[{1: 1}], [{1: 1}, {2: 1}], [{0: 1}]])
    query = parity_query(Direction(True, mask(3, opponent)), [0, 1, 2])
    for claimed in 0, 1:
        bound, tried = Values(np.full(3, float(claimed))), itertools.product(range(3), repeat=3)
        certificates = (ParityCertificate(bound, bound, (np.array(rank),) * 3) for rank in tried)
        assert any(check_claim(Claim(model, query, x)).valid for x in certificates) == (claimed == value)


def test_a_tiny_minimum_keeps_its_digits():
    tiny = mpq(1, 10**40)
    model = make_model([[{0: 1}, {0: mpq(1, 2), 1: tiny, 2: mpq(1, 2) - tiny}], [{1: 1}], [{2: 1}]])
    found = solved(model, parity_query(MIN, [0, 0, 1])).certificate
    assert found.lower[0] <= 2 * tiny <= found.upper[0] <= found.lower[0] * (1 + mpq(1, 10**6))
