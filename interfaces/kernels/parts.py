"""Parts: kernels that are compiled apart, each into an object file of its own.

A part's annotations are its signature. Its callers need nothing else of it, so parts are compiled
side by side, and an edit compiles again only those whose own code it changes.
"""

import importlib
import typing
from collections.abc import Callable
from enum import IntEnum
from functools import cache, cached_property, partial
from typing import Annotated, Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from interfaces.compiled import OPTIONS, Function
from interfaces.kernels.records import Array, Record, Records, Table, dtype_of

_SIMPLE = {
    None: types.none,
    bool: types.boolean,
    int: types.int64,
    float: types.float64,
    Array: types.float64[::1],
    Table: types.float64[:, ::1],
}


class Part:
    def __init__(
        self,
        function: Callable[..., Any],
        name: str = "",
        has_c_entry: bool = False,
        declare: "Callable[[], Part] | None" = None,
    ) -> None:
        """Declare a part. Do so while the function's module is imported, as the compiler will.

        Or else give `declare`, by which the compiler can. Such a part is not listed, nor cached.
        """
        self.function = function
        self.name = name or f"{function.__module__}.{function.__name__}"
        """Also the symbol by which other parts call it."""
        self.c_name = self.name.replace(".", "_") if has_c_entry else ""
        self.declare = declare or partial(_find, function.__module__, self.name)
        if declare is None:
            declared[self.name] = self

    @cached_property
    def signature(self) -> Any:
        return signature_of(self.function)

    def call_as(self, handle: Callable[..., Any]) -> None:
        """Let `handle` stand for this part in compiled code."""
        by_handle[handle] = self
        introduce(handle, self)


declared: dict[str, Part] = {}
by_handle: dict[Callable[..., Any], Part] = {}


def _find(module: str, name: str) -> Part:
    importlib.import_module(module)
    return declared[name]


def _introduce_as_kernel(handle: Callable[..., Any], part: Part) -> None:
    overload(handle, jit_options=OPTIONS, strict=False)(lambda *_, **__: part.function)


introduce = _introduce_as_kernel
"""Tells numba of a part. To a program's own compiled code it is one more kernel; the compiler
process puts a call by symbol here."""


def part(function: Function) -> Function:
    """Mark a kernel to be compiled apart. Called from Python, it runs as plain Python."""
    Part(function).call_as(function)
    return function


def signature_of(function: Callable[..., Any]) -> Any:
    hints = dict(function.__annotations__)
    return _numba_type(hints.pop("return"))(*map(_numba_type, hints.values()))


@cache  # many parts take the same large records, which numba is slow to describe
def _numba_type(hint: Any) -> Any:
    origin, inner = typing.get_origin(hint), typing.get_args(hint)
    if hint in _SIMPLE:
        return _SIMPLE[hint]
    if origin is Records:
        return _numba_type(inner[0])[::1]
    if origin is Annotated:  # an array that is a field of a record
        return numba.from_dtype(np.dtype(hint.__metadata__))
    if origin is tuple:
        return types.BaseTuple.from_types([*map(_numba_type, inner)])
    if issubclass(hint, IntEnum):
        return types.IntEnumMember(hint, types.int64)
    if issubclass(hint, Record):
        return numba.from_dtype(dtype_of(hint))
    if issubclass(hint, tuple):
        return types.BaseTuple.from_types([*map(_numba_type, hint.__annotations__.values())], hint)
    raise TypeError(f"a part cannot take or return {hint}")


def symbol_in(module: Any, context: Any, part: Part) -> Any:
    """Return a part's function in an LLVM module, declaring it there if need be."""
    kind = context.call_conv.get_function_type(part.signature.return_type, part.signature.args)
    return cgutils.get_or_insert_function(module, kind, part.name)


def write_call(context: Any, builder: Any, callee: Any, signature: Any, values: Any) -> Any:
    """Write the LLVM code of a call in numba's own convention, which passes exceptions on."""
    convention = context.call_conv
    status, result = convention.call_function(
        builder, callee, signature.return_type, signature.args, values
    )
    with builder.if_then(status.is_error, likely=False):
        convention.return_status_propagate(builder, status)
    return result


def caller_by_address(takes: tuple[Any, ...], returns: Any) -> Any:
    """Make `call(address, arguments)`, by which a kernel calls code that it was not built with."""
    signature = _numba_type(returns)(*map(_numba_type, takes))

    def call(_: Any, address: Any, arguments: Any) -> Any:
        def write(context: Any, builder: Any, _: Any, given: Any) -> Any:
            kind = context.call_conv.get_function_type(signature.return_type, signature.args)
            callee = builder.inttoptr(given[0], kind.as_pointer())
            values = [builder.extract_value(given[1], at) for at in range(len(signature.args))]
            return write_call(context, builder, callee, signature, values)

        return signature.return_type(types.int64, types.Tuple(signature.args)), write

    return intrinsic(call)
