"""Room for deep recursion, which expressions that a program has written can need."""

import sys
import threading
from collections.abc import Callable
from typing import TypeVar

from .threads import spawn

_STACK_BYTES = 1 << 29
_FRAMES = 150_000

T = TypeVar("T")

_lock = threading.Lock()
_limits: list[int] = []


def with_deep_stack(task: Callable[[], T]) -> T:
    """The result of a task that runs in a thread of its own. The stack's pages cost nothing until they are used."""

    def work() -> T:
        try:
            return task()
        finally:
            with _lock:
                sys.setrecursionlimit(_limits.pop())

    with _lock:
        _limits.append(sys.getrecursionlimit())
        sys.setrecursionlimit(max(_FRAMES, _limits[-1]))
        usual = threading.stack_size(_STACK_BYTES)
        try:
            future = spawn(work)
        except RuntimeError:  # The address space is limited.
            sys.setrecursionlimit(_limits.pop())
            future = None
        finally:
            threading.stack_size(usual)
    return task() if future is None else future.result()
