"""Backward breadth-first search, from which the qualitative analysis and all ranks are built."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import NO_RANK, Indices, Mask, Ranks, members
from ..core.model import Model
from ..runtime.intrinsics import prefetch
from ..runtime.kernel import kernel


class Blocks(NamedTuple):
    """A partition of the states: each state's representative, and a list of members that starts there."""

    representative: Indices
    next_member: Indices


NO_BLOCKS = Blocks(np.empty(0, np.int32), np.empty(0, np.int32))
_NO_CHOICES = np.empty(0, np.bool_)
_AHEAD = 4


@kernel
def _transpose(first_transition: Indices, successor: Indices, live: Mask, states: int) -> tuple[Indices, Indices]:
    """For each state, the live choices that can lead to it."""
    first = np.zeros(states + 2, np.int32)
    for c in range(len(live)):
        if live[c]:
            for t in range(first_transition[c], first_transition[c + 1]):
                first[successor[t] + 2] += 1
    for s in range(states):
        first[s + 2] += first[s + 1]
    incoming = np.empty(first[-1], np.int32)
    for c in range(len(live)):
        if live[c]:
            for t in range(first_transition[c], first_transition[c + 1]):
                incoming[first[successor[t] + 1]] = c
                first[successor[t] + 1] += 1
    return first[:-1], incoming


@kernel
def _search(
    owner: Indices,
    first_incoming: Indices,
    incoming: Indices,
    seeds: Mask,
    seed_choices: Mask,
    usable: Mask,
    every: bool,
    blocks: Blocks,
) -> Ranks:
    """A block is ranked when its count of missing choices falls to 0; the queue is in order of rank."""
    representative, next_member = blocks
    grouped = len(representative) > 0
    rank = np.full(len(seeds), NO_RANK, np.int64)
    missing = np.full(len(seeds), 0 if every else 1, np.int32)
    if every:
        for choice in range(len(usable)):
            missing[representative[owner[choice]] if grouped else owner[choice]] += usable[choice]
    waiting = usable.copy()
    queue = np.empty(len(seeds), np.int32)
    end = 0
    for s in range(len(seeds)):
        if seeds[s]:
            rank[s], missing[s], queue[end] = 0, 0, s
            end += 1
    # The seed choices are served first, as if they led to a state of rank -1.
    start, stop, level, served = 0, len(seed_choices), 0, 0
    while True:
        for i in range(start, stop):
            c = np.uint32(i if served == 0 else incoming[i])
            if waiting[c] and (served > 0 or seed_choices[c]):
                waiting[c] = False
                s = representative[owner[c]] if grouped else owner[c]
                missing[s] -= 1
                if missing[s] == 0:
                    while s >= 0:
                        rank[s], queue[end] = level, s
                        end += 1
                        s = next_member[s] if grouped else -1
        if served == end:
            return rank
        if served + 3 * _AHEAD < end:  # Each load needs the one before, so they start at different distances.
            prefetch(first_incoming, queue[served + 3 * _AHEAD])
            prefetch(incoming, first_incoming[queue[served + 2 * _AHEAD]])
            for i in range(first_incoming[queue[served + _AHEAD]], first_incoming[queue[served + _AHEAD] + 1]):
                prefetch(owner, incoming[i])
                prefetch(waiting, incoming[i])
        reached = queue[served]
        start, stop, level = first_incoming[reached], first_incoming[reached + 1], rank[reached] + 1
        served += 1


@kernel
def _touching(first_incoming: Indices, incoming: Indices, states: Mask, choices: int) -> Mask:
    touching = np.zeros(choices, np.bool_)
    for s in range(len(states)):
        if states[s]:
            for i in range(first_incoming[s], first_incoming[s + 1]):
                touching[incoming[i]] = True
    return touching


@kernel
def _owners(owner: Indices, choices: Mask, states: int) -> Mask:
    owners = np.zeros(states, np.bool_)
    for c in range(len(choices)):
        owners[owner[c]] |= choices[c]
    return owners


@kernel
def gather(entries: np.ndarray, index: Indices) -> np.ndarray:
    """`entries[index]`, without the 64-bit copy of the index that numpy makes."""
    gathered = np.empty(len(index), entries.dtype)
    for i in range(len(index)):
        gathered[i] = entries[np.uint32(index[i])]
    return gathered


def first_choices(owner: Indices, choices: Mask) -> tuple[Indices, Indices]:
    """The states that have one of these choices, and the first such choice of each."""
    found = members(choices)
    owners = owner[found]
    first = np.diff(owners, prepend=-1) != 0
    return owners[first], found[first]


def take_first(model: Model, choices: Mask, strategy: Indices) -> None:
    """Each state that has one of these choices takes the first."""
    states, first = first_choices(model.owner, choices)
    strategy[states] = first - model.first_choice[states]


class Graph:
    """A model seen backwards. Only the choices of `open` states are live; paths end at the other states."""

    def __init__(self, model: Model, open_states: Mask) -> None:
        self.model = model
        self.open = open_states
        self.live = self.choices_of(open_states)
        self._backwards: tuple[Indices, Indices] | None = None
        self._edges()  # now, since searches may run side by side

    def _edges(self) -> tuple[Indices, Indices]:
        if self._backwards is None:
            model = self.model
            self._backwards = _transpose(model.first_transition, model.successor, self.live, model.states)
        return self._backwards

    @property
    def first_incoming(self) -> Indices:
        return self._edges()[0]

    @property
    def incoming(self) -> Indices:
        return self._edges()[1]

    def release(self) -> None:
        """Free the memory of the edges, until they are next needed."""
        self._backwards = None
        self.model.release_owner()

    def choices_of(self, states: Mask) -> Mask:
        return gather(states, self.model.owner)

    def states_of(self, choices: Mask) -> Mask:
        """The states that have one of these choices."""
        return _owners(self.model.owner, choices, self.model.states)

    def leading_to(self, states: Mask) -> Mask:
        """The live choices that have a successor among these states."""
        return _touching(self.first_incoming, self.incoming, states, self.model.choices)

    def search(
        self,
        seeds: Mask | None,
        *,
        every: bool,
        usable: Mask | None = None,
        seed_choices: Mask = _NO_CHOICES,
        blocks: Blocks = NO_BLOCKS,
    ) -> Ranks:
        """The least ranks with 0 at the seeds, where every (or some) usable choice steps down or is a seed choice.

        The states of a block pool their choices and share their rank. Without a usable choice, only a seed is ranked.
        """
        seeds = np.zeros(self.model.states, dtype=np.bool_) if seeds is None else seeds
        usable = self.live if usable is None else usable
        return _search(self.model.owner, self.first_incoming, self.incoming, seeds, seed_choices, usable, every, blocks)
