"""The one way in which functions are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
from numba.core import event

from . import compilation

F = TypeVar("F", bound=Callable[..., object])


class _Listener(event.Listener):
    def on_start(self, _: object) -> None:
        compilation.started()

    def on_end(self, _: object) -> None:
        """Only the start is of interest."""


event.register("numba:compile", _Listener())


def kernel(function: F) -> F:
    """Compile with strict IEEE arithmetic, cached on disk and free of the GIL. Indices are not checked."""
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def inlined(function: F) -> F:
    """A kernel that is copied into the kernels that call it, for the bodies of hot loops."""
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy", forceinline=True)(function))
