"""Signed and discounted rewards, quantiles and conditions against brute force."""

import math
import operator
import random
from fractions import Fraction

import pytest

from . import truth
from .truth import agrees, answers, chains, random_states, text_of

MIXED, COSTS = (-3, -1, -1, 0, Fraction(1, 3), 2), (-3, -1, 0, Fraction(-1, 3))
BEST = {"min": min, "max": max}
COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@pytest.mark.parametrize("seed", range(24))
def test_discounts_bounds_and_averages(seed):
    rng = random.Random(seed)
    states, discount = random_states(rng, (MIXED, COSTS, (0, 1, 2))[seed % 3]), Fraction(rng.choice((50, 90, 99)), 100)
    for word, best in BEST.items():
        values = {
            f"Cdiscount={discount}": best(truth.discounted(chain, discount) for chain in chains(states)),
            "C<=4": truth.cumulative(states, 4, best),
            "S": best(map(truth.average, chains(states))),
        }
        options = {"epsilon": 0} if seed % 4 == 3 else {"strategy": True}
        results = answers(text_of(states), *(f"R{word}=? [{goal}]" for goal in values), **options)
        for result, value in zip(results, values.values(), strict=True):
            agrees(result, value)
        ties = [f"R{word}{relation}{value} [{goal}]" for goal, value in values.items() for relation in ("<", ">=")]
        assert [result.holds for result in answers(text_of(states), *ties)] == [False, True] * 3


@pytest.mark.parametrize("seed", range(12))
def test_costs_until_a_target(seed):
    states = random_states(random.Random(seed), COSTS)
    states[0] = [(-1, row) for _, row in states[0]]
    sums = [-math.inf if (x := truth.until(chain, {1})) is None else x for chain in chains(states)]
    for result, best in zip(answers(text_of(states), "Rmin=? [F s=1]", "Rmax=? [F s=1]"), (min, max), strict=True):
        agrees(result, best(sums))
        assert any("worth -inf" in note for note in result.notes)


def test_both_signs_until_a_target():
    """An answer is due if every strategy reaches the target. Any other answer is the best of those that do."""
    counts = {"sure": 0, "avoidable": 0, "refused": 0}
    for seed in range(60):
        states = random_states(random.Random(seed), MIXED)
        states[0] = [(2, states[0][0][1]), (-1, states[0][-1][1])]
        sums = [truth.until(chain, {1}) for chain in chains(states)]
        results = answers(text_of(states), "Rmin=? [F s=1]", "Rmax=? [F s=1]", strategy=True)
        for result, best in zip(results, (min, max), strict=True):
            if None in sums and result.status == "unsupported":
                assert "both signs" in result.message
                counts["refused"] += 1
                continue
            agrees(result, value := best(x for x in sums if x is not None))
            almost = best(truth.discounted(_ended(chain), 1 - Fraction(1, 10**12)) for chain in chains(states))
            assert abs(almost - value) < 1e-4
            counts["avoidable" if None in sums else "sure"] += 1
    assert min(counts.values()) > 0, counts


def _ended(chain):
    return [(0, {1: 1}) if s == 1 else choice for s, choice in enumerate(chain)]


@pytest.mark.parametrize("seed", range(24))
def test_quantiles(seed):
    rng, most = random.Random(seed), 120
    is_upper, counts_steps, (word, best) = seed % 3 > 0, seed % 2, rng.choice(list(BEST.items()))
    states, unit = random_states(rng, (1,) if counts_steps else (1, 2, 3)), 1 if counts_steps else Fraction(3, 10)
    states[0] = [(1, row) for _, row in states[0]]
    series = truth.within(states, {1}, best, is_upper, most)
    text = text_of([[(r * unit, row) for r, row in own] for own in states])
    bound = ("" if counts_steps else '{"r"}') + ("<=" if is_upper else ">=")
    for threshold in {0, 1, Fraction(3, 7), series[rng.randint(1, 6)]}:
        asked = [f"quantile(b, P{word}{relation}{threshold} [F{bound}b s=1])" for relation in COMPARE]
        for result, (relation, compare) in zip(answers(text, *asked), COMPARE.items(), strict=True):
            met = [k * unit for k, value in enumerate(series) if compare(value, threshold)]
            if (">" in relation) == is_upper:
                value = min(met, default=math.inf)
            else:
                value = math.inf if len(met) > most else max(met, default=-math.inf)
            is_provable = value < math.inf or threshold in (0, 1) or is_upper
            assert result.status == ("certified" if is_provable else "imprecise"), (result.property, result.message)
            assert result.upper == value and (result.lower == value or not is_provable), result.property


@pytest.mark.parametrize("seed", range(40))
def test_conditions_on_chains(seed):
    rng = random.Random(seed)
    states = random_states(rng, (0, 1, 2), widest=1)
    for s in rng.sample(range(1, len(states)), len(states) // 2):
        states[s] = [(1, {s: 1})]
    (chain,), a, b = chains(states), rng.randrange(len(states)), rng.randrange(len(states))
    results = answers(text_of(states, "dtmc"), f"P=? [F s={a} || F s={b}]", f"R=? [F s={a} || F s={b}]")
    first, second, either = (truth.reach(chain, target)[0] for target in ({a}, {b}, {a, b}))
    if second:
        agrees(results[0], Fraction(first + second - either) / second)
        agrees(results[1], truth.given(chain, {a}, {b}))
    else:
        assert all(x.status == "error" and "its condition is impossible" in x.message for x in results)


@pytest.mark.parametrize("seed", range(8))
def test_quantiles_with_free_steps_agree_with_single_verdicts(seed):
    """An infinite quantile is compared with a bound that lies well past the horizon."""
    rng = random.Random(seed)
    states, word = random_states(rng, (0, 0, 1, 2)), rng.choice(list(BEST))
    states[0] = [(1, row) for _, row in states[0]]
    text, path = text_of(states), rng.choice(['F{"r"}<=b s=1', 'F{"r"}>=b s=1', 'G{"r"}<=b s!=1', 's!=2 U{"r"}>=b s=1'])
    for operand in (f"P{word}{threshold} [{path}]" for threshold in (">0", ">=1", "<1", "<=0", ">=1/2")):
        (result,) = answers(text, f"quantile(b, {operand})")
        if result.status != "certified":
            assert result.status == "imprecise" and result.upper == math.inf and "1/2" in operand
            continue
        is_least = (">" in operand[:5]) == ("<=b" in path and path[0] != "G")
        if math.isinf(value := result.lower):
            verdicts = dict.fromkeys((0, 60), value > 0 and not is_least)
        else:
            verdicts = {value: True, value + (-1 if is_least else 1): False}
        verdicts.pop(-1, None)
        single = answers(text, *(operand.replace("=b", f"={bound}") for bound in verdicts))
        assert [x.holds for x in single] == list(verdicts.values()), operand
