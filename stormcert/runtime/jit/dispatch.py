"""Choosing how a kernel runs: as cached machine code; else as Python, if its work is small; else compiled now."""

import contextlib
import functools
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import compiling, source
from ..interpreting import Allowance, Body, plain
from . import pool, store
from .linking import Loaded, link
from .shapes import Shape, flatten

MOST_WORK = 1_000_000
"""What Python does for one kernel in one process: the 8-byte words of its arguments, plus its calls of kernels."""


class _NotInterpretedError(Exception):
    """Python has not done the work, and the arguments are as they were."""


def _arrays(value: Any) -> Iterator[np.ndarray]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple):
        for member in value:
            yield from _arrays(member)


@functools.cache
def _warn_once(reason: str) -> None:
    warnings.warn(f"stormcert compiles without its cache, which is slow: {reason}", RuntimeWarning, stacklevel=1)


class Dispatcher:
    def __init__(self, body: Body) -> None:
        self._body, self._allowance = body, Allowance(MOST_WORK)
        self._loaded: dict[Shape, Loaded] = {}

    @property
    def is_compiled(self) -> bool:
        return bool(self._loaded) or store.has_any(self._body)

    def run(self, arguments: tuple, interpretable: bool) -> Any:
        words: list[int] = []
        shape = flatten(arguments, words)
        if shape not in self._loaded:
            symbol = store.symbol(self._body, shape)
            if (code := store.read(symbol)) is None:
                if compiling.is_precompiling.get():
                    pool.submit(self._body, shape, symbol)
                if interpretable:
                    with contextlib.suppress(_NotInterpretedError):
                        return self._interpret(arguments)
                pool.submit(self._body, shape, symbol)
                compiling.precompile_planned()
            try:
                if not source.is_unchanged():
                    raise RuntimeError("its files have changed since it was imported")
                self._loaded[shape] = link(code or pool.result(symbol), self._body.py_func.__name__)
            except Exception as error:
                self._loaded[shape] = self._fall_back(error)
        return self._loaded[shape](words, arguments)

    def _interpret(self, arguments: tuple) -> Any:
        """Run it as Python. On failure, restore the arrays, except `stop`, which another thread writes to."""
        named = zip(self._body.py_func.__code__.co_varnames, arguments, strict=False)
        arrays = list(_arrays(tuple(value for name, value in named if name != "stop")))
        allowance = Allowance(MOST_WORK) if compiling.is_precompiling.get() else self._allowance
        allowance.left -= sum({array.ctypes.data: array.nbytes for array in arrays}.values()) // 8
        if allowance.left < 0:
            raise _NotInterpretedError
        before = [array.copy() for array in arrays]
        try:
            return self._body.interpret(arguments, allowance)
        except Exception as error:
            for array, copy in zip(arrays, before, strict=True):
                if array.tobytes() != copy.tobytes():
                    array[...] = copy
            if isinstance(error, ValueError) and "read-only" in str(error):
                raise  # Machine code would write to the array regardless.
            raise _NotInterpretedError from error

    def _fall_back(self, reason: Exception) -> Loaded:
        from .fallback import jitted

        _warn_once(str(reason))
        return lambda words, arguments: jitted(self._body)(*plain(arguments))
