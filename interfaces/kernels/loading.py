"""Puts object files into this process, and calls their C entry points.

The entry point of `fsw.cycle.step` is `int64_t fsw_cycle_step(...)`. An array is passed as its
address and then its size along each axis, and an integer as `int64_t`. It returns the function's
result, which must be None or a count, or -1 if the code raised an exception.
"""

import ctypes
import inspect
import operator
import threading
from collections.abc import Callable
from functools import cache, cached_property, wraps
from typing import Any, cast

import llvmlite.binding as llvm
import numpy as np
from numba.np.numpy_support import as_dtype

from interfaces.errors import RigError
from interfaces.kernels import building
from interfaces.kernels.compiled import Function
from interfaces.kernels.fingerprint import this_machine
from interfaces.kernels.parts import Part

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

    @wraps(function)
    def call(*given: Any, **named: Any) -> int | None:
        if named or len(given) != function.__code__.co_argcount:
            given = inspect.signature(function).bind(*given, **named).args
        return door.call(given)

    part.call_as(call)
    return cast(Function, call)


class _Door:
    def __init__(self, part: Part, function_type: Callable[..., Any]) -> None:
        self._part, self._function_type = part, function_type
        hints = [hint for name, hint in part.function.__annotations__.items() if name != "return"]
        self._array_count = len(hints) - hints.count(int)
        self._has_result = part.function.__annotations__["return"] is not None
        self._recent: list[tuple[tuple[Any, ...], list[Any]]] = []
        """Arrays with their C arguments, which take longer to make than a cycle takes to run."""

    def call(self, given: tuple[Any, ...]) -> int | None:
        for arrays, arguments in self._recent:  # noqa: B007
            if all(map(operator.is_, arrays, given)):
                break
        else:
            arguments = self._prepare(given[: self._array_count])
        try:
            result = self._function(*arguments, *map(ctypes.c_int64, given[self._array_count :]))
        except SystemError as error:  # how ctypes reports Ctrl-C in a law, once the GIL is back
            raise error.__cause__ or error from None
        if result < 0:
            raise RigError(f"the compiled code of {self._part.name} raised an exception")
        return int(result) if self._has_result else None

    def _prepare(self, arrays: tuple[Any, ...]) -> list[Any]:
        arguments: list[Any] = []
        for (name, dtype, ndim), array in zip(self._declared, arrays, strict=True):
            is_array = isinstance(array, np.ndarray) and array.flags.carray
            if not is_array or array.ndim != ndim or array.dtype != dtype:
                cause = f"{name} is not the contiguous array that it declares"
                raise TypeError(f"{self._part.name}: {cause}")
            arguments += [ctypes.c_void_p(array.ctypes.data), *map(ctypes.c_int64, array.shape)]
        self._recent = [(arrays, arguments), *self._recent[: _REMEMBERED_CALLS - 1]]
        return arguments

    @cached_property
    def _declared(self) -> list[tuple[str, np.dtype[Any], int]]:
        names, kinds = self._part.function.__code__.co_varnames, self._part.signature.args
        return [
            (names[at], as_dtype(kinds[at].dtype), kinds[at].ndim)
            for at in range(self._array_count)
        ]

    @cached_property
    def _function(self) -> Any:
        function = self._function_type(ctypes.c_int64)(address(self._part, self._part.c_name))
        function.argtypes = None  # `_prepare` has checked them
        return function
