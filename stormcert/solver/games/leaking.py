"""Long-run averages and parity conditions, through games that end a little at each step.

A long-run average is the limit of a discounted sum. A parity condition is the limit of a game in which each state
ends the play with a small probability, won if its priority is even, and a greater priority outweighs all lesser ones.
Once the leak is small enough, both sides' optimal strategies there are optimal here. The MDPs that they leave show it.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from gmpy2 import mpq

from ...core.arrays import offsets
from ...core.certificate import Claim, Query
from ...core.direction import Direction
from ...core.goal import Goal
from ...core.kinds import Kind
from ...core.model import Model
from ...core.numbers import Number, Rationals
from ...core.options import Options
from .. import Job, Proposal
from .responses import joined, maximizing, response

_LEAKS = [mpq(1, 2**bits) for bits in (6, 12, 24, 48, 96, 192, 384)]
_THRESHOLD_WIDTH = mpq(1, 10**8)


def _leaky(job: Job, leak: Number) -> tuple[Model, Query]:
    """With two more states: one that is lost, and then one that is won."""
    model, query = job.model, job.query
    priority = np.ones(model.states, np.int32) if query.priority is None else query.priority
    used, level = np.unique(-priority, return_inverse=True)
    chance = Rationals(tuple(leak ** (1 + k) for k in range(len(used))), level.astype(np.int32)).take(model.owner)
    sizes, ends = np.diff(model.first_transition), model.first_transition[1:]
    staying = model.probability.combine(
        Rationals(chance.table, np.repeat(chance.index, sizes)), lambda p, q: p * (1 - q)
    )
    table, sinks = (*staying.table, *chance.table, mpq(1)), np.arange(2, dtype=np.int32) + model.states
    index = np.insert(staying.index, ends, chance.index + len(staying.table))
    leaky = Model(
        offsets(np.append(np.diff(model.first_choice), [1, 1])),
        offsets(np.append(sizes + 1, [1, 1])),
        np.append(np.insert(model.successor, ends, sinks[1 - priority[model.owner] % 2]), sinks),
        Rationals(table, np.append(index, np.full(2, len(table) - 1, np.int32))),
    )
    direction = Direction(True, np.append(~maximizing(job), [False, False]))
    if query.reward is None:
        return leaky, Query(Kind.PROBABILITY, direction, np.arange(leaky.states) == sinks[1])
    reward = Rationals(query.reward.table, np.append(query.reward.index, np.zeros(2, np.int32)))
    return leaky, Query(Kind.TOTAL_REWARD, direction, np.arange(leaky.states) >= model.states, reward=reward)


def by_leaking(job: Job, solve: Callable[[Job], Proposal]) -> Iterator[Claim]:
    options, threshold = job.options, job.goal.threshold is not None
    for number, leak in enumerate(_LEAKS):
        model, query = _leaky(job, leak)
        rough = Options(epsilon=leak, absolute=query.reward is None, strategy=True)
        claim = solve(replace(job, model=model, goal=Goal(query, job.goal.states), options=rough)).claim
        assert claim.certificate.strategy is not None
        strategy = claim.certificate.strategy[:-2]
        if threshold:  # A tie needs exact values.
            width = _THRESHOLD_WIDTH if number < 2 or options.method == "ii" else mpq(0)
        else:
            width = options.epsilon / (4 * len(job.goal.states) if job.goal.filter == "sum" else 4)
        below, above = (response(job, strategy, side, replace(options, epsilon=width)) for side in (True, False))
        yield joined(job, below, above, strategy)
