"""A reference from the chaser's CCSDS OEM: inertial beside the target's, or in a relative frame."""

from pathlib import Path

import numpy as np

from ground.planning.samples import Samples, lvlh_to_hill, rounding_step
from interfaces.errors import InputError
from interfaces.files.oem import read_oem
from interfaces.kernels.records import Array
from interfaces.limits import MAX_RANGE_M
from interfaces.orbit import ephemeris
from interfaces.scenario import Orbit


def read_oem_samples(path: Path, orbit: Orbit) -> Samples:
    """Read the rows that the target's ephemeris covers, or all of them if there is none."""
    chaser = read_oem(path)
    target = read_oem(Path(orbit.ephemeris)) if orbit.ephemeris else None
    frame = chaser.basis.ref_frame
    if target is None and not ephemeris.is_relative(chaser):
        ephemeris.require_inertial(chaser)
        raise InputError(
            f"{path}: is in the inertial frame {frame}, so name the target's OEM with "
            "orbit.ephemeris, or give this one relative to the target, in RTN"
        )
    rows = ephemeris.common_rows(chaser, target)
    states, rounding = rows.states, _rounding(rows.states)
    if target is not None and not ephemeris.is_relative(chaser):
        beside = ephemeris.interpolate(target, rows.times_s)
        states = ephemeris.hill_states(beside, states)
        rounding += _rounding(np.vstack([segment.states for segment in target.segments]))
        rounding[0] += beside.errors_m.max()
    positions_m, velocities_m_s = states[:, :3], states[:, 3:]
    if frame.startswith("LVLH"):
        positions_m, velocities_m_s = lvlh_to_hill(positions_m), lvlh_to_hill(velocities_m_s)

    def refusal(index: int, cause: str) -> InputError:
        return InputError(f"{path}: at {rows.dates[index]}: {cause}")

    for index in np.flatnonzero(~(np.abs(states) <= MAX_RANGE_M).all(axis=1))[:1]:
        range_km = np.linalg.norm(positions_m[index]) / 1e3
        cause = f"is {range_km:,.5g} km from the target; the limit is {MAX_RANGE_M / 1e3:g} km"
        raise refusal(int(index), f"the chaser {cause}")
    return Samples(
        refusal=refusal,
        times_s=rows.times_s - rows.times_s[0],
        positions_m=positions_m,
        # In a frame such as RSW_INERTIAL the velocities leave out its turning.
        velocities_m_s=None if frame.endswith("_INERTIAL") else velocities_m_s,
        accels_m_s2=None,
        rounding_m=float(rounding[0]),
        rounding_m_s=float(rounding[1]),
        is_table=False,
    )


def _rounding(states: Array) -> Array:
    """Return the last place written of the positions, and of the velocities."""
    return np.array([rounding_step(states[:, :3]), rounding_step(states[:, 3:])])
