"""Running work under limits, and ending it if it does not stop by itself."""

import contextvars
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
_UNINTERRUPTIBLE = (
    "importlib",
    "llvmlite",
    "numba",
    "stormcert.runtime.jit.linking",
    "stormcert.builders.explorer.compiled",
)
"""Modules where an exception from another thread would leave things half loaded, or be lost in a C callback."""


class _Threads(set[int]):
    abandoned = False


_threads: contextvars.ContextVar[_Threads | None] = contextvars.ContextVar("threads", default=None)
"""The threads that work on the supervised task."""


class _Abandoned(BaseException):
    """Raised in threads whose result nobody waits for any more."""


def end_if_abandoned() -> None:
    """Raise if a limit has ended this thread. Loops over kernels call it, as a kernel cannot be interrupted."""
    if (threads := _threads.get()) is not None and threads.abandoned:
        raise _Abandoned


def _within(threads: _Threads, task: Callable[[], T]) -> T:
    _threads.set(threads)
    try:
        threads.add(threading.get_ident())
        return task()
    finally:
        threads.discard(threading.get_ident())


def inheriting(task: Callable[[], T]) -> Callable[[], T]:
    """Wrap a task so that its thread gets the caller's context variables, and is ended with the caller at a limit."""
    context, threads = contextvars.copy_context(), _threads.get()
    return lambda: context.run(task) if threads is None else context.run(_within, threads, task)


def _is_uninterruptible(thread: int) -> bool:
    frame = sys._current_frames().get(thread)
    modules = (str(caller.f_globals.get("__name__")) for caller, _ in traceback.walk_stack(frame))
    return frame is None or any(module.startswith(_UNINTERRUPTIBLE) for module in modules)


def _end(worker: threading.Thread, threads: _Threads) -> None:
    while worker.is_alive():
        for thread in threads.copy():
            if not _is_uninterruptible(thread) and thread in threads:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(_Abandoned))
        worker.join(4 * _POLL_SECONDS)


def _abandon(worker: threading.Thread, threads: _Threads) -> None:
    """End the threads. If one cannot be interrupted yet, return anyway, and end it as soon as it can be."""
    threads.abandoned = True
    ender = threading.Thread(target=_end, args=(worker, threads), daemon=True)
    ender.start()
    ender.join(_ENDING_SECONDS)


def supervised(task: Callable[[], T], limits: Limits, grace: Callable[[], float] | None = lambda: 0.0) -> T:
    """The task's result, or the limit's error if it goes on for some seconds of `grace` beyond a limit.

    Work that has nothing to save gets None, and is ended at once, before it takes yet more memory.
    It runs in another thread, so that this one hears Ctrl-C.
    """
    results: list[T] = []
    failures: list[BaseException] = []
    threads = _Threads()
    context = contextvars.copy_context()

    def work() -> None:
        try:
            results.append(context.run(_within, threads, task))
        except _Abandoned:
            pass
        except BaseException as failure:
            failures.append(failure)

    worker = threading.Thread(target=work, daemon=True)
    with limits:
        worker.start()
        try:
            while worker.is_alive() and limits.error is None:
                worker.join(_POLL_SECONDS / 5)
            end = time.monotonic() + (max(grace(), _BRIEF_GRACE_SECONDS) if grace else 0)
            while worker.is_alive() and time.monotonic() < end:
                worker.join(_POLL_SECONDS)
        except KeyboardInterrupt:
            limits.interrupt()
            raise
        finally:
            if worker.is_alive():
                _abandon(worker, threads)
    if failures:
        raise failures[0]
    if not results:
        limits.check()
    return results[0]
