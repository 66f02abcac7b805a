"""Completing two value vectors to a certificate: the ranks and, on request, a strategy."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...checker import ranks
from ...checker.arithmetic import Comparison
from ...core.arrays import NO_RANK, Indices, Mask, Ranks
from ...core.certificate import Query
from ...core.families import (
    ReachCertificate,
    RewardCertificate,
    TotalRewardCertificate,
)
from ...core.kinds import Kind
from ...core.model import Model
from ...core.numbers import Values
from ..graph import Graph, take_first
from .analysis import Analysis

_BATCH = 1 << 15


def settle(graph: Graph, comparison: Comparison, good: Mask, eligible: Mask, states: Mask) -> None:
    """Add to `good` the eligible choices of these states that meet the condition by too little for doubles."""
    undecided = np.flatnonzero(graph.choices_of(states) & eligible & ~good)
    for start in range(0, len(undecided), _BATCH):
        batch = undecided[start : start + _BATCH]
        good[batch] = comparison.exactly(batch)


def _rank_by_good_choices(
    graph: Graph, comparison: Comparison, eligible: Mask, needed: Mask, search: Callable[[Mask], Ranks]
) -> Ranks:
    """Search along the eligible choices that meet the value condition."""
    good = comparison.proved() & eligible
    rank = search(good)
    if (lacking := needed & (rank == NO_RANK)).any():
        settle(graph, comparison, good, eligible, lacking)
        rank = search(good)
    return rank


def _strategy(graph: Graph, query: Query, certificate: ReachCertificate) -> Indices:
    """At each state, the first choice that meets all conditions of the row that asks for some choice."""
    model, eligible = graph.model, graph.live.copy()
    if query.direction.is_max:
        eligible &= (ranks.step if query.reward is None else ranks.escape)(model, certificate.rank)
        if isinstance(certificate, TotalRewardCertificate) and query.reward is not None:
            eligible &= ranks.earn(model, certificate.earn_rank, query.reward)
    elif isinstance(certificate, RewardCertificate):
        eligible &= ranks.step(model, certificate.upper_rank)
    values = certificate.lower if query.direction.is_max else certificate.upper
    comparison = Comparison(model, query.reward, values, upper=not query.direction.is_max)
    good = comparison.proved() & eligible
    settle(graph, comparison, good, eligible, ~graph.states_of(good))
    return strategy_of(model, good)


def strategy_of(model: Model, good: Mask) -> Indices:
    """The strategy of each state's first good choice, or of its very first if it has none."""
    strategy = np.zeros(model.states, dtype=np.int32)
    take_first(model, good, strategy)
    return strategy


def complete(
    graph: Graph, query: Query, analysis: Analysis, lower: Values, upper: Values, strategy: bool
) -> ReachCertificate:
    model = graph.model

    def to_target(good: Mask) -> Ranks:
        return graph.search(query.target, every=False, usable=good)

    def to_reward(good: Mask) -> Ranks:
        assert query.reward is not None
        return graph.search(None, every=False, usable=good, seed_choices=query.reward.where(lambda r: r > 0))

    below, above = Comparison(model, query.reward, lower, False), Comparison(model, query.reward, upper, True)
    if query.kind is Kind.PROBABILITY:
        rank = analysis.step
        if query.direction.is_max or rank is None:
            rank = _rank_by_good_choices(graph, below, graph.live, lower.enclosure[1] > 0, to_target)
        certificate = ReachCertificate(rank, lower, upper)
    elif query.kind is Kind.REWARD:
        rank = analysis.step
        if rank is None:
            rank = _rank_by_good_choices(graph, above, graph.live, upper.enclosure[0] < math.inf, to_target)
        certificate = RewardCertificate(analysis.escape, lower, upper, upper_rank=rank)
    else:
        rank = analysis.earn
        if rank is None:
            escaping = graph.live & ranks.escape(model, analysis.escape)
            rank = _rank_by_good_choices(graph, below, escaping, lower.enclosure[1] > 0, to_reward)
        certificate = TotalRewardCertificate(analysis.escape, lower, upper, earn_rank=rank)
    return replace(certificate, strategy=_strategy(graph, query, certificate)) if strategy else certificate
