"""The results file: a line of JSON for each case, appended the moment that it is known."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, Literal

import msgspec
import numpy as np

from interfaces.errors import InputError
from launch.campaign.definition import FORMAT, Campaign

RESULTS = "results.jsonl"

Outcome = Literal["pass", "fail", "refused", "crashed"]


class Result(msgspec.Struct, kw_only=True):
    """What became of one case. Only a case that was flown has a summary."""

    format: int = FORMAT
    case: int
    outcome: Outcome
    causes: list[str]
    values: dict[str, Any]
    summary: dict[str, Any] = {}
    build: str = ""
    """Identifies the sources that flew it."""


_DECODER = msgspec.json.Decoder(Result)


class Results:
    """A campaign's results on disk. Memory holds only where each case's line starts."""

    def __init__(self, file: BinaryIO, path: Path, cases: int) -> None:
        self._file = file
        self._offsets = np.full(cases, -1, np.int64)
        self._end = file.seek(0)
        for number, line in enumerate(file, 1):
            if not line.endswith(b"\n"):  # cut off by a kill or a full disk: fly it again
                file.truncate(self._end)
                break
            if line.strip():
                self._offsets[_case_of(line, cases, f"{path}: line {number}") - 1] = self._end
            self._end += len(line)

    def __len__(self) -> int:
        return int((self._offsets >= 0).sum())

    def __iter__(self) -> Iterator[Result]:
        """Yield the results in the order of the cases, whatever order they arrived in."""
        for offset in self._offsets:
            if offset >= 0:
                self._file.seek(int(offset))
                yield _DECODER.decode(self._file.readline())

    def missing(self) -> Iterator[int]:
        return (case for case, offset in enumerate(self._offsets, 1) if offset < 0)

    def add(self, result: Result) -> None:
        line = msgspec.json.encode(result) + b"\n"
        self._file.write(line)
        self._file.flush()
        self._offsets[result.case - 1] = self._end
        self._end += len(line)


@contextmanager
def open_results(campaign: Campaign) -> Iterator[Results]:
    """Open a campaign's results, and keep any other process from flying it meanwhile."""
    path = campaign.directory / RESULTS
    with path.open("a+b") as file:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"{campaign.directory}: this campaign is running") from None
        yield Results(file, path, campaign.cases)


def _case_of(line: bytes, cases: int, place: str) -> int:
    try:
        result = _DECODER.decode(line)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        cause = f"damaged ({error}); delete the line to fly its case again"
        raise InputError(f"{place}: {cause}") from None
    if result.format != FORMAT:
        raise InputError(f"{place}: this release reads format {FORMAT}, not {result.format}")
    if not 1 <= result.case <= cases:
        raise InputError(f"{place}: there is no case {result.case}; the campaign has 1 to {cases}")
    return result.case
