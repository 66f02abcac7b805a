"""What a kernel's machine code depends on, as a digest: its body, all that the body names, and the tools."""

import functools
import hashlib
import itertools
import os
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

from .linking import package_folder

_PACKAGE = __name__.partition(".")[0]
_TRAITS = ("model name", "flags", "Features", "CPU part")


def _processor() -> str:
    """Code is compiled for this very processor, and a cache may be shared by several machines."""
    try:
        with open("/proc/cpuinfo") as file:
            lines = [line for line in itertools.takewhile(str.strip, file) if line.startswith(_TRAITS)]
    except OSError:
        lines = []
    if lines:
        return "".join(lines)
    import llvmlite.binding as llvm

    return f"{llvm.get_host_cpu_name()} {llvm.get_host_cpu_features().flatten()}"


@functools.cache
def _tools() -> bytes:
    digest = hashlib.sha256(f"{sys.version_info[:2]} {sys.platform} {_processor()}".encode())
    paths = [
        os.path.join(os.path.dirname(__file__), f"{name}.py") for name in ("compiler", "entry", "intrinsics", "shapes")
    ]
    paths += [os.path.join(package_folder(name), "_version.py") for name in ("numba", "llvmlite")]
    for path in paths:
        with open(path, "rb") as file:
            digest.update(file.read())
    return digest.digest()


def _described(value: Any, names: tuple[str, ...]) -> str:
    if hasattr(value, "py_func"):
        return str(value.fingerprint)
    if isinstance(value, ModuleType):
        own = vars(value) if value.__name__.startswith(_PACKAGE) else {}
        return repr([value.__name__, *(_described(own[name], ()) for name in names if name in own)])
    if isinstance(value, type | FunctionType):
        return repr((value.__module__, value.__name__, getattr(value, "_fields", None)))
    return repr(value)


def _parts(code: CodeType, scope: dict[str, Any]) -> Iterator[object]:
    yield code.co_code, code.co_names, code.co_argcount
    for constant in code.co_consts:
        yield from _parts(constant, scope) if isinstance(constant, CodeType) else (constant,)
    yield from (_described(scope[name], code.co_names) for name in code.co_names if name in scope)


def fingerprint(function: Any, options: object) -> str:
    parts = function.__name__, options, function.__defaults__, list(_parts(function.__code__, function.__globals__))
    return hashlib.sha256(_tools() + repr(parts).encode()).hexdigest()[:20]
