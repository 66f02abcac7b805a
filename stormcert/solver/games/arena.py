"""What the graph alone decides between two sides: where one can reach a set at all, and where almost surely."""

import contextlib
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...checker.intervals import ends_of
from ...core.arrays import NO_RANK, Indices, Mask, Ranks
from ...runtime.kernel import kernel, python_only
from ..graph import Graph, take_first

_UNWEIGHED = np.zeros(0, np.int64)


@kernel
def _attract(
    graph: tuple[Indices, Indices, Indices, Indices],
    seeds: Mask,
    every: Mask,
    usable: Mask,
    weight: np.ndarray,
    room: np.ndarray,
    strategy: Indices,
) -> tuple[Ranks, Mask]:
    """A backward search. A state is ranked once every choice, or one, is hit; only usable choices can be.

    With weights, a choice is hit once those of its transitions to ranked states exceed its `room`.
    """
    first_choice, owner, first_incoming, incoming = graph
    rank, hit = np.full(len(seeds), NO_RANK, np.int64), np.zeros(len(usable), np.bool_)
    missing, queue, end, served = np.empty(len(seeds), np.int32), np.empty(len(seeds), np.int32), 0, 0
    for s in range(len(seeds)):
        missing[s] = first_choice[s + 1] - first_choice[s] if every[s] else 1
        if seeds[s]:
            rank[s], missing[s], queue[end] = 0, 0, s
            end += 1
    while served < end:
        reached = queue[served]
        served += 1
        for i in range(first_incoming[reached], first_incoming[reached + 1]):
            c = incoming[i]
            if usable[c] and not hit[c]:
                if len(weight):
                    room[c] -= weight[i]
                    if room[c] >= 0:
                        continue
                s, hit[c] = owner[c], True
                missing[s] -= 1
                if missing[s] == 0:
                    rank[s], queue[end], strategy[s] = rank[reached] + 1, s, c - first_choice[s]
                    end += 1
    return rank, hit


class Sure(NamedTuple):
    """`step` is finite where the leader reaches the target almost surely, and `escape` everywhere else.

    `strategy` has the leader's choices in the first set, and the other side's in the second. From the `hopeless`
    states, those keep the play away from the target altogether.
    """

    step: Ranks
    escape: Ranks
    hopeless: Mask
    strategy: Indices


class Arena:
    """The `leader` has these states, and perhaps nature on its side."""

    def __init__(self, graph: Graph, leader: Mask, with_nature: bool) -> None:
        self.graph, self.leader, self._with_nature = graph, leader, with_nature

    @cached_property
    def _weights(self) -> tuple[np.ndarray, np.ndarray]:
        """Nature can avoid transitions whose lower ends are 0, as long as the other upper ends sum to 1."""
        model = self.graph.model
        if model.upper is None or all(model.probability.table):
            return _UNWEIGHED, _UNWEIGHED
        ends, sizes = ends_of(model), np.diff(model.first_transition)
        room = np.add.reduceat(ends.slack, model.first_transition[:-1]) - ends.spare
        weight, live = (
            np.where(ends.lower > 0, np.repeat(room + 1, sizes), ends.slack),
            np.repeat(self.graph.live, sizes),
        )
        return weight[live][np.argsort(model.successor[live], kind="stable")], room

    def attract(self, seeds: Mask, leader: bool, usable: Mask, strategy: Indices) -> tuple[Ranks, Mask]:
        """Where the leader, or the other side, can force a chance of reaching the seeds; and by which choices."""
        graph, model = self.graph, self.graph.model
        weight, room = (_UNWEIGHED, _UNWEIGHED) if leader == self._with_nature else self._weights
        arrays = model.first_choice, model.owner, graph.first_incoming, graph.incoming
        with python_only() if weight.dtype == object else contextlib.nullcontext():
            return _attract(arrays, seeds, self.leader != leader, usable, weight, room.copy(), strategy)

    def sure(self, target: Mask, allowed: Mask) -> Sure:
        """By allowed choices alone. Round by round, the traps are removed with all that can be forced into them."""
        graph, size = self.graph, len(target)
        escape, lost, level, usable = np.full(size, NO_RANK), np.zeros(size, np.bool_), 0, allowed
        strategy, hopeless = np.zeros(size, np.int32), lost
        while True:
            step, hit = self.attract(target, True, usable, strategy)
            if not (trap := (step == NO_RANK) & ~lost).any():
                return Sure(step, escape, hopeless, strategy)
            hopeless = hopeless if level else trap
            take_first(graph.model, graph.choices_of(trap & ~self.leader) & ~hit, strategy)
            rank, leaving = self.attract(lost | trap, False, graph.live, strategy)
            new = (rank != NO_RANK) & ~lost
            np.add(rank, level, out=escape, where=new)
            lost, level = lost | new, level + int(rank.max(where=new, initial=0)) + 1
            usable = allowed & ~leaving & ~graph.choices_of(lost)
