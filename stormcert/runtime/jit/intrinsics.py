"""What kernels need that numba does not offer. Each has its machine code, and a body for when Python runs the kernel.

The counters are the first entries of arrays of 64-bit integers. Their operations are sequentially consistent, so
what a thread wrote before it counted is seen by one that has read the count. In Python, only one thread may count.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

Generate = Callable[..., Any]
"""Takes llvmlite's `ir`, a builder and the arguments, in which an array is the address of its data."""


class Intrinsic:
    """In a signature, which begins with the result, `a` is an array, `i` an integer, `b` a Boolean and `n` None."""

    def __init__(self, signature: str, generate: Generate, body: Callable[..., Any] | None = None) -> None:
        self._signature, self._generate, self._body = signature, generate, body

    def __repr__(self) -> str:
        return self._generate.__name__

    def __call__(self, *arguments: Any) -> Any:
        if self._body is None:
            raise NotImplementedError(f"{self} exists in machine code only")
        return self._body(*arguments)

    @cached_property
    def _numba_type_(self) -> Any:
        from llvmlite import ir
        from numba import types
        from numba.core.registry import cpu_target
        from numba.extending import intrinsic

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            values = (
                context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
                for kind, value in zip(signature.args, arguments, strict=True)
            )
            return self._generate(ir, builder, *values)

        def typed(*given: Any) -> Any:
            kinds: dict[str, Any] = {"i": types.int64, "b": types.boolean, "n": types.none}
            taken = (kinds.get(letter, own) for letter, own in zip(self._signature[1:], given, strict=True))
            return kinds[self._signature[0]](*taken), generate

        typers = (
            lambda _: typed(),
            lambda _, a: typed(a),
            lambda _, a, b: typed(a, b),
            lambda _, a, b, c: typed(a, b, c),
            lambda _, a, b, c, d: typed(a, b, c, d),
        )
        self._defined = intrinsic(typers[len(self._signature) - 1])
        cpu_target.typing_context.refresh()
        return cpu_target.typing_context.resolve_value_type(self._defined)


def _in_c(ir: Any, builder: Any, name: str, *arguments: Any) -> None:
    """Call a function of the C library that takes and returns `int`."""
    kind = ir.FunctionType(ir.IntType(32), [ir.IntType(32)] * len(arguments))
    function = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
    builder.call(function, [builder.trunc(argument, ir.IntType(32)) for argument in arguments])


def _read(ir: Any, builder: Any, counter: Any) -> Any:
    return builder.load_atomic(counter, "seq_cst", 8)


def _increment(ir: Any, builder: Any, counter: Any) -> None:
    builder.atomic_rmw("add", counter, ir.IntType(64)(1), "seq_cst")


def _increment_from(ir: Any, builder: Any, counter: Any, expected: Any) -> Any:
    after = builder.add(expected, ir.IntType(64)(1))
    return builder.extract_value(builder.cmpxchg(counter, expected, after, "seq_cst"), 1)


def _count(counter: Any, expected: int | None = None) -> bool:
    fits = expected is None or counter[0] == expected
    counter[0] += int(fits)
    return bool(fits)


def _give_way(ir: Any, builder: Any) -> None:
    _in_c(ir, builder, "sched_yield")


def _set_rounding(ir: Any, builder: Any, mode: Any) -> None:
    _in_c(ir, builder, "fesetround", mode)


def _call(ir: Any, builder: Any, address: Any, *arguments: Any) -> Any:
    word = ir.IntType(64)
    return builder.call(builder.inttoptr(address, ir.FunctionType(word, [word] * 3).as_pointer()), arguments)


def _prefetch(ir: Any, builder: Any, array: Any, index: Any) -> None:
    byte, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
    hint = builder.module.declare_intrinsic(
        "llvm.prefetch", [byte], ir.FunctionType(ir.VoidType(), [byte, *[flag] * 3])
    )
    builder.call(hint, [builder.bitcast(builder.gep(array, [index]), byte), flag(0), flag(3), flag(1)])


read = Intrinsic("ia", _read, lambda counter: int(counter[0]))
increment = Intrinsic("na", _increment, _count)

increment_from = Intrinsic("bai", _increment_from, _count)
"""Add 1 if the count is the expected one, and say whether it was."""

give_way = Intrinsic("n", _give_way)
"""Let another thread have the core."""

set_rounding = Intrinsic("ni", _set_rounding)
"""Set the thread's rounding mode, as `fenv.h` numbers them."""

call = Intrinsic("iiiii", _call)
"""The result of the C function of three 64-bit integers that is at an address."""

prefetch = Intrinsic("nai", _prefetch, lambda array, index: None)
"""Have the processor load an element that will be needed soon."""
