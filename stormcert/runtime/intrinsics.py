"""What kernels need that numba does not offer, as Python runs it. `jit/lowering.py` has the machine code.

A counter is the first entry of an array of 64-bit integers. Its operations are sequentially consistent, so what a
thread wrote before it counted is seen by one that has read the count. In Python, only one thread may count.
"""

import numpy as np


def read(counter: np.ndarray) -> int:
    return int(counter[0])


def increment(counter: np.ndarray) -> None:
    counter[0] += 1


def increment_from(counter: np.ndarray, expected: int) -> bool:
    """Add 1 if the count is the expected one, and say whether it was."""
    fits = bool(counter[0] == expected)
    counter[0] += fits
    return fits


def prefetch(array: np.ndarray, index: int) -> None:
    """Have the processor load an element that will be needed soon. The index may be out of range."""


def give_way() -> None:
    """Let another thread have the core."""
    raise NotImplementedError("in machine code only")


def set_rounding(mode: int) -> None:
    """Set the thread's rounding mode, as `fenv.h` numbers them."""
    raise NotImplementedError("in machine code only")


def call(address: int, first: int, second: int, third: int) -> int:
    """The result of the C function of three 64-bit integers that is at an address."""
    raise NotImplementedError("in machine code only")
