"""Loading the kernels ahead of their use, by running them on a small model. The first time, this compiles them."""

import numpy as np
from gmpy2 import mpq

from ...checker import check_claim
from ...core.arrays import offsets
from ...core.certificate import Query
from ...core.direction import MAX
from ...core.goal import Goal
from ...core.kinds import Kind
from ...core.ltl import FALSE, TRUE, Part, PathFormula
from ...core.model import Model
from ...core.numbers import Rationals
from ...core.options import Options
from ...runtime.limits import Limits
from .. import Job
from .proposal import propose


def warm_up() -> None:
    """State 0 may idle, or toss a coin between the traps 1 and 2. The formula is `G F` of state 1."""
    successor, probability = np.array([0, 1, 2, 1, 2], np.int32), Rationals.of([1, mpq(1, 2), mpq(1, 2), 1, 1])
    model = Model(offsets([2, 1, 1]), offsets([1, 2, 1, 1]), successor, probability)
    formula = Part("atom", (), 0), TRUE, Part("U", (1, 0)), FALSE, Part("R", (3, 2))
    query = Query(Kind.LTL, MAX, np.zeros(3, np.bool_), path=PathFormula(formula, (np.arange(3) == 1,)))
    goal = Goal(query, np.zeros(1, np.int32))
    check_claim(propose(Job(model, goal, Options(method="ii"), Limits())).claim)
