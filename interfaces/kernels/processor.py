"""The processor that parts are compiled for.

That is a baseline wherever this machine meets it, so that one wheel, or one shared cache, serves
many machines. No operation is fused or reordered, so the bits are the same for any choice.
"""

from functools import cache
from typing import NamedTuple

import llvmlite.binding as llvm
import numba
from numba.core.registry import cpu_target

_X86_BASELINE = "x86-64-v3"
_X86_BASELINE_FEATURES = frozenset(
    {"cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"}
    | {"avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"}
)
"""All that it adds to the first x86-64 processors, as LLVM names them."""


class Processor(NamedTuple):
    triple: str
    name: str
    features: str = ""


def baseline_for(exact: Processor) -> Processor:
    """Return the baseline of a processor's family, or the processor itself if it falls short."""
    present = {word[1:] for word in exact.features.split(",") if word.startswith("+")}
    if exact.triple.startswith("x86_64") and present >= _X86_BASELINE_FEATURES:
        return Processor(exact.triple, _X86_BASELINE)
    if exact.triple.startswith(("aarch64", "arm64")):
        return Processor(exact.triple, "generic")
    return exact


@cache
def chosen_processor() -> Processor:
    """Return the baseline, unless NUMBA_CPU_NAME asks for another."""
    exact = Processor(*cpu_target.target_context.codegen().magic_tuple())
    return exact if numba.config.CPU_NAME else baseline_for(exact)


def this_machine() -> llvm.TargetMachine:
    """Return a code generator for the chosen processor, whose object files any linker takes."""
    triple, name, features = chosen_processor()
    target = llvm.Target.from_triple(triple)
    return target.create_target_machine(name, features, opt=3, reloc="pic", codemodel="small")
