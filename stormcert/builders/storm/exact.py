"""Exact values from Storm's policy iteration."""

import math
import pickle
from dataclasses import replace

import numpy as np
from gmpy2 import mpq

from ...core.arrays import Mask
from ...core.certificate import Query
from ...core.errors import UnsupportedError
from ...core.explicit import ExplicitModel, RewardStructure
from ...core.kinds import Kind
from ...core.model import Model
from ...core.numbers import Rationals, Values
from ...runtime.limits import Limits
from ...runtime.scratch import scratch_file
from . import process
from .protocol import Failed, Solved, SolveJob


def _absorbing(model: Model, states: Mask) -> Model:
    """The model with every choice of some states made a self-loop."""
    sizes = np.diff(model.first_transition)
    looping = states[model.owner]
    kept = np.repeat(~looping, sizes)
    kept[model.first_transition[:-1]] = True
    first = np.concatenate([[0], np.cumsum(np.where(looping, 1, sizes))]).astype(np.int32)
    successor, index = model.successor[kept], model.probability.index[kept]
    successor[first[:-1][looping]] = model.owner[looping]
    index[first[:-1][looping]] = len(model.probability.table)
    return Model(model.first_choice, first, successor, Rationals((*model.probability.table, mpq(1)), index))


def _problem(model: Model, query: Query) -> tuple[ExplicitModel, str]:
    """Every state is initial, because Storm may leave out states that no initial one reaches."""
    stopped = query.target if query.left is None else query.target | ~query.left
    labels = {"init": np.ones(model.states, np.bool_), "target": query.target}
    goal = '"target"' if query.target.any() else "false"
    direction, rewards = query.direction.word, {}
    formula = f"P{direction}=? [F {goal}]"
    if query.reward is not None:
        table = (*query.reward.table, mpq(0))
        index = np.where(query.target[model.owner], len(table) - 1, query.reward.index).astype(np.int32)
        rewards["r"] = RewardStructure(action=Rationals(table, index))
        formula = f"R{direction}=? [{'C' if query.kind is Kind.TOTAL_REWARD else f'F {goal}'}]"
    kind = "dtmc" if model.choices == model.states else "mdp"
    return ExplicitModel(replace(_absorbing(model, stopped), type=kind), labels, rewards), formula


def exact_values(model: Model, query: Query, limits: Limits, *, verbose: bool = False) -> Values:
    """The query's value at every state, for a probability, a reward or a total reward."""
    from . import drn_writing

    if query.reward is not None and not (query.reward.where(bool) & ~query.target[model.owner]).any():
        # Storm refuses rewards that are all zero. The values are then 0, or infinite where a step count is.
        if query.kind is Kind.TOTAL_REWARD or query.target.all():
            return Values(np.zeros(model.states))
        steps = exact_values(
            model, replace(query, reward=Rationals.constant(1, model.choices)), limits, verbose=verbose
        )
        return replace(steps, table=(mpq(0),) * len(steps.table))
    explicit, formula = _problem(model, query)
    with scratch_file() as file:
        drn_writing.write(file, explicit)  # type: ignore[arg-type]
        del explicit
        file.seek(0)
        with process.started(SolveJob(formula), limits, verbose, file) as child, child.reading() as output:
            reply: Solved | Failed = pickle.load(output)
    if isinstance(reply, Failed):
        raise process.out_of_memory() if reply.out_of_memory else UnsupportedError(f"Storm failed: {reply.message}")
    infinite = np.array([text == "inf" for text in reply.table])
    table = tuple(mpq(0 if text == "inf" else text) for text in reply.table)
    index = np.asarray(reply.places, dtype=np.int32)
    return Values(np.full(model.states, math.inf), np.where(infinite[index], -1, index).astype(np.int32), table)
