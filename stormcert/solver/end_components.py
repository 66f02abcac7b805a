"""Maximal end components in O(m^1.5) time, and in linear time on the usual shapes.

Whenever a strongly connected component is complete, the choices that enter it from outside are cut, and
their states become dirty. A part that is no longer strongly connected has a dirty state in each of its bottom
components, so only dirty states need a new search. Between full passes, searches with a small budget peel off
small bottom components, each of which would otherwise cost a pass of its own.

No choice of an end component is ever cut. Once no state is dirty, every part is strongly connected by choices that
stay inside it, so the parts that still have a choice are the maximal end components.
"""

from typing import NamedTuple

import numpy as np

from ..core.arrays import NO_RANK, Indices, Mask
from ..runtime.kernel import inlined, kernel
from .graph import NO_BLOCKS, Blocks, Graph

_CLEAN, _DIRTY, _REVISITED = 0, 1, 2
_COMPLETE = 0
_STATE, _CHOICE, _TRANSITION, _HEIGHT = 0, 1, 2, 3


class _Marks(NamedTuple):
    """What is known of each state. Times are read off one clock, which runs through all searches and counts their
    steps, so no mark is ever cleared: a search has visited just the states whose `number` is after its start."""

    number: np.ndarray
    """The time of its latest visit."""
    low: np.ndarray
    """The earliest number that it is known to reach, as in Tarjan's algorithm; `_COMPLETE` once its component is."""
    dirt: np.ndarray
    """`_DIRTY` when it loses a choice, `_REVISITED` at its next visit, `_CLEAN` once a search accounts for that."""


@inlined
def _complete(marks: _Marks, blocks: Blocks, finished: Indices, bottom: int, height: int, head: int) -> None:
    """Make `finished[bottom:height]` the block of its head. A member that lost a choice during its visit stays dirty,
    since the search may have followed that choice, unless it is alone."""
    previous = -1
    for i in range(bottom, height):
        member = finished[i]
        blocks.representative[member], blocks.next_member[member], previous = head, previous, member
        marks.low[member] = _COMPLETE
        if marks.dirt[member] == _REVISITED or height - bottom == 1:
            marks.dirt[member] = _CLEAN


@inlined
def _is_member(marks: _Marks, s: int, head: int) -> bool:
    """Is a state with an uncut choice into the component that has just been completed a part of it?"""
    return marks.number[s] >= marks.number[head] and marks.low[s] == _COMPLETE


@kernel
def _decompose(
    first_choice: Indices,
    first_transition: Indices,
    successor: Indices,
    owner: Indices,
    first_incoming: Indices,
    incoming: Indices,
    inside: Mask,
    roots: Mask,
) -> Blocks:
    """Cut `inside` down to the choices of end components. All states with such a choice must be roots.

    Every dirty state is `listed`: it waits in `work` for this pass, or in `deferred` for the next. A full pass
    searches without a limit, and defers the states that it has already visited. The pass after it abandons a search
    after `small` steps, and ends when the abandoned ones have cost about as much as the full pass did.
    """
    states = len(first_choice) - 1
    blocks = Blocks(np.empty(states, np.int32), np.full(states, -1, np.int32))
    number, low, dirt = np.zeros(states, np.int64), np.empty(states, np.int64), np.full(states, _CLEAN, np.int8)
    marks = _Marks(number, low, dirt)
    path = np.empty((states, 4), np.int32)  # a state, its next choice and transition, and `height` at its visit
    finished = np.empty(states, np.int32)  # up to `height`: states that have left the path, and are in no block yet
    work, deferred = np.empty(states, np.int32), np.empty(states, np.int32)
    listed = roots.copy()
    waiting = postponed = clock = pass_start = 0
    for root in range(states - 1, -1, -1):
        blocks.representative[root] = root
        if roots[root]:
            work[waiting], dirt[root] = root, _DIRTY
            waiting += 1
    small, full_pass, credit = 64 + int(np.sqrt(len(successor))), True, 0
    while waiting + postponed > 0:
        # Take a dirty state that this pass may search from.
        if waiting == 0:
            work, deferred, waiting, postponed = deferred, work, postponed, 0
            full_pass, pass_start, credit = not full_pass, clock, clock - pass_start + 4 * small
        waiting -= 1
        root = work[waiting]
        if dirt[root] == _CLEAN:
            listed[root] = False
            continue
        if (number[root] > pass_start) if full_pass else (credit <= 0):
            deferred[postponed] = root
            postponed += 1
            continue
        listed[root] = False

        start, depth, entering, height = clock, -1, root, 0
        while (entering >= 0 or depth >= 0) and (full_pass or clock - start < small):
            # Visit a new state.
            if entering >= 0:
                depth += 1
                clock += 1
                number[entering] = low[entering] = clock
                if dirt[entering] == _DIRTY:
                    dirt[entering] = _REVISITED
                path[depth, _STATE], path[depth, _CHOICE] = entering, first_choice[entering]
                path[depth, _TRANSITION], path[depth, _HEIGHT] = first_transition[first_choice[entering]], height
                entering = -1

            # Scan the path's last state for an unvisited successor. No uncut choice leads into a completed component.
            s, c, t = path[depth, _STATE], path[depth, _CHOICE], path[depth, _TRANSITION]
            while c < first_choice[s + 1] and entering < 0:
                clock += 1
                if not inside[c] or t == first_transition[c + 1]:
                    c += 1
                    t = first_transition[c]
                elif number[successor[t]] <= start:
                    entering = successor[t]
                else:
                    low[s] = min(low[s], low[successor[t]])
                    t += 1
            path[depth, _CHOICE], path[depth, _TRANSITION] = c, t
            if entering >= 0:
                continue

            # Leave it. If it heads a component, complete that, and cut the choices that enter it.
            finished[height] = s
            height += 1
            if low[s] == number[s]:
                bottom = path[depth, _HEIGHT]
                _complete(marks, blocks, finished, bottom, height, s)
                for i in range(bottom, height):
                    for j in range(first_incoming[finished[i]], first_incoming[finished[i] + 1]):
                        source = owner[incoming[j]]
                        if inside[incoming[j]] and not _is_member(marks, source, s):
                            inside[incoming[j]], dirt[source] = False, _DIRTY
                            if not listed[source]:
                                listed[source], work[waiting] = True, source
                                waiting += 1
                height = bottom
            else:
                parent = path[depth - 1, _STATE]
                low[parent] = min(low[parent], low[s])
            depth -= 1

        # An abandoned search leaves its root dirty, for the next full pass.
        if depth >= 0:
            credit -= clock - start
            if not listed[root]:
                listed[root], deferred[postponed] = True, root
                postponed += 1
    return blocks


def end_components(graph: Graph, usable: Mask) -> tuple[Blocks, Mask]:
    """The maximal end components that some usable choices form, and the choices that stay inside them."""
    # A state from which every usable choice risks a dead end is in none. On many models that leaves no state at all.
    candidates = graph.search(~graph.states_of(usable), every=True, usable=usable) == NO_RANK
    if not candidates.any():
        return NO_BLOCKS, np.zeros_like(usable)
    inside = usable & graph.choices_of(candidates) & ~graph.leading_to(~candidates)
    model = graph.model
    blocks = _decompose(
        model.first_choice,
        model.first_transition,
        model.successor,
        model.owner,
        graph.first_incoming,
        graph.incoming,
        inside,
        candidates,
    )
    return blocks, inside
