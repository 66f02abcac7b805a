"""Long-run averages against brute force and closed forms."""

from fractions import Fraction

import pytest
from gmpy2 import mpq

from stormcert.core.errors import TimeLimitError, UnsupportedError
from stormcert.core.goal import Threshold
from stormcert.core.options import Options
from stormcert.runtime.limits import Limits
from stormcert.solver.longrun import gains, policy

from ..deciding import decide
from ..longrun import MILD, STIFF, TYPES, is_true, optimal_averages, problem, question_of, random_problem, solve


def certified(model, question, checker="fast", **options):
    """The claim and its answer, which the checker has accepted as sharp enough, and the steps that were reported."""
    steps = []
    claim, failure = solve(model, question, progress=steps.append, **options)
    verdict = decide(claim, question, Options(**options), checker, Limits())
    assert verdict.valid, verdict.message
    assert failure is None and verdict.shortfall is None
    return claim, verdict.answer, steps


def in_doubles(steps):
    return all("53 bits" in step for step in steps if "states" in step)


def walk(size, s, up, down):
    return {max(s - 1, 0): Fraction(down, up + down), min(s + 1, size - 1): Fraction(up, up + down)}


def queue(size, up, down):
    """The share of time for which it is full, and that share in closed form."""
    model, query = problem([[walk(size, s, up, down)] for s in range(size)], [int(s == size - 1) for s in range(size)])
    return model, query, mpq(up, down) ** (size - 1) / sum(mpq(up, down) ** s for s in range(size))


@pytest.mark.parametrize("weights", [MILD, STIFF], ids=["mild", "stiff"])
@pytest.mark.parametrize("type", TYPES)
def test_bounds_and_strategies_are_true(type, weights):
    variants = [{}, {}, {"absolute": True}, {"epsilon": mpq(1, 10**25)}, {"method": "exact"}]
    for seed in range(30):
        model, query = random_problem(seed, type, weights, most_states=5)
        options = variants[seed % len(variants)]
        claim = certified(model, question_of(model, query), ("fast", "exact")[seed % 2], strategy=True, **options)[0]
        assert claim.certificate.strategy is not None and is_true(claim), seed
        if "method" in options:
            assert all(claim.certificate.lower[s] == claim.certificate.upper[s] for s in range(model.states))


@pytest.mark.parametrize("type", TYPES)
def test_the_methods_for_large_components_on_small_ones(type, monkeypatch):
    for module in (gains, policy):
        monkeypatch.setattr(module, "LARGE", 1)
    for seed in range(100, 124):
        model, query = random_problem(seed, type, (MILD, STIFF)[seed % 2], most_states=5)
        assert is_true(certified(model, question_of(model, query), strategy=True)[0]), seed


@pytest.mark.parametrize("type", TYPES)
def test_ties_and_near_ties_with_a_threshold_are_settled(type):
    for seed in range(200, 210):
        model, query = random_problem(seed, type, most_states=4)
        value = mpq(optimal_averages(model, query)[0])
        cases = [(">=", value, True), (">", value, False), ("<", value + mpq(1, 10**20), True)]
        for comparison, bound, holds in cases:
            question = question_of(model, query, [0], filter="forall", threshold=Threshold(comparison, bound))
            assert certified(model, question)[1].holds is holds, seed


@pytest.mark.parametrize(("size", "down"), [(8, 1000), (300, 2), (900, 1)])
def test_tiny_averages_get_their_digits_in_doubles(size, down):
    model, query, share = queue(size, 1, down)
    _, answer, steps = certified(model, question_of(model, query))
    assert answer.lower <= share <= answer.upper <= answer.lower * (1 + mpq(1, 10**6))
    assert in_doubles(steps)


def test_an_average_below_the_least_double():
    model, query, share = queue(250, 1, 100)
    answer = certified(model, question_of(model, query))[1]
    assert 0 < answer.lower <= share <= answer.upper < mpq(1, 10**490)


@pytest.mark.parametrize("rare", [mpq(1, 10**400), mpq(10**400)], ids=["tiny", "huge"])
def test_rewards_beyond_doubles_in_several_components(rare):
    states = [[{1: Fraction(1, 3), 3: Fraction(2, 3)}], [{2: 1}], [{1: 1}], [{3: 1}]]
    model, query = problem(states, [0, rare, 0, 0])
    answer = certified(model, question_of(model, query, [0]))[1]
    assert answer.lower <= rare / 6 <= answer.upper


def test_a_periodic_chain():
    size = 1000
    model, query = problem([[{(s + 1) % size: 1}] for s in range(size)], [int(s == 7) for s in range(size)])
    _, answer, steps = certified(model, question_of(model, query))
    assert answer.lower <= mpq(1, size) <= answer.upper and in_doubles(steps)


def test_two_wells_need_more_bits():
    size = 300
    states = [[walk(size, s, *((1, 2) if s < size // 2 else (2, 1)))] for s in range(size)]
    model, query = problem(states, [int(s >= size // 2) for s in range(size)])
    _, answer, steps = certified(model, question_of(model, query))
    assert answer.lower <= mpq(1, 2) <= answer.upper and not in_doubles(steps)


@pytest.mark.parametrize("epsilon", [mpq(1, 10**6), mpq(1, 10**20)])
def test_a_product_of_three_queues(epsilon):
    """Elimination would fill this in, so even precise numbers are corrected by iteration."""
    side, states, rates = 9, [], []
    for s in range(side**3):
        moves = {s + side**i: 1 for i in range(3) if s // side**i % side < side - 1}
        moves |= {s - side**i: 2 + i for i in range(3) if s // side**i % side > 0}
        rates.append(sum(moves.values()))
        states.append([{t: Fraction(rate, rates[-1]) for t, rate in sorted(moves.items())}])
    rewards = [Fraction(s == side**3 - 1, rates[s]) for s in range(side**3)]
    model, query = problem(states, rewards, type="ctmc", exit_rates=rates)
    _, answer, steps = certified(model, question_of(model, query, [0]), epsilon=epsilon)
    assert answer.lower <= queue(side, 1, 2)[2] * queue(side, 1, 3)[2] * queue(side, 1, 4)[2] <= answer.upper
    assert any("digits to go" in step for step in steps)


def test_a_long_controlled_queue_is_solved_in_doubles():
    """On the way, policies drain a short queue and fill a long one; their biases are near 2^1000."""
    size = 2000
    states = [[walk(size, s, 2, 1), walk(size, s, 1, 2)] for s in range(size)]
    model, query = problem(states, [s + cost for s in range(size) for cost in (0, Fraction(1, 2))])
    _, answer, steps = certified(model, question_of(model, query, [0]), strategy=True)
    always_draining = sum(mpq(s, 2**s) for s in range(size)) / sum(mpq(1, 2**s) for s in range(size)) + mpq(1, 2)
    assert answer.lower <= always_draining <= answer.upper and in_doubles(steps)


@pytest.mark.parametrize("large", [1, policy.LARGE])
def test_many_immediate_choices_between_timed_ones(large, monkeypatch):
    for module in (gains, policy):
        monkeypatch.setattr(module, "LARGE", large)
    leak = Fraction(1, 10**5)
    states = [[{1: 1}], [{0: 1 - leak, 2: leak}], [{0: 1}]]
    model, query = problem(states, [1, 0, 0], type="ma", exit_rates=[0, 0, 3])
    _, answer, steps = certified(model, question_of(model, query))
    assert answer.lower <= 3 * 10**5 <= answer.upper and in_doubles(steps)


@pytest.mark.parametrize(("maximize", "value"), [(False, 0), (True, 1)])
def test_extreme_rates_are_exact_without_arithmetic(maximize, value):
    half = Fraction(1, 2)
    model, query = problem([[{0: 1}, {0: half, 1: half}], [{1: 1}, {0: 1}]], [0, 0, 1, 1], maximize)
    claim, answer, steps = certified(model, question_of(model, query), strategy=True)
    assert (answer.lower, answer.upper) == (value, value) and is_true(claim)
    assert not any("states" in step for step in steps)


@pytest.mark.parametrize("type", TYPES)
def test_bounds_are_sound_wherever_a_run_is_interrupted(type):
    interrupted = 0
    for seed in range(300, 330):
        model, query = random_problem(seed, type, STIFF, most_states=5)
        question, limits, countdown = question_of(model, query), Limits(), [None] * (seed % 4)

        def progress(_, limits=limits, countdown=countdown):
            countdown.pop() if countdown else limits.interrupt()

        claim, failure = solve(model, question, limits, progress, strategy=True)
        verdict = decide(claim, question, Options(), "fast", Limits())
        assert verdict.valid and is_true(claim), seed
        assert isinstance(failure, TimeLimitError) == (verdict.shortfall is not None)
        interrupted += failure is not None
    assert interrupted > 3


def test_an_interrupted_iteration_keeps_what_it_has_reached():
    side, limits = 40, Limits()
    states = [[{t % side**2: Fraction(1, 4) for t in (s + 1, s - 1, s + side, s - side)}] for s in range(side**2)]
    model, query = problem(states, [int(s < side) for s in range(side**2)])
    question, reports = question_of(model, query, [0]), []

    def progress(text):
        reports.extend([text] * ("digits to go" in text))
        if len(reports) == 2:
            limits.interrupt()

    claim, failure = solve(model, question, limits, progress)
    answer = decide(claim, question, Options(), "fast", Limits()).answer
    assert isinstance(failure, TimeLimitError)
    assert 0 < answer.lower < mpq(1, side) < answer.upper < mpq(1, 10)


def test_time_must_pass():
    model, query = problem([[{0: 1}, {1: 1}], [{1: 1}]], [0, 0, 1], True, "ma", [0, 1])
    with pytest.raises(UnsupportedError, match="time can stand still: from state 0"):
        solve(model, question_of(model, query))


def test_the_variants_of_interval_iteration_are_refused():
    model, query, _ = queue(3, 1, 2)
    with pytest.raises(UnsupportedError, match="--rounding"):
        solve(model, question_of(model, query), method="ii", rounding="nearest")
