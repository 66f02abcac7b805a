"""Sparse Gaussian elimination for Markov chains, cheapest state first, with a limit on fill-in.

To eliminate a state is to put its row in the place of each mention of it. Throughout, the rows of the remaining states
mention only remaining states, and have the same solution as the rows that were given. An eliminated row mentions only
states that outlasted it, so one iteration in reverse order solves them all.

A pivot is the sum of what leaves its state, not 1 minus what stays, so small leaks lose no accuracy, and what a row
comes to send to its own state can be dropped.
"""

from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Indices, Mask
from ..runtime.kernel import inlined, kernel
from .krylov import Rows, solve_iteratively, substitute

SOLVED, ILL_CONDITIONED, GAVE_UP = 0, 1, 2
"""Outcomes. A system is ill-conditioned if a pivot is not positive."""

UNTRIED, ELIMINATE, ITERATE = 0, 1, 2
"""Routes: what finished the last system once its cheap states were gone."""

_CHEAP = 4  # A state's cost is the length of its row times the number of rows that mention it.
_SMALL = 150  # So few states are eliminated at any cost.
_FEW_STEPS = 40
_FILL, _SPARE_ENTRIES = 6, 1 << 21  # The room for entries: so much for each given one, and so much more.
_WORK, _SPARE_WORK = 100, 1 << 24  # Likewise, the budget of entries to visit.


class _Users(NamedTuple):
    """For each column, a linked list of the rows that mention it. Eliminated rows stay listed, but are not counted."""

    number: Indices
    first_link: Indices
    next_link: Indices
    row: Indices


@kernel
def solve_linear(
    rows: Rows, constant: np.ndarray, leak: np.ndarray, x: np.ndarray, tolerance: Any, route: Indices, stop: Mask
) -> int:
    """Solve `(leak[i] + the sum of row i's weights) * x[i] = constant[i] + row i times x`, starting from x.

    Rows lie back to back, and hold no diagonal entry and no column twice. Their starts and ends, `constant` and `leak`
    are overwritten. Where fill-in reaches its limit, the rest is solved iteratively. So it is, too, if a few steps
    suffice once the cheap states are gone. `route` remembers which way that went, for similar systems.
    """
    size, entries = len(x), int(rows.end[-1])
    capacity = min(entries + 5 * size * size, _FILL * entries + _SPARE_ENTRIES, 2**31 - 1)
    most_live = entries + entries // 4 + _SPARE_ENTRIES // 16
    reduced, users = _copy_with_room(rows, x, capacity)
    limit = rows.end.copy()  # how far each row may grow where it lies
    used = links = live = entries  # the slots taken for entries and for links, and the remaining rows' entries
    place = np.full(size, -1, np.int32)
    # `remaining[:left]` and `eliminated[left:]` share out the states; the latter are `gone`, and the latest is first.
    remaining, eliminated = np.arange(size).astype(np.int32), np.empty(size, np.int32)
    gone = np.zeros(size, np.bool_)
    left, highest_cost, budget = size, 1, _WORK * entries + _SPARE_WORK
    while left > 0:
        if budget <= 0 or (highest_cost > _CHEAP and left > _SMALL and route[0] != ELIMINATE):
            patient = budget <= 0 or route[0] == ITERATE
            outcome = _iterate_rest(reduced, remaining[:left], constant, leak, x, tolerance, patient, stop)
            if outcome == SOLVED:
                route[0] = ITERATE
                break
            if outcome == ILL_CONDITIONED or budget <= 0:
                return outcome
            route[0] = ELIMINATE

        # One round eliminates every state that is cheap enough when its turn comes.
        kept, before = 0, left
        for position in range(before):
            k = remaining[position]
            length = int(reduced.end[k] - reduced.start[k])
            affordable = int(users.number[k]) * length <= highest_cost and budget > 0 and not stop[0]
            if affordable:
                work = _work_to_eliminate(reduced, users, gone, k)
                affordable = max(used, links) + 2 * work <= capacity and live <= most_live
                budget = budget - work if affordable else 0
            if not affordable:
                remaining[kept] = k
                kept += 1
                continue
            if not _scale_row(reduced.start[k], reduced.end[k], reduced.weight, constant, leak, k):
                return ILL_CONDITIONED
            left, live = left - 1, live - length - int(users.number[k])
            gone[k], eliminated[left] = True, k
            link = users.first_link[k]
            while link >= 0:
                i, link = users.row[link], users.next_link[link]
                if gone[i]:
                    continue
                if reduced.end[i] + length - 1 > limit[i]:
                    used = _move_row(reduced, limit, i, length, used)
                factor = _take_entry(reduced, place, i, k)
                constant[i] += factor * constant[k]
                leak[i] += factor * leak[k]
                fill = _add_row(reduced, users, place, i, k, factor, links)
                links, live = links + fill, live + fill
            for e in range(reduced.start[k], reduced.end[k]):
                users.number[reduced.column[e]] -= 1
        if stop[0]:
            return GAVE_UP
        if 8 * (before - left) <= before:  # The round gained little.
            highest_cost += (highest_cost + 1) // 2
    substitute(reduced, eliminated[left:], constant, x)
    return SOLVED


@inlined
def _copy_with_room(rows: Rows, x: np.ndarray, capacity: int) -> tuple[Rows, _Users]:
    """The same rows in arrays that have room for fill-in, and the users of their columns."""
    column, weight = np.empty(capacity, np.int32), np.empty(capacity, x.dtype)
    number, first_link = np.zeros(len(x), np.int32), np.full(len(x), -1, np.int32)
    next_link, row = np.empty(capacity, np.int32), np.empty(capacity, np.int32)
    for i in range(len(x)):
        for e in range(rows.start[i], rows.end[i]):
            j = rows.column[e]
            column[e], weight[e], row[e], next_link[e] = j, rows.weight[e], i, first_link[j]
            first_link[j] = e
            number[j] += 1
    return Rows(rows.start, rows.end, column, weight), _Users(number, first_link, next_link, row)


@inlined
def _work_to_eliminate(rows: Rows, users: _Users, gone: Mask, k: int) -> int:
    """The entries that eliminating k visits. It takes at most twice as many new slots, for entries or for links."""
    length, work, link = int(rows.end[k] - rows.start[k]), 0, users.first_link[k]
    while link >= 0:
        i, link = users.row[link], users.next_link[link]
        if not gone[i]:
            work += int(rows.end[i] - rows.start[i] + length)
    return work


@inlined
def _move_row(rows: Rows, limit: Indices, i: int, more: int, used: int) -> int:
    """Move row i past the used slots, with twice the room that it needs for `more` entries. Returns the slots used."""
    count = rows.end[i] - rows.start[i]
    for e in range(count):
        rows.column[used + e], rows.weight[used + e] = rows.column[rows.start[i] + e], rows.weight[rows.start[i] + e]
    rows.start[i], rows.end[i], limit[i] = used, used + count, used + 2 * (count + more)
    return int(limit[i])


@inlined
def _take_entry(rows: Rows, place: Indices, i: int, k: int) -> Any:
    """Remove column k from row i, and return its weight. Afterwards `place` finds each column that the row has."""
    for e in range(rows.start[i], rows.end[i]):
        place[rows.column[e]] = e
    rows.end[i] -= 1
    hole, weight = place[k], rows.weight[place[k]]
    rows.column[hole], rows.weight[hole] = rows.column[rows.end[i]], rows.weight[rows.end[i]]
    place[rows.column[hole]] = hole
    return weight


@inlined
def _add_row(rows: Rows, users: _Users, place: Indices, i: int, k: int, factor: Any, links: int) -> int:
    """Add a multiple of row k to row i, which has the room. Returns the number of new entries, each with a new link.

    `place` is never cleared, so it counts only where it points into row i and at the right column.
    """
    link = links
    for e in range(rows.start[k], rows.end[k]):
        j = rows.column[e]
        if rows.start[i] <= place[j] < rows.end[i] and rows.column[place[j]] == j:
            rows.weight[place[j]] += factor * rows.weight[e]
        elif j != i:
            rows.column[rows.end[i]], rows.weight[rows.end[i]] = j, factor * rows.weight[e]
            users.row[link], users.next_link[link], users.first_link[j] = i, users.first_link[j], link
            rows.end[i] += 1
            users.number[j] += 1
            link += 1
    return link - links


@kernel
def _iterate_rest(
    rows: Rows,
    rest: Indices,
    constant: np.ndarray,
    leak: np.ndarray,
    x: np.ndarray,
    tolerance: Any,
    patient: bool,
    stop: Mask,
) -> int:
    """Solve the remaining rows iteratively. Their scaling keeps the solution, so elimination can go on if it fails."""
    for k in rest:
        if not _scale_row(rows.start[k], rows.end[k], rows.weight, constant, leak, k):
            return ILL_CONDITIONED
    steps = _FEW_STEPS + (20 * int(len(rest) ** 0.5) if patient else 0)
    return SOLVED if solve_iteratively(rows, rest, constant, x, tolerance, steps, stop) else GAVE_UP


@kernel
def _scale_row(start: int, end: int, weight: np.ndarray, constant: np.ndarray, leak: np.ndarray, k: int) -> bool:
    """Divide row k by its pivot, if that is positive. Its weights and its leak then sum to 1."""
    pivot = leak[k]
    for e in range(start, end):
        pivot += weight[e]
    if not pivot > 0:
        return False
    for e in range(start, end):
        weight[e] /= pivot
    constant[k] /= pivot
    leak[k] /= pivot
    return True
