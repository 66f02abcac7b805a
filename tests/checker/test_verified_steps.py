"""The verified checker on bounds over steps: it accepts what the Python one derives, and nothing false."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

from stormcert.checker import check_claim, verified
from stormcert.checker.judge import accept, derive
from stormcert.checker.verdict import RejectedError, Verdict
from stormcert.core.bounded import EXACT, Changes, Effort, Window
from stormcert.core.certificate import Claim, Query
from stormcert.core.direction import MAX, MIN
from stormcert.core.errors import InputError
from stormcert.core.kinds import Kind
from stormcert.core.numbers import Rationals, Values
from stormcert.core.options import Options
from stormcert.runtime.limits import Limits
from stormcert.solver.bounded.pacing import Replay

from .. import bounded_truth as truth
from ..brute import make_model, mask
from .test_bounded import COIN, HAIR, SOON, derived, efforts, endless

pytestmark = pytest.mark.usefixtures("verified_checker")


def accepts(claim):
    return verified.check_claim(claim, Limits()).valid


def with_bound(claim, side, state, value):
    values = getattr(claim.certificate, side)
    changed = Values.of(value if s == state else values[s] for s in range(len(values)))
    return replace(claim, certificate=replace(claim.certificate, **{side: changed}))


def just_false(claim, values, state):
    """The claim with a lower bound a hair too high and, unless the value is 0, with an upper one a hair too low."""
    value = mpq(values[state])
    yield with_bound(claim, "lower", state, value + HAIR)
    if value:
        yield with_bound(claim, "upper", state, value * (1 - HAIR))


@settings(max_examples=60)
@given(truth.step_problems(), st.data())
def test_it_accepts_the_bounds_of_any_effort_and_none_that_is_a_hair_off(problem, data):
    model, query = problem.model, problem.query
    claim = derived(model, query, *data.draw(efforts(problem)))
    assert accepts(claim)
    state = data.draw(st.integers(0, model.states - 1))
    assert not any(map(accepts, just_false(claim, truth.values(model, query), state)))


@settings(max_examples=40)
@given(truth.step_problems(), st.data())
def test_a_strategy_is_held_to_its_own_value(problem, data):
    model, query = problem.model, problem.query
    effort, _ = data.draw(efforts(problem))
    counts, inner = np.diff(model.first_choice).tolist(), None
    strategy = np.array([data.draw(st.integers(0, count - 1)) for count in counts], np.int32)
    if not query.kind.has_reward and (query.window.upper == math.inf or data.draw(st.booleans())):
        inner = endless(problem, False, Options(strategy=True))
        strategy = inner.strategy
    places = sorted(data.draw(st.sets(st.tuples(st.integers(1, 9), st.integers(0, model.states - 1)), max_size=4)))
    rows = [(left, s, data.draw(st.integers(0, counts[s] - 1))) for left, s in places]
    left, state, choice = np.array(rows, np.int32).reshape(-1, 3).T.copy()
    changes = Changes(left.astype(np.int64), state, choice)
    try:
        claim = derived(model, query, replace(effort, focus=None), inner, strategy=strategy, changes=changes)
    except InputError:
        return
    assert accepts(claim)
    own = truth.step_values(model, query, truth.picker(claim.certificate))
    assert not any(map(accepts, just_false(claim, own, data.draw(st.integers(0, model.states - 1)))))


def test_in_rationals_it_agrees_with_the_python_checker_on_forgeries():
    verdicts = []

    @settings(max_examples=60)
    @given(truth.step_problems(), st.data())
    def check(problem, data):
        model, query = problem.model, problem.query
        inner = endless(problem, False, Options()) if query.window.upper == math.inf else None
        effort = Effort(EXACT, (20, 20, 20))
        claim = derived(model, query, effort, inner)
        claim = replace(claim, certificate=replace(claim.certificate, effort=effort))  # enough for any forged window
        state = data.draw(st.integers(0, model.states - 1))
        others = [
            {"direction": query.direction.opposite},
            {"window": replace(query.window, upper=query.window.upper + 1)},
        ]
        if not query.kind.has_reward:
            others += [{"negated": not query.negated}, {"target": query.target ^ mask(model.states, {state})}]
            others += [{"window": Window(query.window.lower + 1, query.window.upper + 1)}]
        forged = [replace(claim, query=replace(query, **other)) for other in others]
        if inner is not None:
            raised = with_bound(Claim(model, query, inner), "lower", state, inner.upper[state] + HAIR).certificate
            forged.append(replace(claim, certificate=replace(claim.certificate, inner=raised)))
        forgery = data.draw(st.sampled_from(forged))
        verdicts.append(accepts(forgery))
        assert verdicts[-1] == check_claim(forgery).valid
        assert not verdicts[-1] or truth.encloses(claim.certificate, forgery.query, truth.values(model, forgery.query))

    check()
    assert min(verdicts.count(True), verdicts.count(False)) >= 8


RING = make_model(
    [
        [{0: Fraction(1, 3), 1: Fraction(2, 3)}],
        [{2: 1}],
        [{0: 1 - Fraction(1, 10**12), 3: Fraction(1, 10**12)}],
        [{3: 1}],
    ]
)
THIRDS = Rationals.of([mpq(1, 3), 0, 5, 0])
LONG = Window(mpq(0), mpq(10**12))


@pytest.mark.parametrize(
    "query",
    [
        Query(Kind.STEP_PROBABILITY, MIN, mask(4, {3}), window=LONG),
        Query(Kind.STEP_PROBABILITY, MIN, mask(4, {3}), window=LONG, negated=True),
        Query(Kind.STEP_PROBABILITY, MIN, mask(4, {1}), window=Window(mpq(10**12), mpq(10**12 + 1))),
        Query(Kind.STEP_SUM, MIN, mask(4, ()), reward=THIRDS, window=LONG),
        Query(Kind.STEP_INSTANT, MIN, mask(4, ()), reward=THIRDS, window=LONG),
    ],
)
def test_it_squares_where_no_one_could_iterate(query):
    result, claim = truth.answer(RING, query, checker="verified")
    assert result.status == "certified" and claim.certificate.effort.squaring
    lower, upper = (mpq(values[0]) for values in (claim.certificate.lower, claim.certificate.upper))
    assert not accepts(with_bound(claim, "lower", 0, upper)) and not accepts(with_bound(claim, "upper", 0, lower))


def test_a_sum_of_thirds_meets_its_ceiling_exactly():
    query = Query(Kind.STEP_SUM, MAX, mask(2, ()), reward=Rationals.constant(mpq(1, 3), 3), window=SOON.window)
    claim = derived(COIN, query, Effort(64, (3,)))
    assert claim.certificate.upper[0] == 1 and accepts(claim)


def test_bounds_are_not_believed_outside_the_claims_states():
    claim = derived(COIN, SOON, Effort(EXACT, (3,)))
    with pytest.raises(InputError, match="state 0, which it does not list"):
        accepts(replace(claim, certificate=replace(claim.certificate, states=np.ones(1, np.int32))))


def test_what_the_python_checker_derived_is_not_accepted_in_its_name(monkeypatch):
    claim = derive(derived(COIN, SOON, Effort(EXACT, (3,))), False, Replay((3,), Limits()))
    monkeypatch.setattr(verified, "check_claim", lambda *_: Verdict(False, message="it was asked"))
    with pytest.raises(RejectedError, match="it was asked"):
        accept(claim, "verified", Limits())
