"""Released results of explicit files, whose filters took in unreachable states and whose states had no names."""

from pathlib import Path

import pytest

import stormcert

STORED = Path(__file__).parent / "unreachable"


@pytest.mark.parametrize("name", ["max", "bounded", "formula", "first", "listing", "table"])
def test_a_right_answer_rebuilds(name):
    verdict = stormcert.check(STORED / f"right-{name}.json", rebuild=True)
    assert verdict.valid, verdict.message


@pytest.mark.parametrize("name", ["sum", "count", "first"])
def test_a_wrong_answer_is_not_that_of_the_source(name):
    path = STORED / f"wrong-{name}.json"
    assert stormcert.check(path).valid
    verdict = stormcert.check(path, rebuild=True)
    assert not verdict.valid and "not that of the source's property" in verdict.message
