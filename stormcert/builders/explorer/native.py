"""How the search's kernels are compiled. They allocate nothing, and so count no references to their many arrays."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from ...runtime.kernel import F, Kernel

wide: Callable[[Any], int] = np.int64  # type: ignore[assignment]
"""Within a kernel, `int` keeps an integer's width."""


def entry(function: F) -> F:
    """A kernel that is called from Python, but only ever runs as machine code."""
    return cast(F, Kernel(function, interpretable=False, _nrt=False))


def step(function: F) -> F:
    """A part of such a kernel."""
    return cast(F, Kernel(function, interpretable=False, forceinline=True, _nrt=False))
