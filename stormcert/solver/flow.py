"""How much each state on the frontier matters: the chance of getting there, under the optimistic strategy."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from ..core.arrays import Doubles, Indices, Mask
from ..core.certificate import Claim
from ..core.model import Model
from ..core.tree import Measure, Proof, Tree
from ..runtime.kernel import kernel

_ITERATIONS = 40
_TIE = 1e-6
_OTHERS = 1e-3
"""The share of a choice that is not among the best, next to one that is."""

_SHARPNESS = 3
"""Under a bound, a path of the bound's length counts `exp(-_SHARPNESS)`."""


@kernel
def _push(
    first_choice: Indices,
    first_transition: Indices,
    successor: Indices,
    probability: Doubles,
    share: Doubles,
    moving: Mask,
    mass: Doubles,
) -> None:
    """Each moving state in turn hands its mass on. Every fourth iteration goes backwards."""
    for iteration in range(_ITERATIONS):
        for turn in range(len(mass)):
            state = len(mass) - 1 - turn if iteration % 4 == 3 else turn
            if moving[state] and mass[state] > 0:
                own, mass[state] = mass[state], 0.0
                for choice in range(first_choice[state], first_choice[state + 1]):
                    for t in range(first_transition[choice], first_transition[choice + 1]):
                        mass[successor[t]] += max(own * share[choice] * probability[t], 1e-300)


def horizon(node: Measure) -> float:
    query = node.query
    return math.inf if query.window is None else float(min(query.window.upper, 1e100)) / _SHARPNESS


def _shares(model: Model, probability: Doubles, node: Measure, claims: Sequence[Claim]) -> Doubles:
    """The best choices by the optimistic bound, and among those by the other, share most of a state's mass."""
    share, starts = np.ones(model.choices), model.first_choice[:-1]
    bounds = [claim.certificate.bounds for claim in claims if claim.certificate.listed_states is None]
    lowers = [bound.lower.enclosure[0] for bound in bounds if bound.lower is not None]
    if model.choices > model.states and lowers:
        least, most = np.min(lowers, axis=0), np.max(lowers, axis=0)
        for values in (most, least) if node.query.direction.maximize else (-least, -most):
            terms = probability * np.clip(values, -1e100, 1e100)[model.successor]
            gains = np.where(share == 1, np.add.reduceat(terms, model.first_transition[:-1]), -np.inf)
            best = np.maximum.reduceat(gains, starts)[model.owner]
            share[gains < best - _TIE * np.abs(best)] *= _OTHERS
    return share / np.add.reduceat(share, starts)[model.owner]


def _flow(model: Model, initial: Indices, node: Measure | None, claims: Sequence[Claim]) -> Doubles:
    assert model.frontier is not None
    probability = model.probability.enclosure[0][model.probability.index]
    moving, share = ~model.frontier, 1 / np.diff(model.first_choice)[model.owner]
    if node is not None:
        query, share = node.query, _shares(model, probability, node, claims)
        if query.path is None and (query.window is None or query.window.lower == 0):
            moving &= ~query.target if query.left is None or node.left is not None else query.left & ~query.target
        rates = model.exit_rate if query.kind.is_timed else None
        pace = np.ones(model.states) if rates is None else rates.enclosure[1][rates.index]
        share /= 1 + 1 / (pace[model.owner] * horizon(node) + 1e-9)
    mass = np.zeros(model.states)
    mass[initial] = 1
    _push(model.first_choice, model.first_transition, model.successor, probability, share, moving, mass)
    mass[~model.frontier] = 0
    return mass / (mass.max() or 1)


def frontier_weights(model: Model, initial: Indices, tree: Tree, proof: Proof) -> tuple[Doubles, float]:
    """The weights, and the horizon that they are for. An operator inside another may matter anywhere."""
    measures = {place: node for place, node in enumerate(tree.nodes) if isinstance(node, Measure)}
    if not measures or any(node.operands for node in measures.values()):
        return _flow(model, initial, None, ()), math.inf
    flows = (_flow(model, initial, node, cast(list, proof.get(place, ()))) for place, node in measures.items())
    return sum(flows, np.zeros(model.states)), max(map(horizon, measures.values()))
