"""The equations of the unknown states: end components collapsed, strongly connected components bottom up."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...checker.arithmetic import ROUNDING, UNDERFLOW
from ...core.arrays import Doubles, Indices, Mask
from ...core.certificate import Query
from ...core.model import Model
from ...core.numbers import Rationals
from ...runtime.intrinsics import prefetch
from ...runtime.kernel import kernel
from ..components import strong_components
from ..graph import gather
from .analysis import Analysis

_AHEAD = 8
_ACYCLIC_WEIGHT = 1e-3
_HIGHEST_LOWER_BOUND = 2.0**1000


class Side(NamedTuple):
    """The equations as one bound sees them: `sign` is -1 for the lower bound and 1 for the upper.

    A row keeps the terms of its choice, unmerged and in order, so that it rounds as it does in the checker.
    Nodes come first; the two slots after them hold the values of the `zero` and of the `top` states.
    """

    first_choice: Indices
    first_transition: Indices
    successor: Indices
    probability: Indices
    reward: Indices
    probabilities: np.ndarray
    rewards: np.ndarray
    maximize: bool
    sign: float
    rounding: Any
    underflow: Any
    ceiling: float


@dataclass(frozen=True)
class System:
    """`node` maps each state to its slot. `depth` adds up the components' weights along each chain of them."""

    node: Indices
    first_node: Indices
    depth: Doubles
    below: Side
    above: Side
    probability: Rationals
    reward: Rationals

    @property
    def nodes(self) -> int:
        return len(self.below.first_choice) - 1

    def opposite(self) -> "System":
        """The same equations, optimised in the other direction."""
        below, above = (side._replace(maximize=not side.maximize) for side in (self.below, self.above))
        return replace(self, below=below, above=above)


@kernel
def _slots(top: Mask, leaders: Indices) -> Indices:
    node = np.empty(len(top), np.int32)
    for s in range(len(top)):
        node[s] = len(leaders) + top[s]
    for i in range(len(leaders)):
        node[leaders[i]] = i
    return node


@kernel
def _edges(
    first_choice: Indices,
    first_transition: Indices,
    successor: Indices,
    usable: Mask,
    leaders: Indices,
    next_member: Indices,
    node: Indices,
) -> tuple[Indices, Indices]:
    """The graph between the nodes."""
    first_edge = np.zeros(len(leaders) + 1, np.int32)
    head = np.empty(len(successor), np.int32)
    edges = 0
    for i in range(len(leaders)):
        s = leaders[i]
        while s >= 0:
            for c in range(first_choice[s], first_choice[s + 1]):
                if usable[c]:
                    for t in range(first_transition[c], first_transition[c + 1]):
                        head[edges] = node[successor[t]]
                        edges += 1
            s = next_member[s] if len(next_member) else -1
        first_edge[i + 1] = edges
    return first_edge, head[:edges]


@kernel
def _sort_components(order: Indices, first_node: Indices) -> None:
    """Put each component's nodes in falling order. States are numbered as they were found from the initial one, so
    an iteration then carries values back along most transitions, and reads memory in runs."""
    component = np.full(len(order), -1, np.int32)
    for k in range(len(first_node) - 1):
        if first_node[k + 1] - first_node[k] > 1:
            for i in range(first_node[k], first_node[k + 1]):
                component[order[i]] = k
    free = first_node.copy()
    for node in range(len(order) - 1, -1, -1):
        if component[node] >= 0:
            order[free[component[node]]] = node
            free[component[node]] += 1


@kernel
def _rows(
    first_choice: Indices,
    first_transition: Indices,
    successor: Indices,
    probability: Indices,
    reward: Indices,
    usable: Mask,
    leaders: Indices,
    next_member: Indices,
    node: Indices,
    weight: np.ndarray,
    earned: np.ndarray,
) -> tuple[Indices, Indices, Indices, np.ndarray, np.ndarray]:
    """The usable choices of each leader's block, in the leaders' order. `earned` stays 0 if there is no reward."""
    first_row, first_term = np.zeros(len(leaders) + 1, np.int32), np.empty(len(usable) + 1, np.int32)
    column = np.empty(len(successor), np.int32)
    rows = terms = first_term[0] = 0
    for i in range(len(leaders)):
        if i + 3 * _AHEAD < len(leaders):  # The leaders lie all over the model, so their rows are loaded early.
            prefetch(first_choice, leaders[i + 3 * _AHEAD])
            c, t = first_choice[leaders[i + 2 * _AHEAD]], first_transition[first_choice[leaders[i + _AHEAD]]]
            prefetch(first_transition, c)
            prefetch(usable, c)
            prefetch(reward, c)
            prefetch(successor, t)
            prefetch(probability, t)
        s = leaders[i]
        while s >= 0:
            for c in range(first_choice[s], first_choice[s + 1]):
                if usable[c]:
                    for t in range(first_transition[c], first_transition[c + 1]):
                        column[terms], weight[terms] = node[successor[t]], probability[t]
                        terms += 1
                    if len(reward):
                        earned[rows] = reward[c]
                    rows += 1
                    first_term[rows] = terms
            s = next_member[s] if len(next_member) else -1
        first_row[i + 1] = rows
    return first_row, first_term[: rows + 1], column[:terms], weight[:terms], earned[:rows]


@kernel
def cycle_weight(nodes: int) -> float:
    """A component's claim to a share of the allowed width."""
    return math.sqrt(nodes)


@kernel
def _depths(first_choice: Indices, first_transition: Indices, successor: Indices, first_node: Indices) -> Doubles:
    """For each slot, the weight of the heaviest chain of components that starts there."""
    depth = np.zeros(len(first_choice) + 1)
    for k in range(len(first_node) - 1):
        start, end = first_node[k], first_node[k + 1]
        deepest, cyclic = 0.0, False
        for t in range(first_transition[first_choice[start]], first_transition[first_choice[end]]):
            deepest = max(deepest, depth[successor[t]])
            cyclic |= successor[t] == start
        deepest += cycle_weight(end - start) if cyclic else _ACYCLIC_WEIGHT
        for i in range(start, end):
            depth[i] = deepest
    return depth


def build_system(model: Model, query: Query, analysis: Analysis, compact: bool = False) -> System:
    """If `compact`, places in short tables of numbers take one byte each; kernels are compiled once more for that."""
    representative, next_member = analysis.blocks
    leading = ~analysis.zero & ~analysis.top
    if len(representative):
        leading &= representative == np.arange(model.states, dtype=np.int32)
    leaders = np.flatnonzero(leading).astype(np.int32)

    def number(ordered: Indices) -> Indices:
        node = _slots(analysis.top, ordered)
        return gather(node, representative) if len(representative) else node

    structure = model.first_choice, model.first_transition, model.successor
    order, first_node = strong_components(*_edges(*structure, analysis.usable, leaders, next_member, number(leaders)))
    _sort_components(order, first_node)
    leaders = gather(leaders, order)
    del order, leading
    node = number(leaders)
    reward = query.reward if query.reward is not None else Rationals.constant(0, 0)
    place = np.uint8 if compact and max(len(model.probability.table), len(reward.table)) <= 256 else np.int32
    room = np.empty(model.transitions, place), np.zeros(model.choices, place)  # Untouched pages take no memory.
    rows = _rows(*structure, model.probability.index, reward.index, analysis.usable, leaders, next_member, node, *room)
    del leaders
    depth = _depths(rows[0], rows[1], rows[2], first_node)
    ceilings = (1.0, 1.0) if query.reward is None else (_HIGHEST_LOWER_BOUND, math.inf)
    below, above = (
        Side(
            *rows,
            model.probability.enclosure[i],
            reward.enclosure[i],
            query.direction.is_max,
            sign,
            ROUNDING,
            UNDERFLOW,
            ceiling,
        )
        for i, (sign, ceiling) in enumerate(zip((-1.0, 1.0), ceilings, strict=True))
    )
    return System(node, first_node, depth, below, above, model.probability, reward)
