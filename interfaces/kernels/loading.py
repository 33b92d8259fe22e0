"""Puts object files into this process, and calls their C entry points.

The entry point of `fsw.cycle.step` is `int64_t fsw_cycle_step(const struct arrays *, int64_t)`. The
struct holds each array's address and then, as `int64_t`, its size along each axis. The result is
the function's, which must be None or a count, or -1 if the code raised an exception.
"""

import ctypes
import inspect
import struct
import threading
from collections.abc import Callable
from functools import cache, cached_property, partial, wraps
from operator import is_
from typing import Any, cast

import llvmlite.binding as llvm
import numpy as np
from numba.np.numpy_support import as_dtype

from interfaces.compiled import Function
from interfaces.errors import RigError
from interfaces.kernels import building
from interfaces.kernels.parts import Part
from interfaces.kernels.processor import this_machine

_REMEMBERED_CALLS = 4

_libraries: dict[Part, Any] = {}
"""Each holds the machine code of one part and its callees, for as long as the process lives."""
_loading = threading.RLock()


def address(part: Part, symbol: str = "") -> int:
    """Return where a part's machine code starts, compiling and loading it if need be."""
    with _loading:
        if part not in _libraries:
            library = llvm.JITLibraryBuilder().add_current_process()
            for code in building.object_files(part).values():
                library.add_object_img(code)
            for name in filter(None, (part.name, part.c_name)):
                library.export_symbol(name)
            _libraries[part] = library.link(_linker(), part.name)
        return int(_libraries[part][symbol or part.name])


@cache
def _linker() -> Any:
    return llvm.create_lljit_compiler(this_machine(), use_jit_link=True)


def c_entry(function: Function, *, frees_gil: bool = False) -> Function:
    """Make a part that has a C entry point, through which Python then calls it too.

    It takes arrays, and after them integers.
    """
    part = Part(function, has_c_entry=True)
    door = _Door(part, ctypes.CFUNCTYPE if frees_gil else ctypes.PYFUNCTYPE)
    count, array_count = function.__code__.co_argcount, door.array_count
    has_result = function.__annotations__["return"] is not None

    @wraps(function)
    def call(*given: Any, **named: Any) -> Any:
        if named or len(given) != count:
            given = inspect.signature(function).bind(*given, **named).args
        arrays, bound = door.latest
        if not all(map(is_, arrays, given)):
            bound = door.bind(given[:array_count])
        try:
            result = bound(*given[array_count:])
        except SystemError as error:  # how ctypes reports Ctrl-C in a law, once the GIL is back
            raise error.__cause__ or error from None
        if result < 0:
            raise RigError(f"the compiled code of {part.name} raised an exception")
        return result if has_result else None

    part.call_as(call)
    return cast(Function, call)


_Bound = tuple[tuple[Any, ...], Callable[..., int]]


class _Door:
    """Binds arrays to an entry point. That takes longer than a cycle, so it is remembered."""

    def __init__(self, part: Part, function_type: Callable[..., Any]) -> None:
        self._part, self._function_type = part, function_type
        hints = [hint for name, hint in part.function.__annotations__.items() if name != "return"]
        self.array_count = len(hints) - hints.count(int)
        self.latest: _Bound = ((object(),), int)
        self._recent: list[_Bound] = []

    def bind(self, arrays: tuple[Any, ...]) -> Callable[..., int]:
        known = next((each for each in self._recent if all(map(is_, each[0], arrays))), None)
        if known is None:
            known = arrays, partial(self._function, self._struct(arrays))
            self._recent = [known, *self._recent[: _REMEMBERED_CALLS - 1]]
        self.latest = known
        return known[1]

    def _struct(self, arrays: tuple[Any, ...]) -> bytes:
        fields: list[int] = []
        for (name, dtype, ndim), array in zip(self._declared, arrays, strict=True):
            is_array = isinstance(array, np.ndarray) and array.flags.carray
            if not is_array or array.ndim != ndim or array.dtype != dtype:
                cause = f"{name} is not the contiguous array that it declares"
                raise TypeError(f"{self._part.name}: {cause}")
            fields += [array.ctypes.data, *array.shape]
        return struct.pack("".join(f"P{ndim}q" for _, _, ndim in self._declared), *fields)

    @cached_property
    def _declared(self) -> list[tuple[str, np.dtype[Any], int]]:
        names = self._part.function.__code__.co_varnames[: self.array_count]
        kinds = zip(names, self._part.signature.args, strict=False)
        return [(name, as_dtype(kind.dtype), kind.ndim) for name, kind in kinds]

    @cached_property
    def _function(self) -> Any:
        integers = [ctypes.c_int64] * (len(self._part.signature.args) - self.array_count)
        prototype = self._function_type(ctypes.c_int64, ctypes.c_char_p, *integers)
        return prototype(address(self._part, self._part.c_name))
