"""Which LTL objectives a strategy can meet together in an end component.

An objective is *met* if its formula holds and it is maximised, or fails and it is minimised. A *profile* names some
objectives, each with a priority that meets it if that is the greatest to recur. Its rank vector is constant on each end
component that stays within those priorities. So a component has the profile only if each of them occurs at its rank.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from ...core.arrays import Indices, Mask, Ranks
from ...core.errors import UnsupportedError
from ...core.model import Model
from ...core.numbers import Number
from .unfolding import Payoff

_MOST_PROFILES = 255

Profile = dict[int, int]
"""A priority for each of some objectives."""


def profiles(payoffs: Sequence[Payoff]) -> list[Profile]:
    """All but the empty one, in lexicographic order: an objective is first left out, and then its priorities ascend."""
    options = {
        place: [None, *(p for p in np.unique(payoff.query.priority).tolist() if (p % 2 == 0) == payoff.maximize)]
        for place, payoff in enumerate(payoffs)
        if payoff.query.priority is not None
    }
    if math.prod(map(len, options.values())) > _MOST_PROFILES + 1:
        raise UnsupportedError(f"the LTL objectives can be met in over {_MOST_PROFILES} combinations of priorities")
    combinations = itertools.islice(itertools.product(*options.values()), 1, None)
    return [{place: p for place, p in zip(options, chosen, strict=True) if p is not None} for chosen in combinations]


def within_profile(model: Model, payoffs: Sequence[Payoff], profile: Profile) -> Mask:
    """The choices of the pairs that have no greater priority."""
    return np.logical_and.reduce([cast(Indices, payoffs[place].query.priority) <= p for place, p in profile.items()])[
        model.owner
    ]


def tops(payoffs: Sequence[Payoff], profile: Profile) -> Iterator[Mask]:
    """For each of its objectives, the pairs of just its priority."""
    return (cast(Indices, payoffs[place].query.priority) == p for place, p in profile.items())


def candidates(payoffs: Sequence[Payoff], profile: Profile, rank: Ranks, recurrent: Mask) -> Mask:
    """Those of the `recurrent` pairs at whose rank such pairs have each of the profile's priorities."""
    found = recurrent.copy()
    for top in tops(payoffs, profile):
        found &= np.isin(rank, rank[recurrent & top])
    return found


def bonus(profile: Profile, weights: Sequence[Number | None]) -> Number:
    """What meeting its objectives adds to the weighted sum."""
    return sum(abs(weights[place] or 0) for place in profile)
