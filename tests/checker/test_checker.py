"""Each rule rejects a certificate that breaks it alone, and all checkers agree."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

from stormcert.checker import check_claim, verified
from stormcert.checker.arithmetic import Comparison
from stormcert.core.arrays import NO_RANK
from stormcert.core.certificate import Claim, Query
from stormcert.core.direction import Direction
from stormcert.core.errors import InputError
from stormcert.core.kinds import Kind
from stormcert.core.numbers import Rationals, Values, enclose
from stormcert.runtime.limits import Limits

from ..brute import is_true, make_model, mask, problems
from ..forgery import forgeries

INF, HALF = math.inf, Fraction(1, 2)
P, R, TOTAL, POSITIVE, BELOW = Kind.PROBABILITY, Kind.REWARD, Kind.TOTAL_REWARD, Kind.POSITIVE, Kind.BELOW_ONE
MIN, MAX = False, True

# State 0 idles for nothing, or pays 1 to toss a coin between the target 1 and the trap 2.
GAMBLE = make_model([[{0: 1}, {1: HALF, 2: HALF}], [{1: 1}], [{2: 1}]]), [0, 1, 0, 0]
# State 0 idles for nothing, or pays 1 for the target 1. State 2 pays for ever, or leaves for state 0.
WALK = make_model([[{0: 1}, {1: 1}], [{1: 1}], [{2: 1}, {0: 1}]]), [0, 1, 0, 1, 0]


def ranks(numbers):
    return np.array([NO_RANK if r == INF else r for r in numbers], dtype=np.int64)


def claim(world, kind, maximize, left=None, strategy=None, **vectors):
    """Vectors that are not given are the trivial ones, which claim nothing."""
    model, rewards = world
    query = Query(
        kind,
        Direction.of(maximize),
        mask(3, [1]),
        left and mask(3, left),
        Rationals.of(rewards) if kind.has_reward else None,
    )
    parts = {"rank": ranks(vectors.get("rank", [INF] * 3))}
    if kind.has_values:
        parts["lower"] = Values.of(vectors.get("lower", [0] * 3))
        parts["upper"] = Values.of(vectors.get("upper", [INF if kind.has_reward else 1] * 3))
    for name, owner in ("upper_rank", R), ("earn_rank", TOTAL):
        if kind is owner:
            parts[name] = ranks(vectors.get(name, [INF] * 3))
    return Claim(model, query, kind.traits.certificate(**parts, strategy=strategy and np.array(strategy, np.int32)))


REACH = {"lower": [HALF, 1, 0], "rank": [1, 0, INF]}
PAY = {"upper": [1, 0, 1], "upper_rank": [1, 0, 2]}
STAY = {"lower": [INF, 0, INF], "rank": [0, INF, 0]}
EARN = {"lower": [1, 0, INF], "rank": [INF, INF, 0], "earn_rank": [0, INF, 0]}

# A valid certificate, the change that breaks one rule, the state that fails, and words of the message.
RULES = [
    (GAMBLE, P, MAX, REACH, {"lower": [HALF, 2, 0]}, 1, "at most 1"),
    (GAMBLE, P, MAX, {}, {"upper": [2, 1, 1]}, 0, "at most 1"),
    (WALK, P, MAX, {}, {"upper": [1, 1, INF]}, 2, "at most 1"),
    (GAMBLE, P, MAX, {}, {"upper": [1, HALF, 1]}, 1, "must be 1"),
    (GAMBLE, P, MAX, {"upper": [HALF, 1, 0]}, {"upper": [mpq(49, 100), 1, 0]}, 0, "1/2, above the upper bound 49/100"),
    (WALK, P, MIN, {"upper": [0, 1, 0], "strategy": [0, 0, 0]}, {"strategy": [1, 0, 0]}, 0, "above the upper"),
    (GAMBLE, P, MAX, REACH, {"lower": [1, 1, 0]}, 0, "1/2, below the lower bound 1"),
    (GAMBLE, P, MAX, REACH, {"rank": [INF, 0, INF]}, 0, "needs a rank"),
    (GAMBLE, P, MAX, REACH, {"rank": [0, 0, INF]}, 0, "`step`"),
    (GAMBLE, P, MAX, REACH, {"maximize": MIN}, 0, "`step`"),
    (GAMBLE, P, MAX, {**REACH, "strategy": [1, 0, 0]}, {"strategy": [0, 0, 0]}, 0, "`step`"),
    (GAMBLE, P, MAX, {**REACH, "left": [0]}, {"left": [2]}, 0, "outside a U b"),
    (WALK, R, MIN, PAY, {"upper": [HALF, 0, 1]}, 0, "above the upper"),
    (WALK, R, MIN, PAY, {"upper_rank": [1, 0, INF]}, 2, "needs a rank"),
    (WALK, R, MIN, PAY, {"upper_rank": [1, 0, 1]}, 2, "`step`"),
    (WALK, R, MIN, PAY, {"maximize": MAX}, 0, "`step`"),
    (WALK, R, MIN, {"upper": [INF, 0, INF], "upper_rank": [INF, 0, INF]}, {"upper_rank": [INF] * 3}, 1, "needs a rank"),
    (WALK, R, MIN, {"lower": [1, 0, 1]}, {"lower": [2, 0, 1]}, 0, "below the lower"),
    (WALK, R, MIN, {}, {"lower": [0, 1, 0]}, 1, "must be 0"),
    (WALK, R, MIN, {}, {"rank": [INF, 0, INF]}, 1, "must be infinite"),
    (WALK, R, MAX, STAY, {"rank": [0, INF, INF]}, 2, "needs a rank"),
    (GAMBLE, R, MIN, {**STAY, "rank": [1, INF, 0]}, {"rank": [0, INF, 0]}, 0, "`escape`"),
    (WALK, R, MAX, {"lower": [1, 0, 0], "rank": [0, INF, INF]}, {"strategy": [1, 0, 0]}, 0, "`escape`"),
    (WALK, TOTAL, MIN, {"upper": [0, 0, 0]}, {"maximize": MAX}, 0, "above the upper"),
    (WALK, TOTAL, MAX, EARN, {"lower": [2, 0, INF]}, 0, "below the lower"),
    (WALK, TOTAL, MAX, EARN, {"maximize": MIN}, 0, "`earn`"),
    (WALK, TOTAL, MAX, EARN, {"earn_rank": [INF, INF, 0]}, 0, "needs an earning rank"),
    (WALK, TOTAL, MAX, EARN, {"earn_rank": [0, 0, 0]}, 1, "earning rank must be infinite"),
    (WALK, TOTAL, MAX, EARN, {"rank": [INF] * 3}, 2, "needs a rank"),
    (WALK, TOTAL, MAX, EARN, {"rank": [0, INF, 0]}, 0, "`escape`"),
    (WALK, TOTAL, MAX, {}, {"rank": [0, INF, INF]}, 0, "of 0 needs an infinite rank"),
    (GAMBLE, POSITIVE, MAX, {"rank": [1, 0, INF]}, {"maximize": MIN}, 0, "`step`"),
    (GAMBLE, POSITIVE, MAX, {"rank": [1, 0, INF]}, {"rank": [1, 0, 5]}, 2, "`step`"),
    (WALK, BELOW, MIN, {"rank": [0, INF, 0]}, {"maximize": MAX}, 0, "`escape`"),
    (WALK, BELOW, MIN, {"rank": [0, INF, 0]}, {"rank": [0, 0, 0]}, 1, "must be infinite"),
]


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(("world", "kind", "maximize", "valid", "change", "state", "words"), RULES)
def test_each_rule_rejects(exact, world, kind, maximize, valid, change, state, words):
    assert check_claim(claim(world, kind, maximize, **valid), exact).valid
    verdict = check_claim(claim(world, kind, **{"maximize": maximize, **valid, **change}), exact)
    assert (verdict.valid, verdict.state) == (False, state)
    assert words in verdict.message


@pytest.mark.parametrize(("world", "kind", "maximize", "valid", "change", "state"), [rule[:6] for rule in RULES])
def test_each_rule_rejects_in_the_verified_checker(verified_checker, world, kind, maximize, valid, change, state):
    """It is asked directly, since `judge` would put the Python checker's words in the place of its own."""
    assert verified.check_claim(claim(world, kind, maximize, **valid), Limits()).valid
    verdict = verified.check_claim(claim(world, kind, **{"maximize": maximize, **valid, **change}), Limits())
    assert not verdict.valid
    assert verdict.message.startswith(f"the verified checker says INVALID state {state}:")


def with_model(**changes):
    sound = claim(GAMBLE, R, MIN)
    arrays = {name: np.array(v, np.int32) if isinstance(v, list) else v for name, v in changes.items()}
    return replace(sound, model=replace(sound.model, **arrays))


def with_certificate(**changes):
    sound = claim(GAMBLE, R, MIN)
    return replace(sound, certificate=replace(sound.certificate, **changes))


@pytest.mark.parametrize(
    ("malformed", "words"),
    [
        (with_model(first_choice=[0, 2, 2, 4]), "state 1 has no choice"),
        (with_model(first_choice=[0, 2, 3, 5]), "do not add up"),
        (with_model(first_transition=[0, 1, 1, 4, 5]), "choice 1 has no transition"),
        (with_model(successor=[0, 1, 3, 1, 2]), "not a state"),
        (with_model(successor=[0, 1, -1, 1, 2]), "not a state"),
        (with_model(successor=[0, 1, 1, 1, 2]), "twice"),
        (with_model(probability=Rationals.of([1, 0, 1, 1, 1])), "probability 0"),
        (with_model(probability=Rationals.of([1, -1, 2, 1, 1])), "probability -1"),
        (with_model(probability=Rationals.of([1, HALF, HALF + Fraction(1, 10**40), 1, 1])), "sum to"),
        (with_model(probability=Rationals((mpq(1),), np.array([0, 1, 0, 0, 0], np.int32))), "does not exist"),
        (claim((GAMBLE[0], [0, -1, 0, 0]), R, MIN), "negative reward"),
        (claim((GAMBLE[0], [0, 1, 0]), R, MIN), "4 entries"),
        (claim(GAMBLE, R, MIN, left=[0]), "left-hand"),
        (claim(GAMBLE, R, MIN, strategy=[0, 1, 0]), "state 1 does not have"),
        (with_certificate(lower=Values(np.array([0, math.nan, 0]))), "at least 0"),
        (with_certificate(lower=Values.of([0, -1, 0])), "at least 0"),
        (with_certificate(upper=Values.of([1, 1])), "3 entries"),
        (with_certificate(upper=None), "no upper"),
        (with_certificate(upper_rank=None), "upper ranks"),
        (with_certificate(rank=np.array([0, -1, 0])), "out of range"),
        (with_certificate(rank=np.array([0, 2**63 - 1, 0])), "out of range"),
    ],
)
def test_malformed_claims_are_refused(malformed, words):
    with pytest.raises(InputError, match=words):
        check_claim(malformed)


@settings(max_examples=600)
@given(forgeries())
def test_both_modes_agree_and_accept_only_the_truth(forged):
    verdict = check_claim(forged)
    assert verdict == check_claim(forged, exact=True)
    assert not verdict.valid or is_true(forged)


MAGNITUDES = [0.0, 5e-324, 1e-310, 1e-298, 1e-17, 0.1, 1 / 3, 1.0, 1e17, 1e307, 1.7e308, INF]


@settings(max_examples=400)
@given(problems(weights=(1, 3, 7, 10**20, 10**330)), st.booleans(), st.data())
def test_doubles_never_prove_what_is_false_by_a_hair(problem, upper, data):
    model, reward = problem.model, problem.query.reward
    numbers = [data.draw(st.sampled_from(MAGNITUDES)) for _ in range(model.states)]
    choice = data.draw(st.integers(0, model.choices - 1))
    (tie,) = Comparison(model, reward, Values(np.array(numbers)), upper).expectations(np.array([choice]))
    if tie != INF:
        low, high = enclose(tie)
        hair = mpq(1, 10**500)
        near = [tie, tie + hair, max(tie - hair, 0), low, high, math.nextafter(low, 0), math.nextafter(high, INF)]
        numbers[model.owner[choice]] = data.draw(st.sampled_from(near))
    comparison = Comparison(model, reward, Values.of(numbers), upper)
    assert not (comparison.proved() & ~comparison.exactly(np.arange(model.choices))).any()
