"""Shapes that trouble graph algorithms and linear solvers, at sizes where a quadratic step would not finish."""

import faulthandler
import os

import numpy as np
import pytest

from bench import shapes
from stormcert.runtime.limits import Limits

from .test_solver import solve

HANG_SECONDS = 300


@pytest.fixture
def limits(capfd):
    """A stop for a hang, and no test of speed: each shape takes seconds, or a minute if it compiles the kernels.

    The graph algorithms do not poll the flag, so a hang in them ends the whole test run, with a traceback.
    """
    with capfd.disabled():
        terminal = os.dup(2)
    faulthandler.dump_traceback_later(2 * HANG_SECONDS, exit=True, file=terminal)
    with Limits(HANG_SECONDS) as limits:
        yield limits
    faulthandler.cancel_dump_traceback_later()
    os.close(terminal)


@pytest.mark.parametrize(
    ("shape", "size", "value"),
    [
        (shapes.chain, 300_000, (1 - 1 / 300_000) ** 300_000),
        (shapes.end_components_in_a_row, 10_000, 1 / 5001),
        (shapes.cycles_in_a_row, 20_000, 10_000 * 1000),
        (shapes.one_end_component, 200_000, 1 / 3),
        (shapes.wide_state, 100_001, 1 / 2),
        (shapes.steered_walk, 100_000, 5 * 100_000 - 10),
    ],
)
def test_known_values(shape, size, value, limits):
    certificate = solve(*shape(size), strategy=True, limits=limits).certificate
    assert float(certificate.lower[0]) == pytest.approx(value, rel=1.1e-6)


@pytest.mark.parametrize(("shape", "size"), [(shapes.square_walk, 10_000), (shapes.cube_walk, 27_000)])
def test_a_walk_on_a_torus_returns_after_as_many_steps_as_it_has_states(shape, size, limits):
    certificate = solve(*shape(size), limits=limits).certificate
    assert float(certificate.lower[0]) == pytest.approx(size, rel=1.1e-6)
    assert certificate.lower.index is None  # doubles sufficed
    assert np.isfinite(certificate.upper.doubles[:size]).all()
