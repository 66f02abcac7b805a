"""An order in which one pass over the states settles a layer of a bounded reward."""

import numpy as np

from ...checker.bounded.layers import MAX_ENTRIES
from ...checker.bounded.rows import Rows
from ...core.arrays import Indices, Mask
from ...core.certificate import Query
from ...core.model import Model
from ...runtime.kernel import kernel


@kernel
def _successors_first(first: Indices, successor: Indices, free: Mask, moving: Mask) -> tuple[Indices, bool]:
    """The moving states as a depth-first search over the free transitions leaves them, and whether it met no cycle."""
    order, path, found = np.empty(len(moving), np.int32), np.empty(len(moving), np.int32), 0
    following, on_path, left = first[:-1].copy(), np.zeros(len(moving), np.bool_), ~moving
    for root in range(len(moving) - 1, -1, -1):
        path[0], depth = root, 0 if left[root] else 1
        while depth:
            s = path[depth - 1]
            t, on_path[s] = following[s], True
            if t == first[s + 1]:
                order[found], left[s] = s, True
                found, depth = found + 1, depth - 1
                continue
            following[s] += 1
            if free[t] and not left[successor[t]]:
                if on_path[successor[t]]:
                    return order[:0], False
                path[depth] = successor[t]
                depth += 1
    return order[:found], True


def layer_order(model: Model, query: Query) -> Indices | None:
    """None unless the query has just an upper bound on one reward, and no undecided path goes round for free."""
    budget, *others = query.budgets
    if others or budget.window.lower > 0:
        return None
    if (min(max(budget.cost.used()), budget.window.upper + 1) + 1) * model.states > MAX_ENTRIES:
        return None
    undecided = ~query.target if query.left is None else ~query.target & query.left
    moving = undecided & Rows.of(model).among(undecided).reaching(query.target)
    free = np.repeat(~budget.cost.where(bool), np.diff(model.first_transition))
    order, acyclic = _successors_first(model.first_transition[model.first_choice], model.successor, free, moving)
    return order if acyclic else None
