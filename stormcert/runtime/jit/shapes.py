"""How values go in and out of machine code: as 64-bit words, in the order of their shape.

A shape is `b`, `i` or `f` for a Boolean, an integer or a double, which take a word each; `n` for None; or a tuple:

- `("array", dtype, dimensions, layout)` takes its address, its lengths and its strides. A result has before these
  the address of the allocation that owns it, or 0 if it is a part of an argument.
- `("tuple", None or a named tuple's module and name, shapes)` takes the words of its members.
"""

import struct
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

Shape = Any

_DOUBLE, _WORD = struct.Struct("d"), struct.Struct("q")


def flatten(value: Any, words: list[int]) -> Shape:
    """Append a value's words."""
    if isinstance(value, np.ndarray):
        if value.dtype.hasobject or not value.dtype.isnative:
            raise TypeError(f"a kernel takes no array of {value.dtype}")
        words += value.ctypes.data, *value.shape, *value.strides
        return "array", value.dtype.str, value.ndim, "C" if value.flags.c_contiguous else "A"
    if isinstance(value, tuple):
        kind = type(value)
        name = None if kind is tuple else (kind.__module__, kind.__name__)
        return "tuple", name, tuple([flatten(member, words) for member in value])
    if isinstance(value, float):
        words += _WORD.unpack(_DOUBLE.pack(value))
        return "f"
    if isinstance(value, int | np.signedinteger | np.bool_) and -(2**63) <= (word := int(value)) < 2**63:
        words.append(word)
        return "b" if isinstance(value, bool | np.bool_) else "i"
    raise TypeError(f"a kernel does not take {value!r}")


def tuple_class(name: tuple[str, str]) -> Any:
    return getattr(sys.modules[name[0]], name[1])


class _Owner:
    """Keeps the memory of a result for as long as an array refers to it."""

    def __init__(self, interface: dict, allocation: int, release: Callable[[int], None], arguments: tuple) -> None:
        self.__array_interface__, self._allocation, self._release = interface, allocation, release
        self._arguments = () if allocation else arguments

    def __del__(self) -> None:
        if self._allocation:
            self._release(self._allocation)


def rebuild(shape: Shape, words: Iterator[int], release: Callable[[int], None], arguments: tuple) -> Any:
    """The result that the next words describe."""
    if shape == "n":
        return None
    if isinstance(shape, str):
        word = next(words)
        return word if shape == "i" else bool(word) if shape == "b" else _DOUBLE.unpack(_WORD.pack(word))[0]
    if shape[0] == "tuple":
        members = [rebuild(member, words, release, arguments) for member in shape[2]]
        return tuple(members) if shape[1] is None else tuple_class(shape[1])(*members)
    allocation, address = next(words), next(words)
    lengths, strides = (tuple([next(words) for _ in range(shape[2])]) for _ in range(2))
    interface = {"version": 3, "typestr": shape[1], "data": (address, False), "shape": lengths, "strides": strides}
    return np.asarray(_Owner(interface, allocation, release, arguments))
