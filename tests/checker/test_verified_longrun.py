"""The verified checker's rule for long-run averages, against the Python one and against brute force."""

import random

import pytest

from stormcert.checker import check_claim, verified
from stormcert.runtime.limits import Limits

from ..longrun import MILD, STIFF, TYPES, is_true, question_of, random_problem, solve
from .test_longrun import FALSE, TRUE, claim_of, forge

pytestmark = pytest.mark.usefixtures("verified_checker")


@pytest.mark.parametrize("name", TRUE)
def test_true_claims_are_accepted(name):
    asked, vectors = TRUE[name]
    assert verified.check_claim(claim_of(*asked, **vectors), Limits()).valid


@pytest.mark.parametrize("name", FALSE)
def test_false_claims_are_rejected(name):
    asked, vectors, _ = FALSE[name]
    verdict = verified.check_claim(claim_of(*asked, **vectors), Limits())
    assert not verdict.valid and f"the {'upper' if 'upper' in vectors else 'lower'} bound" in verdict.message


@pytest.mark.parametrize("type", TYPES)
def test_it_agrees_on_the_solvers_certificates_and_on_forgeries(type):
    draw, outcomes = random.Random(f"verified {type}"), []
    for seed in range(6):
        model, query = random_problem(seed, type, draw.choice([MILD, MILD, STIFF]), most_states=4)
        method = draw.choice(["exact", "auto"])
        genuine = solve(model, question_of(model, query), method=method, strategy=seed % 2 == 0).claim
        assert verified.check_claim(genuine, Limits()).valid
        for _ in range(6):
            claim = genuine
            for _ in range(draw.randint(1, 3)):
                claim = forge(claim, draw)
            outcomes.append(verified.check_claim(claim, Limits()).valid)
            assert outcomes[-1] == check_claim(claim).valid
            assert not outcomes[-1] or is_true(claim)
    assert min(outcomes.count(True), outcomes.count(False)) > 5
