"""Giving the states that wait to be expanded to other threads, in batches."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...language.initial import Table
from ...runtime.kernel import is_compiled
from .machine import Machine
from .program import Program
from .search import CHOICES, EXPANDED, FOUND, TRANSITIONS, Space
from .successors import Expansion, Scratch
from .tapes import END, FIRST, PLACES, record

NO_TAPE = np.zeros(PLACES, np.int64)

_LEAST_WORDS, _MOST_WORDS = 1 << 14, 1 << 18
"""The size of a batch's tape. A smaller one is not worth handing over, and a larger one leaves the cache."""

_ALONE = 1 << 12
"""The states that the search does by itself before it looks again; up to 16 times as many once it has done more."""

_MOST_THREADS = 8

_WORTH_COMPILING = 20_000_000
"""The transitions from which the threads save more time than it takes to compile their kernel."""


class _Batch(NamedTuple):
    """The states from `first` up to `end`. `work` gives their tape, and the registers afterwards."""

    first: int
    end: int
    work: Callable[[], tuple[Table, Table]]
    future: Future[tuple[Table, Table]]


class Ahead:
    """The threads work on copies, and never call Python: a state that needs a new number is left to the search.

    There is one for each core but the search's own. Rather than wait for them, the search takes batches back.
    """

    def __init__(self, program: Program, cores: int) -> None:
        self._program, self._threads = program, min(cores, _MOST_THREADS)
        self._pool = ThreadPoolExecutor(max(self._threads - 1, 1))
        self._batches: deque[_Batch] = deque()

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

        self._batches.append(_Batch(first, first + len(states), work, self._pool.submit(work)))

    def _fill(self, machine: Machine, scratch: Scratch, out: Expansion, space: Space) -> None:
        expanded, found, choices, transitions = (int(space.counts[k]) for k in (EXPANDED, FOUND, CHOICES, TRANSITIONS))
        width = 1 + out.successors.shape[1] + out.rewards.shape[1]
        words = 6 + space.marks.shape[1] + (3 * choices + width * transitions) // (expanded + 1)
        size = min((found - expanded) // (2 * self._threads), _MOST_WORDS // words + 1)
        if size * words < _LEAST_WORDS or machine.memo.size > _MOST_WORDS or self._threads == 1:
            return
        if transitions < _WORTH_COMPILING and not self._is_compiled:
            return
        first = self._batches[-1].end if self._batches else expanded + size
        while len(self._batches) < 2 * self._threads and first + size <= found:
            self._submit(machine, scratch, out, space.states[first : first + size].copy(), first, size * words)
            first += size

    def _help_until(self, awaited: Future) -> None:
        """Record batches that no thread has begun."""
        for place, batch in enumerate(list(self._batches)):
            if not awaited.done() and batch.future.cancel():
                self._batches[place] = batch = batch._replace(future=Future())
                batch.future.set_result(batch.work())

    def next(self, machine: Machine, scratch: Scratch, out: Expansion, space: Space) -> tuple[Table, int]:
        """A tape for the next states, which may be empty, and the state before which the search is to pause."""
        self._fill(machine, scratch, out, space)
        expanded = int(space.counts[EXPANDED])
        if not self._batches:
            return NO_TAPE, expanded + min(_ALONE + expanded // 16, 16 * _ALONE)
        if self._batches[0].first > expanded:
            return NO_TAPE, self._batches[0].first
        _, end, _, future = self._batches.popleft()
        if future.cancel():
            return NO_TAPE, end
        self._help_until(future)
        tape, registers = future.result()
        flags = list(self._program.flags.values())
        machine.registers[flags] |= registers[flags]
        return tape, end
