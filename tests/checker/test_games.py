"""A direction that differs from state to state: the rules honour it, and all else refuses it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from gmpy2 import mpq

from stormcert.checker import check_claim
from stormcert.checker.sameness import differing_part
from stormcert.core.arrays import NO_RANK
from stormcert.core.certificate import Claim, Query
from stormcert.core.direction import MAX, MIN, Direction
from stormcert.core.errors import InputError, UnsupportedError
from stormcert.core.families import (
    LongRunCertificate,
    ReachCertificate,
    RewardCertificate,
    TotalRewardCertificate,
)
from stormcert.core.goal import Goal
from stormcert.core.kinds import Kind
from stormcert.core.numbers import Rationals, Values
from stormcert.core.options import Options
from stormcert.runtime.limits import Limits
from stormcert.solver import Job, proposer_of

from ..brute import make_model, mask

HALF, QUARTER, INF = mpq(1, 2), mpq(1, 4), NO_RANK

# State 0 maximises: it hands over to state 1, or gambles. State 1 minimises: it gambles, or goes to state 2.
MODEL = make_model([[{1: 1}, {2: QUARTER, 3: 1 - QUARTER}], [{2: HALF, 3: HALF}, {2: 1}], [{2: 1}], [{3: 1}]])
GAME = Direction(True, mask(4, [1]))

CHANCE, PAID, COSTS = Values.of([HALF, HALF, 1, 0]), Values.of([3, 2, 0, 0]), Rationals.of([1, 1, 2, 5, 0, 0])
DOWN, NONE, ZEROS = np.array([2, 1, 0, 0]), np.full(4, INF), Values.of([0] * 4)
CLAIMS = [
    Claim(
        MODEL, Query(Kind.PROBABILITY, GAME, mask(4, [2])), ReachCertificate(np.array([2, 1, 0, INF]), CHANCE, CHANCE)
    ),
    Claim(MODEL, Query(Kind.REWARD, GAME, mask(4, [2, 3]), reward=COSTS), RewardCertificate(NONE, PAID, PAID, DOWN)),
    Claim(
        MODEL,
        Query(Kind.TOTAL_REWARD, GAME, mask(4, [2, 3]), reward=COSTS),
        TotalRewardCertificate(NONE, PAID, PAID, np.array([1, 1, INF, INF])),
    ),
    Claim(
        MODEL,
        Query(Kind.LONG_RUN, GAME, mask(4, []), reward=Rationals.of([0, 0, 0, 0, 1, 0])),
        LongRunCertificate(DOWN, CHANCE, CHANCE, DOWN, ZEROS, ZEROS, DOWN),
    ),
]
each_claim = pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.query.kind.name)


def directed(claim, direction):
    return replace(claim, query=replace(claim.query, direction=direction))


@each_claim
@pytest.mark.parametrize("exact", [False, True])
def test_the_value_of_a_game_holds_for_its_direction_only(claim, exact):
    assert check_claim(claim, exact).valid
    assert check_claim(directed(claim, Direction(False, ~GAME.opponent)), exact).valid
    for other in MIN, MAX, GAME.opposite:
        assert not check_claim(directed(claim, other), exact).valid
        assert differing_part(claim.query, directed(claim, other).query) == "direction"


@each_claim
@pytest.mark.parametrize(("choices", "state"), [([0, 0, 0, 0], None), ([1, 0, 0, 0], 0), ([0, 1, 0, 0], 1)])
def test_one_vector_holds_the_strategies_of_both_sides(claim, choices, state):
    verdict = check_claim(replace(claim, certificate=replace(claim.certificate, strategy=np.array(choices, np.int32))))
    assert (verdict.valid, verdict.state) == (state is None, state)


def test_one_choice_must_meet_all_conditions_of_a_reward():
    """In an MDP, one choice may keep the value and another the rank."""
    model = make_model([[{1: 1}, {2: 1}], [{1: 1}], [{2: 1}]])
    query = Query(Kind.REWARD, Direction(True, mask(3, [1])), mask(3, [2]), reward=Rationals.of([0, 9, 0, 0]))
    certificate = RewardCertificate(np.array([0, 0, INF]), Values.of([9, 0, 0]), Values.of([math.inf] * 3), NONE[:3])
    assert check_claim(directed(Claim(model, query, certificate), MAX)).valid
    assert not check_claim(Claim(model, query, certificate)).valid


@each_claim
def test_the_solvers_for_mdps_refuse_a_game(claim):
    with pytest.raises(UnsupportedError, match="games"):
        proposer_of(claim.query.kind)(Job(MODEL, Goal(claim.query, np.zeros(1, np.int32)), Options(), Limits()))


def test_the_opponents_states_must_fit_the_model():
    with pytest.raises(InputError, match="opponent"):
        check_claim(directed(CLAIMS[0], Direction(True, mask(3, [1]))))
