"""Keeps what is derived from a run from replacing the run itself."""

from pathlib import Path

from interfaces.errors import InputError

_RECORDS = ("flight.mcap", "scenario.toml", "summary.json")


def refuse_to_overwrite(target: Path, run: Path, directory: Path) -> None:
    """Raise InputError if `target` is the recording `run`, or a record in its directory."""
    for record in (run, *(directory / name for name in _RECORDS), *directory.glob("inputs/*")):
        if target.is_file() and record.exists() and target.samefile(record):
            raise InputError(f"{target}: is part of the run; choose another file")
