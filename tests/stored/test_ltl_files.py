"""Files for path formulas as a release wrote them. They are never regenerated."""

from fractions import Fraction
from pathlib import Path

import pytest

import stormcert

STORED = Path(__file__).parent / "format-1-ltl"
ANSWERS = {
    "parity": Fraction(3, 4),
    "cosafe": Fraction(3, 4),
    "reward": Fraction(7, 4),
    "automaton": Fraction(3, 4),
    "lasso": True,
    "nested": Fraction(1, 4),
}


@pytest.mark.parametrize("path", ["text/{}.json", "umb/{}.umb"])
@pytest.mark.parametrize("name", ANSWERS)
def test_they_check_and_rebuild(name, path):
    verdict = stormcert.check(STORED / path.format(name), rebuild=True)
    assert verdict.valid
    assert verdict.holds if ANSWERS[name] is True else verdict.lower <= ANSWERS[name] <= verdict.upper
