"""The solver against brute force, through the checker."""

from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

from stormcert.checker import check_claim
from stormcert.core.arrays import NO_RANK
from stormcert.core.certificate import Claim
from stormcert.core.families import (
    Bounds,
)
from stormcert.core.goal import Goal
from stormcert.core.kinds import Kind
from stormcert.core.numbers import Values
from stormcert.core.options import Options
from stormcert.runtime.limits import Limits
from stormcert.solver.estimates import shortfall
from stormcert.solver.reach import Solver

from ..brute import fraction, is_true, optimal_values, problems

STIFF = (1, 1, 2, 1000, 10**6, 10**12, 10**30, 10**400)


def not_needed():
    raise AssertionError("the exact solver should not be needed")


def solve(model, query, complemented=False, exact_values=not_needed, limits=None, **options):
    """The first claim that is narrow enough; every attempt on the way must be valid too."""
    options, limits = Options(**options), limits or Limits()
    question = Goal(query, np.zeros(1, np.int32), complemented=complemented)
    solver = Solver(model, query, options, limits.stop)
    for bounds in solver.attempts(False, complemented, exact_values):
        limits.check()
        claim = Claim(model, query, solver.certificate(bounds))
        assert check_claim(claim).message is None
        if shortfall(question, query.kind, Bounds(*bounds), options) is None:
            return claim
    return None


def assert_tight(claim, epsilon=Fraction(1, 10**6), complemented=False):
    assert is_true(claim)
    for s in range(claim.model.states):
        lower, upper = fraction(claim.certificate.lower[s]), fraction(claim.certificate.upper[s])
        assert lower == upper or upper - lower <= epsilon * (1 - upper if complemented else lower)


@settings(max_examples=500)
@given(problems(), st.sampled_from(["auto", "ii"]))
def test_bounds_and_strategies_agree_with_brute_force(problem, method):
    assert_tight(solve(problem.model, problem.query, method=method, strategy=True))


@settings(max_examples=400)
@given(problems(weights=STIFF))
def test_auto_does_not_give_up_on_hard_numbers(problem):
    assert_tight(solve(problem.model, problem.query, strategy=True))


@settings(max_examples=200)
@given(problems(kinds=[Kind.PROBABILITY], weights=STIFF))
def test_width_applies_to_the_complement(problem):
    assert_tight(solve(problem.model, problem.query, complemented=True, strategy=True), complemented=True)


@given(problems())
def test_widths_beyond_doubles(problem):
    assert_tight(solve(problem.model, problem.query, epsilon=mpq(1, 10**60)), Fraction(1, 10**60))


@settings(max_examples=300)
@given(problems())
def test_exact_values_get_ranks_and_a_strategy(problem):
    values = Values.of(optimal_values(problem.model, problem.query))
    assert_tight(solve(problem.model, problem.query, exact_values=lambda: values, method="exact", strategy=True), 0)


@given(problems(weights=STIFF))
def test_interval_iteration_stays_valid_where_it_stalls(problem):
    claim = solve(problem.model, problem.query, method="ii", strategy=True)
    assert claim is None or is_true(claim)


@given(problems())
def test_a_stopped_solver_still_has_a_certificate(problem):
    solver = Solver(problem.model, problem.query, Options(strategy=True), np.ones(1, np.bool_))
    for bounds in solver.from_graph(), next(solver.attempts(False, False, not_needed)):
        assert check_claim(Claim(problem.model, problem.query, solver.certificate(bounds))).valid


@given(problems(), st.sampled_from([0.05, 0.9]))
def test_smoothing_with_outward_rounding_is_valid(problem, gamma):
    assert_tight(solve(problem.model, problem.query, method="ii", gamma=gamma))


@pytest.mark.parametrize("rounding", ["safe", "nearest"])
@given(problems(), st.sampled_from([0.0, 0.8]))
def test_the_papers_variants_converge(rounding, problem, gamma):
    options = Options(method="ii", rounding=rounding, gamma=gamma)
    (bounds,) = Solver(problem.model, problem.query, options, np.zeros(1, np.bool_)).attempts(False, False, not_needed)
    for x in bounds:
        assert x.doubles.tolist() == pytest.approx(optimal_values(problem.model, problem.query), rel=1.1e-6)
    assert 1.0 + np.finfo(float).eps / 4 == 1.0 == 1.0 - np.finfo(float).eps / 8  # rounding to nearest is restored


@settings(max_examples=200)
@given(problems(kinds=[Kind.PROBABILITY]))
def test_ranks_alone_are_complete(problem):
    values = optimal_values(problem.model, problem.query)
    solver = Solver(problem.model, problem.query, Options(), np.zeros(1, np.bool_))
    for query, certificate in solver.rank_certificates():
        assert check_claim(Claim(problem.model, query, certificate)).valid
        expected = [v > 0 if query.kind is Kind.POSITIVE else v < 1 for v in values]
        assert (certificate.rank != NO_RANK).tolist() == expected
