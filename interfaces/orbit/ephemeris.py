"""The target's and the chaser's ephemerides: their frames, their common times, and the Hill frame.

Only the target's is interpolated, to the times of the chaser's rows. The target coasts, so a spline
of high degree follows it closely, whereas it would ring about each of the chaser's burns.
"""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from interfaces.errors import InputError
from interfaces.files import dates
from interfaces.files.oem import Ephemeris, Segment

_Array = NDArray[np.float64]

_INERTIAL = {
    **dict.fromkeys(("EME2000", "J2000", "MEME2000"), "EME2000"),
    **dict.fromkeys(("GCRF", "ICRF", "ICRF1", "ICRF2", "ICRF3"), "GCRF"),
    **{name: name for name in ("TEME", "TOD", "MOD", "TEMEOFDATE", "TEMEOFEPOCH")},
}
"""The inertial frames whose z axis is near the pole, and what each is the same as."""
_EARTH_FIXED = re.compile(r"ITR[FS].*|ECE?F|ECR|EFG|PEF|GTOD|GRC|TDR|WGS.?84|.*FIXED.*")
_RELATIVE = re.compile(r"(RTN|RSW|RIC|QSW|UVW|HILL|LVLH)(_ROTATING|_INERTIAL)?")

_DEGREE = 9
_MARGIN_ROWS = 30
"""Rows farther than this from a time have no effect on the spline there."""
_MOST_ERROR_M = 0.1
"""A target's position that is less certain than this, between its rows, is not used."""
_SAME_TIME_S = 1e-7


class Rows(NamedTuple):
    """Rows of the chaser's ephemeris. Times count from the target's epoch, if there is a target."""

    dates: list[str]
    times_s: _Array
    states: _Array


class Interpolated(NamedTuple):
    """The target's motion at some times."""

    states: _Array
    accels_m_s2: _Array
    errors_m: _Array
    """How far a spline of another degree differs."""


def is_relative(ephemeris: Ephemeris) -> bool:
    """Tell whether it is in a frame that turns with the target."""
    return bool(_RELATIVE.fullmatch(ephemeris.basis.ref_frame))


def require_inertial(ephemeris: Ephemeris) -> None:
    """Raise InputError unless it is about the Earth, in an inertial frame."""
    path, center, frame = ephemeris.path, ephemeris.basis.center_name, ephemeris.basis.ref_frame
    remedy = "export it about the Earth in EME2000, GCRF or TEME"
    if _EARTH_FIXED.fullmatch(frame):
        raise InputError(f"{path}: REF_FRAME is {frame[:40]}, which turns with the Earth; {remedy}")
    if is_relative(ephemeris):
        raise InputError(f"{path}: REF_FRAME is {frame}, a relative frame with no orbit; {remedy}")
    if frame not in _INERTIAL:
        raise InputError(
            f"{path}: REF_FRAME is {frame[:40]}, which Standoff does not read; {remedy}, "
            "or a chaser's about the target in RTN"
        )
    if center != "EARTH":
        raise InputError(f"{path}: CENTER_NAME is {center[:40]}, not EARTH; {remedy}")


def common_rows(chaser: Ephemeris, target: Ephemeris | None) -> Rows:
    """Return the chaser's rows within the target's span. The mission starts at the first."""
    written = np.concatenate([segment.dates for segment in chaser.segments])
    times_s = np.concatenate([segment.times_s for segment in chaser.segments])
    states = np.vstack([segment.states for segment in chaser.segments])
    is_usable = np.concatenate([_covers(segment, segment.times_s) for segment in chaser.segments])
    if target is not None:
        times_s = times_s + _lead_s(target, chaser)
        is_usable &= times_s >= target.segments[0].start_s - _SAME_TIME_S
        is_usable &= times_s <= target.segments[-1].stop_s + _SAME_TIME_S
    rows = np.flatnonzero(is_usable)
    rows = rows[np.diff(times_s[rows], append=np.inf) > 0]  # where segments meet, the later counts
    if len(rows) >= 2:
        return Rows(written[rows].tolist(), times_s[rows], states[rows])
    if target is None or len(times_s) < 2:
        raise InputError(f"{chaser.path}: a reference needs rows at two or more times")
    raise InputError(
        f"{chaser.path}: covers {chaser.span()}, and so does not overlap the target's "
        f"{target.path}, which covers {target.span()}"
    )


def interpolate(target: Ephemeris, times_s: _Array) -> Interpolated:
    """Return the target's motion at rising times. Raises InputError where it is not known."""
    found = np.full((len(times_s), 10), np.nan)
    for segment in target.segments:
        if (is_covered := _covers(segment, times_s)).any():
            found[is_covered] = _along(segment, times_s[is_covered])
    errors_m = found[:, 9]
    for index in np.flatnonzero(~(errors_m <= _MOST_ERROR_M))[:1]:
        place = f"{target.path}: {times_s[index]:,.10g} s after {target.epoch}"
        if np.isnan(errors_m[index]):
            raise InputError(f"{place}: no segment covers this time, which the mission needs")
        raise InputError(
            f"{place}: the rows place the target only to {errors_m[index]:.2g} m. Export it at the "
            "chaser's times, or with a shorter step and more digits"
        )
    return Interpolated(found[:, :6], found[:, 6:9], errors_m)


def hill_states(target: Interpolated, chaser_states: _Array) -> _Array:
    """Return the chaser's positions, and its velocities as seen in the rotating Hill frame."""
    r, v = target.states[:, :3], target.states[:, 3:]
    momentum = np.cross(r, v)
    radii_m, sizes = (np.linalg.norm(each, axis=1, keepdims=True) for each in (r, momentum))
    radial, normal = r / radii_m, momentum / sizes
    axes = np.stack([radial, np.cross(normal, radial), normal], axis=1)
    # A force out of the plane, as J2's is, rolls the frame about the radius.
    roll = np.sum(target.accels_m_s2 * momentum, axis=1, keepdims=True) / sizes**2
    spin = momentum / radii_m**2 + roll * r
    offsets_m = chaser_states[:, :3] - r
    seen_m_s = chaser_states[:, 3:] - v - np.cross(spin, offsets_m)
    return np.hstack([np.einsum("tij,tj->ti", axes, each) for each in (offsets_m, seen_m_s)])


def _lead_s(target: Ephemeris, chaser: Ephemeris) -> float:
    """Return the time from the target's epoch to the chaser's, if the two can be compared."""
    ours, theirs = chaser.basis, target.basis
    but = f"but the target's {target.path} is in"
    if not is_relative(chaser):
        require_inertial(chaser)
        if _frame_key(chaser) != _frame_key(target):
            frames = (f"{each.ref_frame} {each.ref_frame_epoch}".strip() for each in (ours, theirs))
            raise InputError(
                f"{chaser.path}: is in the frame {next(frames)}, {but} {next(frames)}; "
                "export both in the same"
            )
    systems = theirs.time_system, ours.time_system
    if systems[0] != systems[1] and not set(systems) <= set(dates.TIME_SYSTEMS):
        raise InputError(
            f"{chaser.path}: is in the time system {systems[1][:40]}, {but} {systems[0][:40]}; "
            "export both in the same"
        )
    return dates.seconds_between(target.epoch, chaser.epoch, systems)


def _frame_key(ephemeris: Ephemeris) -> tuple[str, str]:
    """EME2000 and GCRF have an epoch of their own, whether or not a file repeats it."""
    frame = _INERTIAL[ephemeris.basis.ref_frame]
    return frame, "" if frame in ("EME2000", "GCRF") else ephemeris.basis.ref_frame_epoch


def _covers(segment: Segment, times_s: _Array) -> NDArray[np.bool_]:
    return (times_s >= segment.start_s - _SAME_TIME_S) & (times_s <= segment.stop_s + _SAME_TIME_S)


def _along(segment: Segment, times_s: _Array) -> _Array:
    """Return a row for each time: the state, the acceleration, and the position's error."""
    from scipy.interpolate import make_interp_spline

    if len(segment.times_s) == 1:
        return np.tile([*segment.states[0], 0.0, 0.0, 0.0, 0.0], (len(times_s), 1))
    first, last = np.searchsorted(segment.times_s, times_s[[0, -1]])
    near = slice(max(first - _MARGIN_ROWS, 0), last + _MARGIN_ROWS)
    rows_s, states = segment.times_s[near], segment.states[near]
    degree = min(_DEGREE, len(rows_s) - 1)
    other_degree = degree + 2 if degree + 2 < len(rows_s) else degree - 1
    spline = make_interp_spline(rows_s, states, degree)
    other_m = make_interp_spline(rows_s, states[:, :3], other_degree)(times_s)
    errors_m = np.linalg.norm(spline(times_s)[:, :3] - other_m, axis=1)
    return np.column_stack([spline(times_s), spline(times_s, 1)[:, 3:], errors_m])
