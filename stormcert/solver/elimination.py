"""Sparse Gaussian elimination for Markov chains, cheapest state first, with a limit on fill-in.

A pivot is the sum of what leaves its state, not 1 minus what stays, so small leaks lose no accuracy.
"""

from typing import Any

import numpy as np

from ..core.arrays import Indices, Mask
from ..core.kernel import kernel
from .krylov import Rows, solve_iteratively, substitute

SOLVED, ILL_CONDITIONED, GAVE_UP = 0, 1, 2

UNTRIED, ELIMINATE, ITERATE = 0, 1, 2

_CHEAP = 4
_SMALL = 150
_FEW_STEPS = 40
_FILL = 6
_SPARE_ENTRIES = 1 << 21
_WORK = 100
_SPARE_WORK = 1 << 24


@kernel
def solve_linear(
    rows: Rows, constant: np.ndarray, leak: np.ndarray, x: np.ndarray, tolerance: Any, route: Indices, stop: Mask
) -> int:
    """Solve `(leak[i] + the sum of row i's weights) * x[i] = constant[i] + row i times x`, starting from x.

    Rows hold no diagonal entry and no column twice. Where fill-in reaches its limit, the rest is solved
    iteratively. So it is, too, if a few steps suffice once the cheap states are gone. `route` remembers which
    way that went, for similar systems.
    """
    size, entries = len(x), int(rows.end[-1])
    capacity = min(entries + 5 * size * size, _FILL * entries + _SPARE_ENTRIES, 2**31 - 1)
    start, end, limit = rows.start, rows.end, rows.end.copy()
    column, weight = np.empty(capacity, np.int32), np.empty(capacity, x.dtype)
    # The rows that mention a column form a linked list; eliminated rows stay in it.
    first_user, users = np.full(size, -1, np.int32), np.zeros(size, np.int32)
    user, next_user = np.empty(capacity, np.int32), np.empty(capacity, np.int32)
    for i in range(size):
        for e in range(start[i], end[i]):
            j = rows.column[e]
            column[e], weight[e], user[e], next_user[e] = j, rows.weight[e], i, first_user[j]
            first_user[j] = e
            users[j] += 1
    used = links = live = entries
    place = np.full(size, -1, np.int32)
    gone = np.zeros(size, np.bool_)
    remaining, eliminated = np.arange(size).astype(np.int32), np.empty(size, np.int32)
    left, threshold, budget = size, 1, _WORK * entries + _SPARE_WORK
    reduced = Rows(start, end, column, weight)
    while left > 0:
        if budget <= 0 or (threshold > _CHEAP and left > _SMALL and route[0] != ELIMINATE):
            for k in remaining[:left]:
                if not _scale_row(start[k], end[k], weight, constant, leak, k):
                    return ILL_CONDITIONED
            patient = budget <= 0 or route[0] == ITERATE
            steps = _FEW_STEPS + (20 * int(left**0.5) if patient else 0)
            if solve_iteratively(reduced, remaining[:left], constant, x, tolerance, steps, stop):
                route[0] = ITERATE
                break
            if budget <= 0:
                return GAVE_UP
            route[0] = ELIMINATE
        kept, before = 0, left
        for position in range(before):
            k = remaining[position]
            length = int(end[k] - start[k])
            if int(users[k]) * length > threshold or budget <= 0 or stop[0]:
                remaining[kept] = k
                kept += 1
                continue
            needed, link = 0, first_user[k]
            while link >= 0:
                if not gone[user[link]]:
                    needed += 2 * int(end[user[link]] - start[user[link]] + length)
                link = next_user[link]
            budget -= needed // 2
            if max(used, links) + needed > capacity or live > entries + entries // 4 + _SPARE_ENTRIES // 16:
                budget, remaining[kept] = 0, k
                kept += 1
                continue
            if not _scale_row(start[k], end[k], weight, constant, leak, k):
                return ILL_CONDITIONED
            left, live = left - 1, live - length - int(users[k])
            gone[k], eliminated[left] = True, k
            link = first_user[k]
            while link >= 0:
                i, link = user[link], next_user[link]
                if gone[i]:
                    continue
                if end[i] + length - 1 > limit[i]:
                    count = end[i] - start[i]
                    for e in range(count):
                        column[used + e], weight[used + e] = column[start[i] + e], weight[start[i] + e]
                    start[i], end[i], limit[i] = used, used + count, used + 2 * (count + length)
                    used = int(limit[i])
                for e in range(start[i], end[i]):
                    place[column[e]] = e
                end[i] -= 1
                hole, factor = place[k], weight[place[k]]
                column[hole], weight[hole] = column[end[i]], weight[end[i]]
                place[column[hole]] = hole
                constant[i] += factor * constant[k]
                leak[i] += factor * leak[k]
                for e in range(start[k], end[k]):
                    j = column[e]
                    if start[i] <= place[j] < end[i] and column[place[j]] == j:
                        weight[place[j]] += factor * weight[e]
                    elif j != i:
                        column[end[i]], weight[end[i]] = j, factor * weight[e]
                        user[links], next_user[links], first_user[j] = i, first_user[j], links
                        end[i] += 1
                        users[j] += 1
                        links, live = links + 1, live + 1
            for e in range(start[k], end[k]):
                users[column[e]] -= 1
        if stop[0]:
            return GAVE_UP
        if 8 * (before - left) <= before:
            threshold += (threshold + 1) // 2
    substitute(reduced, eliminated[left:], constant, x)
    return SOLVED


@kernel
def _scale_row(start: int, end: int, weight: np.ndarray, constant: np.ndarray, leak: np.ndarray, k: int) -> bool:
    """Divide row k by its pivot, if that is positive."""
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
