"""Locks between processes. The system lets go of one however its holder dies."""

import contextlib
import os
from collections.abc import Iterator
from enum import Enum, auto
from pathlib import Path


class Lock(Enum):
    OURS = auto()
    TAKEN = auto()
    """By someone else."""
    UNAVAILABLE = auto()
    """The path is gone, or its system has no locks."""


@contextlib.contextmanager
def lock(path: Path, *, wait: bool = False) -> Iterator[Lock]:
    """Try to hold the lock of a file or folder that exists."""
    with contextlib.ExitStack() as held:
        try:
            import fcntl

            descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
            held.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            outcome = Lock.OURS
        except BlockingIOError:
            outcome = Lock.TAKEN
        except (ImportError, OSError):
            outcome = Lock.UNAVAILABLE
        yield outcome
