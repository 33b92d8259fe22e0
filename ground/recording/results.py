"""The summary that is saved beside a recording, and what it says of how the flight ended."""

from pathlib import Path

import msgspec

from interfaces.errors import InputError

SUMMARY_FILE = "summary.json"


class _Ending(msgspec.Struct):
    """The keys of a summary that tell how its flight ended."""

    failures: list[str]
    complete: bool | None = None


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
