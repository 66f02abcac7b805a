"""Running a kernel as plain Python.

That computes what its machine code would: the same IEEE operations in the same order. Where numpy's scalars could
differ, as when a 32-bit integer overflows, an exception is raised.
"""

from contextvars import ContextVar
from typing import Any

import numpy as np


class TooMuchWorkError(Exception):
    """A kernel has called other kernels more often than its allowance permits."""


class Allowance:
    def __init__(self, left: float) -> None:
        self.left = left


_allowance: ContextVar[Allowance | None] = ContextVar("allowance", default=None)
"""Is set while Python runs a kernel."""


def plain(value: Any) -> Any:
    """With Python's numbers in place of numpy's, as machine code takes and returns them."""
    if isinstance(value, tuple):
        return tuple(map(plain, value)) if type(value) is tuple else type(value)(*map(plain, value))
    return value.item() if isinstance(value, np.generic) else value


class Body:
    """A kernel's Python function, and numba's options for it. If it `wraps`, its 64-bit integers may overflow."""

    def __init__(self, function: Any, wraps: bool = False, **options: object) -> None:
        self.py_func, self._wraps, self.options = function, wraps, options

    def interpret(self, arguments: tuple, allowance: Allowance) -> Any:
        """The kernels that it calls run as Python too, and each such call takes 1 from the allowance."""
        token = _allowance.set(allowance)
        try:
            with np.errstate(all="ignore", over="ignore" if self._wraps else "raise"):
                return plain(self.py_func(*map(plain, arguments)))
        finally:
            _allowance.reset(token)

    def __call__(self, *arguments: Any) -> Any:
        if (allowance := _allowance.get()) is None:
            return self.run(arguments)
        allowance.left -= 1
        if allowance.left < 0:
            raise TooMuchWorkError
        if not self._wraps:
            return self.py_func(*arguments)
        with np.errstate(over="ignore"):
            return self.py_func(*arguments)

    def run(self, arguments: tuple) -> Any:
        """A call from outside any kernel."""
        raise NotImplementedError
