"""Every kind of certificate goes the whole way: solver, rules, both formats and the verified checker.

A new kind needs a sample here, and fails wherever it has been left out.
"""

import io
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from gmpy2 import mpq

from stormcert.builders.interface import Watch
from stormcert.checker import check_claim, verified
from stormcert.checker.bounded.checking import Derived
from stormcert.checker.claims import rules_of
from stormcert.checker.judge import judge
from stormcert.checker.ltl.rules import OnProduct
from stormcert.core.bounded import Budget, Window
from stormcert.core.certificate import Query
from stormcert.core.direction import MAX, MIN
from stormcert.core.errors import UnsupportedError
from stormcert.core.goal import Goal, Threshold
from stormcert.core.kinds import KINDS, Kind
from stormcert.core.ltl import FALSE, TRUE, Part, PathFormula
from stormcert.core.model import Model
from stormcert.core.numbers import Rationals
from stormcert.core.options import Options
from stormcert.formats import cem, cert, umb
from stormcert.formats.load import load_claim
from stormcert.run.result import Result
from stormcert.runtime.limits import Limits

from .brute import make_model, mask
from .deciding import decide, prove
from .formats.samples import bundle, plain, written


class Sample(NamedTuple):
    """A question that the solver answers with a certificate of the kind, and the true value at state 0.

    The certificate must be false for the opposite direction or, in time, for a longer one. That
    shows that the rules can reject.
    """

    model: Model
    query: Query
    value: object
    threshold: Threshold | None = None


# State 0 goes straight to the target 1, or to the trap 2, or tosses a coin between the target and itself.
MODEL = make_model([[{1: 1}, {2: 1}, {0: mpq(1, 2), 1: mpq(1, 2)}], [{1: 1}], [{2: 1}]])
TARGET, REWARD = mask(3, [1]), Rationals.of([3, 5, 1, 0, 0])
NOWHERE, IN_STATES, ONE = mask(3, []), Rationals.of([1, 1, 1, 4, 2]), Window(mpq(0), mpq(1))

# State 0 goes to the target at the rate 1.
DECAY = replace(make_model([[{1: 1}], [{1: 1}], [{2: 1}]]), type="ctmc", exit_rate=Rationals.constant(1, 3))
AT_FIRST, SURVIVAL = Rationals.of([1, 0, 0]), sum(mpq((-1) ** n, math.factorial(n)) for n in range(100))

# G F target, and X target.
RECURS = PathFormula((Part("atom", (), 0), TRUE, Part("U", (1, 0)), FALSE, Part("R", (3, 2))), (TARGET,))
NEXT = PathFormula((Part("atom", (), 0), Part("X", (0,))), (TARGET,))

SAMPLES = {
    Kind.PROBABILITY: Sample(MODEL, Query(Kind.PROBABILITY, MAX, TARGET, left=mask(3, [0])), 1),
    Kind.REWARD: Sample(MODEL, Query(Kind.REWARD, MIN, TARGET, reward=REWARD), 2),
    Kind.TOTAL_REWARD: Sample(MODEL, Query(Kind.TOTAL_REWARD, MAX, TARGET, reward=REWARD), 5),
    Kind.POSITIVE: Sample(MODEL, Query(Kind.PROBABILITY, MAX, TARGET), 1, Threshold(">", mpq(0))),
    Kind.BELOW_ONE: Sample(MODEL, Query(Kind.PROBABILITY, MIN, TARGET), 0, Threshold("<", mpq(1))),
    Kind.LONG_RUN: Sample(MODEL, Query(Kind.LONG_RUN, MAX, NOWHERE, reward=IN_STATES), 4),
    Kind.STEP_PROBABILITY: Sample(MODEL, Query(Kind.STEP_PROBABILITY, MAX, TARGET, window=ONE), 1),
    Kind.STEP_SUM: Sample(MODEL, Query(Kind.STEP_SUM, MAX, NOWHERE, reward=REWARD, window=ONE), 5),
    Kind.STEP_INSTANT: Sample(MODEL, Query(Kind.STEP_INSTANT, MAX, NOWHERE, reward=IN_STATES, window=ONE), 4),
    Kind.BUDGET: Sample(MODEL, Query(Kind.BUDGET, MAX, TARGET, budgets=(Budget(REWARD, ONE),)), mpq(1, 2)),
    Kind.PARITY: Sample(MODEL, Query(Kind.PARITY, MAX, NOWHERE, priority=np.array([1, 2, 1], np.int32)), 1),
    Kind.LTL: Sample(MODEL, Query(Kind.LTL, MAX, NOWHERE, path=RECURS), 1),
    Kind.LTL_EXISTS: Sample(MODEL, Query(Kind.LTL_EXISTS, MAX, NOWHERE, path=NEXT), 1),
    Kind.LTL_REWARD: Sample(MODEL, Query(Kind.LTL_REWARD, MIN, NOWHERE, reward=REWARD, path=NEXT), 3),
    Kind.DISCOUNTED: Sample(MODEL, Query(Kind.DISCOUNTED, MAX, NOWHERE, reward=REWARD, discount=mpq(1, 2)), 5),
    Kind.SIGNED_REWARD: Sample(
        MODEL, Query(Kind.SIGNED_REWARD, MIN, mask(3, [1, 2]), reward=REWARD, charge=mpq(2)), -2
    ),
    Kind.TIME_PROBABILITY: Sample(DECAY, Query(Kind.TIME_PROBABILITY, MIN, TARGET, window=ONE), 1 - SURVIVAL),
    Kind.TIME_SUM: Sample(DECAY, Query(Kind.TIME_SUM, MIN, NOWHERE, reward=AT_FIRST, window=ONE), 1 - SURVIVAL),
    Kind.TIME_INSTANT: Sample(DECAY, Query(Kind.TIME_INSTANT, MIN, NOWHERE, reward=AT_FIRST, window=ONE), SURVIVAL),
}


@pytest.fixture(params=Kind, ids=lambda kind: kind.name)
def kind(request):
    return request.param


@pytest.fixture
def sample(kind):
    assert kind in SAMPLES, f"{kind.name} needs a sample"
    return SAMPLES[kind]


@pytest.fixture
def question(sample):
    filter = "range" if sample.threshold is None else "forall"
    return Goal(sample.query, np.zeros(1, np.int32), filter, sample.threshold)


@pytest.fixture
def claim(kind, sample, question):
    result = Result(name="q", property="q", status="error", method="auto")
    claim = prove(sample.model, question, Options(), Watch(Limits()), result)
    assert result.status == "certified" and claim.query.kind is kind
    return claim


def opposite(claim):
    if claim.query.kind is Kind.LTL_EXISTS:
        return replace(claim, query=replace(claim.query, path=replace(NEXT, formula=RECURS.formula)))
    if claim.query.kind.is_timed:
        return replace(claim, query=replace(claim.query, window=Window(mpq(0), mpq(2))))
    return replace(claim, query=replace(claim.query, direction=claim.query.direction.opposite))


def test_it_has_rules_and_a_name_of_its_own(kind):
    assert rules_of(kind) in (Derived, OnProduct) or [other for other in Kind if rules_of(other) is rules_of(kind)] == [
        kind
    ]
    assert all(KINDS[name] is kind for name in (kind.traits.file_name, kind.traits.left_name) if name)


def test_its_solver_answers_the_question(sample, question, claim):
    verdict = decide(claim, question, Options(), "fast", Limits())
    assert (verdict.valid, verdict.shortfall) == (True, None)
    assert verdict.answer.lower <= sample.value <= verdict.answer.upper
    assert verdict.answer.holds is (None if sample.threshold is None else True)


@pytest.mark.parametrize("exact", [False, True])
def test_its_rules_accept_and_reject(claim, exact):
    assert check_claim(claim, exact).valid
    assert not check_claim(opposite(claim), exact).valid


def test_the_verified_checker_accepts_and_rejects_or_says_that_it_cannot(verified_checker, kind, claim):
    if not kind.is_verified:
        with pytest.raises(UnsupportedError, match="does not cover"):
            judge(claim, "verified", Limits())
        return
    assert verified.check_claim(claim, Limits()).valid
    assert not verified.check_claim(opposite(claim), Limits()).valid


def test_the_verified_checkers_reader_lists_it_if_it_is_covered(kind):
    """This needs no Coq."""
    source = (Path(__file__).parents[1] / "proofs/theories/Formats.v").read_text()
    listed = {kind.traits.file_name, kind.traits.left_name} - {None} <= set(re.findall(r'\("(\w+)", ', source))
    assert listed == kind.is_verified


def test_it_survives_the_text_files(claim, tmp_path):
    (tmp_path / "model").write_bytes(written(cem.write, claim.model, claim.query.reward, claim.query.kind.traits.typed))
    (tmp_path / "certificate").write_bytes(written(cert.write, claim.query, claim.certificate, "sample"))
    assert plain(load_claim(tmp_path / "model", tmp_path / "certificate")) == plain(claim)


def test_it_survives_an_archive(claim):
    assert plain(umb.read(io.BytesIO(bundle(claim))).claim) == plain(claim)
