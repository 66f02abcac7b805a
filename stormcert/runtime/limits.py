"""Limits on time and memory, and the flag by which a run is asked to stop."""

import contextlib
import math
import threading
import time
from collections.abc import Iterator
from subprocess import Popen

import numpy as np

from ..core.errors import MemoryLimitError, StormcertError, TimeLimitError
from .children import cores
from .memory import MemorySampler, available_memory, total_memory

_POLL_SECONDS = 0.02
_NEGLIGIBLE = 1 << 20


class Limits:
    """Watches a run while it is entered as a context, once. Kernels poll `stop[0]`; guarded processes are killed.

    Memory is the resident size of this process and the guarded ones together. Where that is beyond the limit, the
    processes that the run can do without are killed first.
    """

    def __init__(self, seconds: float | None = None, memory: int | None = None) -> None:
        self.stop = np.zeros(1, dtype=np.bool_)
        self.error: StormcertError | None = None
        self._seconds = seconds
        self._memory = memory
        self._start = time.monotonic()
        self._guarded: set[Popen] = set()
        self._expendable: set[Popen] = set()
        self._finished = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._part: Limits | None = None

    def __enter__(self) -> "Limits":
        if self._seconds is not None or self._memory is not None:
            self._watcher.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._finished.set()
        if self._watcher.is_alive():
            self._watcher.join()

    def part(self) -> "Limits":
        """Limits for one part of a run, with the time that is left. Running out of memory ends only that part."""
        part = Limits(self._seconds, self._memory)
        part._start, self._part = self._start, part
        if not self.remaining():
            self._time_out()
        if self.error is not None:
            part.cancel(self.error)
        return part

    def _time_out(self) -> None:
        self.cancel(TimeLimitError(f"the time limit of {self._seconds:g} s was reached"))

    def cancel(self, error: StormcertError) -> None:
        """Stop the run; the first reason given is the one that is reported."""
        self.error = self.error or error
        self.stop[0] = True
        self._kill(self._guarded)
        if self._part is not None:
            self._part.cancel(error)

    def _kill(self, processes: set[Popen]) -> None:
        for process in list(processes):
            process.kill()
            self._guarded.discard(process)
            self._expendable.discard(process)

    def remaining(self) -> float:
        """The seconds that are left."""
        return math.inf if self._seconds is None else max(0, self._start + self._seconds - time.monotonic())

    @property
    def memory(self) -> int | None:
        return self._memory

    def memory_for_work(self) -> float:
        """The bytes that a run may plan on, with some left for the machine's other work."""
        return 0.9 * min(self._memory or math.inf, 0.75 * total_memory())

    def affords(self, size: int) -> bool:
        """Whether so many more bytes fit, within the limit and the machine."""
        left = math.inf if self._memory is None else self._memory - MemorySampler().sample()
        return size < _NEGLIGIBLE or size < min(left, available_memory())

    def free_cores(self) -> int:
        """Those that are left if each guarded process takes one; at least one."""
        return max(cores() - len(self._guarded), 1)

    def interrupt(self) -> None:
        self.cancel(TimeLimitError("interrupted"))

    def check(self) -> None:
        """Raise the reason for stopping, if there is one."""
        if self.error is not None:
            raise self.error

    @contextlib.contextmanager
    def guard(self, process: Popen, expendable: bool = False) -> Iterator[None]:
        """Count a child process's memory, and kill it if the run is stopped."""
        self._guarded.add(process)
        if expendable:
            self._expendable.add(process)
        try:
            if self.error is not None:
                self.cancel(self.error)
            yield
        finally:
            self._guarded.discard(process)
            self._expendable.discard(process)

    def _watch(self) -> None:
        sampler = MemorySampler()
        while self.error is None and not self._finished.wait(_POLL_SECONDS):
            if self._seconds is not None and not self.remaining():
                self._time_out()
            elif self._memory is not None and sampler.sample(*(p.pid for p in list(self._guarded))) > self._memory:
                if self._expendable:
                    self._kill(self._expendable)
                else:
                    self.cancel(MemoryLimitError(f"the memory limit of {self._memory / 2**20:.0f} MiB was reached"))
