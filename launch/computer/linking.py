"""Joins the LLVM code of the flight library's parts, and compiles it as a whole for a target."""

import hashlib
import logging
import re

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core.registry import cpu_target

from fsw import laws
from fsw.laws.loading import as_part
from fsw.library import EXPORTED, table
from fsw.orders.status import Status
from interfaces.kernels import building, cache, parts
from interfaces.kernels.fingerprint import fingerprint
from interfaces.kernels.parts import Part
from launch.computer.targets import Target

_INLINING_THRESHOLD = 50
"""LLVM's cost of the largest function to copy into its callers. More buys little speed."""
_I32, _I64 = ir.IntType(32), ir.IntType(64)
_MEMMOVE = """
define i8* @memmove(i8* %to, i8* %from, SIZE %size) nounwind {
start:
  %is_backward = icmp ugt i8* %to, %from
  br label %check
check:
  %done = phi SIZE [0, %start], [%next, %copy]
  %has_ended = icmp eq SIZE %done, %size
  br i1 %has_ended, label %end, label %copy
copy:
  %next = add SIZE %done, 1
  %from_end = sub SIZE %size, %next
  %at = select i1 %is_backward, SIZE %from_end, SIZE %done
  %source = getelementptr i8, i8* %from, SIZE %at
  %place = getelementptr i8, i8* %to, SIZE %at
  %byte = load i8, i8* %source
  store i8 %byte, i8* %place
  br label %check
end:
  ret i8* %to
}
"""
"""The optimiser turns a few short copies into calls to this, so the library has its own."""
_DEFINITION = re.compile(r"^define .*\)( \w*unnamed_addr)?", re.MULTILINE)
"""A function's first line, up to where its attributes go."""
_progress = logging.getLogger("standoff.compiling")


def c_name(part: Part) -> str:
    return f"standoff_{part.function.__name__}"


def object_file(target: Target, law: str) -> bytes:
    """Return the library's one object file, with this law beside the default. Raises InputError."""
    own_law = None if law == laws.DEFAULT else as_part(law)
    roots = [*EXPORTED, *filter(None, [own_law])]
    facts = [fingerprint(part).key for part in building.reached_from(roots)]
    facts += [repr((target[1:], table.law_number(law))), cache.source_digest(__file__)]
    if own_law and own_law.name not in parts.declared:  # a fingerprint does not see into it
        facts.append(building.llvm_code([own_law])[own_law].hex())
    key = hashlib.sha256("\0".join(facts).encode()).hexdigest()[:32]
    if (code := cache.recall("libraries", key)) is None:
        bitcode = building.llvm_code(roots)
        with cache.turn(building.tell_of_waiting):
            if (code := cache.recall("libraries", key)) is None:  # unless it was just made
                _progress.warning("compiling the flight library for %s", target.name)
                code = compiled_for(target, _joined(bitcode, own_law, table.law_number(law)))
                cache.remember("libraries", key, code)
    return code


def _joined(code: dict[Part, bytes], law: Part | None, law_number: int) -> llvm.ModuleRef:
    context = cpu_target.target_context
    glue = context.create_module("standoff")
    for part in EXPORTED:
        _write_c_function(glue, part)
    _write_law(glue, law, law_number)
    whole = llvm.parse_assembly(str(glue))
    replaced = parts.by_handle[laws.ask], parts.by_handle[table.linked_law]
    for part in code:
        if part not in replaced:
            whole.link_in(llvm.parse_bitcode(code[part]))
    public = {c_name(part) for part in EXPORTED}
    for symbol in (*whole.functions, *whole.global_variables):
        if not symbol.is_declaration and symbol.name not in public:
            symbol.linkage = "internal"
    return whole


def _write_c_function(module: ir.Module, part: Part) -> None:
    """Write the function that C calls, which checks the pointers and widens the integers."""
    context, signature = cpu_target.target_context, part.signature
    kinds = [
        _I32 if kind == types.int64 else context.get_value_type(kind) for kind in signature.args
    ]
    function = ir.Function(module, ir.FunctionType(_I32, kinds), c_name(part))
    builder = ir.IRBuilder(function.append_basic_block())
    for pointer in (value for value in function.args if value.type != _I32):
        address = builder.ptrtoint(pointer, _I64)
        is_null = builder.icmp_unsigned("==", address, _I64(0))
        is_askew = builder.icmp_unsigned("!=", builder.and_(address, _I64(7)), _I64(0))
        with builder.if_then(builder.or_(is_null, is_askew), likely=False):
            builder.ret(_I32(Status.BAD_POINTER.value))
    values = [builder.zext(value, _I64) if value.type == _I32 else value for value in function.args]
    callee = parts.symbol_in(module, context, part)
    outcome, status = context.call_conv.call_function(
        builder, callee, types.int64, signature.args, values
    )
    failed = _I32(Status.INTERNAL_ERROR.value)
    builder.ret(builder.select(outcome.is_error, failed, builder.trunc(status, _I32)))


def _write_law(module: ir.Module, law: Part | None, number: int) -> None:
    """Write `ask` and `linked_law` anew, so that the law is called by name and not by address."""
    context = cpu_target.target_context
    ask = parts.symbol_in(module, context, parts.by_handle[laws.ask])
    builder = ir.IRBuilder(ask.append_basic_block())
    if law:
        builder.call(parts.symbol_in(module, context, law), ask.args[:-1])
    context.call_conv.return_native_none(builder)
    linked = parts.symbol_in(module, context, parts.by_handle[table.linked_law])
    context.call_conv.return_value(ir.IRBuilder(linked.append_basic_block()), _I64(number))


def compiled_for(target: Target, module: llvm.ModuleRef) -> bytes:
    """Return the object file of a module that defines `standoff_step`."""
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    reloc = "pic" if "linux" in target.triple else "static"
    machine = llvm.Target.from_triple(target.triple).create_target_machine(
        target.cpu, target.features, opt=2, reloc=reloc, codemodel=target.code_model
    )
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_unrolling = True  # a quarter fewer instructions, for hardly any more code
    options.loop_vectorization = options.slp_vectorization = False
    options.inlining_threshold = _INLINING_THRESHOLD

    # Each part has its own copy of the kernels that it calls, and asks for all to be inlined.
    # Here the copies are merged, and size decides. Attributes are changed in the text, since
    # llvmlite cannot take one away.
    tidying = llvm.create_new_module_pass_manager()
    tidying.add_global_dead_code_eliminate_pass()
    tidying.add_sroa_pass()
    tidying.add_simplify_cfg_pass()
    tidying.add_instruction_combine_pass()
    tidying.add_constant_merge_pass()
    tidying.add_merge_functions_pass()
    tidying.run(module, llvm.create_pass_builder(machine, options))
    text = _DEFINITION.sub(r"\g<0> nounwind", str(module))  # or ARM needs an unwinder
    module = llvm.parse_assembly(text.replace("{ alwaysinline ", "{ nounwind "))
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    size_bits = 8 * machine.target_data.get_abi_size(module.get_function("standoff_step").type)
    module.link_in(llvm.parse_assembly(_MEMMOVE.replace("SIZE", f"i{size_bits}")))
    module.get_function("memmove").linkage = "internal"
    return bytes(machine.emit_object(module))
