"""Fitting knots to another tool's samples, so that the result obeys the dynamics exactly.

The fit minimises the squared distance to the samples plus a small price on Δv. The price keeps
the file's rounding from turning into thrust, and leaves a coast between rows a coast.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ground.planning.dynamics import ScaledGrid
from ground.planning.samples import Samples
from ground.planning.transfers import KNOT_STEP_S
from interfaces.kernels.records import Array
from interfaces.orbit.relative import Orbit
from interfaces.reference import Reference

TOLERANCE_M = 0.01
_MAX_STEPS = 40_000
_MAX_FITTED_ROWS = 150_000
_HALVINGS = 6
_REWEIGHTINGS = 8


def resample(samples: Samples, orbit: Orbit) -> Reference:
    """Return the reference on the coarsest knots that pass within tolerance of every row."""
    rounding_m = samples.rounding_m
    tolerance_m = TOLERANCE_M + 2 * rounding_m
    for step_s in _steps(samples.times_s[-1]):
        reference = _fit(samples, orbit, step_s, noise_m=max(0.3 * rounding_m, 1e-4))
        fitted_m = reference.states_at(samples.times_s)[:, :3]
        misses_m = np.linalg.norm(fitted_m - samples.positions_m, axis=1)
        if misses_m.max() <= tolerance_m:
            return reference
    raise samples.refusal(
        int(misses_m.argmax()),
        f"does not fit the dynamics: the nearest path that can be flown misses this position by "
        f"{misses_m.max():.3g} m, where {tolerance_m:.3g} m is allowed",
    )


def _steps(duration_s: float) -> Iterator[float]:
    step_s = min(max(KNOT_STEP_S, 4 * duration_s / _MAX_STEPS), duration_s / 8)
    for _ in range(_HALVINGS):
        if duration_s / step_s <= _MAX_STEPS:
            yield step_s
        step_s /= 2


def _knot_times(times_s: Array, step_s: float) -> Array:
    """Put knots about a step apart: on rows where they are dense, evenly between them elsewhere."""
    _, firsts = np.unique(np.floor(times_s / step_s + 1e-9), return_index=True)
    rows_s = np.union1d(times_s[firsts], times_s[-1:])
    counts = np.maximum(np.round(np.diff(rows_s) / step_s), 1)
    places = np.append(0, np.cumsum(counts))
    return np.asarray(np.interp(np.arange(places[-1] + 1), places, rows_s))


def _fit(samples: Samples, orbit: Orbit, step_s: float, noise_m: float) -> Reference:
    """Solve the fit by iteratively reweighted least squares, each pass one banded system."""
    grid = ScaledGrid(orbit, _knot_times(samples.times_s, step_s), 1.0, step_s)
    normal, target, rows = _normal_equations(samples, grid, noise_m)
    price = 3 * noise_m * np.sqrt(max(rows / grid.steps, 1)) * np.diff(grid.times_s) / step_s
    defects = grid.defects()
    right = np.append(target, np.zeros(6 * grid.steps))
    sizes = np.ones(grid.steps)
    for _ in range(_REWEIGHTINGS):
        weights = np.repeat(price / (sizes + noise_m / 100), 3)
        # The faint weight on the states settles those that too few rows leave open.
        penalty = sparse.diags_array(np.append(np.full(grid.first_accel, 1e-14), weights))
        system = sparse.block_array([[normal + penalty, defects.T], [defects, None]], format="csc")
        unknowns = np.asarray(spsolve(system, right))[: grid.size]
        sizes = np.linalg.norm(unknowns[grid.first_accel :].reshape(-1, 3), axis=1)
    knots = np.zeros((grid.steps + 1, 10))
    knots[:, 0] = grid.times_s
    knots[:, 1:7] = unknowns[: grid.first_accel].reshape(-1, 6) * grid.state_unit
    knots[:-1, 7:] = grid.accelerations(unknowns)
    return Reference(knots + 0.0, orbit)


def _normal_equations(
    samples: Samples, grid: ScaledGrid, noise_m: float
) -> tuple[sparse.csr_array, Array, int]:
    """Return AᵀA and Aᵀb of the distance to the rows, and how many rows they stand for."""
    count = len(samples.times_s)
    rows = np.linspace(0, count - 1, min(count, _MAX_FITTED_ROWS)).round().astype(int)
    states, trust = np.zeros((len(rows), 6)), np.repeat([1.0, 0.0], 3)
    states[:, :3] = samples.positions_m[rows]
    if samples.velocities_m_s is not None:
        states[:, 3:] = samples.velocities_m_s[rows]
        blur_m = 0.3 * samples.rounding_m_s / grid.state_unit[3]
        trust[3:] = 0.2 * noise_m / max(noise_m, blur_m)
    design = sparse.diags_array(np.tile(trust, len(rows))) @ grid.states_at(samples.times_s[rows])
    wanted = (states / grid.state_unit * trust).ravel()
    return sparse.csr_array(design.T @ design), design.T @ wanted, len(rows)
