"""Ties processes' lives together. Beyond Linux, process groups alone do that."""

import contextlib
import ctypes
import os
import signal
import sys
from pathlib import Path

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
    with contextlib.suppress(PermissionError):  # one that runs as another user
        while children := _children():
            for pid in children:
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)


def describe_exit(code: int) -> str:
    if code >= 0:
        return f"it exited with code {code}"
    names = {number.value: number.name for number in signal.Signals}
    return f"it was killed by {names.get(-code, f'signal {-code}')}"


def _children() -> list[int]:
    children = []
    for status in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError, IndexError):  # it has just gone
            if int((status / "stat").read_bytes().rpartition(b")")[2].split()[1]) == os.getpid():
                children.append(int(status.name))
    return children
