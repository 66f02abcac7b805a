"""Running work under limits, and ending it if it does not stop by itself."""

import ctypes
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import TypeVar

from .limits import Limits

T = TypeVar("T")

_POLL_SECONDS = 0.05
_BRIEF_GRACE_SECONDS = 0.5
_ENDING_SECONDS = 2.0
_DELICATE = ("importlib", "llvmlite", "stormcert.runtime.jit.linking", "stormcert.builders.explorer.compiled")
"""An exception from outside would spoil an import or a kernel's loading, and would be lost in its callback."""

_local = threading.local()


class _Abandoned(BaseException):
    """Raised in threads whose result nobody waits for any more."""


def _within(crew: set[int], task: Callable[[], T]) -> T:
    _local.crew = crew
    try:
        crew.add(threading.get_ident())
        return task()
    finally:
        crew.discard(threading.get_ident())


def inheriting(task: Callable[[], T]) -> Callable[[], T]:
    """A task for another thread, which is abandoned together with this one."""
    crew = getattr(_local, "crew", None)
    return task if crew is None else lambda: _within(crew, task)


def _is_delicate(thread: int) -> bool:
    frame = sys._current_frames().get(thread)
    modules = (str(caller.f_globals.get("__name__")) for caller, _ in traceback.walk_stack(frame))
    return frame is None or any(module.startswith(_DELICATE) for module in modules)


def _end(worker: threading.Thread, crew: set[int]) -> None:
    while worker.is_alive():
        for thread in crew.copy():
            if not _is_delicate(thread) and thread in crew:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(_Abandoned))
        worker.join(4 * _POLL_SECONDS)


def _abandon(worker: threading.Thread, crew: set[int]) -> None:
    """An import is not waited for. The work ends as soon as that has."""
    ender = threading.Thread(target=_end, args=(worker, crew), daemon=True)
    ender.start()
    ender.join(_ENDING_SECONDS)


def supervised(task: Callable[[], T], limits: Limits, grace: Callable[[], float] = lambda: 0.0) -> T:
    """The task's result, or the limit's error if it goes on for some seconds of `grace` beyond a limit.

    It runs in another thread, so that this one hears Ctrl-C.
    """
    results: list[T] = []
    failures: list[BaseException] = []
    crew: set[int] = set()

    def work() -> None:
        try:
            results.append(_within(crew, task))
        except _Abandoned:
            pass
        except BaseException as failure:
            failures.append(failure)

    worker = threading.Thread(target=work, daemon=True)
    with limits:
        worker.start()
        try:
            while worker.is_alive() and limits.error is None:
                worker.join(_POLL_SECONDS)
            end = time.monotonic() + max(grace(), _BRIEF_GRACE_SECONDS)
            while worker.is_alive() and time.monotonic() < end:
                worker.join(_POLL_SECONDS)
        except KeyboardInterrupt:
            limits.interrupt()
            raise
        finally:
            if worker.is_alive():
                _abandon(worker, crew)
    if failures:
        raise failures[0]
    if not results:
        limits.check()
    return results[0]
