"""The probability of a parity condition in an MDP: find the end components that win, and the rest is reachability.

A maximiser wins where the greatest priority is even, and a minimiser where it is odd.
"""

from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from ..checker import ranks
from ..checker.arithmetic import Comparison
from ..core.arrays import NO_RANK, Indices, Mask, Ranks, mask_of
from ..core.certificate import Claim, Query
from ..core.direction import MAX, MIN
from ..core.families import ParityCertificate
from ..core.kinds import Kind
from ..core.numbers import Values
from ..runtime.threads import both
from . import Job, Proposal
from .end_components import end_components
from .graph import Blocks, Graph, gather
from .reach.analysis import analyse
from .reach.proposal import sufficient_bounds
from .reach.search import Solver
from .reach.witness import settle, strategy_of


class Level(NamedTuple):
    """The maximal end components with no priority above `p`, apart from those that are won at a higher level.

    `inside` has the choices that stay in them, and `won` the states of those that have a state of priority `p`.
    """

    p: int
    blocks: Blocks
    inside: Mask
    won: Mask


def _with_blocks(blocks: Blocks, states: Mask) -> Mask:
    """The states that share a block with one of these."""
    if not len(leader := blocks.representative):
        return states
    return gather(mask_of(leader[states], len(states)), leader)


def levels(graph: Graph, usable: Mask, priority: Indices, parity: int) -> list[Level]:
    """For each priority of this parity that occurs, from the greatest down.

    Every end component of usable choices whose greatest priority has the parity meets the states that some level wins.
    """
    found = []
    for p in reversed(range(parity, int(priority.max()) + 1, 2)):
        if (top := priority == p).any():
            blocks, inside = end_components(graph, usable & graph.choices_of(priority <= p))
            found.append(Level(p, blocks, inside, won := _with_blocks(blocks, top & graph.states_of(inside))))
            usable = inside & ~graph.choices_of(won)
    return found


def leaving_ranks(graph: Graph, level: Level, choices: Mask, priority: Indices) -> Ranks:
    """The level's ranks for all of some usable choices, of which no end component meets a state that is won."""
    leaving = choices & graph.choices_of(priority <= level.p) & ~level.inside
    if not leaving.any():
        return np.zeros(len(priority), np.int64)
    seeds = ~_with_blocks(level.blocks, graph.states_of(leaving))
    return graph.search(seeds, every=True, usable=leaving, blocks=level.blocks)


def _heading(
    graph: Graph, found: list[Level], priority: Indices, comparison: Comparison, needed: Mask, with_strategy: bool
) -> tuple[Ranks, Indices | None]:
    """The distance to a won component's greatest priority: inside one, or outside by choices that keep the bound."""
    top, staying, outside = np.zeros_like(needed), np.zeros_like(graph.live), graph.live.copy()
    for level in found:
        own = graph.choices_of(level.won)
        top |= level.won & (priority == level.p)
        staying |= level.inside & own
        outside &= ~own
    good = staying | (outside & (graph.model.choices == graph.model.states or comparison.proved()))
    rank = graph.search(top, every=False, usable=good)
    if (lacking := needed & (rank == NO_RANK)).any():
        settle(graph, comparison, good, outside, lacking)
        rank = graph.search(top, every=False, usable=good)
    if not with_strategy:
        return rank, None
    return rank, strategy_of(graph.model, good & (ranks.step(graph.model, rank) | graph.choices_of(top)))


def _certificate(
    graph: Graph, found: list[Level], priority: Indices, maximize: bool, bounds: tuple[Values, Values], strategy: bool
) -> ParityCertificate:
    """The optimiser's bound needs ranks for some choice, where the distance serves, and the other for every choice."""
    lower, upper = bounds
    needed = [upper.enclosure[0] < 1, lower.enclosure[1] > 0]  # for the even priorities, and for the odd
    comparison = Comparison(graph.model, None, lower if maximize else upper, not maximize)
    others = graph.choices_of(needed[not maximize])
    heading, rank = both(
        lambda: _heading(graph, found, priority, comparison, needed[maximize], strategy),
        lambda: {level.p: leaving_ranks(graph, level, others, priority) for level in found},
    )
    distance, choices = heading
    for p in range(maximize, int(priority.max()) + 1, 2):
        won_below = reduce(np.logical_or, (level.won for level in found if level.p < p), distance == NO_RANK)
        rank[p] = np.where(won_below, 0, distance)
    unused = np.zeros(len(priority), np.int64)
    return ParityCertificate(
        lower, upper, tuple(rank.get(p, unused) for p in range(priority.max() + 1)), strategy=choices
    )


def _complement(values: Values) -> Values:
    return Values.of(1 - values[s] for s in range(len(values)))


def propose(job: Job) -> Proposal:
    model, query, priority, options = job.model, job.query, job.query.priority, job.options
    query.direction.require_constant("the solver for parity conditions")
    assert priority is not None
    maximize = query.direction.is_max or model.choices == model.states
    graph = Graph(model, np.ones(model.states, np.bool_))
    found = levels(graph, graph.live, priority, 0 if maximize else 1)
    won = reduce(np.logical_or, (level.won for level in found), np.zeros(model.states, np.bool_))
    job.limits.check()
    winning = posed = Query(Kind.PROBABILITY, MAX, won)
    analysis = analyse(graph, winning)
    if not maximize:
        # With the end components on the way collapsed, a path that misses the winning ones reaches a state that cannot
        # win. The least probability of that is solved for directly, so that a tiny one keeps its digits.
        posed = Query(Kind.PROBABILITY, MIN, analysis.zero)
        analysis = replace(analysis, zero=analysis.top, top=analysis.zero)

    def exact() -> Values:
        values = job.exact_values(model, winning)
        return values if maximize else _complement(values)

    solver = Solver(model, posed, options, job.limits.stop, (graph, analysis))
    bounds, failure = sufficient_bounds(solver, job, exact)
    certificate = _certificate(graph, found, priority, maximize, bounds, options.strategy)
    return Proposal(Claim(model, query, certificate), failure)
