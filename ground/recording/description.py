"""What a recording says about itself: format, versions, scenario and channel layout."""

import hashlib
import json
import platform
import time
import zlib
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path

import msgspec

from interfaces.errors import InputError
from interfaces.kernels.cache import SOURCE_ROOT
from interfaces.orbit.relative import Orbit
from interfaces.protocol.rows import Widths, layouts
from interfaces.reference import Reference
from interfaces.scenario import Scenario
from interfaces.scenario_file import parse_scenario, scenario_text

FORMAT = 1

_FLIGHT_CODE = "flight code"
_PACKAGES = ("standoff", "numpy", "numba", "scipy", "cvxpy", "clarabel", "pyzmq", "msgspec", "mcap")


class StoredReference(msgspec.Struct):
    """A message of the `reference` topic."""

    knots: bytes
    mean_motion_rad_s: float
    notes: tuple[str, ...] = ()
    """What the planner had to say of it."""
    eccentricity: float = 0.0
    mean_anomaly_rad: float = 0.0
    start_s: float = 0.0

    def reference(self) -> Reference:
        orbit = Orbit(self.mean_motion_rad_s, self.eccentricity, self.mean_anomaly_rad)
        return Reference.from_bytes(self.knots, orbit, self.start_s)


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
        return cls(scenario, layouts(scenario.counts), _versions(), started)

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
        if fields.get("crc32") != _checksum(fields):
            raise InputError(f"{path}: the recording's header is damaged")
        version = fields.get("format", "")
        if version.isdecimal() and int(version) != FORMAT:
            raise InputError(f"{path}: this release reads recording format {FORMAT}, not {version}")
        try:
            return cls(
                parse_scenario(fields["scenario"]),
                msgspec.json.decode(fields["layouts"], type=dict[str, Widths]),
                msgspec.json.decode(fields["versions"], type=dict[str, str]),
                fields["started"],
            )
        except (KeyError, msgspec.MsgspecError, InputError) as error:
            raise InputError(f"{path}: cannot read the recording's header: {error}") from None


def is_this_build(versions: dict[str, str]) -> bool:
    """Tell whether a recording's flight code, and its compiler, are the ones installed."""
    return all(versions.get(name) == _versions()[name] for name in (_FLIGHT_CODE, "numba"))


@cache
def _flight_code_digest() -> str:
    """Hash the flight software's sources, which tell two builds of one version apart."""
    digest = hashlib.sha256()
    for package in ("fsw", "interfaces"):
        for path in sorted((SOURCE_ROOT / package).rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:16]


def _checksum(fields: dict[str, str]) -> str:
    text = "\n".join(f"{key}={fields[key]}" for key in sorted(fields) if key != "crc32")
    return str(zlib.crc32(text.encode()))


def _versions() -> dict[str, str]:
    versions = {_FLIGHT_CODE: _flight_code_digest()}
    for package in _PACKAGES:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            versions[package] = "not installed"
    system = f"{platform.system()} {platform.machine()}"
    return versions | {"python": platform.python_version(), "system": system}
