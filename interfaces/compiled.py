"""Kernels: the functions that compiled code is made of.

numba's memory manager is switched off, so a kernel that tries to allocate does not compile.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INLINED_BYTES = 2500
"""Of bytecode. Shorter kernels cost more to call than to copy; longer ones slow the compiler."""


def kernel(function: Function) -> Function:
    """Mark a function that compiled code may call. Called from Python, it runs as plain Python."""
    is_short = len(function.__code__.co_code) < _INLINED_BYTES
    return cast(Function, register_jitable(forceinline=is_short, **OPTIONS)(function))
