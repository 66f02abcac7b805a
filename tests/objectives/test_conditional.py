"""Conditional probabilities on MDPs, against every strategy of small random models."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest
from gmpy2 import mpq

import stormcert
from stormcert.checker.verdict import RejectedError

from ..command import CASES
from . import truth
from .test_forgery import _export, _findings
from .test_random import SEEDS

TRIP = CASES / "conditional-minimum.prism"


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_random_models(seed, tmp_path):
    random = Random(seed)
    while True:
        states = truth.random_states(random)
        event, condition = (truth.random_goal(random, states, truth.SHAPES[:4]) for _ in "ab")
        is_small = truth.chains(states, [event, condition], most=12) is not None
        if is_small and (len(values := truth.conditionals(states, event, condition)) > 1 or seed % 8 == 0):
            break
    (path := tmp_path / "m.prism").write_text(truth.prism(states, []))
    asked = f"[{event.path()} || {condition.path()}]"
    least, most = min(values, default=0), max(values, default=0)
    texts = [f"Pmin=? {asked}", f"Pmax=? {asked}", f"P>={least} {asked}", f"P<{most} {asked}"]
    results = stormcert.certify(path, texts, builder="explorer")
    if not values:
        assert all("condition is impossible" in result.message for result in results)
        return
    assert {result.status for result in results} == {"certified"}
    assert results[0].lower <= least <= results[0].upper and results[1].lower <= most <= results[1].upper
    assert (results[2].holds, results[3].holds) == (True, False)


def test_it_is_stored_and_rebuilt(tmp_path):
    (result,) = stormcert.certify(TRIP, "Pmin=? [F s=1 || F s=2]", method="exact", builder="explorer")
    checked = stormcert.check(result.save(tmp_path)["manifest"], rebuild=True, checker="exact")
    assert (checked.valid, checked.lower, checked.upper) == (True, Fraction(1, 4), Fraction(1, 4))


def test_a_forged_quotient_is_refused():
    export = _export(TRIP, "Pmax=? [F s=1 || F s=2]")
    strategy, half_space = export.proof[0]
    assert _findings(export, [strategy]).interval.upper == 1
    assert _findings(export, [half_space]).interval is None
    with pytest.raises(RejectedError):
        _findings(export, [strategy, replace(half_space, weights=(mpq(1), mpq(-2, 5)))])


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("P=? [F s=1 || F s=2]", "Pmin=? or Pmax=?"),
        ("Tmax=? [F s=1 || F s=2]", "conditional rewards"),
        ("Pmax=? [G F s=1 || F s=2]", "LTL"),
        ("Pmax=? [F P>0 [X s=1] || F s=2]", "operators inside"),
    ],
)
def test_refusals(text, says):
    assert says in stormcert.certify(TRIP, text, builder="explorer")[0].message
