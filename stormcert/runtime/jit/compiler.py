"""The process that compiles kernels: it reads requests, and answers each with an object file or an error.

numba would optimise and emit every function on its own, and again within each caller. Here it only types and lowers
them, and LLVM goes over a kernel once, with all that it calls.
"""

import functools
import gc
import importlib
import marshal
import os
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import cgutils, codegen, types
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.extending import typeof_impl

from .. import source
from ..interpreting import Body
from . import lowering, store  # noqa: F401
from .entry import entry_module, type_of
from .linking import Code
from .shapes import Shape


class _Library(codegen.JITCodeLibrary):
    """Only collects what numba has lowered."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.modules: list[Any] = []

    def add_ir_module(self, module: Any) -> None:
        self.modules.append(llvm.parse_assembly(cgutils.normalize_ir_text(str(module))))

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self.finalize()
        return 1


class _Codegen(codegen.JITCPUCodegen):
    _library_class = _Library

    def set_env(self, name: str, environment: Any) -> None:
        """Does nothing, because compiled code is never run in the compiler's process."""


def _general(kind: Any) -> Any:
    kind = types.unliteral(kind)
    return types.int64 if kind in types.signed_domain else kind


@functools.cache
def _jitted(body: Body) -> Any:
    """numba's object for a kernel. It is not compiled anew for each constant or narrower integer that it is given."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "no_rewrites": True, **body.options}
    made = numba.njit(error_model="numpy", **options)(body.py_func)
    template = made.get_call_template
    made.get_call_template = lambda arguments, named: template(tuple(map(_general, arguments)), named)
    return made


def _linked(entry: Any, libraries: list[_Library]) -> Any:
    """One module, in which only the entry's functions can be seen."""
    module, seen = llvm.parse_assembly(cgutils.normalize_ir_text(str(entry))), set()
    exported = {function.name for function in module.functions if not function.is_declaration}
    while libraries:
        if (library := libraries.pop()) not in seen:
            seen.add(library)
            libraries += library._linking_libraries
            for part in library.modules:
                for function in part.functions:
                    if not function.is_declaration:
                        function.linkage = "weak_odr"
                module.link_in(part, preserve=True)
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name not in exported:
            value.linkage = "internal"
    return module


def _optimise(module: Any, machine: Any) -> None:
    """References that are counted up and down again are pruned before the loops are worked on, and after."""
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=0))
    passes = builder.getModulePassManager()
    passes.add_global_dead_code_eliminate_pass()
    passes.add_sroa_pass()
    passes.add_instruction_combine_pass()
    passes.add_simplify_cfg_pass()
    passes.add_refprune_pass()
    passes.run(module, builder)
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False
    builder = llvm.create_pass_builder(machine, tuning)
    passes = builder.getModulePassManager()
    passes.add_refprune_pass()
    passes.add_simplify_cfg_pass()
    passes.run(module, builder)


def _require_portable(module: Any) -> None:
    """Raise unless the code can run in another process: it holds no address, and its symbols exist there."""
    for value in (*module.functions, *module.global_variables):
        name = value.name
        unknown = value.is_declaration and not name.startswith("llvm.") and not llvm.address_of_symbol(name)
        if unknown or name.startswith("numba.dynamic.globals"):
            raise RuntimeError(f"the machine code refers to {name}")


def _compile(module_name: str, name: str, shape: Shape, symbol: str) -> Code:
    kernel = getattr(importlib.import_module(module_name), name)
    kinds = tuple(map(type_of, shape[2]))
    if store.symbol(kernel, shape) != symbol or not source.is_unchanged():
        raise RuntimeError("stormcert's files have changed since this run began")
    _jitted(kernel).compile(kinds)
    compiled, machine = _jitted(kernel).overloads[kinds], cpu_target.target_context.codegen()._tm
    entry, result, words = entry_module(compiled, symbol)
    module = _linked(entry, [compiled.library, rtsys.library])
    module.verify()
    _optimise(module, machine)
    _require_portable(module)
    return Code(symbol, machine.emit_object(module), result, words)


def main() -> None:
    gc.disable()
    typeof_impl.register(Body, lambda body, context: numba.typeof(_jitted(body)))
    cpu_target.target_context._internal_codegen = _Codegen("stormcert")
    cpu_target.target_context.refresh()
    with open(0, "rb") as requests, open(os.dup(1), "wb") as replies:
        os.dup2(2, 1)
        while requests.peek(1):
            try:
                reply: Any = tuple(_compile(*marshal.load(requests)))
            except Exception as error:
                reply = f"{type(error).__name__}: {error}"
            replies.write(marshal.dumps(reply))
            replies.flush()
    os._exit(0)
