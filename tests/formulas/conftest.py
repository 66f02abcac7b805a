import pytest

import stormcert
from stormcert.core.numbers import Values

from ..brute import optimal_values
from ..command import CASES


@pytest.fixture(autouse=True)
def exact_values_without_storm(monkeypatch):
    """Starting Storm for each tie would take most of the time. The checker does not care who guessed."""
    monkeypatch.setattr(
        "stormcert.run.solving.exact_values", lambda model, query, **_: Values.of(optimal_values(model, query))
    )


@pytest.fixture
def walk():
    """Certifies properties of a fair walk from 1 that stops at 0, and at 4, which is "won"."""
    return lambda *texts, **options: stormcert.certify(CASES / "walk.prism", texts, builder="explorer", **options)
