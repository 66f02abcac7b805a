"""Backups in plain doubles, laid out for speed. `doubles.py` bounds their error.

The states that have rows come first, in slices of four that are backed up side by side. A slice has a slot for each
choice; a state with fewer choices repeats its last, and a shorter choice is padded with entries of weight 0.
"""

import math
from typing import NamedTuple, cast

import numpy as np

from ...core.arrays import Doubles, Indices, Ranks
from ...runtime import intrinsics
from ...runtime.children import cores
from ...runtime.kernel import Kernel, inlined, is_python_only, kernel
from ...runtime.threads import both
from .rows import Rows

FLOOR = 2.0**-800
"""A positive value below this is raised to it, so no product underflows and only a true 0 is computed as 0."""

_LANES = 4
_NEIGHBOURS = 1 << 10
_BLOCK_ENTRIES = 1 << 14
_CORES = cores()


class Slices(NamedTuple):
    """`weight` is a place in `table`. Threads take the slices a block at a time."""

    first_slice: Ranks
    first_slot: Ranks
    first_entry: Ranks
    successor: np.ndarray
    weight: np.ndarray
    table: Doubles


@kernel
def _shapes(first_choice: Indices, first_entry: Indices) -> np.ndarray:
    """A key by which neighbouring states with choices of the same lengths come together. Only speed depends on it."""
    shapes = np.empty(len(first_choice) - 1, np.uint16)
    for i in range(len(shapes)):
        mixed = 0
        for c in range(first_choice[i], first_choice[i + 1]):
            mixed = (mixed * 7 + first_entry[c + 1] - first_entry[c]) & 255
        shapes[i] = min(first_choice[i + 1] - first_choice[i], 255) * 256 + mixed
    return shapes


@inlined
def _choice(first_choice: Indices, row: int, slot: int) -> int:
    return min(first_choice[row] + slot, first_choice[row + 1] - 1)


@kernel
def _slots(first_choice: Indices, first_entry: Indices, lanes: Indices) -> tuple[Ranks, Ranks]:
    """Where each slice's slots and each slot's entries begin. `lanes` has the row of each lane of each slice."""
    first_slot, first = np.zeros(len(lanes) // _LANES + 1, np.int64), np.empty(first_choice[-1] + 1, np.int64)
    first[0] = 0
    for i in range(len(first_slot) - 1):
        slots = 0
        for lane in range(_LANES * i, _LANES * (i + 1)):
            slots = max(slots, first_choice[lanes[lane] + 1] - first_choice[lanes[lane]])
        first_slot[i + 1] = first_slot[i] + slots
        for slot in range(slots):
            length = 0
            for lane in range(_LANES * i, _LANES * (i + 1)):
                c = _choice(first_choice, lanes[lane], slot)
                length = max(length, first_entry[c + 1] - first_entry[c])
            first[first_slot[i] + slot + 1] = first[first_slot[i] + slot] + _LANES * length
    return first_slot, first[: first_slot[-1] + 1]


@kernel
def _fill(
    first_choice: Indices,
    first_entry: Indices,
    successor: Indices,
    weight: Indices,
    lanes: Indices,
    place: Indices,
    out: Slices,
) -> None:
    """What is not written stays 0, and `out.table` begins with the weight 0."""
    for lane in range(len(lanes)):
        slots = out.first_slot[lane // _LANES]
        for slot in range(out.first_slot[lane // _LANES + 1] - slots):
            c, at = _choice(first_choice, lanes[lane], slot), out.first_entry[slots + slot] + lane % _LANES
            for t in range(first_entry[c], first_entry[c + 1]):
                out.successor[at], out.weight[at] = place[successor[t]], weight[t] + 1
                at += _LANES


def lay_out(rows: Rows) -> tuple[Slices, Indices]:
    """The slices, and the place of each state (the extra one too) in the vectors that they act on."""
    shapes, count = _shapes(rows.first_choice, rows.first_entry), len(rows.states)
    runs = range(0, count, _NEIGHBOURS)
    order = np.concatenate([np.argsort(shapes[at : at + _NEIGHBOURS], kind="stable") + at for at in runs])
    lanes = np.append(order, np.full(-count % _LANES, order[-1])).astype(np.int32)
    place = np.full(rows.size + 1, -1, np.int32)
    place[rows.states[order]] = np.arange(count)
    place[place < 0] = len(lanes) + np.arange(rows.size + 1 - count)
    first_slot, first_entry = _slots(rows.first_choice, rows.first_entry, lanes)
    entries, table = int(first_entry[-1]), np.append(0.0, rows.weight.enclosure[0])
    cuts = np.searchsorted(first_entry[first_slot], np.arange(0, entries, _BLOCK_ENTRIES))
    weight = np.zeros(entries, np.uint16 if len(table) <= 1 << 16 else np.uint32)
    first_slice = np.array(sorted({*cuts.tolist(), len(first_slot) - 1}), np.int64)
    slices = Slices(first_slice, first_slot, first_entry, np.zeros(entries, np.uint32), weight, table)
    _fill(rows.first_choice, rows.first_entry, rows.successor, rows.weight.index, lanes, place, slices)
    return slices, place


@inlined
def floored(value: float) -> float:
    return max(value, FLOOR if value > 0 else 0.0)


@inlined
def _back_up(slices: Slices, start: int, end: int, x: Doubles, y: Doubles, maximize: bool) -> None:
    """`y` becomes the backup of `x` on some slices. Unsigned indices spare the test for negative ones."""
    _, first_slot, first_entry, successor, weight, table = slices
    one, two, three, four = np.uint64(1), np.uint64(2), np.uint64(3), np.uint64(4)
    slot = np.uint64(first_slot[start])
    t = np.uint64(first_entry[slot])
    for i in range(np.uint64(start), np.uint64(end)):
        best_a = best_b = best_c = best_d = 0.0 if maximize else math.inf
        while slot < np.uint64(first_slot[i + one]):
            slot += one
            a = b = c = d = 0.0
            while t < np.uint64(first_entry[slot]):
                a += table[weight[t]] * x[successor[t]]
                b += table[weight[t + one]] * x[successor[t + one]]
                c += table[weight[t + two]] * x[successor[t + two]]
                d += table[weight[t + three]] * x[successor[t + three]]
                t += four
            if maximize:
                best_a, best_b, best_c, best_d = max(best_a, a), max(best_b, b), max(best_c, c), max(best_d, d)
            else:
                best_a, best_b, best_c, best_d = min(best_a, a), min(best_b, b), min(best_c, c), min(best_d, d)
        at = i * four
        y[at], y[at + one] = floored(best_a), floored(best_b)
        y[at + two], y[at + three] = floored(best_c), floored(best_d)


@kernel
def _work(
    slices: Slices,
    vectors: Doubles,
    done: int,
    weights: Doubles,
    maximize: bool,
    watched: Indices,
    trace: Doubles,
    taken: Ranks,
    finished: Ranks,
) -> None:
    """Take blocks in turn. None is taken before all those of the iteration before it are finished."""
    blocks, total = len(slices.first_slice) - 1, vectors[2]
    while True:
        ticket = intrinsics.read(taken)
        if ticket >= len(weights) * blocks:
            return
        iteration = ticket // blocks
        if intrinsics.read(finished) < iteration * blocks:
            intrinsics.give_way()
        elif intrinsics.increment_from(taken, ticket):
            start, end = slices.first_slice[ticket % blocks], slices.first_slice[ticket % blocks + 1]
            x, weight = vectors[(done + iteration) & 1], weights[iteration]
            for i in range(len(watched) if start == 0 else 0):
                trace[iteration, i] = x[watched[i]]
            if weight > 0:
                for s in range(np.uint64(_LANES * start), np.uint64(_LANES * end)):
                    total[s] += weight * x[s]
            _back_up(slices, start, end, x, vectors[(done + iteration + 1) & 1], maximize)
            intrinsics.increment(finished)


def vectors_for(start: Doubles, place: Indices) -> Doubles:
    """Three rows: the iterate after an even number of iterations, after an odd number, and the weighted sum."""
    vectors = np.zeros((3, len(place) + _LANES))
    vectors[0, place] = np.append(np.where(start > 0, np.maximum(start, FLOOR), 0.0), 1.0)
    vectors[1] = vectors[0]
    return vectors


def iterate(
    slices: Slices, runs: list[Doubles], done: int, weights: Doubles, maximize: bool, watched: Indices
) -> Doubles:
    """An iteration for each weight, after `done` earlier ones, of one or two runs of vectors. Threads change no result.

    Returns, for each run, the iterate before each iteration at the `watched` places.
    """
    counters, trace = np.zeros((len(runs), 2, 16), np.int64), np.empty((len(runs), len(weights), len(watched)))

    def given(run: int) -> tuple:
        return slices, runs[run], done, weights, maximize, watched, trace[run], *counters[run]

    threaded = _CORES > 1 and not is_python_only()
    divisible = len(runs) == 2 or len(slices.first_slice) > 2
    if threaded and divisible and len(weights) * len(slices.successor) > 8 * _BLOCK_ENTRIES:
        work = cast(Kernel, _work).run
        both(lambda: work(given(0), shared=True), lambda: work(given(-1), shared=True))
    else:
        for run in range(len(runs)):
            _work(*given(run))
    return trace
