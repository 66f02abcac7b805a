"""Against every strategy of small random models, with thresholds at the corners and on the edges of the front."""

import math
import os
from fractions import Fraction
from random import Random

import pytest

import stormcert

from . import truth

SEEDS = range(int(os.environ.get("STORMCERT_SEEDS", "40")))


def _instance(seed, tmp_path, count):
    random = Random(seed)
    while True:
        states = truth.random_states(random)
        goals = [truth.random_goal(random, states) for _ in range(count)]
        points = truth.points(states, goals)
        if len(points) > 1 and not any(math.inf in point for point in points):
            (path := tmp_path / "m.prism").write_text(truth.prism(states, goals))
            return random, goals, points, path


def _certified(path, texts):
    """None if a maximised total can be infinite, though perhaps only by a strategy that randomises."""
    results = stormcert.certify(path, texts, builder="explorer")
    for result in results:
        assert result.status == "certified" or "can be infinite" in result.message, (result.property, result.message)
    return [result if result.status == "certified" else None for result in results]


def _between(random, points):
    p, q, x = random.choice(points), random.choice(points), random.choice((0, Fraction(1, 3)))
    return [a + (b - a) * x if min(a, b) > -math.inf else Fraction(-1) for a, b in zip(p, q, strict=True)]


@pytest.mark.parametrize("seed", SEEDS)
def test_thresholds_and_optima(seed, tmp_path):
    random, (a, b), points, path = _instance(seed, tmp_path, 2)
    asked = [(_between(random, points), [random.random() < 0.3 for _ in "ab"]) for _ in range(4)]
    asked += [([max(x) for x in zip(asked[0][0], asked[1][0], strict=True)], [False, False])]
    texts = [f"multi({a.limited(0, t[0], s[0])}, {b.limited(1, t[1], s[1])})" for t, s in asked]
    for result, (least, strict) in zip(_certified(path, texts), asked, strict=True):
        assert result is None or result.holds is truth.achievable(points, least, strict), result.property
    texts = [f"multi({a.asked(0)}, {b.limited(1, t[1], s[1])})" for t, s in asked]
    for result, (least, strict) in zip(_certified(path, texts), asked, strict=True):
        if result is not None and (best := truth.best_first(points, least[1], strict[1])) is None:
            assert (result.holds, result.lower) == (False, None), result.property
        elif result is not None:
            assert result.lower <= abs(best) <= result.upper, result.property


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_pareto_fronts(seed, tmp_path):
    _, goals, points, path = _instance(seed, tmp_path, 2 + seed % 4 // 2)
    (result,) = _certified(path, f"multi({', '.join(goal.asked(i) for i, goal in enumerate(goals))})")
    if result is None:
        return
    (front,), signs = result.tradeoffs, [1 if goal.maximize else -1 for goal in goals]
    finite = [[s * x for s, x in zip(signs, p, strict=True)] for p in points if min(p) > -math.inf]
    assert bool(front["strategies"]) == bool(finite)
    for strategy in front["strategies"]:
        ends = [(Fraction(x["lower"]), Fraction(x["upper"])) for x in strategy["values"]]
        assert any(all(low <= x <= high for x, (low, high) in zip(p, ends, strict=True)) for p in finite)
    for half_space in front["half_spaces"] if finite else ():
        best = max(sum(Fraction(w) * x for w, x in zip(half_space["weights"], p, strict=True)) for p in finite)
        assert best <= Fraction(half_space["bound"]) <= best + Fraction(1, 1000)
    assert stormcert.check(result.save(tmp_path / "out")["manifest"], rebuild=True).valid
