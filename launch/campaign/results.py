"""The results file: a line of JSON for each case, appended the moment that it is known.

A line counts only if it is intact, and is of the very case that the folder defines now.
"""

import os
import re
import zlib
from codecs import BOM_UTF8
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, Literal

import msgspec
import numpy as np

from ground.scoring.severity import FINISHED, KEEP_OUT, Severity, severity_of
from interfaces.errors import InputError
from interfaces.files.locks import Lock, lock
from interfaces.protocol.dictionary import EVENTS, EventCode
from launch.campaign.folder import FORMAT, Folder
from launch.campaign.saving import naming

RESULTS = "results.jsonl"

Outcome = Literal["pass", "fail", "refused", "crashed"]

_CHECKSUM = re.compile(rb'(.*),"crc32":(\d{1,10})\}\s*', re.DOTALL)
_START = b'{"format":%d,"case":' % FORMAT
_END = re.compile(rb'"(crc32":\d+|build":"\w*")\}')
_CAUSES = {"position error": "position error", KEEP_OUT: "keep-out", FINISHED: "mission not"}
"""How each requirement's cause begins, in the lines of releases that did not save `unmet`."""


class Result(msgspec.Struct, kw_only=True):
    """What became of one case. Only a case that was flown has a summary."""

    format: int = FORMAT
    case: int
    outcome: Outcome
    causes: list[str]
    unmet: list[str] = []
    """The requirements that a flight did not meet."""
    warnings: list[str] = []
    values: dict[str, Any]
    summary: dict[str, Any] = {}
    build: str = ""
    """Identifies the sources that flew it."""
    inputs: str = ""
    """Identifies the base scenario and the files that it was flown on."""
    severity: Severity | None = None
    """None unless it was flown."""

    def __post_init__(self) -> None:
        if self.outcome == "fail" and not self.unmet:
            self.unmet = [
                name
                for name, words in _CAUSES.items()
                if any(cause.startswith(words) for cause in self.causes)
            ]
        if self.outcome in ("pass", "fail") and self.severity is None:  # an earlier release's
            has_hit = self.summary.get("approach_outcome") == "hit"
            self.severity = severity_of(self.causes, self.unmet, has_hit)
        self.summary = without_unmeasured(self.outcome, self.summary)


def law_failure(causes: list[str]) -> str | None:
    """Pick out the cause, if any, that says that the built-in law flew in another's place."""
    words = EVENTS[EventCode.LAW_FAILED].template.partition("{")[0]
    return next((cause for cause in causes if words in cause), None)


def without_unmeasured(verdict: str, figures: dict[str, Any]) -> dict[str, Any]:
    """Blank the errors of a flight that failed before it tracked anything: they are not zero."""
    if verdict == "fail" and figures.get("position_error_max_m") == 0:
        return figures | {"position_error_max_m": None, "position_error_mean_m": None}
    return figures


_DECODER = msgspec.json.Decoder(Result)


class Results:
    """The results on disk. Memory holds only where each case's line starts."""

    def __init__(self, file: BinaryIO, path: Path, folder: Folder) -> None:
        self._file, self._path, self._folder = file, path, folder
        self._offsets = np.full(folder.cases, -1, np.int64)
        file.seek(0)
        is_marked = file.read(len(BOM_UTF8)) == BOM_UTF8  # by the editor that deleted a line
        self._end = file.seek(len(BOM_UTF8) if is_marked else 0)
        for number, line in enumerate(file, 1):
            if not line.endswith(b"\n"):
                self._mend_last(line.rstrip(b"\0"), number)  # a power cut can leave zeros
                break
            self._index(line, number)
            self._end += len(line)

    def __len__(self) -> int:
        return int((self._offsets >= 0).sum())

    def __iter__(self) -> Iterator[Result]:
        """Yield the results in the order of the cases, whatever order they arrived in."""
        return (self._read(int(offset)) for offset in self._offsets if offset >= 0)

    def __contains__(self, case: int) -> bool:
        return bool(self._offsets[case - 1] >= 0)

    def __getitem__(self, case: int) -> Result:
        if case not in self:
            raise KeyError(case)
        return self._read(int(self._offsets[case - 1]))

    def missing(self) -> Iterator[int]:
        return (case for case, offset in enumerate(self._offsets, 1) if offset < 0)

    def add(self, result: Result) -> None:
        body = msgspec.json.encode(result).removesuffix(b"}")
        line = b'%b,"crc32":%d}\n' % (body, zlib.crc32(body))
        with naming(self._path):
            self._file.write(line)
            self._file.flush()
        self._offsets[result.case - 1] = self._end
        self._end += len(line)

    def _read(self, offset: int) -> Result:
        self._file.seek(offset)
        return _DECODER.decode(self._file.readline())

    def _index(self, line: bytes, number: int) -> None:
        if not line.strip():
            return
        try:
            result = _checked(line, self._folder)
            if (earlier := int(self._offsets[result.case - 1])) >= 0:
                if self._read(earlier) != result:
                    raise ValueError(f"differs from an earlier result of case {result.case}")
                self._file.seek(self._end + len(line))
        except ValueError as error:
            raise InputError(f"{self._path}: line {number}: {error}") from None
        self._offsets[result.case - 1] = self._end

    def _mend_last(self, line: bytes, number: int) -> None:
        """Drop a line that a kill or a full disk cut off. Keep one that only lacks its end."""
        is_cut_off = _is_cut_off(line)
        if not is_cut_off:
            self._index(line, number)
            self._end += len(line)
        with naming(self._path):
            self._file.truncate(self._end)
            if not is_cut_off:
                self._end += self._file.write(b"\n")
            self._file.flush()
        self._file.seek(0, os.SEEK_END)  # forget what was read ahead


@contextmanager
def open_results(folder: Folder) -> Iterator[Results]:
    """Open a folder's results, and keep any other process from flying it meanwhile."""
    path = folder.directory / RESULTS
    file = path.open("a+b")
    try:
        with lock(path) as held:
            if held == Lock.TAKEN:
                raise InputError(f"{folder.directory}: this {folder.command} is running")
            yield Results(file, path, folder)
    finally:
        with naming(path):  # closing tries a failed write again
            file.close()


def _is_cut_off(line: bytes) -> bool:
    """Tell the start of one result from anything else, which may hold whole results."""
    is_start = line.startswith(_START) or _START.startswith(line)
    return is_start and line.count(_START) <= 1 and not _END.search(line)


def _checked(line: bytes, folder: Folder) -> Result:
    """Read a line. Raises ValueError with the cause and the remedy."""
    remedy = "delete the line to fly its case again"
    try:
        result = _DECODER.decode(line)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise ValueError(f"damaged ({error}); {remedy}") from None
    if result.format != FORMAT:
        raise ValueError(f"this release reads format {FORMAT}, not {result.format}")
    if (sealed := _CHECKSUM.fullmatch(line)) and zlib.crc32(sealed[1]) != int(sealed[2]):
        raise ValueError(f"damaged (it fails its checksum); {remedy}")
    is_flown = result.outcome in ("pass", "fail")
    if is_flown != bool(result.summary) or (result.outcome == "pass") == bool(result.causes):
        raise ValueError(f"damaged (its outcome disagrees with the rest); {remedy}")
    if not 1 <= result.case <= folder.cases:
        raise ValueError(
            f"there is no case {result.case}; the {folder.command} has 1 to {folder.cases}"
        )
    if folder.known_values(result.case) not in (None, result.values):
        raise ValueError(
            f"was flown with other values than case {result.case} has; "
            f"undo any change to campaign.json or the seed, or {remedy}"
        )
    if result.inputs not in ("", folder.digest):
        raise ValueError(
            "was flown before scenario.toml or inputs/ changed; "
            f"undo that, or start a new {folder.command} with the change"
        )
    return result
