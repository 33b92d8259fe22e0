"""What a recording says about itself: format, versions, scenario and channel layout."""

import json
import platform
import time
import zlib
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

import msgspec
import numpy as np

from interfaces.errors import InputError
from interfaces.kernels.records import Array
from interfaces.protocol.dictionary import FLIGHT_CHANNELS, TRUTH_CHANNELS
from interfaces.scenario import Scenario
from interfaces.scenario_file import parse_scenario, scenario_text

FORMAT = 1

Widths = dict[str, int]
"""The channels of a row, in order, each with its number of columns."""

_PACKAGES = ("standoff", "numpy", "numba", "scipy", "cvxpy", "clarabel", "pyzmq", "msgspec", "mcap")


class StoredReference(msgspec.Struct):
    """A message of the `reference` topic."""

    knots: bytes
    mean_motion_rad_s: float


@dataclass(frozen=True)
class Description:
    scenario: Scenario
    layouts: dict[str, Widths]
    """By topic: "flight" and "truth"."""
    versions: dict[str, str]
    started: str

    @classmethod
    def of_new_recording(cls, scenario: Scenario) -> "Description":
        started = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
        return cls(scenario, current_layouts(scenario), _versions(), started)

    def to_metadata(self) -> dict[str, str]:
        fields = {
            "format": str(FORMAT),
            "started": self.started,
            "versions": json.dumps(self.versions),
            "layouts": json.dumps(self.layouts),
            "scenario": scenario_text(self.scenario),
        }
        return fields | {"crc32": _checksum(fields)}

    @classmethod
    def from_metadata(cls, fields: dict[str, str], path: Path) -> "Description":
        version = fields.get("format", "")
        if version.isdecimal() and int(version) != FORMAT:
            raise InputError(f"{path}: this release reads recording format {FORMAT}, not {version}")
        if fields.get("crc32") != _checksum(fields):
            raise InputError(f"{path}: the recording's header is damaged")
        try:
            return cls(
                parse_scenario(fields["scenario"]),
                msgspec.json.decode(fields["layouts"], type=dict[str, Widths]),
                msgspec.json.decode(fields["versions"], type=dict[str, str]),
                fields["started"],
            )
        except (KeyError, msgspec.MsgspecError, InputError) as error:
            raise InputError(f"{path}: cannot read the recording's header: {error}") from None


def current_layouts(scenario: Scenario) -> dict[str, Widths]:
    return {
        topic: {channel.name: channel.width or scenario.thruster_count for channel in channels}
        for topic, channels in (("flight", FLIGHT_CHANNELS), ("truth", TRUTH_CHANNELS))
    }


def rearrange(data: bytes, stored: Widths, wanted: Widths) -> bytes:
    """Bring rows into another layout. A channel that was not stored becomes NaN."""
    if list(stored.items()) == list(wanted.items()):
        return data
    rows = np.frombuffer(data, "<f8").reshape(-1, sum(stored.values()))
    parts: dict[str, Array] = dict(
        zip(stored, np.split(rows, np.cumsum(list(stored.values()))[:-1], axis=1), strict=True)
    )
    columns = [
        parts[name] if stored.get(name) == width else np.full((len(rows), width), np.nan)
        for name, width in wanted.items()
    ]
    return np.hstack(columns).astype("<f8").tobytes()


def _checksum(fields: dict[str, str]) -> str:
    text = "\n".join(f"{key}={fields[key]}" for key in sorted(fields) if key != "crc32")
    return str(zlib.crc32(text.encode()))


def _versions() -> dict[str, str]:
    versions = {}
    for package in _PACKAGES:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            versions[package] = "not installed"
    system = f"{platform.system()} {platform.machine()}"
    return versions | {"python": platform.python_version(), "system": system}
