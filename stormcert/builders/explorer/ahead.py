"""Giving the states that wait to be expanded to other threads, in batches."""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property

import numpy as np

from ...language.initial import Table
from ...runtime.children import cores
from ...runtime.kernel import is_compiled
from .machine import Machine
from .program import Program
from .search import CHOICES, EXPANDED, FOUND, TRANSITIONS, Space
from .successors import Expansion, Scratch
from .tapes import END, FIRST, PLACES, record

NO_TAPE = np.zeros(PLACES, np.int64)

_LEAST_WORDS, _MOST_WORDS = 1 << 15, 1 << 18
"""The size of a batch's tape. A smaller one is not worth handing over, and a larger one leaves the cache."""

_ALONE = 1 << 12
"""The states that the search does by itself before it looks again; up to 16 times as many once it has done more."""

_MOST_THREADS = 8

_WORTH_COMPILING = 20_000_000
"""The transitions from which the threads save more time than it takes to compile their kernel."""


class Ahead:
    """The threads work on copies, and never call Python: a state that needs a new number is left to the search."""

    def __init__(self, program: Program) -> None:
        self._program, self._threads = program, min(cores(), _MOST_THREADS)
        self._pool = ThreadPoolExecutor(self._threads)
        self._batches: deque[tuple[int, int, Future[tuple[Table, Table]]]] = deque()

    @cached_property
    def _is_compiled(self) -> bool:
        return is_compiled(record)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _submit(
        self, machine: Machine, scratch: Scratch, out: Expansion, states: Table, first: int, words: int
    ) -> None:
        own = machine._replace(
            **{name: getattr(machine, name).copy() for name in ("registers", "frames", "enabled", "memo")}
        )
        own.memo[-1, 0] = len(own.memo)  # It looks full, so a miss fails.
        blank = Scratch(*map(np.zeros_like, scratch)), Expansion(*map(np.empty_like, out))

        def work() -> tuple[Table, Table]:
            tape = np.empty(PLACES + len(states) + 2 * words, np.int64)
            tape[[FIRST, END]] = first
            record(own, self._program.tables, *blank, states, tape)
            return tape, own.registers

        self._batches.append((first, first + len(states), self._pool.submit(work)))

    def _fill(self, machine: Machine, scratch: Scratch, out: Expansion, space: Space) -> None:
        expanded, found, choices, transitions = (int(space.counts[k]) for k in (EXPANDED, FOUND, CHOICES, TRANSITIONS))
        width = 1 + out.successors.shape[1] + out.rewards.shape[1]
        words = 6 + space.marks.shape[1] + (3 * choices + width * transitions) // (expanded + 1)
        size = min((found - expanded) // (2 * self._threads), _MOST_WORDS // words + 1)
        if size * words < _LEAST_WORDS or machine.memo.size > _MOST_WORDS or self._threads == 1:
            return
        if transitions < _WORTH_COMPILING and not self._is_compiled:
            return
        first = self._batches[-1][1] if self._batches else expanded + size
        while len(self._batches) < 2 * self._threads and first + size <= found:
            self._submit(machine, scratch, out, space.states[first : first + size].copy(), first, size * words)
            first += size

    def next(self, machine: Machine, scratch: Scratch, out: Expansion, space: Space) -> tuple[Table, int]:
        """A tape for the next states, which may be empty, and the state before which the search is to pause."""
        self._fill(machine, scratch, out, space)
        expanded = int(space.counts[EXPANDED])
        if not self._batches:
            return NO_TAPE, expanded + min(_ALONE + expanded // 16, 16 * _ALONE)
        if self._batches[0][0] > expanded:
            return NO_TAPE, self._batches[0][0]
        _, end, future = self._batches.popleft()
        tape, registers = future.result()
        flags = list(self._program.flags.values())
        machine.registers[flags] |= registers[flags]
        return tape, end
