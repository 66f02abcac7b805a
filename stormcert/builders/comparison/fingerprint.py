"""Whether two models are the same up to renumbering."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...runtime.threads import both
from ..interface import Built
from .colours import Layers, backward, forward
from .painting import Painted, painted

_MOST_ROUNDS = 8
_BLOCK = 1 << 16


def _refined(side: Painted, layers: Layers) -> np.ndarray:
    backward(side.graph, layers, side.colours)
    return np.sort(side.colours)


def _identical(own: Painted, other: Painted) -> bool:
    """Whether the models are equal without renumbering, which is common and quick to test."""
    a, b = own.graph, other.graph
    parts: tuple[Any, ...] = (*zip(a[:3], b[:3], strict=True), (a.choice, b.choice), (own.colours, other.colours))
    if not all(np.array_equal(*pair) for pair in parts):
        return False
    blocks = (slice(start, start + _BLOCK) for start in range(0, len(a.successor), _BLOCK))
    return all(np.array_equal(a.palette[a.probability[block]], b.palette[b.probability[block]]) for block in blocks)


def _at_end(built: Built, upper: bool) -> Built:
    """With one end of each interval in its place."""
    model = built.model
    ends = model.upper if upper and model.upper is not None else model.probability
    return replace(built, model=replace(model, probability=ends, upper=None))


def alike(ours: Built, theirs: Built, tolerance: float) -> bool:
    """Both must have the same colours equally often, after each round of refining them along the transitions.

    Once a round splits no colour, states of one colour are bisimilar. Where that takes many rounds, the first few do.
    """
    if len({(model.states, model.choices, model.transitions) for model in (ours.model, theirs.model)}) > 1:
        return False
    if ours.model.upper is not None and theirs.model.upper is not None:
        return all(alike(_at_end(ours, upper), _at_end(theirs, upper), tolerance) for upper in (False, True))
    sides = painted(ours, theirs, tolerance)
    if _identical(*sides):
        return True
    layers = both(*(partial(forward, *side) for side in sides))
    if not np.array_equal(layers[0].ends, layers[1].ends):
        return False
    distinct = -1
    for _ in range(_MOST_ROUNDS):
        own, other = both(*(partial(_refined, *pair) for pair in zip(sides, layers, strict=True)))
        if not np.array_equal(own, other):
            return False
        if distinct == (distinct := int(np.count_nonzero(own[1:] != own[:-1]))):
            break
    return True
