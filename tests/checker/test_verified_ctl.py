"""The verified checker on CTL operators, against the Python one."""

import math

import numpy as np
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

from stormcert.checker import verified
from stormcert.checker.formulas import ctl
from stormcert.core.arrays import NO_RANK
from stormcert.core.bounded import Window
from stormcert.core.kinds import Kind
from stormcert.core.tree import Until
from stormcert.runtime.limits import Limits
from stormcert.solver.ctl import until_ranks

from ..brute import mask, problems


@settings(max_examples=50)
@given(problems(kinds=(Kind.PROBABILITY,)), st.booleans(), st.data())
def test_it_accepts_the_right_ranks_and_states_and_no_others(verified_checker, problem, every, data):
    model, target = problem.model, problem.query.target
    left = np.ones_like(target) if problem.query.left is None else problem.query.left
    first = mpq(data.draw(st.sampled_from([0, 0, 1, 2, 7, 10**20 + 1])))
    last = data.draw(st.sampled_from([math.inf, first, first + 1, first + 2, first + 10**20]))
    node = Until(text="", every=every, left=0, target=1, window=Window(first, last))
    state = data.draw(st.integers(0, model.states - 1))

    def verdicts(rank, flipped=()):
        holds = ctl.satisfying(model, node, left, rank, lambda: None) ^ mask(model.states, flipped)
        ours = ctl.check_ranks(model, every, left, target, rank).valid and not flipped
        return ours, verified.check_until(model, node, (left, target), rank, holds, Limits()).valid

    rank = until_ranks(model, every, left, target)
    assert verdicts(rank) == (True, True)
    assert verdicts(rank, {state}) == (False, False)
    forged = rank.copy()
    forged[state] = data.draw(st.sampled_from(sorted({0, 1, 2, 3, NO_RANK} - {int(rank[state])})))
    assert verdicts(forged) == (False, False)
