"""Using a second core."""

import threading
from collections.abc import Callable
from typing import TypeVar

from .supervision import inheriting

A = TypeVar("A")
B = TypeVar("B")


def both(first: Callable[[], A], second: Callable[[], B]) -> tuple[A, B]:
    """The results of two independent tasks, run side by side. If both fail, the first one's error is raised."""
    results: list[B] = []
    failures: list[BaseException] = []
    inherited = inheriting(second)

    def work() -> None:
        try:
            results.append(inherited())
        except BaseException as failure:
            failures.append(failure)

    (thread := threading.Thread(target=work, daemon=True)).start()
    try:
        own = first()
    finally:
        thread.join()
    if failures:
        raise failures[0]
    return own, results[0]
