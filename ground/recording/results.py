"""The files that are made from a recording: each is written whole, and none replaces a record."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import msgspec

from interfaces.errors import InputError

SUMMARY_FILE = "summary.json"


class _Ending(msgspec.Struct):
    """The keys of a summary that tell how its flight ended."""

    failures: list[str]
    complete: bool | None = None


@contextlib.contextmanager
def whole_file(path: str | Path) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` once it is complete. An OSError names `path`."""
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{target.name[:100]}.{os.getpid()}.partial")
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or a device
            with Path(path).open("wb") as file:
                yield file
            return
        with partial.open("wb") as file:
            yield file
        partial.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def refuse_if_finished(directory: Path) -> None:
    """Raise InputError if the run has its final summary, whatever has become of its recording."""
    try:
        ending = msgspec.json.decode((directory / SUMMARY_FILE).read_bytes(), type=_Ending)
    except (OSError, msgspec.MsgspecError):
        return
    is_complete = ending.complete
    if is_complete is None:  # the first release said it only in words
        is_complete = not any("cut short" in f or f == "interrupted" for f in ending.failures)
    if is_complete:
        raise InputError(f"{directory}: this run has finished, so it cannot be resumed")
