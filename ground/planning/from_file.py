"""A plan from a reference file, checked against the dynamics, the keep-out and the vehicle."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ground.planning.plan import Plan
from ground.planning.reference_csv import read_samples
from ground.planning.reference_oem import read_oem_samples
from ground.planning.samples import Samples, rounding_step
from ground.planning.transfers import KNOT_STEP_S
from ground.planning.vehicle import DEFAULT_CAP_M_S2, is_planar, peak_demand, propellant_kg
from interfaces.errors import InputError
from interfaces.files import formats
from interfaces.kernels.records import Array
from interfaces.limits import MAX_KNOTS
from interfaces.orbit.relative import Orbit, orbit_of
from interfaces.reference import Reference
from interfaces.scenario import Scenario
from interfaces.scenario.checks import check_length
from interfaces.scenario.keys import KeyProblem
from interfaces.zone import zone_as_planned

_EXACT = 5e-7
"""Rows that follow from each other this closely (m, m/s) are flown as they stand."""
_MANY_ROWS = 20_000
_WINDOW_S = 200.0
_MODEL_ERROR = 0.2
"""Share of the tidal acceleration by which another tool's orbit model may differ from ours."""
_MAX_CHECKS = 2_000_000


def plan_from_file(scenario: Scenario, path: Path) -> Plan:
    """Read a reference file for a scenario's orbit and vehicle. Raises InputError."""
    samples, reference = read_reference(scenario, path)
    _check_keep_out(samples, reference, scenario)
    share, time_s = peak_demand(reference, scenario.vehicle)
    if share > 1:
        raise samples.refusal_at(
            time_s, f"asks for {share:.3g} times the thrust that the healthy vehicle has"
        )
    return Plan(reference, propellant_kg(reference, scenario.vehicle), _stops(reference))


def read_reference(scenario: Scenario, path: Path) -> tuple[Samples, Reference]:
    """Read a reference file that obeys the dynamics, leaving open whether it is safe to fly."""
    samples = _read_samples(scenario, path)
    try:
        check_length(scenario, samples.times_s[-1])
    except KeyProblem as problem:
        raise InputError(f"{path}: {problem}") from None
    if is_planar(scenario.vehicle):
        _flatten(samples)
    orbit = orbit_of(scenario.orbit)
    return samples, _as_written(samples, orbit) or _fitted(samples, orbit)


def _read_samples(scenario: Scenario, path: Path) -> Samples:
    found = formats.format_of(path)
    if found == formats.OEM:
        return read_oem_samples(path, scenario.orbit)
    if found is not None:
        raise formats.wrong_format(path, found, "a CSV table or a CCSDS OEM")
    return read_samples(path)


def _flatten(samples: Samples) -> None:
    """Drop rounding error normal to the orbit plane, and refuse anything more."""
    heights_m = np.abs(samples.positions_m[:, 2])
    allowed_m, hint = (
        1e-4,
        "If the file is in LVLH, say so with a line '# frame: LVLH' above the header",
    )
    if not samples.is_table:  # its rounding is along other axes, and so shows on this one too
        allowed_m += samples.rounding_m
        hint = "Fly it with a vehicle that can push along z, such as that of three_d"
    for index in np.flatnonzero(heights_m > allowed_m)[:1]:
        cause = f"{heights_m[index]:.3g} m out of the orbit plane, where no thruster pushes"
        raise samples.refusal(int(index), f"{cause}. {hint}")
    for vectors in (samples.positions_m, samples.velocities_m_s, samples.accels_m_s2):
        if vectors is not None:
            vectors[:, 2] = 0


def _as_written(samples: Samples, orbit: Orbit) -> Reference | None:
    """Return the rows themselves as knots, if they obey the dynamics."""
    if samples.velocities_m_s is None or samples.accels_m_s2 is None:
        return None
    knots = np.column_stack(
        [samples.times_s, samples.positions_m, samples.velocities_m_s, samples.accels_m_s2]
    )
    if len(knots) > _MANY_ROWS and np.median(np.diff(samples.times_s)) < KNOT_STEP_S / 2:
        changes = np.diff(knots[:-1, 7:], axis=0).any(axis=1)
        knots = knots[np.concatenate([[True], changes, [True]])]  # spare the uplink
    reference = Reference(knots, orbit)
    is_exact = len(knots) <= MAX_KNOTS and max(reference.largest_jump()) < _EXACT
    return reference if is_exact else None


def _fitted(samples: Samples, orbit: Orbit) -> Reference:
    from ground.planning.resample import resample  # loads scipy

    if samples.velocities_m_s is not None:
        rounding_m = samples.rounding_m + samples.rounding_m_s * np.diff(samples.times_s).max()
        _check_velocities(samples, samples.velocities_m_s, orbit, 2 * rounding_m)
    reference = resample(samples, orbit)
    if samples.accels_m_s2 is not None:
        _check_accelerations(samples, samples.accels_m_s2, reference)
    return reference


def _check_velocities(
    samples: Samples, velocities_m_s: Array, orbit: Orbit, rounding_m: float
) -> None:
    """Refuse velocities that do not carry one position to the next.

    Enough thrust between rows would join any two states, so the fit alone would not notice.
    """
    steps_s = np.diff(samples.times_s)
    states = np.hstack([samples.positions_m, velocities_m_s])
    gains = states[1:] - orbit.drift(states[:-1], samples.times_s[:-1], steps_s)
    kicks_m_s = np.linalg.norm(gains[:, 3:], axis=1)
    gaps_m = np.linalg.norm(gains[:, :3] - gains[:, 3:] * steps_s[:, None] / 2, axis=1)
    is_short = orbit.frame(samples.times_s[:-1]).rate_rad_s * steps_s < 0.2
    unexplained_m = np.where(is_short, np.maximum(gaps_m - kicks_m_s * steps_s - rounding_m, 0), 0)
    # A push and a brake within one step move the vehicle without changing its velocity.
    hidden_m = max(DEFAULT_CAP_M_S2, (kicks_m_s / steps_s).max()) * steps_s**2 / 2 + 0.01
    travelled_m = np.linalg.norm(np.diff(samples.positions_m, axis=0), axis=1).sum()
    if (unexplained_m > hidden_m).any() or unexplained_m.sum() > 0.05 * travelled_m + 0.01:
        step = int((unexplained_m / hidden_m).argmax())
        raise samples.refusal(
            step + 1,
            f"does not fit the dynamics: the position is {gaps_m[step]:.3g} m from where the "
            "velocities lead. Check the units, and that velocity is as seen in the rotating frame",
        )


def _check_accelerations(samples: Samples, accels_m_s2: Array, reference: Reference) -> None:
    """Refuse accelerations that add up neither to the path's thrust nor to its change of speed."""
    edges = np.unique(np.floor(samples.times_s / _WINDOW_S), return_index=True)[1]
    edges = np.union1d(edges, [len(samples.times_s) - 1])
    edges_s = samples.times_s[edges]
    stated = _impulses(samples.times_s, accels_m_s2, edges_s)
    thrust = _impulses(reference.knots[:, 0], reference.knots[:, 7:], edges_s)
    total = np.diff(reference.states_at(edges_s)[:, 3:], axis=0)
    burst_m_s, steady_m_s = _allowances(samples, accels_m_s2, reference, edges)
    burst_m_s += 0.1 * np.linalg.norm(thrust, axis=1).max()
    misses_m_s = [np.linalg.norm(stated - path, axis=1) for path in (thrust, total)]
    if all((miss > burst_m_s).any() or (miss > steady_m_s).mean() > 0.5 for miss in misses_m_s):
        raise samples.refusal(
            int(edges[(misses_m_s[0] / burst_m_s).argmax()]),
            "does not fit the dynamics: the accelerations from here on do not produce this path. "
            "Check their unit, the frame and orbit.mean_motion_rad_s, or remove them to have them "
            "derived",
        )


def _allowances(
    samples: Samples, accels_m_s2: Array, reference: Reference, edges: NDArray[np.intp]
) -> tuple[Array, Array]:
    """Return the impulse that may go unexplained in any one window, and in most of them.

    A burn may start, stop or hide anywhere between two rows, but only here and there. A wrong
    frame or orbit shows less strongly, and throughout.
    """
    spans_s, sizes_m_s2 = np.diff(samples.times_s[edges]), np.linalg.norm(accels_m_s2, axis=1)
    gaps_s = np.maximum.reduceat(np.diff(samples.times_s), edges[:-1])
    blur_s = 2 * np.maximum(gaps_s, KNOT_STEP_S)
    noise_m_s = rounding_step(accels_m_s2) * spans_s + 1e-3
    burst_m_s = noise_m_s + min(sizes_m_s2.max(), reference.peak_accel_m_s2) * blur_s
    nearby_m_s2 = np.maximum(np.maximum.reduceat(sizes_m_s2, edges[:-1]), sizes_m_s2[edges[1:]])
    tide_m_s2 = reference.orbit.frame(samples.times_s[edges[1:]]).rate_rad_s ** 2 * np.linalg.norm(
        samples.positions_m[edges[1:]], axis=1
    )
    steady_m_s = noise_m_s + samples.rounding_m / KNOT_STEP_S
    steady_m_s += nearby_m_s2 * (blur_s + 0.1 * spans_s) + _MODEL_ERROR * tide_m_s2 * spans_s
    return burst_m_s, np.where(gaps_s < _WINDOW_S / 2, steady_m_s, np.inf)


def _impulses(times_s: Array, accels_m_s2: Array, edges_s: Array) -> Array:
    """Integrate accelerations that hold until the next time, between each pair of edges."""
    sums = np.vstack([np.zeros(3), np.cumsum(accels_m_s2[:-1] * np.diff(times_s)[:, None], axis=0)])
    return np.diff([np.interp(edges_s, times_s, axis) for axis in sums.T]).T


def _check_keep_out(samples: Samples, reference: Reference, scenario: Scenario) -> None:
    keep_out_m = scenario.mission.keep_out_m
    step_s = max(scenario.period_s, reference.duration_s / _MAX_CHECKS)
    room_m, time_s = reference.closest_approach(step_s, zone_as_planned(scenario, reference.knots))
    if room_m < 0:
        range_m = float(np.linalg.norm(reference.states_at(time_s)[:3]))
        hint = ""
        if samples.is_table and range_m < keep_out_m / 100:
            hint = ". If it is in kilometres, name the columns like x_km"
        elif scenario.mission.approach is not None:
            hint = " and outside the corridor"
        raise samples.refusal_at(
            time_s,
            f"the path comes within {range_m:.4g} m of the target at {time_s:.6g} s, "
            f"inside the keep-out sphere of {keep_out_m:g} m{hint}",
        )


def _stops(reference: Reference) -> tuple[float, ...]:
    """Return the start, and each time the path comes to rest; its end if that is under way."""
    knots = reference.knots
    at_rest = np.linalg.norm(knots[:, 4:7], axis=1) < 1e-6
    at_rest[-1] = True
    has_moved = np.linalg.norm(np.diff(knots[:, 1:4], axis=0), axis=1) > 1e-6
    arrivals_s = knots[1:, 0][at_rest[1:] & has_moved].tolist()
    return (0.0, *(arrivals_s or [reference.duration_s]))
