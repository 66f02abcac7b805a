"""Costs that depend on a choice's outcome, as costs of choices: each outcome becomes a state on the way."""

import operator
from dataclasses import replace

import numpy as np
from gmpy2 import mpq

from ...core.arrays import offsets
from ...core.certificate import Query
from ...core.model import Model
from ...core.numbers import Rationals


def with_outcome_states(model: Model, query: Query) -> tuple[Model, Query]:
    """The same question without `outcomes`. The model's states and choices keep their numbers.

    A transition that has outcomes is replaced by one to the new state of each. That state decides nothing: it is no
    target, a path may pass it, and its one choice has the outcome's costs and leads to the transition's successor.
    """
    if query.outcomes is None:
        return model, query
    divided, share = query.outcomes.transition, query.outcomes.share
    count, counts = len(divided), np.bincount(divided, minlength=model.transitions)
    copies = np.maximum(counts, 1)
    is_outcome, successor = np.repeat(counts > 0, copies), np.repeat(model.successor, copies)
    successor[is_outcome] = model.states + np.arange(count)
    parts, table = model.probability.take(divided).combine(share, operator.mul), model.probability.table
    index = np.repeat(model.probability.index, copies)
    index[is_outcome] = len(table) + parts.index
    table, added = (*table, *parts.table, mpq(1)), np.arange(1, count + 1, dtype=np.int32)
    larger = Model(
        np.append(model.first_choice, model.choices + added),
        np.append(offsets(copies)[model.first_transition], len(successor) + added),
        np.append(successor, model.successor[divided]),
        Rationals(table, np.append(index, np.full(count, len(table) - 1, np.int32))),
    )
    left = None if query.left is None else np.append(query.left, np.ones(count, np.bool_))
    return larger, replace(query, target=np.append(query.target, np.zeros(count, np.bool_)), left=left, outcomes=None)
