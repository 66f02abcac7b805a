"""What the solver does to save memory on large models changes no certificate."""

from unittest import mock

import numpy as np
from hypothesis import given, settings

from stormcert.checker import check_claim
from stormcert.core.goal import Goal
from stormcert.core.options import Options
from stormcert.runtime.limits import Limits
from stormcert.solver import Job
from stormcert.solver.reach import proposal

from ..brute import problems
from .test_solver import assert_tight


@settings(max_examples=60)
@given(problems())
def test_a_frugal_solver_finds_the_same_bounds(problem):
    job = Job(problem.model, Goal(problem.query, np.zeros(1, np.int32)), Options(strategy=True), Limits())
    usual = proposal.propose(job).claim.certificate
    with mock.patch.object(proposal, "_FRUGAL_TRANSITIONS", 0):
        claim = proposal.propose(job).claim
    assert check_claim(claim).message is None
    assert_tight(claim)
    for s in range(problem.model.states):
        assert (claim.certificate.lower[s], claim.certificate.upper[s]) == (usual.lower[s], usual.upper[s])
    assert np.array_equal(claim.certificate.strategy, usual.strategy)
