"""The end components in which LTL objectives are met together, and how a strategy serves each of them in turn."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...checker import ranks
from ...checker.objectives.profiles import Profile, candidates, tops, within_profile
from ...checker.objectives.unfolding import Payoff
from ...core.arrays import Mask, Ranks, mask_of
from ..end_components import end_components
from ..graph import Blocks, Graph


class Meeting(NamedTuple):
    """The `choices` of the end components that have a profile, and the ranks that show that there are no others."""

    profile: Profile
    choices: Mask
    rank: Ranks


class Turn(NamedTuple):
    """The choices to take inside the ends, and the pairs at which the next turn begins."""

    choices: Mask
    over: Mask


def component_ranks(graph: Graph, leaving: Mask, blocks: Blocks) -> Ranks:
    """Constant on each block, and lower at some successor of each choice that is `leaving`."""
    size = graph.model.states
    leader = blocks.representative if len(blocks.representative) else np.arange(size, dtype=np.int32)
    has_exit = mask_of(leader[graph.model.owner[leaving]], size)[leader]
    return graph.search(~has_exit, every=True, usable=leaving, blocks=blocks)


def meeting(graph: Graph, payoffs: Sequence[Payoff], profile: Profile, recurrent: Mask) -> Meeting:
    """Each component gets a rank of its own."""
    model = graph.model
    allowed = recurrent & within_profile(model, payoffs, profile)
    blocks, inside = end_components(graph, allowed)
    rank = component_ranks(graph, allowed & ~inside, blocks)
    if inside.any():
        rank = rank * model.states + blocks.representative
    return Meeting(profile, inside & candidates(payoffs, profile, rank, graph.states_of(inside))[model.owner], rank)


def rotation(graph: Graph, payoffs: Sequence[Payoff], chosen: Sequence[Meeting], elsewhere: Mask) -> list[Turn]:
    """A turn for each LTL objective, which heads for its priority. The meetings share no pair."""
    choices, turns = np.logical_or.reduce([elsewhere, *(x.choices for x in chosen)]), []
    for place in (place for place, payoff in enumerate(payoffs) if payoff.query.priority is not None):
        over = graph.states_of(choices)
        for profile, own, _ in (x for x in chosen if place in x.profile):
            over &= ~graph.states_of(own) | next(tops(payoffs, {place: profile[place]}))
        rank = graph.search(over, every=False, usable=choices)
        turns.append(Turn(choices & (ranks.step(graph.model, rank) | graph.choices_of(over)), over))
    return turns
