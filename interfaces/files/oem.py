"""CCSDS Orbit Ephemeris Messages, in KVN or XML, parsed by the ccsds-ndm-py package."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from interfaces.errors import InputError
from interfaces.files import dates, formats
from interfaces.files.text import read_text
from interfaces.limits import MAX_TABLE_BYTES

if TYPE_CHECKING:
    from ccsds_ndm import OemMetadata, OemSegment

_LARGEST_KM = 1e12
_LONGEST_CAUSE = 200


class Basis(NamedTuple):
    """What an ephemeris describes, and what its numbers are counted from."""

    object_name: str
    center_name: str
    ref_frame: str
    ref_frame_epoch: str
    time_system: str


class Segment(NamedTuple):
    """A stretch of smooth motion. A manoeuvre may lie between two."""

    dates: list[str]
    times_s: NDArray[np.float64]
    states: NDArray[np.float64]
    """A row of position and velocity for each time, in SI."""
    start_s: float
    stop_s: float
    """The span that may be used. Rows beyond it only steady the interpolation."""


@dataclass(frozen=True, eq=False)
class Ephemeris:
    path: Path
    basis: Basis
    epoch: str
    """The date of the first row, from which times count."""
    segments: list[Segment]

    def span(self) -> str:
        first, last = self.segments[0].dates[0], self.segments[-1].dates[-1]
        return f"{first} to {last} {self.basis.time_system}"


def read_oem(path: Path) -> Ephemeris:
    """Read the ephemeris of one object in one frame. Raises InputError."""
    parts = _parse(path)
    basis = _basis(parts[0].metadata)
    for number, part in enumerate(parts, 1):
        for key, first, other in zip(Basis._fields, basis, _basis(part.metadata), strict=True):
            if first != other:
                raise InputError(
                    f"{path}: segment {number}: {key.upper()} changes from {first[:40]!r} to "
                    f"{other[:40]!r}; keep one object in one frame and time system"
                )
    epoch = _plain_date(parts[0].data.state_vector_epochs[0])
    segments = [_segment(path, part, epoch, basis.time_system) for part in parts]
    for earlier, later in pairwise(segments):
        if later.start_s < earlier.stop_s:
            raise InputError(f"{path}: at {later.dates[0]}: this segment overlaps the one before")
    return Ephemeris(path, basis, epoch, segments)


def _parse(path: Path) -> "list[OemSegment]":
    from ccsds_ndm import Oem

    if (found := formats.format_of(path)) is None:
        raise InputError(f"{path}: not a CCSDS OEM, which begins with CCSDS_OEM_VERS")
    if found != formats.OEM:
        raise formats.wrong_format(path, found, formats.OEM)
    text = _message(read_text(path, MAX_TABLE_BYTES))
    if (count := len(re.findall(r"(?m)^CCSDS_\w+_VERS|<oem[\s>]", text))) > 1:
        raise InputError(f"{path}: holds {count} messages; give each object a file of its own")
    try:
        return list(Oem.from_str(text).segments)
    except ValueError as error:
        cause = " ".join(
            re.sub(r"(:?)\s*Context:", lambda found: found[1] or ";", str(error)).split()
        )[:_LONGEST_CAUSE]
        raise InputError(f"{path}: {cause}") from None


def _message(text: str) -> str:
    """Return the message as the parser wants it, with each line where it was."""
    text = re.sub(r"(?<=<)(/?)\w+:", r"\1", text)  # the parser takes no XML namespace prefix
    text = "\n".join("" if line[:1] in "#`" else line for line in map(str.strip, text.split("\n")))
    if not (start := re.search(r"(?im)^CCSDS_OEM_VERS", text)):
        return text.strip()  # XML
    return "\n" * text.count("\n", 0, start.start()) + text[start.start() :].upper()


def _basis(metadata: "OemMetadata") -> Basis:
    return Basis(*((getattr(metadata, key) or "").strip().upper() for key in Basis._fields))


def _plain_date(date: str) -> str:
    """Drop the Z that may end a date. In an OEM it names no time zone."""
    return date.strip().removesuffix("Z")


def _segment(path: Path, part: "OemSegment", epoch: str, system: str) -> Segment:
    def time_s(date: str) -> float:
        try:
            return dates.seconds_between(epoch, _plain_date(date), (system, system))
        except ValueError as error:
            raise InputError(f"{path}: a time {error}") from None

    written, metadata = part.data.state_vector_epochs, part.metadata
    times_s = np.array([time_s(date) for date in written])
    states_km = np.asarray(part.data.state_vector_numpy, np.float64)[:, :6]
    for index in np.flatnonzero(~(np.abs(states_km) < _LARGEST_KM).all(axis=1))[:1]:
        raise InputError(f"{path}: at {written[index]}: a number is not finite, or far too large")
    steps_s = np.diff(times_s)
    for index in np.flatnonzero(steps_s < 0)[:1]:
        raise InputError(f"{path}: at {written[index + 1]}: time runs backwards")
    if time_s(metadata.stop_time) - times_s[-1] > steps_s.max(initial=0.0):
        raise InputError(
            f"{path}: the rows end at {written[-1]}, but STOP_TIME is {metadata.stop_time}; "
            "was the file cut short?"
        )
    kept = np.flatnonzero(np.append(steps_s > 0, True))  # of rows with the same time, the last
    return Segment(
        dates=[written[index] for index in kept],
        times_s=times_s[kept],
        states=1e3 * states_km[kept],
        start_s=max(times_s[0], time_s(metadata.useable_start_time or written[0])),
        stop_s=min(times_s[-1], time_s(metadata.useable_stop_time or written[-1])),
    )
