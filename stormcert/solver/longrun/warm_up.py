"""Loading the kernels ahead of their use, by running them on a small model. The first time, this compiles them."""

import numpy as np
from gmpy2 import mpq

from ...checker import check_claim
from ...core.arrays import offsets
from ...core.certificate import Query
from ...core.direction import MAX
from ...core.goal import Goal
from ...core.kinds import Kind
from ...core.model import Model
from ...core.numbers import Rationals
from ...core.options import Options
from ...runtime.limits import Limits
from .. import Job
from .policy import LARGE
from .proposal import propose


def warm_up() -> None:
    """State 0 enters a small ring or a large one. In each, one state earns and may also skip a state."""
    size = LARGE + 5
    rows = [[[1, 4]], [[2], [3]], [[3]], [[1]], [[5], [6]], *([[s + 1]] for s in range(5, size - 1)), [[4]]]
    choices = [choice for row in rows for choice in row]
    model = Model(
        offsets(np.array([len(row) for row in rows])),
        offsets(np.array([len(choice) for choice in choices])),
        np.array([s for choice in choices for s in choice], np.int32),
        Rationals.of(mpq(1, len(choice)) for choice in choices for _ in choice),
    )
    reward = Rationals.of(int(len(row) > 1) for row in rows for _ in row)
    query = Query(Kind.LONG_RUN, MAX, np.zeros(size, np.bool_), reward=reward)
    goal = Goal(query, np.zeros(1, np.int32))
    check_claim(propose(Job(model, goal, Options(method="ii"), Limits())).claim)
