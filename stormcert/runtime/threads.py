"""Work in another thread."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from .supervision import inheriting

A = TypeVar("A")
B = TypeVar("B")


class Errand(threading.Thread, Generic[A]):
    """A task for a thread of its own, which is abandoned together with the thread that makes it."""

    def __init__(self, task: Callable[[], A]) -> None:
        super().__init__(daemon=True)
        self._task = inheriting(task)
        self._failure: BaseException | None = None

    def run(self) -> None:
        try:
            self._result = self._task()
        except BaseException as failure:
            self._failure = failure

    def result(self) -> A:
        """Waits for it, and raises what it raised."""
        self.join()
        if self._failure is not None:
            raise self._failure
        return self._result


def both(first: Callable[[], A], second: Callable[[], B]) -> tuple[A, B]:
    """The results of two independent tasks, run side by side. If both fail, the first one's error is raised."""
    (errand := Errand(second)).start()
    try:
        own = first()
    finally:
        errand.join()
    return own, errand.result()
