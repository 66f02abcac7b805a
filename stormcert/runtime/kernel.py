"""The one way in which functions are compiled: with strict IEEE arithmetic, cached on disk, and free of the GIL.

Indices are not checked. A kernel takes and returns numbers, arrays and tuples of those.
"""

import contextlib
import hashlib
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, TypeVar, cast

import numpy as np

from . import compiling
from .jit import interpreting, orders, store
from .jit.fingerprint import fingerprint
from .jit.linking import Loaded, link
from .jit.shapes import Shape, flatten

F = TypeVar("F", bound=Callable[..., object])


class Kernel:
    """Until its machine code is at hand, Python runs it on small arguments, if it is `interpretable`."""

    def __init__(self, function: Any, interpretable: bool = True, wraps: bool = False, **options: object) -> None:
        self.py_func, self._interpretable, self._wraps, self._options = function, interpretable, wraps, options
        self._loaded: dict[Shape, Loaded] = {}

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.py_func, self._options)

    def symbol(self, shape: Shape) -> str:
        return f"{self._prefix}{hashlib.sha256(repr(shape).encode()).hexdigest()[:12]}"

    @property
    def _prefix(self) -> str:
        return f"{self.py_func.__name__.strip('_')}_{self.fingerprint}_"

    @cached_property
    def _size(self) -> int:
        """A measure of how long compiling takes."""
        called = (self.py_func.__globals__.get(name) for name in self.py_func.__code__.co_names)
        return len(self.py_func.__code__.co_code) + sum(other._size for other in called if isinstance(other, Kernel))

    @property
    def is_compiled(self) -> bool:
        """For some arguments."""
        return bool(self._loaded) or store.has_any(self._prefix)

    @cached_property
    def dispatcher(self) -> Any:
        """numba's own object, for the compiler's process."""
        from .jit.compiler import dispatcher

        return dispatcher(self.py_func, self._options)

    @property
    def _numba_type_(self) -> Any:
        return self.dispatcher._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        if getattr(interpreting.local, "inside", False):
            if not self._wraps:
                return self.py_func(*arguments)
            with np.errstate(over="ignore"):
                return self.py_func(*arguments)
        return self._run(arguments, self._interpretable)

    def in_machine_code(self, *arguments: Any) -> Any:
        """For arguments that another thread writes to."""
        return self._run(arguments, False)

    def _run(self, arguments: tuple, interpretable: bool) -> Any:
        words: list[int] = []
        shape = flatten(arguments, words)
        if (loaded := self._loaded.get(shape)) is None:
            symbol, function = self.symbol(shape), self.py_func
            if (code := orders.delivered(symbol) or store.read(symbol)) is None:
                order = partial(orders.place, function.__module__, function.__name__, shape, symbol, self._size)
                if compiling.is_precompiling.get():
                    order()
                if interpretable:
                    with contextlib.suppress(interpreting.Unfit):
                        return interpreting.interpret(function, arguments, self._wraps, order)
                placed = order()
                compiling.precompile_planned()
                code = placed.result()
            loaded = self._loaded[shape] = link(code, function.__name__)
        return loaded(words, arguments)


def is_compiled(function: Callable[..., object]) -> bool:
    return cast(Kernel, function).is_compiled


def kernel(function: F) -> F:
    return cast(F, Kernel(function))


def hashing(function: F) -> F:
    """A kernel whose 64-bit integers may wrap around."""
    return cast(F, Kernel(function, wraps=True))


def inlined(function: F) -> F:
    """A kernel that is copied into the kernels that call it, for the bodies of hot loops."""
    return cast(F, Kernel(function, forceinline=True))
