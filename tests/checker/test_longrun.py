"""The rules for long-run averages: each condition refuses a false claim that all the others would let through."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq

from stormcert.checker import check_claim
from stormcert.checker.longrun_arithmetic import Balance, Earnings
from stormcert.core.arrays import NO_RANK
from stormcert.core.certificate import Claim
from stormcert.core.errors import InputError
from stormcert.core.families import (
    LongRunCertificate,
)
from stormcert.core.numbers import Values

from ..longrun import MILD, STIFF, TYPES, is_true, problem, question_of, random_problem, solve

HAIR = mpq(1, 10**40)
HALF = Fraction(1, 2)

SWING = [[{1: 1}], [{0: 1}]]
STAY_OR_LEAVE = [[{0: 1}, {1: 1}], [{1: 1}]]
FORK = [[{1: HALF, 2: HALF}], [{1: 1}], [{2: 1}]]


def claim_of(model, query, **vectors):
    """What is not given is trivial: bounds of 0 and infinity, and biases and ranks of 0."""
    fields = {}
    for name in query.kind.traits.certificate.vectors:
        numbers = vectors.get(name, [math.inf if name == "upper" else 0] * model.states)
        fields[name] = np.array(numbers, np.int64) if "rank" in name else Values.of(numbers)
    strategy = np.array(vectors["strategy"], np.int32) if "strategy" in vectors else None
    return Claim(model, query, LongRunCertificate(**fields, strategy=strategy))


TRUE = {
    "a bias pays for the swing": (
        problem(SWING, [1, 0]),
        dict(lower=[HALF] * 2, upper=[HALF] * 2, lower_bias=[0, -HALF], upper_bias=[HALF, 0]),
    ),
    "durations weigh the states": (
        problem(SWING, [1, 0], type="ctmc", exit_rates=[1, 3]),
        dict(lower=[mpq(3, 4)] * 2, upper=[mpq(3, 4)] * 2, lower_bias=[mpq(1, 4), 0], upper_bias=[mpq(1, 4), 0]),
    ),
    "an immediate reward counts": (
        problem(SWING, [5, 0], type="ma", exit_rates=[0, 2]),
        dict(lower=[10, 10], upper=[10, 10], lower_bias=[5, 0], upper_bias=[5, 0], time_rank=[1, 0]),
    ),
    "a passing reward does not": (
        problem(FORK, [9, 0, 1]),
        dict(lower=[HALF, 0, 1], upper=[HALF, 0, 1], rank=[1, 0, 0], upper_rank=[1, 0, 0]),
    ),
    "the strategy leaves": (
        problem(STAY_OR_LEAVE, [1, 0, 2], maximize=True),
        dict(lower=[2, 2], upper=[2, 2], rank=[1, 0], upper_rank=[1, 0], strategy=[1, 0]),
    ),
}

FALSE = {
    "upper: the bias condition, by a hair": (
        problem(SWING, [1, 0]),
        dict(upper=[mpq(1, 2) - HAIR] * 2, upper_bias=[HALF, 0]),
        "above what the upper bound allows",
    ),
    "lower: the bias condition, by a hair": (
        problem(SWING, [1, 0]),
        dict(lower=[mpq(1, 2) + HAIR] * 2, lower_bias=[HALF, 0]),
        "below what the lower bound needs",
    ),
    "upper: the bound grows along a choice": (
        problem(FORK, [0, 0, 1]),
        dict(upper=[mpq(1, 2) - HAIR, 0, 1], upper_rank=[1, 0, 0]),
        "above the upper bound",
    ),
    "lower: the bound falls along a choice": (
        problem(FORK, [0, 0, 1]),
        dict(lower=[mpq(1, 2) + HAIR, 0, 1], rank=[1, 0, 0]),
        "below the lower bound",
    ),
    "upper: a finite bound before an infinite one": (
        problem(FORK, [0, 0, 1]),
        dict(upper=[0, 0, math.inf], upper_rank=[1, 0, 0]),
        "above the upper bound",
    ),
    "upper: ranks that hide a cycle": (problem(SWING, [1, 0]), dict(upper=[0, 0], upper_rank=[1, 0]), "`escape`"),
    "lower: ranks that hide a cycle": (problem(SWING, [1, 0]), dict(lower=[1, 1], rank=[0, 1]), "`escape`"),
    "upper: an infinite rank": (
        problem(SWING, [1, 0]),
        dict(upper=[0, 0], upper_rank=[NO_RANK, 0]),
        "rank must be finite",
    ),
    "lower: an infinite rank": (problem(SWING, [1, 0]), dict(lower=[1, 1], rank=[0, NO_RANK]), "rank must be finite"),
    "lower: an infinite bound": (problem(SWING, [1, 1]), dict(lower=[math.inf] * 2), "must be finite"),
    "max: one choice does not speak for all": (
        problem([[{0: 1}, {0: 1}]], [1, 2], maximize=True),
        dict(upper=[1]),
        "every choice",
    ),
    "min: one choice does not speak for all": (problem([[{0: 1}, {0: 1}]], [1, 2]), dict(lower=[2]), "every choice"),
    "max: one choice for the bound and another for the rank": (
        problem([[{0: 1}, {1: 1}], [{1: 1}]], [0, 0, 0], maximize=True),
        dict(lower=[1, 0], rank=[1, 0]),
        "no eligible choice",
    ),
    "the strategy stays": (
        problem(STAY_OR_LEAVE, [1, 0, 2], maximize=True),
        dict(lower=[2, 2], rank=[1, 0], upper_rank=[1, 0], strategy=[0, 0]),
        "no eligible choice",
    ),
    "steps instead of time": (
        problem(SWING, [1, 0], type="ctmc", exit_rates=[1, 3]),
        dict(upper=[HALF] * 2, upper_bias=[HALF, 0]),
        "above what the upper bound allows",
    ),
    "time for an immediate choice": (
        problem(SWING, [5, 0], type="ma", exit_rates=[0, 2]),
        dict(upper=[5, 5], time_rank=[1, 0]),
        "above what the upper bound allows",
    ),
    "time stands still": (
        problem(STAY_OR_LEAVE, [0, 0, 1], True, "ma", [0, 1]),
        dict(lower=[7, 0], upper_rank=[1, 0], time_rank=[1, 0]),
        "`time`",
    ),
    "time stands still behind an infinite rank": (
        problem(STAY_OR_LEAVE, [0, 0, 1], True, "ma", [0, 1]),
        dict(lower=[7, 0], upper_rank=[1, 0], time_rank=[NO_RANK, 0]),
        "time rank must be finite",
    ),
    "a reward that huge biases would round away": (
        problem(SWING, [1, 0]),
        dict(upper=[0, 0], upper_bias=[2**80, 2**80]),
        "above what the upper bound allows",
    ),
    "a reward below the least double": (
        problem(SWING, [mpq(1, 10**400), 0]),
        dict(upper=[0, 0]),
        "above what the upper bound allows",
    ),
    "biases beyond the greatest double": (
        problem(SWING, [1, 0]),
        dict(lower=[1, 1], lower_bias=[10**400, 10**400]),
        "below what the lower bound needs",
    ),
}


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("name", TRUE)
def test_true_claims_are_accepted(name, exact):
    asked, vectors = TRUE[name]
    claim = claim_of(*asked, **vectors)
    assert is_true(claim)
    assert check_claim(claim, exact).valid


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("name", FALSE)
def test_false_claims_are_rejected(name, exact):
    asked, vectors, reason = FALSE[name]
    claim = claim_of(*asked, **vectors)
    assert not is_true(claim)
    verdict = check_claim(claim, exact)
    assert not verdict.valid and reason in verdict.message


@pytest.mark.parametrize("number", [math.inf, -math.inf, math.nan])
@pytest.mark.parametrize("field", ["lower_bias", "upper_bias"])
def test_a_bias_must_be_a_number(field, number):
    claim = claim_of(*problem(SWING, [1, 0]))
    with pytest.raises(InputError, match="finite"):
        check_claim(replace(claim, certificate=replace(claim.certificate, **{field: Values(np.full(2, number))})))


def test_a_timed_state_has_no_other_choice():
    with pytest.raises(InputError, match="exit rate and several choices"):
        check_claim(claim_of(*problem(STAY_OR_LEAVE, [0, 0, 1], type="ma", exit_rates=[1, 1])))


def forge(claim, draw):
    """Change one state's entry, or every state's, or the direction."""
    certificate, model = claim.certificate, claim.model
    part = draw.choice([*(name for name, vector in vars(certificate).items() if vector is not None), "direction"])
    if part == "direction":
        return replace(claim, query=replace(claim.query, direction=claim.query.direction.opposite))
    vector, s = getattr(certificate, part), draw.randrange(model.states)
    if isinstance(vector, Values):
        factor, shift = draw.choice([(1, HAIR), (1, -HAIR), (1, 1), (1, -1), (2, 0), (mpq(1, 2), 0), (0, 0)])
        states = draw.choice([[s], range(model.states)])
        numbers = [vector[t] for t in range(model.states)]
        numbers = [x * factor + shift if t in states and x < math.inf else x for t, x in enumerate(numbers)]
        vector = Values.of(numbers if "bias" in part else map(abs, numbers))
    else:
        vector, choices = vector.copy(), range(model.first_choice[s + 1] - model.first_choice[s])
        vector[s] = draw.choice(choices if part == "strategy" else [0, 1, 2, NO_RANK - 1, NO_RANK])
    return replace(claim, certificate=replace(certificate, **{part: vector}))


@pytest.mark.parametrize("type", TYPES)
def test_no_forgery_is_both_accepted_and_false(type):
    draw, outcomes = random.Random(type), []
    for seed in range(20):
        model, query = random_problem(seed, type, draw.choice([MILD, MILD, STIFF]), most_states=4)
        options = {"method": draw.choice(["exact", "auto"]), "strategy": draw.random() < 0.5}
        genuine = solve(model, question_of(model, query), **options).claim
        for _ in range(6):
            claim = genuine
            for _ in range(draw.randint(1, 3)):
                claim = forge(claim, draw)
            outcomes.append(check_claim(claim).valid)
            assert outcomes[-1] == check_claim(claim, exact=True).valid
            assert not outcomes[-1] or is_true(claim)
    assert min(outcomes.count(True), outcomes.count(False)) > 20


@pytest.mark.parametrize("type", TYPES)
def test_doubles_prove_only_what_rationals_confirm(type):
    """The exact solution ties every optimal choice; rounded and scaled, it misses by a last bit either way."""
    draw, proved = random.Random(type), 0
    for seed in range(40):
        model, query = random_problem(seed, type, draw.choice([MILD, STIFF]), most_states=4)
        certificate = solve(model, question_of(model, query), method="exact").claim.certificate
        for scale in (mpq(1), mpq(1, 2**1060), mpq(2**700)):
            gain, bias = (
                Values(np.array([float(x[s] * scale) * nudge for s in range(model.states)]))
                for x, nudge in ((certificate.lower, 1 + draw.randint(-20, 20) * 2.0**-52), (certificate.lower_bias, 1))
            )
            reward = replace(query.reward, table=tuple(r * scale for r in query.reward.table))
            for upper in (False, True):
                balance = Balance(
                    model, None, gain, upper, Earnings.of(model, reward), bias, np.ones(model.choices, bool)
                )
                quick = balance.proved()
                assert not (quick & ~balance.exactly(np.arange(model.choices))).any()
                proved += quick.sum()
    assert proved > 100
