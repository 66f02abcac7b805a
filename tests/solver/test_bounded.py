"""Bounded queries get answers that are true and as narrow as asked."""

import math
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

from stormcert.builders.interface import Watch
from stormcert.checker import check_claim
from stormcert.core.bounded import Window
from stormcert.core.certificate import Query
from stormcert.core.direction import MAX, MIN, Direction
from stormcert.core.goal import Threshold
from stormcert.core.kinds import Kind
from stormcert.core.numbers import Rationals
from stormcert.runtime.limits import Limits
from stormcert.solver.bounded import Search

from .. import bounded_truth as truth
from ..brute import make_model, mask


def certified(problem, **options):
    result, claim = truth.answer(problem.model, problem.query, **options)
    assert result.status == "certified", result.message
    assert truth.encloses(claim.certificate, problem.query, truth.values(problem.model, problem.query))
    return claim


@settings(max_examples=80)
@given(truth.step_problems(), st.booleans(), st.sampled_from(["fast", "fast", "exact"]))
def test_steps_and_their_strategies(problem, tiny, checker):
    with pytest.MonkeyPatch.context() as patch:
        if not tiny:
            patch.setattr(Search, "_is_tiny", lambda _: False)
        claim = certified(problem, strategy=True, checker=checker)
    attained = truth.step_values(problem.model, problem.query, truth.picker(claim.certificate))
    assert truth.encloses(claim.certificate, problem.query, attained)
    assert check_claim(claim).valid


@settings(max_examples=60)
@given(truth.step_problems().filter(lambda p: p.query.window.upper < math.inf), st.sampled_from([">=", ">", "<="]))
def test_a_tie_is_settled_exactly(problem, comparison):
    value = mpq(truth.values(problem.model, problem.query)[0])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Search, "_is_tiny", lambda _: False)
        result, _ = truth.answer(problem.model, problem.query, [0], Threshold(comparison, value), strategy=True)
    assert (result.status, result.holds) == ("certified", "=" in comparison)


@settings(max_examples=40)
@given(truth.budget_problems(), st.booleans())
def test_bounded_rewards(problem, strategy):
    assert check_claim(certified(problem, strategy=strategy)).valid


@settings(max_examples=60)
@given(truth.time_problems(), st.sampled_from([mpq(1, 10**6), mpq(1, 10**6), mpq(1, 10**25)]))
def test_time_against_the_matrix_exponential(problem, epsilon):
    certified(problem, epsilon=epsilon)


@settings(max_examples=40)
@given(truth.time_problems(rates=(1, 10**4, 10**9, Fraction(1, 10**6))))
def test_stiff_chains(problem):
    assert check_claim(certified(problem)).valid


def until(kind, size, upper, **parts):
    return Query(kind, MIN, mask(size, {size - 1}), window=Window(mpq(0), mpq(upper)), **parts)


def test_values_far_below_the_range_of_doubles():
    model = make_model([[{0: Fraction(1, 2), 1: Fraction(1, 2)}, {0: 1}], [{1: 1}]])
    result, _ = truth.answer(model, until(Kind.STEP_PROBABILITY, 2, 5000, negated=True), [0])
    assert result.status == "certified" and result.lower <= Fraction(1, 2**5000) <= result.upper
    result, _ = truth.answer(truth.ctmc([{1: 1}, {1: 1}]), until(Kind.TIME_PROBABILITY, 2, 20_000, negated=True), [0])
    logarithm = mpmath.log(result.lower.numerator) - mpmath.log(result.lower.denominator)
    assert result.status == "certified" and abs(logarithm + 20_000) < 1e-6


@pytest.mark.parametrize("maximize", [False, True])
def test_a_huge_horizon_ends_early_and_still_has_a_strategy(maximize):
    third = Fraction(1, 3)
    model = make_model([[{0: third, 1: third, 2: third}, {0: third, 2: 2 * third}], [{1: 1}], [{2: 1}]])
    query = replace(until(Kind.STEP_PROBABILITY, 3, 10**15), direction=Direction.of(maximize))
    result, claim = truth.answer(model, query, [0], strategy=True)
    assert result.status == "certified" and result.lower < (1 if maximize else Fraction(1, 2)) <= result.upper
    assert claim.certificate.effort.iterations[0] < 1000 and check_claim(claim).valid


def test_a_strategy_for_iterates_that_settle_long_before_the_end():
    half, third = Fraction(1, 2), Fraction(1, 3)
    model = make_model([[{0: half, 1: half}, {0: third, 1: 2 * third}], [{0: half, 1: half}]])
    query = Query(Kind.STEP_INSTANT, MAX, mask(2, ()), reward=Rationals.of([0, 0, 1]), window=Window(mpq(0), mpq(9000)))
    result, claim = truth.answer(model, query, strategy=True)
    assert result.status == "certified" and check_claim(claim).valid
    assert len(claim.certificate.changes.left) < 100


def test_a_huge_horizon_on_a_slow_chain():
    leak = Fraction(1, 10**12)
    model = make_model([[{0: 1 - leak, 1: leak}], [{1: 1}]])
    result, _ = truth.answer(model, until(Kind.STEP_PROBABILITY, 2, 10**12), [0])
    assert result.status == "certified" and abs(result.lower + math.expm1(-1)) < 1e-9


def test_a_probability_just_below_one_is_not_one():
    model = truth.ctmc([{1: 1}, {1: 1}])
    result, _ = truth.answer(model, until(Kind.TIME_PROBABILITY, 2, 100), [0], Threshold(">=", mpq(1)))
    assert (result.status, result.holds) == ("certified", False)


def test_a_tie_in_time_is_settled_where_time_changes_nothing():
    model = truth.ctmc([{1: 3, 2: 3}, {0: 1}, {0: 1}])
    query = Query(Kind.TIME_INSTANT, MIN, mask(3, ()), reward=Rationals.of([1, 0, 2]), window=Window(mpq(0), mpq(5)))
    for comparison in ">=", ">":
        result, _ = truth.answer(model, query, [0], Threshold(comparison, mpq(1)))
        assert (result.status, result.holds) == ("certified", comparison == ">=")


def test_an_irrational_value_cannot_be_had_exactly():
    result, _ = truth.answer(truth.ctmc([{1: 1}, {1: 1}]), until(Kind.TIME_PROBABILITY, 2, 1), [0], epsilon=mpq(0))
    assert result.status == "imprecise" and 0.632 < result.lower < result.upper < 0.633


def queue(size):
    return truth.ctmc([{min(s + 1, size - 1): 1, **({s - 1: 3} if s else {})} for s in range(size)])


def test_only_the_likely_part_of_a_large_chain_is_iterated():
    size = 20_000
    length = Rationals(tuple(map(mpq, range(size))), np.arange(size, dtype=np.int32))
    query = Query(Kind.TIME_INSTANT, MIN, mask(size, ()), reward=length, window=Window(mpq(0), mpq(2000)))
    result, claim = truth.answer(queue(size), query, [0])
    assert result.status == "certified" and result.lower < Fraction(1, 2) < result.upper
    assert len(claim.certificate.effort.focus) < size / 100 and check_claim(claim).valid


def test_an_interrupted_run_shows_progress_and_keeps_sound_bounds():
    limits, shown, size = Limits(), [], 2000

    def progress(text):
        shown.append(text)
        if len(shown) == 4:
            limits.interrupt()

    model = make_model([[{(s + 1) % size: 1}] for s in range(size)])
    reward = Rationals.of([size] + [0] * (size - 1))
    query = Query(Kind.STEP_SUM, MIN, mask(size, ()), reward=reward, window=Window(mpq(0), mpq(10**6 * size)))
    result, claim = truth.answer(model, query, [0], watch=Watch(limits, progress=progress))
    assert "of 2,000,000,000" in shown[-1] and "left" in shown[-1]
    assert result.status == "timeout" and 0 < result.lower <= 10**6 * size <= result.upper
    assert check_claim(claim).valid
