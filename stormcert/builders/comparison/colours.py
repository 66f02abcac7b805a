"""Colours: 64-bit hashes of what is known of a state, which do not depend on how states and choices are numbered."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Indices
from ...runtime.kernel import hashing, inlined

Colours = NDArray[np.int64]

_FIRST, _SECOND = 0x2545F4914F6CDD1D, 0x369DEA0F31A53F85
_LOW = 2**32 - 1


class Graph(NamedTuple):
    """A model in which transition `t` has the colour `palette[probability[t]]`, and each choice has one too."""

    first_choice: Indices
    first_transition: Indices
    successor: Indices
    probability: Indices
    palette: Colours
    choice: Colours


class Layers(NamedTuple):
    """The reachable states in breadth-first order. Those at the distance `d` end at `ends[d]`."""

    order: Indices
    ends: Indices


@inlined
def _mixed(a: int, b: int) -> int:
    a = (a ^ a >> 32 & _LOW) * _FIRST + b + _SECOND
    a = (a ^ a >> 32 & _LOW) * _SECOND
    return a ^ a >> 32 & _LOW


@hashing
def tint(colours: Colours, palette: Colours, index: Indices) -> None:
    for i in range(len(colours)):
        colours[i] = _mixed(colours[i], palette[index[i]])


@hashing
def forward(graph: Graph, initial: Indices, colours: Colours) -> Layers:
    """Add to each state's colour the shortest paths that lead to it."""
    states = len(colours)
    order, ends = np.empty(states, np.int32), np.empty(states, np.int32)
    distance = np.full(states, -1, np.int32)
    for i in range(len(initial)):
        order[i], distance[initial[i]] = initial[i], 0
    start, found, depth = 0, len(initial), 0
    while start < found:
        ends[depth] = found
        for state in order[start : ends[depth]]:
            for t in range(
                graph.first_transition[graph.first_choice[state]], graph.first_transition[graph.first_choice[state + 1]]
            ):
                successor = graph.successor[t]
                if distance[successor] < 0:
                    order[found], distance[successor] = successor, depth + 1
                    found += 1
                if distance[successor] > depth:
                    colours[successor] += _mixed(colours[state], graph.palette[graph.probability[t]])
        start, depth = ends[depth], depth + 1
    return Layers(order[:found], ends[:depth])


@hashing
def backward(graph: Graph, layers: Layers, colours: Colours) -> None:
    """Add to each state's colour its choices and their successors' colours, a layer at a time from the last."""
    new = np.empty(len(layers.order), np.int64)
    for depth in range(len(layers.ends) - 1, -1, -1):
        start = layers.ends[depth - 1] if depth else 0
        for i in range(start, layers.ends[depth]):
            state, choices = layers.order[i], 0
            for c in range(graph.first_choice[state], graph.first_choice[state + 1]):
                row = 0
                for t in range(graph.first_transition[c], graph.first_transition[c + 1]):
                    row += _mixed(colours[graph.successor[t]], graph.palette[graph.probability[t]])
                choices += _mixed(row, graph.choice[c])
            new[i] = _mixed(colours[state], choices)
        for i in range(start, layers.ends[depth]):
            colours[layers.order[i]] = new[i]
