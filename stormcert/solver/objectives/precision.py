"""The precisions that are tried in turn."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from ...core.numbers import Number
from ...core.options import Options
from ..longrun.equations import DOUBLE_BITS, Arithmetic
from ..reach.precise import interpreted

_SMALL = 300
"""Up to so many states, rationals are about as quick as MPFR numbers."""


class Precision(NamedTuple):
    """Bounds are to be within the relative `width`. Rounding gets `room` times the margin that it needs."""

    width: Number
    arithmetic: Arithmetic
    room: int = 1

    def run(self, kernel: Any) -> Callable[..., Any]:
        return kernel if self.arithmetic.is_native else interpreted(kernel)

    def table(self, numbers: Any) -> np.ndarray:
        arithmetic = self.arithmetic
        return np.fromiter(map(arithmetic.number, numbers), np.float64 if arithmetic.is_native else object)


EXACT = Precision(mpq(0), Arithmetic(None))


def precisions(options: Options, widest: Number, states: int) -> list[Precision]:
    """None is wider than `widest`, except that `ii` has only doubles."""
    doubles = Arithmetic(DOUBLE_BITS)
    native = [Precision(mpq(1, 10**digits), doubles, room) for digits, room in ((3, 64), (8, 64), (12, 1))]
    if options.method == "ii":
        return [precision for precision in native[:-1] if precision.width <= widest] + native[-1:]
    precise = [Precision(mpq(1, 10**30), Arithmetic(192))] * (states > _SMALL)
    return [x for x in (*native, *precise) if x.width <= widest and options.method == "auto"] + [EXACT]
