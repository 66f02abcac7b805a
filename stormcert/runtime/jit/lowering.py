"""The machine code of `intrinsics.py`. Importing this tells numba of it."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types

from .. import intrinsics

_WORD, _INT, _ADDRESS = ir.IntType(64), ir.IntType(32), ir.IntType(8).as_pointer()


def _define(function: Any, typer: Callable[..., Any], generate: Callable[..., Any]) -> None:
    """`typer` gives the signature. `generate` takes a builder and the arguments, with an array as its address."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = (
            context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        result = generate(builder, *values)
        return context.get_dummy_value() if signature.return_type == types.none else result

    extending.type_callable(function)(lambda context: typer)
    extending.lower_builtin(function, types.VarArg(types.Any))(lower)


def _in_c(builder: Any, name: str, *arguments: Any) -> None:
    """Call a function of the C library that takes and returns `int`."""
    kind = ir.FunctionType(_INT, [_INT] * len(arguments))
    function = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
    builder.call(function, [builder.trunc(argument, _INT) for argument in arguments])


def _increment_from(builder: Any, counter: Any, expected: Any) -> Any:
    return builder.extract_value(builder.cmpxchg(counter, expected, builder.add(expected, _WORD(1)), "seq_cst"), 1)


def _call(builder: Any, address: Any, *arguments: Any) -> Any:
    return builder.call(builder.inttoptr(address, ir.FunctionType(_WORD, [_WORD] * 3).as_pointer()), arguments)


def _prefetch(builder: Any, array: Any, index: Any) -> None:
    kind = ir.FunctionType(ir.VoidType(), [_ADDRESS, _INT, _INT, _INT])
    hint = builder.module.declare_intrinsic("llvm.prefetch", [_ADDRESS], kind)
    builder.call(hint, [builder.bitcast(builder.gep(array, [index]), _ADDRESS), _INT(0), _INT(3), _INT(1)])


_define(intrinsics.read, lambda a: types.int64(a), lambda builder, a: builder.load_atomic(a, "seq_cst", 8))
_define(
    intrinsics.increment, lambda a: types.none(a), lambda builder, a: builder.atomic_rmw("add", a, _WORD(1), "seq_cst")
)
_define(intrinsics.increment_from, lambda a, expected: types.boolean(a, types.int64), _increment_from)
_define(intrinsics.prefetch, lambda a, index: types.none(a, types.int64), _prefetch)
_define(intrinsics.give_way, lambda: types.none(), lambda builder: _in_c(builder, "sched_yield"))
_define(intrinsics.set_rounding, lambda m: types.none(types.int64), lambda builder, m: _in_c(builder, "fesetround", m))
_define(intrinsics.call, lambda address, a, b, c: types.int64(*[types.int64] * 4), _call)
