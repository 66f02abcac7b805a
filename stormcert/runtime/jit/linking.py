"""Loading a kernel's machine code. That needs LLVM's linker and numba's two small C libraries, but not numba."""

import ctypes
import functools
import importlib.machinery
import importlib.util
import os
import struct
import sys
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from .shapes import Shape, rebuild

_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_char_p, ctypes.c_void_p)
_RELEASE = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)
_lock = threading.Lock()

Loaded = Callable[[list[int], tuple], Any]
"""Takes the arguments' words, and the arguments."""


class Code(NamedTuple):
    """An object file whose function `symbol` takes the arguments' words, and fills in so many `words` of the result.

    If it returns other than 0, the first two words are instead the address and the size of a pickled exception.
    The function `symbol` + `_release` lets an allocation go.
    """

    symbol: str
    binary: bytes
    result: Shape
    words: int


def package_folder(name: str) -> str:
    """The folder of an installed package, found without importing it."""
    found = importlib.util.find_spec(name)
    assert found is not None and found.origin is not None
    return os.path.dirname(found.origin)


def _helpers(name: str) -> dict[str, int]:
    """The functions of one of numba's extension modules, which is loaded without the packages around it."""
    if (module := sys.modules.get(name)) is None:
        folder = os.path.join(package_folder("numba"), *name.split(".")[1:-1])
        spec = importlib.machinery.PathFinder.find_spec(name, [folder])
        assert spec is not None
        module = importlib.util.module_from_spec(spec)
        sys.modules.pop(name, None)  # If numba is imported later, it must set the attribute of its package.
    return dict(module.c_helpers)


@functools.cache
def _engine() -> Any:
    import llvmlite.binding as llvm

    for name, address in _helpers("numba._helperlib").items():
        llvm.add_symbol(f"numba_{name}", address)
    for name, address in _helpers("numba.core.runtime._nrt_python").items():
        llvm.add_symbol(name if name.startswith("_") else f"NRT_{name}", address)
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)


def link(code: Code, name: str) -> Loaded:
    import llvmlite.binding as llvm

    with _lock:
        engine = _engine()
        engine.add_object_file(llvm.ObjectFileRef.from_data(code.binary))
        engine.finalize_object()
        entry = _ENTRY(engine.get_function_address(code.symbol))
        release = _RELEASE(engine.get_function_address(f"{code.symbol}_release"))
    results = ctypes.c_int64 * max(code.words, 2)

    def call(words: list[int], arguments: tuple) -> Any:
        if entry(struct.pack(f"{len(words)}q", *words), out := results()):
            if out[0] and b"MemoryError" in ctypes.string_at(out[0], out[1]):
                raise MemoryError
            raise RuntimeError(f"the kernel {name} failed")
        return rebuild(code.result, iter(out), release, arguments)

    return call
