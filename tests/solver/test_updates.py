"""The iteration over both bounds rounds by code of its own, which must agree with `update`."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from stormcert.solver.graph import Graph
from stormcert.solver.reach.analysis import analyse
from stormcert.solver.reach.system import build_system
from stormcert.solver.reach.updates import tighten_both, update

from ..brute import problems
from .test_solver import STIFF


@settings(max_examples=400)
@given(problems(weights=STIFF), st.data())
def test_iterating_both_bounds_is_two_updates_bit_for_bit(problem, data):
    model, query = problem.model, problem.query
    graph = Graph(model, ~query.target if query.left is None else ~query.target & query.left)
    system = build_system(model, query, analyse(graph, query))
    below, above, nodes = system.below, system.above, system.nodes

    def start(side):
        numbers = st.sampled_from([0.0, 1e-300, side.ceiling]) | st.floats(0, side.ceiling)
        return np.array([*(data.draw(numbers) for _ in range(nodes)), 0.0, above.ceiling])

    lower, upper = start(below), start(above)
    low, high = lower.copy(), upper.copy()
    for s in range(nodes):
        low[s], high[s] = max(low[s], update(below, s, low)), min(high[s], update(above, s, high))
    tighten_both(below, above, 0, nodes, lower, upper)
    assert (lower.tolist(), upper.tolist()) == (low.tolist(), high.tolist())
