"""Whatever the effort, the derived bounds hold; and no false claim is accepted."""

import math
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

from stormcert.checker import check_claim, wellformed
from stormcert.checker.bounded import iterations
from stormcert.checker.bounded.budget import unfold
from stormcert.checker.bounded.checking import completed
from stormcert.checker.bounded.outcomes import with_outcome_states
from stormcert.checker.bounded.poisson import Weights
from stormcert.checker.bounded.precise import Precise
from stormcert.core.bounded import DOUBLE, EXACT, Budget, Changes, Effort, Outcomes, Window
from stormcert.core.certificate import Claim, Query
from stormcert.core.direction import MAX, MIN, Direction
from stormcert.core.errors import InputError
from stormcert.core.families import (
    DerivedCertificate,
)
from stormcert.core.goal import Goal
from stormcert.core.kinds import Kind
from stormcert.core.numbers import Rationals, Values, enclose
from stormcert.core.options import Options
from stormcert.runtime.limits import Limits
from stormcert.solver import Job
from stormcert.solver.bounded import unbounded
from stormcert.solver.bounded.ordering import layer_order
from stormcert.solver.bounded.pacing import Replay

from .. import bounded_truth as truth
from ..brute import Problem, fraction, make_model, mask
from ..deciding import decide

HAIR = mpq(1, 10**40)


def derived(model, query, effort, inner=None, **parts):
    states = np.arange(model.states, dtype=np.int32)
    blank = DerivedCertificate(states=states, effort=effort, inner=inner, **parts)
    claim, verdict = completed(Claim(model, query, blank), False, Replay(effort.iterations, Limits()))
    assert verdict.valid
    return claim


def endless(problem, negated, options):
    job = Job(problem.model, Goal(problem.query, np.zeros(1, np.int32)), options, Limits())
    return unbounded.everywhere(job, negated).claim.certificate


@st.composite
def efforts(draw, problem):
    model, query = problem.model, problem.query
    bits = draw(st.sampled_from([DOUBLE, DOUBLE, DOUBLE, 64, EXACT]))
    counts = tuple(draw(st.sampled_from([200, 200, 200, 0, 1, 2, 5])) for _ in range(3))
    squaring = bits == 64 and model.choices == model.states and draw(st.booleans())
    focus = None
    if not squaring and draw(st.integers(0, 3)) == 3:
        focus = np.array(sorted(draw(st.sets(st.integers(0, model.states - 1)))), np.int32)
    inner = None
    if not query.kind.has_reward and (query.window.upper == math.inf or draw(st.booleans())):
        inner = endless(problem, draw(st.booleans()), Options())
    return Effort(bits, counts, not query.kind.has_reward and draw(st.booleans()), squaring, focus), inner


@pytest.mark.parametrize(("family", "examples"), [(truth.step_problems, 150), (truth.time_problems, 50)])
def test_any_effort_gives_true_bounds_that_both_checkers_accept(family, examples):
    @settings(max_examples=examples)
    @given(family(), st.data())
    def check(problem, data):
        model, query = problem.model, problem.query
        claim = derived(model, query, *data.draw(efforts(problem)))
        assert truth.encloses(claim.certificate, query, truth.values(model, query))
        assert check_claim(claim).valid
        assert claim.certificate.effort.bits != DOUBLE or check_claim(claim, exact=True).valid

    check()


@settings(max_examples=120)
@given(truth.step_problems(), st.data())
def test_the_bounds_hold_for_any_strategy_that_comes_with_them(problem, data):
    model, query = problem.model, problem.query
    effort, _ = data.draw(efforts(problem))
    options, counts = Options(strategy=True), np.diff(model.first_choice).tolist()
    inner = None
    strategy = np.array([data.draw(st.integers(0, count - 1)) for count in counts], np.int32)
    if not query.kind.has_reward and (query.window.upper == math.inf or data.draw(st.booleans())):
        inner = endless(problem, False, options)
        strategy = inner.strategy
    places = sorted(data.draw(st.sets(st.tuples(st.integers(1, 9), st.integers(0, model.states - 1)), max_size=4)))
    rows = np.array([(left, s, data.draw(st.integers(0, counts[s] - 1))) for left, s in places], np.int32).reshape(
        -1, 3
    )
    changes = Changes(rows[:, 0].astype(np.int64), rows[:, 1].copy(), rows[:, 2].copy())
    try:
        claim = derived(model, query, replace(effort, focus=None), inner, strategy=strategy, changes=changes)
    except InputError as error:
        assert "where no iteration is done" in str(error) and effort.iterations[0] < query.window.upper
        return
    assert truth.encloses(claim.certificate, query, truth.values(model, query))
    assert truth.encloses(claim.certificate, query, truth.step_values(model, query, truth.picker(claim.certificate)))


@settings(max_examples=100)
@given(truth.budget_problems(), st.data())
def test_layers_are_sound_in_any_order_and_narrow_in_a_good_one(problem, data):
    model, budget = problem.model, problem.query.budgets[0]
    query = replace(problem.query, budgets=(replace(budget, window=Window(mpq(0), budget.window.lower + 1)),))
    expected, bits = truth.values(model, query), data.draw(st.sampled_from([DOUBLE, DOUBLE, EXACT]))
    order = np.array(data.draw(st.lists(st.integers(0, model.states - 1), max_size=6)), np.int32)
    larger = Problem(*with_outcome_states(model, query))
    inner = endless(larger, query.negated, Options()) if data.draw(st.booleans()) else None
    claim = derived(model, query, Effort(bits, (data.draw(st.sampled_from([9, 0, 1])),), order=order), inner)
    assert truth.encloses(claim.certificate, query, expected) and check_claim(claim, exact=True).valid
    if (order := layer_order(larger.model, larger.query)) is not None:
        found = derived(model, query, Effort(bits, (9,), order=order)).certificate
        assert truth.encloses(found, query, expected)
        assert all(found.upper[s] - found.lower[s] <= found.lower[s] / 10**12 for s in range(model.states))


@settings(max_examples=60)
@given(truth.budget_problems(), st.integers(0, 2), st.booleans())
def test_any_cutoff_is_sound_and_one_that_cuts_nothing_is_narrow(problem, cutoff, strategy):
    model, query = problem.model, problem.query
    question = Goal(query, np.arange(model.states, dtype=np.int32))
    pairs = unfold(model, query, question.states, cutoff, lambda: None)
    inner = unbounded.on_pairs(
        Job(pairs.model, question, Options(strategy=strategy), Limits()), pairs
    ).claim.certificate
    claim = derived(model, query, Effort(cutoff=cutoff), inner, strategy=inner.strategy)
    found = claim.certificate
    assert truth.encloses(found, query, truth.values(model, query)) and check_claim(claim, exact=True).valid
    assert cutoff < 2 or all(found.upper[s] - found.lower[s] <= 1e-5 for s in range(model.states))


@pytest.mark.parametrize(
    ("transitions", "shares", "costs", "words"),
    [
        ([0, 0], ["1/2", "1/3"], 4, "sum to 1"),
        ([0, 1], ["1/2", "1/2"], 4, "sum to 1"),
        ([0, 0], [0, 1], 4, "positive"),
        ([0, 0], [-1, 2], 4, "at least 0"),
        ([0, 0], [1], 4, "2 entries"),
        ([1, 0], [1, 1], 4, "ascending"),
        ([3], [1], 3, "ascending"),
        ([], [], 2, "no outcomes"),
        ([0], [1], 2, "3 entries"),
    ],
)
def test_malformed_outcomes_are_bad_input(transitions, shares, costs, words):
    model = make_model([[{0: Fraction(1, 2), 1: Fraction(1, 2)}], [{1: 1}]])
    budgets = (Budget(Rationals.constant(1, costs), Window(mpq(0), mpq(1))),)
    outcomes = Outcomes(np.array(transitions, np.int32), Rationals.of(shares))
    query = Query(Kind.BUDGET, MIN, mask(2, {1}), budgets=budgets, outcomes=outcomes)
    with pytest.raises(InputError, match=words):
        derived(model, query, Effort(iterations=(2,), order=np.zeros(1, np.int32)))


@st.composite
def forgeries(draw):
    problem = draw(st.one_of(truth.step_problems(), truth.budget_problems(), truth.time_problems()))
    model, query = problem.model, problem.query
    certificate = truth.answer(model, query)[1].certificate
    s, part = (
        draw(st.integers(0, model.states - 1)),
        draw(st.sampled_from(["lower", "upper", "inner", "query", "model"])),
    )

    def changed(values, s):
        numbers = [values[t] for t in range(len(values))]
        near = [numbers[s] + HAIR, max(numbers[s] - HAIR, 0), numbers[s] * mpq(1001, 1000), numbers[s] * mpq(999, 1000)]
        numbers[s] = draw(st.sampled_from([*near, 0, 1]))
        return Values.of(numbers)

    if part == "inner" and (inner := certificate.inner) is not None:
        side = draw(st.sampled_from(["lower", "upper"]))
        forged = changed(getattr(inner, side), s)
        certificate = replace(
            certificate, inner=replace(inner, **{side: forged}), **{side: forged.take(np.arange(model.states))}
        )
    elif part in ("lower", "upper"):
        certificate = replace(certificate, **{part: changed(getattr(certificate, part), s)})
    elif part == "model" and model.exit_rate is not None:
        model = replace(model, exit_rate=Rationals(tuple(2 * x for x in model.exit_rate.table), model.exit_rate.index))
    else:
        changes = [{"direction": query.direction.opposite}]
        if not query.kind.has_reward:
            changes += [{"negated": not query.negated}, {"target": query.target ^ mask(model.states, {s})}]
        if query.window is not None:
            changes.append({"window": replace(query.window, upper=query.window.upper + 1)})
        for budget in query.budgets:
            changes.append(
                {"budgets": (replace(budget, window=replace(budget.window, upper=budget.window.upper + 1)),)}
            )
        query = replace(query, **draw(st.sampled_from(changes)))
    return Claim(model, query, certificate)


def test_no_false_claim_is_accepted():
    verdicts = []

    @settings(max_examples=120)
    @given(forgeries(), st.booleans())
    def check(claim, exact):
        try:
            verdicts.append(check_claim(claim, exact).valid)
        except InputError:
            return
        assert not verdicts[-1] or truth.encloses(
            claim.certificate, claim.query, truth.values(claim.model, claim.query)
        )

    check()
    assert min(verdicts.count(True), verdicts.count(False)) >= 15


COIN = make_model([[{0: Fraction(2, 3), 1: Fraction(1, 3)}, {0: 1}], [{1: 1}]])
SOON = Query(Kind.STEP_PROBABILITY, MAX, mask(2, {1}), window=Window(mpq(0), mpq(3)))


def test_a_rejection_names_the_state_and_both_numbers():
    claim = derived(COIN, SOON, Effort(EXACT, (3,)))
    forged = replace(claim.certificate, lower=Values.of([mpq(3, 4), 1]))
    verdict = check_claim(replace(claim, certificate=forged))
    assert verdict.message == "state 0: the lower bound is 3/4, but only 19/27 can be derived"


def test_bounds_are_not_believed_outside_the_claims_states():
    claim = derived(COIN, SOON, Effort(EXACT, (3,)))
    assert not check_claim(replace(claim, certificate=replace(claim.certificate, states=np.ones(1, np.int32)))).valid


def test_a_strategy_that_idles_is_rejected():
    claim = truth.answer(COIN, SOON, strategy=True)[1]
    idle = Changes(np.array([3]), np.zeros(1, np.int32), np.ones(1, np.int32))
    assert check_claim(claim).valid
    assert not check_claim(replace(claim, certificate=replace(claim.certificate, changes=idle))).valid


@pytest.mark.parametrize(
    "change", [{"window": Window(mpq(0), mpq(4))}, {"negated": True}, {"kind": Kind.PROBABILITY, "window": None}]
)
def test_a_certificate_answers_only_its_own_question(change):
    question = Goal(replace(SOON, **change), np.zeros(1, np.int32))
    verdict = decide(derived(COIN, SOON, Effort(EXACT, (3,))), question, None, "fast", Limits())
    assert not verdict.valid and "is not the one that the formula gives" in verdict.message


@pytest.mark.parametrize(
    ("query", "certificate", "words"),
    [
        ({"window": None}, {}, "no bound"),
        ({"window": Window(mpq(2), mpq(1))}, {}, "ascend"),
        ({"window": Window(mpq(0), mpq(1, 2))}, {}, "natural"),
        ({"window": Window(mpq(0), math.inf)}, {}, "unbounded reachability"),
        ({"kind": Kind.TIME_PROBABILITY}, {}, "needs a CTMC"),
        ({"kind": Kind.BUDGET}, {}, "do not fit"),
        ({}, {"states": np.array([0, 2], np.int32)}, "states"),
        ({}, {"states": np.array([1, 1], np.int32)}, "states"),
        ({}, {"effort": Effort(7)}, "bits"),
        ({}, {"effort": Effort(64, squaring=True)}, "chain"),
        ({}, {"effort": Effort(focus=np.array([5], np.int32))}, "focus"),
        ({}, {"effort": Effort(focus=np.array([1], np.int32)), "strategy": np.zeros(2, np.int32)}, "part of the model"),
        ({}, {"strategy": np.array([2, 0], np.int32)}, "does not have"),
        (
            {},
            {"strategy": np.zeros(2, np.int32), "changes": Changes(np.array([1]), *np.ones((2, 1), np.int32))},
            "does not exist",
        ),
    ],
)
def test_malformed_claims_are_refused(query, certificate, words):
    claim = derived(COIN, SOON, Effort(EXACT, (3,)))
    with pytest.raises(InputError, match=words):
        check_claim(Claim(COIN, replace(SOON, **query), replace(claim.certificate, **certificate)))


@pytest.mark.parametrize("averaged", [False, True])
@pytest.mark.parametrize("mean", [mpq(1, 10**9), mpq(7, 3), mpq(2500)])
def test_poisson_weights_against_mpmath(mean, averaged):
    weights = Weights(mean, averaged, DOUBLE)
    taken = weights.take(0, weights.end)
    with mpmath.workdps(400):
        rate = mpmath.mpf(int(mean.numerator)) / int(mean.denominator)
        exact = [mpmath.exp(-rate)]
        for n in range(1, weights.end + 2000):
            exact.append(exact[-1] * rate / n)
        if averaged:
            exact = [tail / rate for tail in np.cumsum(exact[::-1])[::-1][1:]]
        exact = [mpq(int(weight.man)) * mpq(2) ** int(weight.exp) for weight in exact]
    assert all(low <= weight for low, weight in zip(taken, exact, strict=False))
    beyond = sum(max(weight - mpq(low) * weights.excess, 0) for low, weight in zip(taken, exact, strict=False))
    assert beyond + sum(exact[weights.end :]) <= weights.lost
    for start in 0, weights.first, int(mean) + 1, weights.end:
        least, most = weights.rest(start)
        assert least <= sum(exact[start:]) + mpq(1, 10**390) and sum(exact[start:]) <= most + weights.lost


@given(st.integers(-(10**30), 10**30), st.integers(1, 10**30), st.sampled_from([0, 0, -1100, -1050, -990, 990, 1100]))
def test_a_table_is_enclosed_as_each_of_its_numbers_is(numerator, denominator, exponent):
    number = mpq(numerator, denominator) * mpq(2) ** exponent
    assert tuple(end[0] for end in Rationals.of([number]).enclosure) == enclose(number)


def test_precise_numbers_are_rounded_to_their_side():
    arithmetic, third = Precise(64), Values.of([mpq(1, 3)])
    low, high = (arithmetic.vector(third, up) for up in (False, True))
    assert low[0] < mpq(1, 3) < high[0]
    assert arithmetic.scale(low, mpq(1, 7), False)[0] < mpq(low[0]) / 7 < arithmetic.scale(low, mpq(1, 7), True)[0]
    tiny = arithmetic.numbers([HAIR], True)
    assert arithmetic.add(low, tiny, False)[0] == low[0] < arithmetic.add(low, tiny, True)[0]


@pytest.mark.parametrize("maximize", [False, True])
def test_many_ragged_rows_on_one_thread_and_on_two(monkeypatch, maximize):
    generator, size = np.random.default_rng(1), 1500

    def choice():
        weights = {int(t): int(generator.integers(1, 9)) for t in generator.integers(0, size, generator.integers(1, 7))}
        return {t: Fraction(weight, sum(weights.values())) for t, weight in weights.items()}

    model = make_model([[choice() for _ in range(generator.integers(1, 4))] for _ in range(size)])
    reward = Rationals.of(generator.integers(0, 3, model.choices).tolist())
    query = Query(Kind.STEP_SUM, Direction.of(maximize), mask(size, ()), reward=reward, window=Window(mpq(0), mpq(4)))
    monkeypatch.setattr(iterations, "_BLOCK_ENTRIES", 64)
    found = []
    for cores in 1, 2:
        monkeypatch.setattr(iterations, "_CORES", cores)
        found.append(derived(model, query, Effort(iterations=(4,))).certificate)
    assert np.array_equal(found[0].lower.doubles, found[1].lower.doubles)
    assert truth.encloses(found[1], query, truth.values(model, query))
    assert (found[1].upper.doubles <= found[1].lower.doubles * (1 + 1e-12)).all()


def test_underflow_is_not_taken_for_zero():
    query = replace(SOON, direction=MIN, negated=True, window=Window(mpq(0), mpq(3000)))
    certificate = derived(COIN, query, Effort(iterations=(3000,))).certificate
    assert certificate.lower[0] == 0 and Fraction(2, 3) ** 3000 < fraction(certificate.upper[0]) < 1e-200
    assert certificate.upper[1] == 0


@pytest.mark.parametrize("denominator", [7, 2**30 + 3, 2**61 - 1, 2**70 + 1])
@pytest.mark.parametrize("error", [0, 1, -1])
def test_rows_that_are_summed_in_machine_integers(denominator, error):
    row = {0: Fraction(1, 3), 1: Fraction(1, denominator), 2: Fraction(2, 3) - Fraction(1 + error, denominator)}
    model = make_model([[row], [{1: 1}], [{0: Fraction(1, 2), 2: Fraction(1, 2)}]])
    if error:
        with pytest.raises(InputError, match="state 0 sum to"):
            wellformed.validate_model(model)
    else:
        assert wellformed.validate_model(model) is None
