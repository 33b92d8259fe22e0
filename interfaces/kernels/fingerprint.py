"""What a part's machine code depends on, as a hash.

That is the bytecode of every kernel that it reaches, the constants that those read, the layout of
its records, the signatures of the parts that it calls, the compiler and the processor. Comments,
line numbers, the place of the installation and the build of Python are no part of it.
"""

import dis
import hashlib
import os
import sys
from collections.abc import Iterator
from enum import EnumType
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import llvmlite
import numba
import numpy as np

from interfaces.kernels.cache import PACKAGES, source_digest
from interfaces.kernels.parts import Part, by_handle
from interfaces.kernels.processor import chosen_processor

_IDLE_SETTINGS = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS", "NUMBA_THREADING_LAYER")
"""Containers and clusters often set these, which change none of our code."""


class Fingerprint(NamedTuple):
    key: str
    calls: tuple[Part, ...]
    size: int
    """Of the bytecode, which tells roughly how long it takes to compile."""


@cache
def fingerprint(part: Part) -> Fingerprint:
    reader = _Reader()
    reader.read_function(part.function)
    facts = [_compiler(), _interface(part), part.c_name, *reader.facts]
    key = hashlib.sha256("\0".join(facts).encode()).hexdigest()[:32]
    return Fingerprint(key, tuple(reader.calls), reader.size)


@cache
def _compiler() -> str:
    names = sorted(name for name in os.environ if name.startswith("NUMBA_"))
    settings = [(name, os.environ[name]) for name in names if name not in _IDLE_SETTINGS]
    versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
    here = Path(__file__).resolve()  # neither this nor the cache behind it shapes any code
    ours = source_digest(here.with_name("compiler.py"), leaving_out=here)
    return repr((versions, settings, chosen_processor(), ours))


def _interface(part: Part) -> str:
    return f"{part.name} {_spelt(part.signature)}"


def _spelt(signature: Any) -> str:
    """A numba type's name holds its fields and their places, except for a named tuple's."""
    kinds = (signature.return_type, *signature.args)
    return " ".join(map(_spelt_type, kinds))


def _spelt_type(kind: Any) -> str:
    if isinstance(kind, numba.types.BaseTuple):
        return f"{getattr(kind, 'fields', '')}({' '.join(map(_spelt_type, kind))})"
    return str(kind.name)


class _Reader:
    """Follows a function to all that it refers to, and stops at other parts."""

    def __init__(self) -> None:
        self.facts: list[str] = []
        self.calls: dict[Part, None] = {}
        self.size = 0
        self._seen: dict[FunctionType, int] = {}

    def read_function(self, function: FunctionType | Any) -> None:
        if function in self._seen:
            self.facts.append(f"again {self._seen[function]}")
            return
        self._seen[function] = len(self._seen)
        digest, values = _contents(function)
        self.facts.append(digest)
        self.size += len(function.__code__.co_code)
        for value in values:
            self._read(value)

    def _read(self, value: Any) -> None:
        value = getattr(value, "_defn", value)  # an intrinsic is the function that writes it
        if isinstance(value, FunctionType) and value in by_handle:
            self.calls[by_handle[value]] = None
            self.facts.append(_interface(by_handle[value]))
        elif isinstance(value, FunctionType) and value.__module__.startswith(PACKAGES):
            self.read_function(value)
        else:
            self.facts.append(_constant(value))


@cache
def _contents(function: FunctionType) -> tuple[str, list[Any]]:
    """Return a hash of a function's own code, and the values from outside that it uses."""
    digest = hashlib.sha256()
    values = [
        *(function.__defaults__ or ()),
        *(c.cell_contents for c in function.__closure__ or ()),
    ]
    for code in _nested(function.__code__):
        literals = [c for c in code.co_consts if not isinstance(c, CodeType)]
        literals = [None if c is function.__doc__ else _constant(c) for c in literals]
        names = code.co_names, code.co_varnames[: code.co_argcount]
        digest.update(code.co_code + code.co_exceptiontable + repr((names, literals)).encode())
        values += _globals_used(code, function.__globals__)
    return digest.hexdigest(), values


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _globals_used(code: CodeType, scope: dict[str, Any]) -> list[Any]:
    """Look up each global name, and go on through modules and enums, as in `tuning.WARY_S`."""
    values: list[Any] = []
    may_go_on = False
    for step in dis.get_instructions(code):
        if step.opname == "LOAD_GLOBAL":
            values.append(scope.get(step.argval, step.argval))  # or else it is built in
        elif may_go_on and step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            values[-1] = getattr(values[-1], step.argval, None)
        else:
            may_go_on &= step.opname == "EXTENDED_ARG"
            continue
        may_go_on = isinstance(values[-1], ModuleType | EnumType)
    return values


def _constant(value: Any) -> str:
    """Spell a value in full, and the same way in every process."""
    if isinstance(value, tuple):
        return f"{getattr(value, '_fields', '')}({', '.join(map(_constant, value))})"
    if isinstance(value, frozenset):
        return repr(sorted(map(_constant, value)))
    if isinstance(value, np.ndarray):
        return f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    if isinstance(value, numba.core.typing.Signature):
        return _spelt(value)
    if isinstance(value, EnumType):
        return repr(list(value))
    if isinstance(value, type) and hasattr(value, "_fields"):
        return repr((value._fields, vars(value).get("_field_defaults")))
    if isinstance(value, FunctionType | ModuleType):  # a library's, and so of a known version
        return value.__name__
    return repr(value)
