"""How code is compiled: the `kernel` and `entry` decorators.

Both switch off numba's memory manager, so compiled code that tries to allocate does not compile.
"""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from interfaces.kernels.cache import cache_directory, source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INLINED_BYTES = 900
"""Of bytecode. Shorter kernels cost more to call than to copy; longer ones slow the compiler."""


def kernel(function: Function) -> Function:
    """Mark a function that compiled code may call. Called from Python, it runs as plain Python."""
    is_short = len(function.__code__.co_code) < _INLINED_BYTES
    return cast(Function, register_jitable(forceinline=is_short, **_OPTIONS)(function))


def entry(function: Function, *, frees_gil: bool = False) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk.

    numba's cache watches the function's own file only. Giving it a directory named after every
    source the file imports makes an edit to a callee take effect too.
    """
    key = f"{source_digest(inspect.getfile(function))}-{numba.__version__}"
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_directory("compiled", key))
    try:
        return cast(Function, numba.njit(cache=True, nogil=frees_gil, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = previous


def announce_compilation(tell: Callable[[], None]) -> None:
    """Call `tell` once, if and when code has to be compiled rather than loaded from the cache."""

    class Listener(event.Listener):  # type: ignore[misc]
        has_told = False

        def on_start(self, _: object) -> None:
            if not self.has_told:
                self.has_told = True
                tell()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Listener())
