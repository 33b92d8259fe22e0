"""Ties processes' lives together. Beyond Linux, process groups alone do that."""

import contextlib
import ctypes
import os
import signal
import sys

_SET_PARENT_DEATH_SIGNAL, _SET_CHILD_SUBREAPER = 1, 36  # from linux/prctl.h
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def on_parents_death(number: signal.Signals) -> None:
    """Have this process sent a signal when its parent dies."""
    if _prctl:
        _prctl(_SET_PARENT_DEATH_SIGNAL, ctypes.c_ulong(number))


def adopt_orphans() -> None:
    """Become the parent of any descendant that loses its own, even one that left our group."""
    if _prctl:
        _prctl(_SET_CHILD_SUBREAPER, ctypes.c_ulong(1))


def kill_descendants() -> None:
    """Kill and reap our children, and then those we adopt from them."""
    import psutil  # the flight process, which also loads this module, has no use for it

    with contextlib.suppress(PermissionError):  # one that runs as another user
        while children := psutil.Process().children():
            for child in children:
                os.kill(child.pid, signal.SIGKILL)
                os.waitpid(child.pid, 0)


def describe_exit(code: int) -> str:
    if code >= 0:
        return f"it exited with code {code}"
    names = {number.value: number.name for number in signal.Signals}
    return f"it was killed by {names.get(-code, f'signal {-code}')}"
