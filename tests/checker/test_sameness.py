"""Every part of a model, query or goal counts, and the way in which it is stored does not."""

from dataclasses import fields, replace

import numpy as np
import pytest
from gmpy2 import mpq

from stormcert.checker.sameness import differing_goal_part, differing_part, same_transitions
from stormcert.core.bounded import Budget, Outcomes, Window
from stormcert.core.certificate import Query
from stormcert.core.direction import MAX, MIN
from stormcert.core.goal import Affine, Goal, Threshold
from stormcert.core.kinds import Kind
from stormcert.core.ltl import TRUE, PathFormula
from stormcert.core.numbers import Rationals

from ..brute import make_model, mask

HALF, HAIR = mpq(1, 2), mpq(1, 10**40)
MODEL = make_model([[{0: 1}, {0: HALF, 1: HALF}], [{1: 1}]])
QUERY = Query(Kind.REWARD, MAX, mask(2, [1]), reward=Rationals.of([0, HALF, 0]))
GOAL = Goal(QUERY, np.array([0], np.int32), "forall", Threshold(">", HALF))

QUERY_CHANGES = [
    ("kind", Kind.TOTAL_REWARD, "kind of query"),
    ("direction", MIN, "direction"),
    ("target", mask(2, [0]), "target set"),
    ("target", mask(3, [1]), "target set"),
    ("left", mask(2, [1]), "set of left-hand states"),
    ("reward", Rationals.of([0, HALF + HAIR, 0]), "reward"),
    ("reward", Rationals.of([HALF, 0, 0]), "reward"),
    ("reward", Rationals.of([0, HALF]), "reward"),
    ("reward", None, "reward"),
    ("negated", True, "kind of query"),
    ("window", Window(0, 1), "bound"),
    ("budgets", (Budget(Rationals.of([0, 1, 0]), Window(0, 1)),), "bound"),
    ("outcomes", Outcomes(np.zeros(1, np.int32), Rationals.of([1])), "bounded reward"),
    ("path", PathFormula((TRUE,), ()), "path formula"),
    ("discount", HALF, "discount"),
    ("charge", HALF, "charge"),
    ("priority", np.zeros(2, np.int32), "priority"),
]
GOAL_CHANGES = [
    ("query", replace(QUERY, direction=MIN), "direction"),
    ("states", np.array([1], np.int32), "filter"),
    ("filter", "exists", "filter"),
    ("threshold", Threshold(">=", HALF), "threshold"),
    ("threshold", Threshold(">", HALF + HAIR), "threshold"),
    ("threshold", None, "threshold"),
    ("affine", Affine(False, HAIR), "kind of query"),
    ("complemented", True, "kind of query"),
]


@pytest.mark.parametrize(("record", "changes"), [(Query, QUERY_CHANGES), (Goal, GOAL_CHANGES)])
def test_no_field_is_left_out(record, changes):
    assert {field for field, _, _ in changes} == {field.name for field in fields(record)}


@pytest.mark.parametrize(("field", "value", "part"), QUERY_CHANGES)
def test_a_changed_query_differs(field, value, part):
    changed = replace(QUERY, **{field: value})
    assert differing_part(QUERY, changed) == differing_part(changed, QUERY) == part


@pytest.mark.parametrize(("field", "value", "part"), GOAL_CHANGES)
def test_a_changed_goal_differs(field, value, part):
    changed = replace(GOAL, **{field: value})
    assert differing_goal_part(GOAL, changed) == differing_goal_part(changed, GOAL) == part


def test_the_same_query_may_be_stored_in_other_ways():
    reward = Rationals((HALF, mpq(7), mpq(0), mpq(0)), np.array([2, 0, 3], np.int32))
    twin = replace(QUERY, left=mask(2, [0, 1]), reward=reward)
    assert differing_part(QUERY, twin) is None
    assert differing_goal_part(GOAL, replace(GOAL, query=twin)) is None


@pytest.mark.parametrize("kind", [Kind.POSITIVE, Kind.BELOW_ONE])
def test_ranks_alone_answer_a_probability_and_no_reward(kind):
    ranks = Query(kind, MAX, QUERY.target)
    assert differing_part(ranks, replace(ranks, kind=Kind.PROBABILITY)) is None
    assert differing_part(ranks, QUERY) == "kind of query"


@pytest.mark.parametrize(
    "changes",
    [
        {"first_choice": np.array([0, 1, 3], np.int32)},
        {"first_transition": np.array([0, 2, 3, 4], np.int32)},
        {"successor": np.array([1, 0, 1, 1], np.int32)},
        {"probability": Rationals.of([1, HALF - HAIR, HALF + HAIR, 1])},
    ],
)
def test_a_changed_model_differs(changes):
    assert not same_transitions(MODEL, replace(MODEL, **changes))


def test_the_same_probabilities_may_have_another_table():
    assert same_transitions(MODEL, replace(MODEL, probability=Rationals((HALF, mpq(1)), 1 - MODEL.probability.index)))
