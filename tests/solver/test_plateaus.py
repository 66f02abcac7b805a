"""Components in which a strategy can linger, solved in pairs of doubles."""

import random
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq

from stormcert.core.certificate import Query
from stormcert.core.direction import Direction
from stormcert.core.kinds import Kind
from stormcert.core.model import Model
from stormcert.core.numbers import Rationals
from stormcert.solver.reach import precise

from ..brute import fraction
from .test_solver import solve

GOAL, TRAP, FIRST = 0, 1, 2
LUCK = mpq(3, 10)


@pytest.fixture(autouse=True)
def without_mpfr(monkeypatch):
    def refuse(*_):
        raise AssertionError("pairs of doubles should suffice")

    monkeypatch.setattr(precise.PreciseSolver, "_raise_precision_until_narrow", refuse)


def stations(seed):
    """Stations in a ring, each with a gamble, a risky way to the next, and ladders that only a run of luck climbs.

    A fall leads back to the station, and the top is another gamble. Returns the rows, and the stations' best chances.
    """
    rng, count = random.Random(seed), 3
    rows = [[[(GOAL, 1)]], [[(TRAP, 1)]], *([] for _ in range(count))]
    best, safety = [], [1 - mpq(1, rng.choice([10, 1000])) for _ in range(count)]
    for i in range(count):
        station, chances = FIRST + i, [mpq(rng.randrange(1, 100), 100) for _ in range(4)]
        rows[station].append([(GOAL, chances[0]), (TRAP, 1 - chances[0])])
        rows[station].append([(FIRST + (i + 1) % count, safety[i]), (TRAP, 1 - safety[i])])
        for chance in chances[1:]:
            rows[station].append([(len(rows), 1)])
            for _ in range(rng.randrange(40, 200)):
                rows.append([[(len(rows) + 1, LUCK), (station, 1 - LUCK)]])
            rows.append([[(GOAL, chance), (TRAP, 1 - chance)]])
        best.append(max(chances))
    for i in 2 * list(reversed(range(count))):
        best[i] = max(best[i], safety[i] * best[(i + 1) % count])
    return rows, best


def model_of(rows):
    choices = [choice for row in rows for choice in row]
    successors, probabilities = zip(*(branch for choice in choices for branch in choice), strict=True)
    offsets = (np.cumsum([0, *map(len, parts)]).astype(np.int32) for parts in (rows, choices))
    return Model(*offsets, np.array(successors, np.int32), Rationals.of(probabilities))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("maximize", [True, False])
@pytest.mark.parametrize("complemented", [False, True])
def test_the_best_strategy_may_wait_for_a_long_run_of_luck(seed, maximize, complemented):
    rows, best = stations(seed)
    target = np.arange(len(rows)) == (GOAL if maximize else TRAP)
    query = Query(Kind.PROBABILITY, Direction.of(maximize), target)
    certificate = solve(model_of(rows), query, complemented, strategy=True).certificate
    for station, chance in enumerate(best, FIRST):
        lower, upper = fraction(certificate.lower[station]), fraction(certificate.upper[station])
        assert lower <= fraction(chance if maximize else 1 - chance) <= upper <= lower + Fraction(1, 10**6)


@pytest.mark.parametrize("maximize", [True, False])
def test_a_reward_that_only_a_long_run_of_luck_earns(maximize):
    """The station pays 2 to finish at once, and the tops of two ladders pay 1 and 3."""
    rows, paid = [[[(GOAL, 1)]], [[(GOAL, 1)]]], [0, 2]
    tops = {}
    for reward in 1, 3:
        rows[1].append([(len(rows), 1)])
        rows.extend([[(len(rows) + 1, LUCK), (1, 1 - LUCK)]] for _ in range(100))
        tops[len(rows)] = reward
        rows.append([[(GOAL, 1)]])
    paid += [0, 0, *(tops.get(s, 0) for s in range(2, len(rows)))]
    query = Query(Kind.REWARD, Direction.of(maximize), np.arange(len(rows)) == GOAL, reward=Rationals.of(paid))
    certificate = solve(model_of(rows), query).certificate
    lower, upper = fraction(certificate.lower[1]), fraction(certificate.upper[1])
    assert lower <= (3 if maximize else 1) <= upper <= lower * (1 + Fraction(1, 10**6))
