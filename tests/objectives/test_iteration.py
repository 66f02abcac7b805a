"""The rough bound on long-run averages."""

import numpy as np
import pytest

from stormcert.core.model import Model
from stormcert.core.numbers import Rationals
from stormcert.solver.objectives.iteration import bound_below


@pytest.mark.parametrize(("enough", "is_found"), [(0.9, True), (0.34, True), (1 / 3, False), (0.2, False)])
def test_a_periodic_ring_that_earns_a_third(enough, is_found):
    """State 0 earns much on its way into the ring, which does not count."""
    first, successor = np.arange(5, dtype=np.int32), np.array([1, 2, 3, 1], np.int32)
    model, rate = Model(first, first, successor, Rationals.constant(1, 4)), np.array([9.0, 1, 0, 0])
    found = bound_below(model, rate, np.arange(4) > 0, enough, np.zeros(1, np.bool_))
    assert (found is not None) == is_found
    if found:
        upper, bias = found
        assert (rate + bias[successor] - bias)[1:].max() < upper < enough
