"""Using the kernels for several objectives on a tiny model, so that they are compiled ahead of their real use."""

import numpy as np
from gmpy2 import mpq

from ...checker.objectives.node import Judge
from ...core.certificate import Query
from ...core.direction import MAX
from ...core.kinds import Kind
from ...core.model import Model
from ...core.numbers import Rationals
from ...core.objectives import Objective, Tradeoff
from ...core.options import Options
from ...runtime.limits import Limits
from .iteration import bound_below
from .job import TradeoffJob
from .search import Search


def warm_up(model: Model) -> None:
    """For a model whose last states are traps."""
    first_choice, last = np.arange(model.choices) == 1, np.arange(model.states) == model.states - 1
    cost = Query(Kind.TOTAL_REWARD, MAX, np.zeros_like(last), reward=Rationals.of(map(int, first_choice)))
    node = Tradeoff((Objective(Query(Kind.PROBABILITY, MAX, last), True), Objective(cost, False)))
    judge, limits = Judge(model, node, "fast"), Limits()
    search = Search(TradeoffJob(judge.unfolding(0, limits), node, 0, Options(epsilon=mpq(1, 100)), limits))
    judge.value(search.run()[0], limits)
    bound_below(model, np.zeros(model.choices), last[model.owner], 1.0, limits.stop)
