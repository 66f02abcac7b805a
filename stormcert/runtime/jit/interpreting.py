"""Running a kernel's Python body on small arguments, which spares a small model the wait for the compiler.

The body computes what the machine code would: the same IEEE operations in the same order. Where numpy's scalars could
differ, as when a 32-bit integer overflows, an exception is raised. The arguments are then put back, and machine code
does the work. The same happens if the compiler, which is started when a body takes long, finishes first.
"""

import ctypes
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .orders import Order

MOST_ENTRIES = 1_000_000
"""Of all the arguments together."""

_PATIENCE_SECONDS = 0.3
_POLL_SECONDS = 0.05

local = threading.local()
"""Has `inside` while a body runs, and the kernels that it calls are bodies too."""

_spent = 0.0


class Unfit(Exception):
    """The body has not done the work, and the arguments are as they were."""


class _Overtaken(BaseException):
    pass


def _arrays(value: Any) -> Iterator[np.ndarray]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple):
        for member in value:
            yield from _arrays(member)


def _plain(value: Any) -> Any:
    """As machine code returns it."""
    if isinstance(value, tuple):
        return tuple(map(_plain, value)) if type(value) is tuple else type(value)(*map(_plain, value))
    return value.item() if isinstance(value, np.generic) else value


def _raise_in(thread: int, exception: type | None) -> None:
    """None takes back an exception that has not yet been raised."""
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), exception and ctypes.py_object(exception))


def _raced(body: Callable[[], Any], order: Callable[[], Order]) -> Any:
    """Once this process has spent long enough in bodies, each one that it uses is also compiled."""
    global _spent
    if _spent > _PATIENCE_SECONDS:
        order()
    thread, start, lock, ended = threading.get_ident(), time.perf_counter(), threading.Lock(), threading.Event()

    def watch() -> None:
        if not ended.wait(max(_PATIENCE_SECONDS - _spent, _POLL_SECONDS)):
            placed = order()
            while not ended.wait(_POLL_SECONDS):
                with lock:
                    if placed.finished.is_set() and not ended.is_set():
                        return _raise_in(thread, _Overtaken)

    threading.Thread(target=watch, daemon=True).start()
    try:
        return body()
    finally:
        with lock:
            ended.set()
            _raise_in(thread, None)
        _spent += time.perf_counter() - start


def interpret(function: Any, arguments: tuple, wraps: bool, order: Callable[[], Order]) -> Any:
    """A kernel that `wraps` lets its 64-bit integers overflow. The argument `stop` belongs to another thread."""
    names = function.__code__.co_varnames
    arrays = list(_arrays(tuple(value for name, value in zip(names, arguments, strict=False) if name != "stop")))
    if sum({array.ctypes.data: array.size for array in arrays}.values()) > MOST_ENTRIES:
        raise Unfit
    before = [array.copy() for array in arrays]
    local.inside = True
    try:
        with np.errstate(all="ignore", over="ignore" if wraps else "raise"):
            return _plain(_raced(lambda: function(*map(_plain, arguments)), order))
    except (Exception, _Overtaken) as error:
        for array, copy in zip(arrays, before, strict=True):
            if array.tobytes() != copy.tobytes():
                array[...] = copy
        raise Unfit from error
    finally:
        local.inside = False
