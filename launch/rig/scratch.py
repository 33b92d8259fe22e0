"""What a run needs only while it flies, and the clearing of it after a launcher that was killed.

A launcher holds a lock on each of its folders. The system lets go of a lock however its holder
dies, so a folder that can be locked is abandoned.
"""

import contextlib
import os
import shutil
import tempfile
from pathlib import Path

from ground.operator import LINKS_FILE
from interfaces.files.locks import Lock, lock

CHECKPOINT_FILE = "checkpoint.bin"
PROCESSES_FILE = "processes.json"

_PREFIX = "standoff-links-"
_RUN_LINK = "run"
_IN_FLIGHT_FILES = (
    CHECKPOINT_FILE,
    f"{CHECKPOINT_FILE}.partial",
    PROCESSES_FILE,
    f"{PROCESSES_FILE}.partial",
    LINKS_FILE,
)


class Scratch(contextlib.ExitStack):
    """A context manager holding a private `folder` for the sockets."""

    def __enter__(self) -> "Scratch":
        for abandoned in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
            _clear_if_abandoned(abandoned)
        while True:
            self.folder = Path(tempfile.mkdtemp(prefix=_PREFIX))
            _lock(self.folder, self, wait=True)
            if self.folder.exists():  # or another launcher cleared it before we had the lock
                break
        self.callback(shutil.rmtree, self.folder, ignore_errors=True)
        return self

    def claim(self, run: Path) -> None:
        """Take on the files that a run directory holds only during the flight."""
        _lock(run, self)
        with contextlib.suppress(OSError):
            (self.folder / _RUN_LINK).symlink_to(run.resolve())
        self.callback(_remove_in_flight_files, run)


def _clear_if_abandoned(folder: Path) -> None:
    with contextlib.ExitStack() as locks, contextlib.suppress(OSError):
        is_ours = not folder.is_symlink() and folder.stat().st_uid == os.getuid()
        if is_ours and _lock(folder, locks):
            if _lock(folder / _RUN_LINK, locks):
                _remove_in_flight_files(folder / _RUN_LINK)
            shutil.rmtree(folder)


def _remove_in_flight_files(run: Path) -> None:
    for name in _IN_FLIGHT_FILES:
        with contextlib.suppress(OSError):
            (run / name).unlink()


def _lock(folder: Path, until: contextlib.ExitStack, wait: bool = False) -> bool:
    """Lock a folder. False if it is gone or taken, or its file system has no locks."""
    return until.enter_context(lock(folder, wait=wait)) == Lock.OURS
