"""A stored result may say only what the checker finds."""

from dataclasses import replace

import pytest
from gmpy2 import mpq

from stormcert.checker.formulas.findings import Findings
from stormcert.checker.formulas.intervals import Interval
from stormcert.checker.formulas.reported import misreport

from ..brute import make_model

MODEL = make_model([[{0: 1}, {1: 1}], [{1: 1}]])
FINDINGS = Findings(Interval(mpq(1, 3), mpq(1, 2)), True, [], None, None)
REPORT = {"lower": "1/3", "upper": "1/2", "holds": True, "status": "certified", "states": 2, "transitions": 3}
HAIR = mpq(1, 10**40)


def test_a_true_report_passes():
    assert misreport(REPORT, MODEL, FINDINGS) is None


@pytest.mark.parametrize(
    "change",
    [
        {"lower": str(mpq(1, 3) + HAIR)},
        {"upper": str(mpq(1, 2) - HAIR)},
        {"lower": "0"},
        {"holds": False},
        {"holds": None},
        {"holds": 1},
    ],
)
def test_any_other_answer_is_a_misreport(change):
    assert "result is not the one" in misreport(REPORT | change, MODEL, FINDINGS)


@pytest.mark.parametrize("change", [{"states": 3}, {"transitions": 2}, {"states": "2"}, {"transitions": None}])
def test_the_sizes_must_be_the_models(change):
    assert "states and transitions" in misreport(REPORT | change, MODEL, FINDINGS)


@pytest.mark.parametrize("status", ["Certified", "certified ", "proved in Coq", "", None, ["certified"]])
def test_a_status_that_no_run_gives_is_a_misreport(status):
    assert "status is none of" in misreport(REPORT | {"status": status}, MODEL, FINDINGS)


def test_wide_bounds_may_be_reported_but_not_as_certified():
    wide = replace(FINDINGS, shortfall="they are wide")
    assert misreport(REPORT, MODEL, wide) == "the manifest says certified, but they are wide"
    assert misreport(REPORT | {"status": "imprecise"}, MODEL, wide) is None
