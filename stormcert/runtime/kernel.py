"""Kernels: functions that are compiled with strict IEEE arithmetic, cached on disk, and free of the GIL.

Machine code checks no indices. A kernel takes and returns numbers, arrays and tuples of those.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import cached_property
from typing import Any, TypeVar, cast

from ..core.errors import UnsupportedError
from .interpreting import Allowance, Body

F = TypeVar("F", bound=Callable[..., object])

_python_only = ContextVar("python_only", default=False)


@contextlib.contextmanager
def python_only(wanted: bool = True) -> Iterator[None]:
    """Run every kernel as plain Python, whatever its size, here and in the threads that are started from here.

    No machine code is loaded, and nothing of `jit` is imported.
    """
    token = _python_only.set(wanted)
    try:
        yield
    finally:
        _python_only.reset(token)


def is_python_only() -> bool:
    return _python_only.get()


class Kernel(Body):
    """A function that runs as machine code or, if it is `interpretable`, possibly as plain Python."""

    def __init__(self, function: Any, interpretable: bool = True, wraps: bool = False, **options: object) -> None:
        super().__init__(function, wraps, **options)
        self._interpretable = interpretable

    @cached_property
    def _dispatcher(self) -> Any:
        from .jit.dispatch import Dispatcher

        return Dispatcher(self)

    def run(self, arguments: tuple, shared: bool = False) -> Any:
        """Arguments are `shared` if another thread writes to them meanwhile, which needs machine code."""
        interpretable, name = self._interpretable and not shared, self.py_func.__name__
        if not is_python_only():
            return self._dispatcher.run(arguments, interpretable)
        if not interpretable:
            raise UnsupportedError(f"the kernel {name} cannot run as plain Python")
        try:
            return self.interpret(arguments, Allowance(math.inf))
        except (FloatingPointError, OverflowError) as error:
            raise UnsupportedError(f"the kernel {name} cannot run as plain Python on this input: {error}") from error


def is_compiled(function: Callable[..., object]) -> bool:
    """Whether its machine code is at hand, for some types of arguments."""
    return not is_python_only() and cast(Kernel, function)._dispatcher.is_compiled


def kernel(function: F) -> F:
    return cast(F, Kernel(function))


def hashing(function: F) -> F:
    """A kernel whose 64-bit integers may wrap around."""
    return cast(F, Kernel(function, wraps=True))


def inlined(function: F) -> F:
    """A kernel that is copied into the kernels that call it, for the bodies of hot loops."""
    return cast(F, Kernel(function, forceinline=True))
