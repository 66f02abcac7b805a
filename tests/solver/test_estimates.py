"""What is read off a certificate, against the definitions of the filters and comparisons."""

import itertools
import math
import operator

import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

from stormcert.core.arrays import NO_RANK
from stormcert.core.certificate import Query
from stormcert.core.direction import MIN
from stormcert.core.families import (
    Bounds,
    PositiveCertificate,
)
from stormcert.core.goal import Goal, Threshold
from stormcert.core.kinds import Kind
from stormcert.core.numbers import Values
from stormcert.core.options import Options
from stormcert.solver.estimates import Estimate, estimate, shortfall

INF, HAIR = math.inf, mpq(1, 10**40)
COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}
AGGREGATES = {"min": min, "max": max, "sum": sum, "avg": lambda values: sum(values) / len(values)}


def goal(states, filter="range", threshold=None, complemented=False):
    """`threshold` is like `>= 1/2`. The query plays no part in reading an answer."""
    if threshold is not None:
        comparison, value = threshold.split()
        threshold = Threshold(comparison, mpq(value))
    return Goal(
        Query(Kind.REWARD, MIN, np.zeros(0, np.bool_)),
        np.array(states, np.int32),
        filter,
        threshold,
        complemented,
    )


def bounds(*pairs):
    return Bounds(*(Values.of(side) for side in zip(*pairs, strict=True)))


def doubles(*pairs):
    return Bounds(*(Values(np.array(side, np.float64)) for side in zip(*pairs, strict=True)))


@pytest.mark.parametrize("stored", [bounds, doubles])
@pytest.mark.parametrize(
    ("filter", "complemented", "lower", "upper"),
    [
        ("range", False, "1/8", "3/4"),
        ("min", False, "1/8", "1/4"),
        ("max", False, "1/2", "3/4"),
        ("sum", False, "3/4", "5/4"),
        ("avg", False, "1/4", "5/12"),
        ("range", True, "1/4", "7/8"),
        ("min", True, "1/4", "1/2"),
        ("sum", True, "7/4", "9/4"),
    ],
)
def test_a_filter_combines_its_own_states_and_counts_equal_ones(stored, filter, complemented, lower, upper):
    certificate = stored((0.125, 0.25), (0, 1), (0.5, 0.75), (0.125, 0.25))
    answer = estimate(goal([0, 2, 3], filter, None, complemented), Kind.PROBABILITY, certificate)
    assert answer == Estimate(mpq(lower), mpq(upper), None)


@pytest.mark.parametrize(
    ("filter", "lower", "upper"), [("range", 1, INF), ("min", 1, 2), ("max", 3, INF), ("sum", 4, INF), ("avg", 2, INF)]
)
def test_infinite_bounds(filter, lower, upper):
    assert estimate(goal([0, 1], filter), Kind.REWARD, bounds((1, 2), (3, INF))) == Estimate(lower, upper, None)


def test_a_rational_overrides_the_double_beside_it():
    values = Values(np.full(2, 0.5), np.array([-1, 0], np.int32), (mpq(1, 3),))
    answer = estimate(goal([0, 1], "sum"), Kind.PROBABILITY, Bounds(values, values))
    assert answer == Estimate(mpq(5, 6), mpq(5, 6), None)


QUARTERS = [mpq(i, 4) for i in range(5)]


@settings(max_examples=1000)
@given(
    st.lists(st.lists(st.sampled_from(QUARTERS), min_size=2, max_size=2).map(sorted), min_size=1, max_size=2),
    st.sampled_from([*AGGREGATES, "forall", "exists"]),
    st.sampled_from(list(COMPARISONS)),
    st.sampled_from(QUARTERS),
    st.booleans(),
)
def test_a_threshold_is_settled_just_if_all_values_within_the_bounds_agree(pairs, filter, comparison, value, flipped):
    def outcome(values):
        values = [1 - v for v in values] if flipped else values
        if filter in AGGREGATES:
            return COMPARISONS[comparison](AGGREGATES[filter](values), value)
        return (all if filter == "forall" else any)(COMPARISONS[comparison](v, value) for v in values)

    within = ([v for v in QUARTERS if lower <= v <= upper] for lower, upper in pairs)
    outcomes = set(map(outcome, itertools.product(*within)))
    asked = goal(range(len(pairs)), filter, f"{comparison} {value}", flipped)
    expected = outcomes.pop() if len(outcomes) == 1 else None
    assert estimate(asked, Kind.PROBABILITY, bounds(*pairs)).holds is expected
    assert (shortfall(asked, Kind.PROBABILITY, bounds(*pairs), Options()) is None) == (expected is not None)


@pytest.mark.parametrize(
    ("pair", "threshold", "holds"),
    [
        ((0.1, 0.1), "> 1/10", True),  # The double is a little more than a tenth.
        ((mpq(1, 10), mpq(1, 10)), "> 1/10", False),
        ((mpq(1, 10) - HAIR, 1), ">= 1/10", None),
        ((INF, INF), "> 1000", True),
        ((5, INF), "< 1000", None),
    ],
)
def test_a_threshold_is_compared_exactly(pair, threshold, holds):
    assert estimate(goal([0], "forall", threshold), Kind.REWARD, bounds(pair)).holds is holds


# State 0 has a rank, and state 1 has none.
@pytest.mark.parametrize(
    ("kind", "states", "filter", "threshold", "complemented", "holds"),
    [
        (Kind.POSITIVE, [0], "forall", "> 0", False, True),
        (Kind.POSITIVE, [0], "forall", "= 0", False, False),
        (Kind.POSITIVE, [0], "forall", "> 1/1000", False, None),
        (Kind.POSITIVE, [0], "forall", "< 1", False, None),
        (Kind.POSITIVE, [0], "forall", "< 1", True, True),
        (Kind.POSITIVE, [0], "forall", "> 0", True, None),
        (Kind.POSITIVE, [1], "forall", "> 0", False, None),
        (Kind.POSITIVE, [0, 1], "forall", "> 0", False, None),
        (Kind.POSITIVE, [0, 1], "exists", "> 0", False, True),
        (Kind.POSITIVE, [0], "min", "> 0", False, True),
        (Kind.POSITIVE, [0, 1], "min", "> 0", False, None),
        (Kind.BELOW_ONE, [0], "forall", ">= 1", False, False),
        (Kind.BELOW_ONE, [0], "forall", "> 0", False, None),
        (Kind.BELOW_ONE, [0], "forall", "> 0", True, True),
        (Kind.BELOW_ONE, [1], "forall", "< 1", False, None),
        (Kind.BELOW_ONE, [0, 1], "forall", ">= 1", False, False),
        (Kind.BELOW_ONE, [0, 1], "max", "< 1", False, None),
    ],
)
def test_ranks_prove_one_strict_end_and_no_more(kind, states, filter, threshold, complemented, holds):
    answer = estimate(
        goal(states, filter, threshold, complemented), kind, kind.traits.certificate(np.array([3, NO_RANK])).bounds
    )
    assert (answer.lower, answer.upper) == (0, 1)
    assert answer.holds is holds


def test_ranks_give_no_number():
    lack = shortfall(goal([0]), Kind.POSITIVE, PositiveCertificate(np.array([0])).bounds, Options())
    assert lack == "the bounds are wider than asked at state 0"


@pytest.mark.parametrize(
    ("pair", "options", "complemented", "narrow"),
    [
        ((10, 11), {}, False, True),
        ((10, 11 + HAIR), {}, False, False),
        ((10, 11), {"absolute": True}, False, False),
        ((0, mpq(1, 10)), {"absolute": True}, False, True),
        ((0, mpq(1, 10) + HAIR), {"absolute": True}, False, False),
        ((0, 0), {}, False, True),
        ((0, mpq(1, 10**400)), {}, False, False),
        ((INF, INF), {}, False, True),
        ((10**400, INF), {}, False, False),
        ((mpq(1, 3), mpq(1, 3)), {"epsilon": mpq(0)}, False, True),
        ((mpq(1, 3), mpq(1, 3) + HAIR), {"epsilon": mpq(0)}, False, False),
        ((mpq(99, 100), 1), {}, False, True),
        ((mpq(99, 100), 1), {}, True, False),
        ((0, mpq(1, 11)), {}, True, True),
        ((0, mpq(1, 11) + HAIR), {}, True, False),
    ],
)
def test_the_width_is_judged_exactly(pair, options, complemented, narrow):
    options = Options(**{"epsilon": mpq(1, 10), **options})
    kind = Kind.PROBABILITY if complemented else Kind.REWARD
    lack = shortfall(goal([0], complemented=complemented), kind, bounds(pair), options)
    assert lack == (None if narrow else "the bounds are wider than asked at state 0")


def test_the_width_holds_at_every_state_unless_only_the_reported_ones_are_asked_for():
    certificate, only = doubles((1, 1), (1, 2)), Options(only_initial=True)
    assert shortfall(goal([0]), Kind.REWARD, certificate, Options()).endswith("at state 1")
    assert shortfall(goal([0]), Kind.REWARD, certificate, only) is None
    assert shortfall(goal([1]), Kind.REWARD, certificate, only).endswith("at state 1")


def test_absolute_widths_add_up_in_a_sum():
    certificate, options = doubles((1, 2), (1, 2)), Options(epsilon=mpq(1), absolute=True)
    assert shortfall(goal([0, 1], "avg"), Kind.REWARD, certificate, options) is None
    assert shortfall(goal([0, 1], "sum"), Kind.REWARD, certificate, options).endswith("in the sum")
