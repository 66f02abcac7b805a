"""Measuring the memory of running processes. psutil is imported late, as a small run does without it."""

import contextlib
import ctypes
import math
import os
import threading
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import psutil

_RELIST_SECONDS = 0.1  # Finding descendants reads the whole process table, which costs far more than a sample.


def give_back() -> None:
    """Return freed memory to the system. glibc would keep it for the thread that freed it, which may have ended."""
    if (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)) is not None:
        trim(0)


def total_memory() -> int:
    """The machine's, in bytes."""
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def available_memory() -> int:
    import psutil

    return int(psutil.virtual_memory().available)


def family(process: "psutil.Process") -> "list[psutil.Process]":
    """A process and its descendants; nothing if it is gone."""
    import psutil

    try:
        return [process, *process.children(recursive=True)]
    except psutil.Error:
        return []


class MemorySampler:
    """Samples the resident size of a process, by default this one, in bytes. `peak` is the largest sample."""

    def __init__(self, process: "psutil.Process | None" = None, descendants: bool = False) -> None:
        import psutil

        self.peak = 0
        self._process = process or psutil.Process()
        self._members = [self._process]
        self._next_listing = -math.inf if descendants else math.inf

    def sample(self, *others: int) -> int:
        """The size now, with that of some other processes added. One that has ended counts for nothing."""
        import psutil

        if (now := time.monotonic()) >= self._next_listing:
            self._members, self._next_listing = family(self._process), now + _RELIST_SECONDS
        total = 0
        members: list[psutil.Process | int] = [*self._members, *others]
        for member in members:
            with contextlib.suppress(psutil.Error):
                total += (psutil.Process(member) if isinstance(member, int) else member).memory_info().rss
        self.peak = max(self.peak, total)
        return total

    @contextlib.contextmanager
    def every(self, seconds: float) -> Iterator["MemorySampler"]:
        """Sample at once, and then in the background until the context is left."""
        done = threading.Event()

        def keep_sampling() -> None:
            while not done.wait(seconds):
                self.sample()

        self.sample()
        thread = threading.Thread(target=keep_sampling, daemon=True)
        thread.start()
        try:
            yield self
        finally:
            done.set()
            thread.join()
