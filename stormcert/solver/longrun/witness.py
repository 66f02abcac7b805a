"""The ranks and the strategy for the bound that speaks of some choice."""

import numpy as np

from ...checker import ranks
from ...core.arrays import Indices, Mask, Ranks
from ..graph import first_choices
from .structure import Structure
from .transient import Spread


def steer(structure: Structure, witness: Mask, spread: Spread) -> tuple[Ranks, Indices]:
    """Rank 0 where the strategy stays and takes a witness choice; elsewhere the distance to there.

    Inside a component the bound is constant, so any choice there will do to reach its witnesses or its exit.
    """
    model = structure.model
    chosen = witness & structure.states_in(spread.staying)[model.owner]
    final = np.zeros(model.states, np.bool_)
    final[model.owner[chosen]] = True
    rank = np.zeros(model.states, np.int64)
    if not final.all():
        usable = structure.inside | spread.exits
        rank = structure.graph.search(final, every=False, usable=usable)
        chosen |= usable & ranks.step(model, rank)
    return rank, first_choices(model.owner, chosen)[1] - model.first_choice[:-1]
