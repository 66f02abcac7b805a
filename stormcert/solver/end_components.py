"""Maximal end components in O(m^1.5) time, and in linear time on the usual shapes.

Whenever a strongly connected component is complete, the choices that enter it from outside are cut, and
their states become dirty. A part that is no longer strongly connected has a dirty state in each of its bottom
components, so only dirty states need a new search. Between full passes, searches with a small budget peel off
small bottom components, each of which would otherwise cost a pass of its own.
"""

import numpy as np

from ..core.arrays import NO_RANK, Indices, Mask
from ..core.kernel import kernel
from .graph import NO_BLOCKS, Blocks, Graph


@kernel
def _decompose(
    first_choice: Indices,
    first_transition: Indices,
    successor: Indices,
    owner: Indices,
    first_incoming: Indices,
    incoming: Indices,
    inside: Mask,
    roots: Indices,
) -> Blocks:
    """Cut `inside` down to the choices of end components. All states with such a choice must be roots."""
    states = len(first_choice) - 1
    representative = np.arange(states).astype(np.int32)
    next_member = np.full(states, -1, np.int32)
    number = np.zeros(states, np.int64)  # the clock at a state's latest visit
    low = np.zeros(states, np.int64)  # 0 once its component is complete
    dirty_since = np.full(states, -1, np.int64)
    path = np.empty((states, 4), np.int32)  # state, its next choice, its next transition, the height of `left`
    left = np.empty(states, np.int32)
    work, deferred = np.empty(states, np.int32), np.empty(states, np.int32)
    listed = np.zeros(states, np.bool_)
    for i in range(len(roots)):
        work[i], listed[roots[i]], dirty_since[roots[i]] = roots[len(roots) - 1 - i], True, 0
    waiting, postponed, clock, pass_start = len(roots), 0, 0, 0
    small, full_pass, credit = 64 + int(np.sqrt(len(successor))), True, 0
    while waiting + postponed > 0:
        if waiting == 0:
            work, deferred, waiting, postponed = deferred, work, postponed, 0
            full_pass, pass_start, credit = not full_pass, clock, clock - pass_start + 4 * small
        waiting -= 1
        root = work[waiting]
        if dirty_since[root] < 0:
            listed[root] = False
            continue
        if number[root] > pass_start if full_pass else credit <= 0:
            deferred[postponed] = root
            postponed += 1
            continue
        listed[root] = False
        start, depth, entering, height = clock, -1, root, 0
        while (entering >= 0 or depth >= 0) and (full_pass or clock - start < small):
            if entering >= 0:
                depth += 1
                clock += 1
                number[entering] = low[entering] = clock
                path[depth, 0], path[depth, 1] = entering, first_choice[entering]
                path[depth, 2], path[depth, 3] = first_transition[first_choice[entering]], height
                entering = -1
            s, c, t = path[depth, 0], path[depth, 1], path[depth, 2]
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
            path[depth, 1], path[depth, 2] = c, t
            if entering >= 0:
                continue
            left[height] = s
            height += 1
            if low[s] == number[s]:
                bottom, previous = path[depth, 3], -1
                for i in range(bottom, height):
                    member = left[i]
                    representative[member], next_member[member], previous = s, previous, member
                    low[member] = 0
                    if dirty_since[member] < number[member] or height - bottom == 1:
                        dirty_since[member] = -1
                for i in range(bottom, height):
                    for j in range(first_incoming[left[i]], first_incoming[left[i] + 1]):
                        source = owner[incoming[j]]
                        if inside[incoming[j]] and not (number[source] >= number[s] and low[source] == 0):
                            inside[incoming[j]], dirty_since[source] = False, clock
                            if not listed[source]:
                                listed[source], work[waiting] = True, source
                                waiting += 1
                height = bottom
            else:
                low[path[depth - 1, 0]] = min(low[path[depth - 1, 0]], low[s])
            depth -= 1
        if depth >= 0:
            credit -= clock - start
            if not listed[root]:
                listed[root], deferred[postponed] = True, root
                postponed += 1
    return Blocks(representative, next_member)


def end_components(graph: Graph, usable: Mask) -> tuple[Blocks, Mask]:
    """The maximal end components that some usable choices form, and the choices that stay inside them."""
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
        np.flatnonzero(candidates).astype(np.int32),
    )
    return blocks, inside
