"""The function through which a compiled kernel is called: it reads and writes the words that `shapes.py` describes."""

import importlib
import itertools
from collections.abc import Iterator
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.np import numpy_support

from .shapes import Shape, tuple_class

_WORD = ir.IntType(64)


def type_of(shape: Shape) -> Any:
    if isinstance(shape, str):
        return {"b": types.boolean, "i": types.int64, "f": types.float64}[shape]
    if shape[0] == "array":
        return types.Array(numba.from_dtype(np.dtype(shape[1])), *shape[2:])
    if shape[1] is not None:
        importlib.import_module(shape[1][0])
    return types.BaseTuple.from_types(list(map(type_of, shape[2])), shape[1] and tuple_class(shape[1]))


def _taken(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    """An argument, read from its words. Arrays are borrowed, so numba counts no references to them."""
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, [_taken(context, builder, member, words) for member in kind])
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder)
        data = builder.inttoptr(next(words), array.data.type)
        lengths, strides = ([next(words) for _ in range(kind.ndim)] for _ in range(2))
        size = context.get_abi_sizeof(context.get_data_type(kind.dtype))
        context.populate_array(array, data=data, shape=lengths, strides=strides, itemsize=size, meminfo=None)
        return array._getvalue()
    if kind == types.float64:
        return builder.bitcast(next(words), ir.DoubleType())
    return builder.trunc(next(words), ir.IntType(1)) if kind == types.boolean else next(words)


def _given(context: Any, builder: Any, kind: Any, value: Any, words: list[Any]) -> Shape:
    """Append a result's words."""
    if isinstance(kind, types.NoneType):
        return "n"
    if isinstance(kind, types.BaseTuple):
        named = getattr(kind, "instance_class", None)
        members = zip(kind, cgutils.unpack_tuple(builder, value, len(kind)), strict=True)
        shapes = tuple(_given(context, builder, *member, words) for member in members)
        return "tuple", named and (named.__module__, named.__name__), shapes
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, value)
        words += builder.ptrtoint(array.meminfo, _WORD), builder.ptrtoint(array.data, _WORD)
        words += *cgutils.unpack_tuple(builder, array.shape), *cgutils.unpack_tuple(builder, array.strides)
        return "array", numpy_support.as_dtype(kind.dtype).str, kind.ndim, kind.layout
    if kind == types.float64:
        words.append(builder.bitcast(value, _WORD))
        return "f"
    words.append(builder.sext(value, _WORD) if getattr(kind, "signed", False) else builder.zext(value, _WORD))
    return "b" if isinstance(kind, types.Boolean) else "i"


def _store(builder: Any, out: Any, words: list[Any]) -> None:
    for place, word in enumerate(words):
        builder.store(word, builder.gep(out, [_WORD(place)]))


def entry_module(compiled: Any, symbol: str) -> tuple[Any, Shape, int]:
    """The module of the functions that `linking.Code` describes; the result's shape; and its number of words."""
    context, signature = compiled.target_context, compiled.signature
    module = context.create_module(symbol)
    function = ir.Function(module, ir.FunctionType(_WORD, [_WORD.as_pointer()] * 2), symbol)
    builder, (source, out) = ir.IRBuilder(function.append_basic_block()), function.args
    given = (builder.load(builder.gep(source, [_WORD(place)]), align=1) for place in itertools.count())
    arguments = [_taken(context, builder, kind, given) for kind in signature.args]
    kernel = context.declare_function(module, compiled.fndesc)
    status, value = context.call_conv.call_function(builder, kernel, signature.return_type, signature.args, arguments)
    with builder.if_then(status.is_error, likely=False):
        with builder.if_then(status.is_user_exc):
            pickled, size = cgutils.unpack_tuple(builder, builder.load(status.excinfoptr), 2)
            _store(builder, out, [builder.ptrtoint(pickled, _WORD), builder.zext(size, _WORD)])
        builder.ret(_WORD(1))
    words: list[Any] = []
    result = _given(context, builder, signature.return_type, value, words)
    _store(builder, out, words)
    builder.ret(_WORD(0))

    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t])
    release = ir.Function(module, kind, f"{symbol}_release")
    builder = ir.IRBuilder(release.append_basic_block())
    builder.call(cgutils.get_or_insert_function(module, kind, "NRT_decref"), release.args)
    builder.ret_void()
    return module, result, len(words)
