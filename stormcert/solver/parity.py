"""The probability of a parity condition in an MDP: find the end components that win, and the rest is reachability.

A maximiser wins where the greatest priority is even, and a minimiser where it is odd.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..checker import ranks
from ..checker.arithmetic import Comparison
from ..core.arrays import NO_RANK, Indices, Mask, Ranks, mask_of
from ..core.certificate import Claim, Query
from ..core.direction import MAX, MIN
from ..core.families import ParityCertificate
from ..core.goal import Goal
from ..core.kinds import Kind
from ..core.model import Model
from ..core.numbers import Values
from ..core.options import Options
from ..runtime.limits import Limits
from ..runtime.threads import both
from . import ExactValues, Proposal
from .end_components import end_components
from .graph import Blocks, Graph
from .reach.analysis import analyse
from .reach.proposal import sufficient_bounds
from .reach.search import Solver
from .reach.witness import first_choices, settle


class Won(NamedTuple):
    """Disjoint end components: their `states`, the `choices` that stay in them, and their states of `top` priority."""

    states: Mask
    choices: Mask
    top: Mask


def _with_blocks(blocks: Blocks, states: Mask) -> Mask:
    """The states that share a block with one of these."""
    if not len(leader := blocks.representative):
        return states
    return mask_of(leader[states], len(states))[leader]


def winning_components(graph: Graph, usable: Mask, priority: Indices, parity: int) -> Won:
    """End components of usable choices whose greatest priority has this parity. Every other such one meets them."""
    won = Won(np.zeros_like(graph.open), np.zeros_like(usable), np.zeros_like(graph.open))
    for p in reversed(range(parity, int(priority.max()) + 1, 2)):
        if (graph.states_of(usable) & (priority == p)).any():
            blocks, inside = end_components(graph, usable & graph.choices_of(priority <= p))
            top = graph.states_of(inside) & (priority == p)
            choices = inside & graph.choices_of(states := _with_blocks(blocks, top))
            won, usable = Won(won.states | states, won.choices | choices, won.top | top), inside & ~choices
    return won


def parity_ranks(graph: Graph, choices: Mask, recurrent: Mask, priority: Indices, p: int) -> Ranks:
    """The ranks for `p`, if the `choices` have no end component whose greatest priority is `p`.

    `recurrent` has at least the choices that are in any end component.
    """
    if not ((states := graph.states_of(choices) & (priority <= p)) & (priority == p)).any():
        return np.zeros(len(priority), np.int64)
    blocks, inside = end_components(graph, choices & recurrent & graph.choices_of(priority < p))
    leaving = choices & graph.choices_of(states) & ~inside
    return graph.search(~_with_blocks(blocks, graph.states_of(leaving)), every=True, usable=leaving, blocks=blocks)


def _strategy(graph: Graph, won: Won, comparison: Comparison, needed: Mask) -> Indices:
    """It heads for the top priorities: inside a winning component, or by choices that keep the bound."""
    outside = ~graph.choices_of(won.states)
    good = (comparison.proved() & outside) | won.choices
    rank = graph.search(won.top, every=False, usable=good)
    if (lacking := needed & (rank == NO_RANK)).any():
        settle(graph, comparison, good, outside, lacking)
        rank = graph.search(won.top, every=False, usable=good)
    return first_choices(graph.model, good & (ranks.step(graph.model, rank) | graph.choices_of(won.top)))


def _certificate(
    graph: Graph, recurrent: Mask, priority: Indices, won: Won, maximize: bool, bounds: tuple[Values, Values]
) -> ParityCertificate:
    """The optimiser's bound has ranks for its strategy's choices, and the other for all."""
    model, (lower, upper) = graph.model, bounds
    needed = [upper.enclosure[0] < 1, lower.enclosure[1] > 0]  # for the even priorities, and for the odd
    choices, strategy = list(map(graph.choices_of, needed)), np.zeros(model.states, np.int32)
    if model.choices > model.states:
        comparison = Comparison(model, None, lower if maximize else upper, not maximize)
        strategy = _strategy(graph, won, comparison, needed[maximize])
        choices[maximize] &= mask_of(model.first_choice[:-1] + strategy, model.choices)

    def of_parity(parity: int) -> dict[int, Ranks]:
        priorities = range(parity, int(priority.max()) + 1, 2)
        return {p: parity_ranks(graph, choices[parity], recurrent, priority, p) for p in priorities}

    even, odd = both(lambda: of_parity(0), lambda: of_parity(1))
    return ParityCertificate(lower, upper, tuple(rank for _, rank in sorted((even | odd).items())), strategy=strategy)


def _complement(values: Values) -> Values:
    return Values.of(1 - values[s] for s in range(len(values)))


def propose(
    model: Model,
    goal: Goal,
    options: Options,
    limits: Limits,
    exact_values: ExactValues,
    progress: Callable[[str], None] = lambda text: None,
) -> Proposal:
    query, priority = goal.query, goal.query.priority
    query.direction.require_constant("the solver for parity conditions")
    assert priority is not None
    maximize = query.direction.is_max or model.choices == model.states
    graph = Graph(model, np.ones(model.states, np.bool_))
    recurrent = end_components(graph, graph.live)[1]
    won = winning_components(graph, recurrent, priority, 0 if maximize else 1)
    limits.check()
    winning = posed = Query(Kind.PROBABILITY, MAX, won.states)
    analysis = analyse(graph, winning)
    if not maximize:
        # With the end components on the way collapsed, a path that misses the winning ones reaches a state that cannot
        # win. The least probability of that is solved for directly, so that a tiny one keeps its digits.
        posed = Query(Kind.PROBABILITY, MIN, analysis.zero)
        analysis = replace(analysis, zero=analysis.top, top=analysis.zero)

    def exact() -> Values:
        return exact_values(model, winning) if maximize else _complement(exact_values(model, winning))

    solver = Solver(model, posed, options, limits.stop, (graph, analysis))
    bounds, failure = sufficient_bounds(solver, goal, options, limits, exact)
    certificate = _certificate(graph, recurrent, priority, won, maximize, bounds)
    return Proposal(
        Claim(model, query, certificate if options.strategy else replace(certificate, strategy=None)), failure
    )
