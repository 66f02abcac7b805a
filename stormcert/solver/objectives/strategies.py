"""A strategy's certificates, from the solvers for one objective."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from ...checker.formulas.intervals import Interval
from ...checker.objectives.chains import chain_of, start_value
from ...core.arrays import Indices, Ranks
from ...core.certificate import Claim, Query
from ...core.errors import UnsupportedError
from ...core.goal import Goal
from ...core.kinds import Kind
from ...core.model import Model
from ...core.numbers import Values
from ...core.objectives import Moves, PureStrategy
from ...core.options import Options
from ...runtime.kernel import kernel
from ...runtime.limits import Limits
from .. import Job, proposer_of
from ..elimination import ELIMINATE, SOLVED
from ..graph import Graph
from ..reach import Solver
from ..reach.analysis import analyse
from ..reach.policy import evaluate
from ..reach.system import build_system
from .job import TradeoffJob
from .precision import EXACT, Precision


class Played(NamedTuple):
    """A strategy, and the bounds that its certificates would give."""

    strategy: PureStrategy
    values: list[Interval]


class Plan(NamedTuple):
    """For each turn and each pair: the choice, counted from 0, and the next turn."""

    choices: Indices
    next_turns: Indices


@kernel
def _reached(model: tuple[Indices, Indices, Indices], choices: Indices, next_turns: Indices) -> Ranks:
    """The places in a flattened plan that can be reached from the first, as a breadth-first search meets them."""
    first_choice, first_transition, successor = model
    queue, seen = np.zeros(len(choices), np.int64), np.zeros(len(choices), np.bool_)
    seen[0], served, end, size = True, 0, 1, len(first_choice) - 1
    while served < end:
        c = first_choice[queue[served] % size] + choices[queue[served]]
        for t in range(first_transition[c], first_transition[c + 1]):
            place = int(next_turns[queue[served]]) * size + int(successor[t])
            if not seen[place]:
                seen[place], queue[end] = True, place
                end += 1
        served += 1
    return queue[:end].copy()


def reached(model: Model, plan: Plan) -> Moves:
    """The moves that can occur."""
    choices, next_turns = plan.choices.ravel(), plan.next_turns.ravel()
    places = _reached((model.first_choice, model.first_transition, model.successor), choices, next_turns)
    turns, pairs = np.divmod(places, model.states)
    return Moves(pairs.astype(np.int32), turns.astype(np.int32), choices[places], next_turns[places])


def _exact_values(limits: Limits) -> Callable[[Model, Query], Values]:
    """For Markov chains, by elimination. Unlike Storm's solver, this needs no other process."""

    def solve(chain: Model, query: Query) -> Values:
        system = build_system(chain, query, analyse(Graph(chain, ~query.target), query))
        probabilities, rewards = EXACT.table(system.probability.table), EXACT.table(system.reward.table)
        side = system.above._replace(probabilities=probabilities, rewards=rewards, sign=1, underflow=mpq(0))
        x, route = EXACT.arithmetic.zeros(system.nodes + 2), np.full(1, ELIMINATE, np.int32)
        x[-1] = math.inf if query.kind.has_reward else mpq(1)
        outcome = EXACT.run(evaluate)(side, 0, side.first_choice[:-1], x, mpq(0), mpq(0), route, limits.stop)
        limits.check()
        if outcome != SOLVED or route[0] != ELIMINATE:
            raise UnsupportedError("a strategy's Markov chain is too dense to be solved exactly")
        return Values.of(x).take(system.node)

    return solve


def _claim(chain: Model, query: Query, complemented: bool, precision: Precision, limits: Limits) -> Claim:
    options = Options(epsilon=precision.width, only_initial=True)
    if query.kind not in (Kind.LONG_RUN, Kind.PARITY) and precision.arithmetic.is_native:
        solver = Solver(chain, query, options, limits.stop)
        in_doubles = next(solver.attempts(False, False, lambda: solver.from_graph()[0]))
        return Claim(chain, query, solver.certificate(in_doubles))
    options = replace(options, method="auto" if precision.width else "exact")
    goal = Goal(query, np.zeros(1, np.int32), complemented=complemented)
    return proposer_of(query.kind)(Job(chain, goal, options, limits, _exact_values(limits))).claim


def play(job: TradeoffJob, moves: Moves, precision: Precision) -> Played:
    unfolding, limits = job.unfolding, job.limits
    chain, queries = chain_of(unfolding, moves)
    flags = [payoff.complemented for payoff in unfolding.payoffs]
    claims = [_claim(chain, query, flag, precision, limits) for query, flag in zip(queries, flags, strict=True)]
    limits.check()
    strategy = PureStrategy(job.state, mpq(0), moves, tuple(claim.certificate for claim in claims))
    return Played(strategy, list(map(start_value, claims, flags)))
