"""What the graph alone decides: the states of value 0, 1 or infinity, and the end components to collapse."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import NO_RANK, Mask, Ranks
from ...core.certificate import Query
from ...core.kinds import Kind
from ...runtime.threads import both
from ..end_components import end_components
from ..graph import NO_BLOCKS, Blocks, Graph


@dataclass(frozen=True)
class Analysis:
    """`top` states have probability 1 or an infinite reward; the states in neither set are unknown.

    With the blocks collapsed and only the usable choices, the unknown states' equations have one solution.
    The ranks are those that do not depend on values: `escape` is finite where the target can be missed (or,
    for total rewards, where reward can be earned for ever), `step` where it can be reached, and `earn` where
    a reward can be earned.
    """

    zero: Mask
    top: Mask
    usable: Mask
    escape: Ranks
    step: Ranks | None = None
    earn: Ranks | None = None
    blocks: Blocks = NO_BLOCKS

    def without_spare_ranks(self, query: Query) -> "Analysis":
        """Without the ranks that only a certificate by ranks alone would hold."""
        if query.reward is not None:
            return self
        return replace(self, escape=np.empty(0, np.int64), step=None if query.direction.is_max else self.step)


def _finite(rank: Ranks) -> Mask:
    return rank != NO_RANK


def _escape_somehow(graph: Graph, traps: Mask) -> Ranks:
    """Finite where some strategy may end in a trap."""
    return graph.search(traps, every=False) if traps.any() else np.full(len(traps), NO_RANK)


def _escape_anyhow(graph: Graph, goal: Mask, hopeless: Mask) -> tuple[Ranks, Blocks, Mask]:
    """Finite where every strategy may miss the goal; also the end components on the way, and their exits."""
    usable = graph.live & graph.choices_of(~hopeless & ~goal)
    blocks, inside = end_components(graph, usable)
    leaving = usable & ~inside
    return graph.search(hopeless, every=True, usable=leaving, blocks=blocks), blocks, leaving


def surely_missed(graph: Graph, goal: Mask) -> tuple[Ranks, Mask]:
    """The `escape` ranks for a minimal reward, and the choices that do not risk infinity."""
    hopeless = ~_finite(graph.search(goal, every=False))
    if not hopeless.any():
        return np.full(len(goal), NO_RANK), graph.live
    escape = _escape_anyhow(graph, goal, hopeless)[0]
    return escape, graph.live & ~graph.leading_to(_finite(escape))


def _least_probability(graph: Graph, target: Mask) -> Analysis:
    step = graph.search(target, every=True)
    zero = ~_finite(step)
    escape = _escape_somehow(graph, zero)
    return Analysis(zero, ~_finite(escape), graph.live, escape, step)


def _greatest_probability(graph: Graph, target: Mask) -> Analysis:
    step = graph.search(target, every=False)
    zero = ~_finite(step)
    if not zero.any():
        return Analysis(zero, ~zero, graph.live, np.full(len(zero), NO_RANK), step)
    escape, blocks, leaving = _escape_anyhow(graph, target, zero)
    return Analysis(zero, ~_finite(escape), leaving, escape, step, blocks=blocks)


def _least_reward(graph: Graph, target: Mask, paying: Mask) -> Analysis:
    """An end component lies wholly among the finite states or the infinite ones, so it can be found first."""
    (escape, safe), (blocks, inside) = both(
        lambda: surely_missed(graph, target), lambda: end_components(graph, graph.live & ~paying)
    )
    usable = safe & ~inside
    earn = graph.search(None, every=True, usable=usable, seed_choices=paying, blocks=blocks)
    return Analysis(~_finite(earn) & ~_finite(escape), _finite(escape), usable, escape, blocks=blocks)


def _greatest_reward(graph: Graph, target: Mask, paying: Mask) -> Analysis:
    step, earn = both(
        lambda: graph.search(target, every=True), lambda: graph.search(None, every=False, seed_choices=paying)
    )
    escape = _escape_somehow(graph, ~_finite(step))
    return Analysis(~_finite(earn) & ~_finite(escape), _finite(escape), graph.live, escape, step)


def _least_total(graph: Graph, paying: Mask) -> Analysis:
    """Every end component outside the states of value 0 pays, so a finite total means reaching those states."""
    earn = graph.search(None, every=True, seed_choices=paying)
    zero = ~_finite(earn)
    escape, safe = surely_missed(graph, zero)
    return Analysis(zero, _finite(escape), safe, escape, earn=earn)


def _greatest_total(graph: Graph, paying: Mask) -> Analysis:
    zero = ~_finite(graph.search(None, every=False, seed_choices=paying))
    blocks, inside = end_components(graph, graph.choices_of(~zero))
    earning = graph.states_of(inside & paying)
    if earning.any():
        earning = np.isin(blocks.representative, blocks.representative[earning])
    escape = _escape_somehow(graph, earning)
    return Analysis(zero, _finite(escape), graph.live & ~inside, escape, blocks=blocks)


def analyse(graph: Graph, query: Query) -> Analysis:
    if query.reward is None:
        return (_greatest_probability if query.direction.is_max else _least_probability)(graph, query.target)
    paying = query.reward.where(lambda reward: reward > 0) & graph.live
    if query.kind is Kind.REWARD:
        is_chain = graph.model.choices == graph.model.states  # both analyses apply, and this one is cheaper
        return (_greatest_reward if query.direction.is_max or is_chain else _least_reward)(graph, query.target, paying)
    return (_greatest_total if query.direction.is_max else _least_total)(graph, paying)
