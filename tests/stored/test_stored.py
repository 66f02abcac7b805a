"""Files that released versions wrote. They must open whole in every later version, so they are never regenerated."""

import csv
import io
import math
from fractions import Fraction
from pathlib import Path

import pytest

import stormcert

from ..command import run

STORED = Path(__file__).parent / "format-1"
ANSWERS = {
    "reach": Fraction(324, 685),
    "until": Fraction(18, 37),
    "always": Fraction(324, 685),
    "reward": Fraction(2738, 685),
    "total": Fraction(2738, 685),
    "positive": True,
    "belowone": True,
}
TIMED = STORED.with_name("format-1-timed")
TIMED_ANSWERS = {
    "stepreach": 1,
    "stepuntil": Fraction(1, 4),
    "stepsum": 3,
    "stepinstant": Fraction(1, 4),
    "budgetreach": Fraction(5, 8),
    "budgetuntil": Fraction(3, 8),
    "layers": Fraction(5, 8),
    "gain": Fraction(2, 3),
    "timereach": math.exp(-2),
    "timeuntil": -math.expm1(-1),
    "timesum": 1.5 - math.expm1(-8) / 16,
    "timeinstant": Fraction(3, 4),
    "focus": -math.expm1(-1),
    "opposite": True,
    "longrun": Fraction(3, 4),
}


@pytest.mark.parametrize("path", ["text/{}.json", "umb/{}.json", "umb/{}.umb"])
@pytest.mark.parametrize("name", ANSWERS)
def test_certificates(name, path):
    verdict = stormcert.check(STORED / path.format(name), rebuild=True)
    assert verdict.valid
    assert verdict.holds if ANSWERS[name] is True else verdict.lower <= ANSWERS[name] <= verdict.upper


@pytest.mark.parametrize("path", ["text/{}.json", "umb/{}.umb"])
@pytest.mark.parametrize("name", TIMED_ANSWERS)
def test_bounded_and_long_run_certificates(name, path):
    verdict, value = stormcert.check(TIMED / path.format(name), rebuild=True), TIMED_ANSWERS[name]
    assert verdict.valid
    assert verdict.holds if value is True else verdict.lower - 1e-15 <= value <= verdict.upper + 1e-15


@pytest.mark.parametrize("path", ["text/{}.json", "umb/{}.umb"])
@pytest.mark.parametrize(
    ("name", "value"), [("outcomes", 3 / 16), ("limit", 3 / 4), ("cutoff", 3 / 4), ("formula", True)]
)
def test_rewards_by_outcome_and_huge_bounds(name, value, path):
    verdict = stormcert.check(STORED.with_name("format-1-rewards") / path.format(name), rebuild=True)
    assert verdict.valid
    assert verdict.holds if value is True else verdict.lower <= value <= verdict.upper


@pytest.mark.parametrize("path", ["text/{}.json", "umb/{}.umb"])
@pytest.mark.parametrize(("name", "holds", "value"), [("every", True, None), ("some", False, None), ("count", None, 0)])
def test_filters_over_no_states(name, holds, value, path):
    verdict = stormcert.check(STORED.with_name("format-1-empty-filter") / path.format(name), rebuild=True)
    assert (verdict.valid, verdict.holds, verdict.lower, verdict.upper) == (True, holds, value, value)


def test_campaign_results():
    rows = list(csv.DictReader(io.StringIO(run("qvbs", "csv", STORED / "campaign.jsonl").stdout)))
    assert [(row["status"], row["agrees"]) for row in rows] == [("certified", "true")] * 3
