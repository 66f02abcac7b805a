"""Work in another thread."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from .supervision import inheriting

A = TypeVar("A")
B = TypeVar("B")


def spawn(task: Callable[[], A]) -> Future[A]:
    """Start a task in a new thread, which is ended if the caller's is ended at a limit.

    It is a daemon: an executor's thread would keep Python from exiting after Ctrl-C.
    """
    future: Future[A] = Future()
    inherited = inheriting(task)

    def run() -> None:
        try:
            future.set_result(inherited())
        except BaseException as failure:
            future.set_exception(failure)

    threading.Thread(target=run, daemon=True).start()
    return future


def both(first: Callable[[], A], second: Callable[[], B]) -> tuple[A, B]:
    """The results of two independent tasks, run side by side. If both fail, the first one's error is raised."""
    other = spawn(second)
    try:
        own = first()
    finally:
        other.exception()  # Waits for it.
    return own, other.result()
