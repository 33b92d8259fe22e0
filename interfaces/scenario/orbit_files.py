"""Filling in `[orbit]`'s elements from the TLE or the ephemeris that it names.

A saved scenario has both the file and the elements that came from it. There the elements stand, as
another machine might derive other last bits.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from interfaces.errors import InputError
from interfaces.files import formats
from interfaces.files.oem import read_oem
from interfaces.files.tle import read_tle
from interfaces.limits import MAX_ECCENTRICITY
from interfaces.orbit.earth import perigee_height_m
from interfaces.orbit.elements import inertial_state, mean_elements
from interfaces.orbit.ephemeris import common_rows, interpolate, require_inertial
from interfaces.scenario import Orbit, Scenario
from interfaces.scenario.keys import Key, KeyProblem, spell

ELEMENTS = (
    "mean_motion_rad_s",
    "eccentricity",
    "inclination_deg",
    "perigee_deg",
    "true_anomaly_deg",
)
_TLE, _EPHEMERIS, _REFERENCE = ("orbit", "tle"), ("orbit", "ephemeris"), ("mission", "reference")
DECIDING_KEYS = (_TLE, _EPHEMERIS, _REFERENCE, *(("orbit", name) for name in (*ELEMENTS, "j2")))
"""When one of these changes, the file must be read again."""

_SAME_STATE = 1e-9
"""Elements are the file's own if they give its position and velocity to this share."""


def with_elements(scenario: Scenario, stated: Collection[str]) -> Scenario:
    """Return the scenario with its file's elements. `stated` names the keys given beside it."""
    orbit = scenario.orbit
    if orbit.tle is not None and orbit.ephemeris is not None:
        raise KeyProblem(_TLE, "cannot be given together with orbit.ephemeris; keep one")
    if orbit.tle is not None:
        key, found = _TLE, _from_tle(Path(orbit.tle))
    elif orbit.ephemeris is not None:
        key, found = _EPHEMERIS, _from_ephemeris(scenario, Path(orbit.ephemeris))
    else:
        return scenario
    resolved = replace(orbit, **{name: getattr(found, name) for name in ELEMENTS})
    if _agree(orbit, resolved):
        return scenario
    if both := [name for name in ELEMENTS if name in stated]:
        raise KeyProblem(
            ("orbit", both[0]),
            f"{spell(key)} gives the elements too; remove it, or remove {', '.join(both)}",
        )
    return replace(scenario, orbit=resolved)


def require_elements(scenario: Scenario, stated: Collection[str]) -> None:
    """Raise KeyProblem if the elements would have to come from a file, which cannot be opened."""
    for key in (_TLE, _EPHEMERIS):
        if getattr(scenario.orbit, key[1]) is not None and not set(ELEMENTS) <= set(stated):
            raise KeyProblem(key, "is read only from a scenario file; use load_scenario")


def _from_tle(path: Path) -> Orbit:
    """SGP4 flies about the real Earth, so J2's terms come out whatever the plant is to fly."""
    with _blaming(_TLE):
        return _elements(path, read_tle(path), j2=True)


def _from_ephemeris(scenario: Scenario, path: Path) -> Orbit:
    with _blaming(_EPHEMERIS):
        target = read_oem(path)
        require_inertial(target)
    start_s, reference = target.segments[0].start_s, scenario.mission.reference
    with _blaming(_REFERENCE):
        if reference is not None and formats.format_of(Path(reference)) == formats.OEM:
            start_s = common_rows(read_oem(Path(reference)), target).times_s[0]
    with _blaming(_EPHEMERIS):
        state = interpolate(target, np.array([start_s])).states[0]
        return _elements(path, state, scenario.orbit.j2)


def _elements(path: Path, state: NDArray[np.float64], j2: bool) -> Orbit:
    try:
        orbit = mean_elements(state[:3], state[3:], j2)
    except ValueError as error:
        raise InputError(f"{path}: at the start the target {error}") from None
    if orbit.eccentricity > MAX_ECCENTRICITY:
        cause = f"the eccentricity is {orbit.eccentricity:.4g}; the limit is {MAX_ECCENTRICITY:g}"
        raise InputError(f"{path}: {cause}")
    if (height_m := perigee_height_m(orbit)) < 0:
        raise InputError(f"{path}: the perigee is {-height_m / 1e3:,.0f} km inside the Earth")
    return orbit


def _agree(given: Orbit, resolved: Orbit) -> bool:
    """Compare states, not elements, as a nearly round orbit may have its perigee anywhere."""
    if abs(given.mean_motion_rad_s / resolved.mean_motion_rad_s - 1) > _SAME_STATE:
        return False
    if perigee_height_m(given) < 0:
        return False
    ours, theirs = np.array(inertial_state(given)), np.array(inertial_state(resolved))
    gaps = np.linalg.norm(ours - theirs, axis=1) / np.linalg.norm(theirs, axis=1)
    return bool(gaps.max() <= _SAME_STATE)


@contextmanager
def _blaming(key: Key) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise KeyProblem(key, str(error)) from None
