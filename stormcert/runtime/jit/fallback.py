"""Compiling in this process with numba's public `njit`, for when the usual way fails. Nothing is cached on disk."""

import functools
from typing import Any

import numba
from numba.extending import typeof_impl

from ..interpreting import Body
from . import lowering  # noqa: F401


@functools.cache
def jitted(body: Body) -> Any:
    public = {name: value for name, value in body.options.items() if not name.startswith("_")}
    return numba.njit(error_model="numpy", nogil=True, **public)(body.py_func)


typeof_impl.register(Body, lambda body, context: numba.typeof(jitted(body)))
