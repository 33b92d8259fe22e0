"""The compiler process: is told of parts, and answers with their code.

Left to itself, numba links, optimises and generates code for every kernel with all its callees,
again at each level of the calls. Here it only translates each kernel to LLVM code, and the rest is
done once per part. That changes numba for the whole process, which is why this is a process.
"""

import gc
import os
import pickle
import sys
import zlib
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from interfaces.compiled import OPTIONS
from interfaces.kernels import parts
from interfaces.kernels.fingerprint import fingerprint
from interfaces.kernels.overlays import write_array
from interfaces.kernels.parts import Part
from interfaces.kernels.processor import this_machine

_INTEGER = ir.IntType(64)
_FAILED = _INTEGER(-1)


class _Translation(codegen.JITCodeLibrary):  # type: ignore[misc]
    """One kernel's LLVM code as numba wrote it, and the translations of those that it calls."""

    def __init__(self, owner: Any, name: str) -> None:
        super().__init__(owner, name)
        self.modules: list[llvm.ModuleRef] = []
        self.callees: list[_Translation] = []

    def add_ir_module(self, module: ir.Module) -> None:
        self.modules.append(llvm.parse_assembly(cgutils.normalize_ir_text(str(module))))

    def add_linking_library(self, library: "_Translation") -> None:
        self.callees.append(library)

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def with_callees(self, found: dict["_Translation", None]) -> dict["_Translation", None]:
        if self not in found:
            found[self] = None
            for callee in self.callees:
                callee.with_callees(found)
        return found


def _take_over_numba() -> None:
    generator = cpu_target.target_context.codegen()
    generator._library_class = _Translation
    generator.set_env = lambda *_: None  # nothing runs here
    parts.introduce = _introduce_by_symbol


def _introduce_by_symbol(handle: Callable[..., Any], part: Part) -> None:
    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = handle

        def generic(self, given: Any, named: Any) -> Any:
            cases = [part.signature]
            return self.context.resolve_overload(handle, cases, given, named, unsafe_casting=False)

    def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        callee = parts.symbol_in(builder.module, context, part)
        return parts.write_call(context, builder, callee, signature, values)

    infer_global(handle, types.Function(Typing))
    lower_builtin(handle, types.VarArg(types.Any))(write)


def compile_part(part: Part, machine: llvm.TargetMachine) -> tuple[bytes, bytes]:
    """Return a part's object file, and its LLVM code from before any processor was chosen.

    All that they define is the part's name, and in the first its C entry point.
    """
    module = _translate(part)
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and symbol.name != part.name:
            symbol.linkage = "internal"
    portable = zlib.compress(module.as_bitcode(), 1)
    if part.c_name:
        module.link_in(llvm.parse_assembly(str(_c_entry(part, cpu_target.target_context))))
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.loop_vectorization, options.slp_vectorization = True, False
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    return bytes(machine.emit_object(module)), portable


def _translate(part: Part) -> llvm.ModuleRef:
    compiled = numba.njit(part.signature, no_cpython_wrapper=True, **OPTIONS)(part.function)
    (result,) = compiled.overloads.values()
    whole = llvm.parse_assembly("")
    for translation in result.library.with_callees({}):
        for module in translation.modules:
            whole.link_in(module, preserve=True)
    whole.get_function(result.fndesc.llvm_func_name).name = part.name
    return whole


def _c_entry(part: Part, context: Any) -> ir.Module:
    """Write the C function that `loading` describes."""
    signature, module = part.signature, context.create_module(part.c_name)
    arrays = [kind for kind in signature.args if isinstance(kind, types.Array)]
    fields = [field for kind in arrays for field in (cgutils.voidptr_t, *[_INTEGER] * kind.ndim)]
    integers = [_INTEGER] * (len(signature.args) - len(arrays))
    c_types = [ir.LiteralStructType(fields).as_pointer(), *integers]
    function = ir.Function(module, ir.FunctionType(_INTEGER, c_types), part.c_name)
    builder = ir.IRBuilder(function.append_basic_block())
    given = iter(cgutils.unpack_tuple(builder, builder.load(function.args[0]), len(fields)))
    values = [*(_array(context, builder, kind, given) for kind in arrays), *function.args[1:]]
    status, result = context.call_conv.call_function(
        builder,
        parts.symbol_in(module, context, part),
        signature.return_type,
        signature.args,
        values,
    )
    count = _INTEGER(0) if signature.return_type == types.none else result
    builder.ret(builder.select(status.is_error, _FAILED, count))
    return module


def _array(context: Any, builder: ir.IRBuilder, kind: Any, given: Iterator[ir.Value]) -> Any:
    """Make numba's form of a contiguous array from the next fields: an address, and sizes."""
    return write_array(context, builder, kind, next(given), [*islice(given, kind.ndim)])


def serve() -> None:
    """Answer each part's pickled `declare` with its fingerprint and its code, pickled."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not pass for an answer
    gc.disable()  # numba keeps nearly all that it makes, so collecting only costs time
    _take_over_numba()
    machine = this_machine()
    while sys.stdin.buffer.peek():  # type: ignore[union-attr]
        part = pickle.load(sys.stdin.buffer)()
        answer = pickle.dumps((fingerprint(part).key, compile_part(part, machine)))
        try:
            answers.write(answer)
            answers.flush()
        except BrokenPipeError:  # whoever asked has been killed
            break
    os._exit(0)  # unloading numba only costs time
