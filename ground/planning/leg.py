"""One least-fuel transfer to rest, around the keep-out sphere.

The sphere is the only constraint that is not convex. It is replaced by its tangent plane at each
checked time, and the planes follow the solution until that stops improving. A path outside the
planes is outside the sphere, so once a pass is safe the later ones only save fuel.

A check is a time on the path, and a time for which to drift from there.
"""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from ground.drift import stops
from ground.drift.assumptions import Assumptions
from ground.drift.passes import Drifts, nearest_along_m
from ground.planning.dynamics import ScaledGrid, fly, step_responses
from interfaces.kernels.records import Array
from interfaces.orbit.relative import Orbit
from interfaces.reference import Reference

_MAX_PASSES, _MAX_DRIFT_PASSES = 40, 8
_SETTLED = 1e-4
"""Relative saving below which another pass is not worth making."""
_INTRUSION_PRICE = 1e3
"""Cost of crossing a plane, far above any fuel, so that a poor first guess still has a solution."""
_CAP_HEADROOM = 1e-4
"""Share of the cap that the solver leaves for polishing."""
_CHECKS_PER_STEP = 100

Rules = Callable[[ScaledGrid, Any, Any], tuple[list[Any], Any]]
"""Gives constraints and a cost, from the grid, its unknowns and the size of each step's thrust."""


class DriftRule(NamedTuple):
    """For how long a drift from any instant must stay out of the sphere, and on what terms."""

    horizon_s: float
    assumed: Assumptions


@dataclass(frozen=True, eq=False)
class Leg:
    """A transfer to plan, with knots at the mission times `times_s`."""

    orbit: Orbit
    times_s: Array
    start: Array
    end: Array
    cap_m_s2: float
    radius_m: float
    """The least range allowed."""
    pad_m: float
    """How much farther out the planes stand, to allow for the path's sag between checks."""
    drifts: DriftRule | None = None
    """None unless the leg must be passively safe."""

    @property
    def time_scale_s(self) -> float:
        """The leg's duration, or a radian of the orbit if that is shorter."""
        n, duration_s = self.orbit.mean_motion_rad_s, float(np.ptp(self.times_s))
        return min(1 / n, duration_s) if n else duration_s


def solve_leg(leg: Leg) -> Array | None:
    """Return the knots of the cheapest transfer found, or None if there is none."""
    free = solve(leg, lambda *_: ([], 0.0))
    if free is None:
        return None
    if not len(_intrusions(leg, free)):
        return free.knots
    for guess in _first_guesses(leg, free):
        if (path := _follow_planes(leg, _at_inner_knots(leg), guess[1:-1])) is not None:
            return path.knots
    return None


def _first_guesses(leg: Leg, free: Reference) -> Iterator[Array]:
    """Yield positions to start from: the free optimum, then the arcs each way round the target."""
    yield free.knots[:, 1:4]
    first, last = _directions(np.stack([leg.start[:3], leg.end[:3]]))
    options = (last - (last @ first) * first, np.cross([0, 0, 1], first), np.array([1.0, 0, 0]))
    across = next(option / size for option in options if (size := np.linalg.norm(option)) > 1e-6)
    angle = np.arctan2(last @ across, last @ first)
    progress = (1 - np.cos(np.pi * (leg.times_s - leg.times_s[0]) / np.ptp(leg.times_s))) / 2
    for sweep in (angle, angle - np.copysign(2 * np.pi, angle)):
        yield np.outer(np.cos(sweep * progress), first) + np.outer(np.sin(sweep * progress), across)


def go_around(leg: Leg, path: Reference) -> Reference | None:
    """Bend a path until its drifts are clear of the sphere too."""
    checks = np.unique(np.vstack([_at_inner_knots(leg), _intrusions(leg, path)]), axis=0)
    return _follow_planes(leg, checks, _positions_m(path, checks), path)


def _at_inner_knots(leg: Leg) -> Array:
    return np.outer(leg.times_s[1:-1], [1.0, 0.0])


def _positions_m(path: Reference, checks: Array) -> Array:
    states = path.states_at(checks[:, 0])
    return path.orbit.drift(states, checks[:, 0], checks[:, 1])[:, :3]


def _least_m(leg: Leg, path: Reference | None, checks: Array, positions_m: Array) -> Array:
    """Return how far out the position of each check must be, for its whole spread to be clear."""
    least_m = np.full(len(checks), leg.radius_m)
    if leg.drifts and path:
        stop_s, drift_s = checks.T
        ways = _directions(positions_m)
        states = path.states_at(stop_s)
        nearest_m = nearest_along_m(leg.drifts.assumed, stop_s, states, drift_s, ways)
        least_m += np.where(drift_s > 0, np.linalg.norm(positions_m, axis=1) - nearest_m, 0)
    return least_m


def _follow_planes(
    leg: Leg, checks: Array, positions_m: Array, path: Reference | None = None
) -> Reference | None:
    """Move the tangent planes after the solution until it is clear of the sphere and settled."""
    best, depth_m = None, np.inf
    least_m = _least_m(leg, path, checks, positions_m)
    for _ in range(_MAX_DRIFT_PASSES if leg.drifts else _MAX_PASSES):
        path = solve(leg, partial(_beyond_planes, leg, checks, _directions(positions_m), least_m))
        if path is None:
            break
        intrusions = _intrusions(leg, path)
        if not len(intrusions):
            if leg.drifts or (best and path.delta_v_m_s > best.delta_v_m_s * (1 - _SETTLED)):
                return path
            best = path
        positions_m = _positions_m(path, checks)
        least_m = _least_m(leg, path, checks, positions_m)
        previous_m, depth_m = depth_m, (least_m - np.linalg.norm(positions_m, axis=1)).max()
        if depth_m > 0.99 * previous_m > 0:
            break
        if depth_m <= 0 and len(intrusions):  # clear where it was checked, so check between too
            checks = np.unique(np.vstack([checks, intrusions]), axis=0)
            positions_m = _positions_m(path, checks)
            least_m = _least_m(leg, path, checks, positions_m)
    return best


def _beyond_planes(
    leg: Leg, checks: Array, normals: Array, least_m: Array, grid: ScaledGrid, unknowns: Any, _: Any
) -> tuple[list[Any], Any]:
    """Keep the position of each check beyond its plane, or pay for crossing it."""
    units = np.diag(grid.state_unit / grid.state_unit[0])
    drifts = leg.orbit.drift(units, checks[:, :1], checks[:, 1:])[..., :3]
    along = sparse.block_diag(np.einsum("kji,ki->kj", drifts, normals)[:, None], format="csr")
    intrusion = cp.Variable(len(checks), nonneg=True)
    heights = (along @ grid.states_at(checks[:, 0])) @ unknowns
    least = (least_m + leg.pad_m) / grid.state_unit[0]
    return [heights + intrusion >= least], _INTRUSION_PRICE * cp.sum(intrusion)


def solve(leg: Leg, rules: Rules) -> Reference | None:
    """Return the cheapest transfer that keeps to some convex rules."""
    time_s = leg.time_scale_s
    length_m = max(*np.abs([*leg.start[:3], *leg.end[:3], *leg.start[3:] * time_s]), 1e-3)
    grid = ScaledGrid(leg.orbit, leg.times_s, length_m, time_s)
    unknowns = cp.Variable(grid.size)
    sizes = cp.norm(cp.reshape(unknowns[grid.first_accel :], (grid.steps, 3), order="C"), axis=1)
    more, penalty = rules(grid, unknowns, sizes)
    constraints = [
        grid.defects() @ unknowns == 0,
        unknowns[:6] == leg.start / grid.state_unit,
        unknowns[grid.first_accel - 6 : grid.first_accel] == leg.end / grid.state_unit,
        sizes <= min((1 - _CAP_HEADROOM) * leg.cap_m_s2 / grid.accel_unit, 1e6),
        *more,
    ]
    cost = sizes @ (np.diff(leg.times_s) / time_s) + penalty
    try:
        with warnings.catch_warnings(action="ignore"):  # the result is judged below
            cp.Problem(cp.Minimize(cost), constraints).solve(solver=cp.CLARABEL)
    except cp.SolverError:
        return None
    return None if unknowns.value is None else _polish(leg, grid.accelerations(unknowns.value))


def _polish(leg: Leg, accels: Array) -> Reference | None:
    """Zero the solver's dust, then trim the burns so that the path ends exactly at the waypoint."""
    orbit, times_s = leg.orbit, leg.times_s
    is_level = not (leg.start[2::3].any() or leg.end[2::3].any())
    if is_level and not (leg.drifts and np.abs(accels[:, 2]).max() > 1e-3 * np.abs(accels).max()):
        accels = accels * [1, 1, 0]
    ends_s = times_s[1:, None]
    effects = orbit.drift(step_responses(orbit, times_s)[:, 6:], ends_s, times_s[-1] - ends_s)
    to_metres = np.repeat([1, leg.time_scale_s], 3)
    effects = (effects * to_metres).reshape(-1, 6).T
    sizes = np.linalg.norm(accels, axis=1, keepdims=True)
    for dust in (1e-6, 0) if leg.drifts else (1, 1e-3, 1e-5, 0):  # a drift magnifies dust
        is_burn = sizes > dust * sizes.max()
        weights = np.sqrt(np.repeat(np.where(is_burn, sizes, 0), 3))
        knots = fly(orbit, times_s, leg.start, np.where(is_burn, accels, 0))
        for _ in range(2):
            miss_m = (leg.end - knots[-1, 1:7]) * to_metres
            trim = weights * np.linalg.lstsq(effects * weights, miss_m, rcond=1e-9)[0]
            trim = np.where(accels != 0, trim.reshape(-1, 3), 0)
            knots = fly(orbit, times_s, leg.start, knots[:-1, 7:] + trim)
        path = Reference(knots, orbit)
        miss_m = (leg.end - knots[-1, 1:7]) * to_metres
        is_hit = np.abs(miss_m).max() < 1e-11 * max(np.abs(knots[:, 1:4]).max(), 1)
        is_cheap = path.delta_v_m_s <= 1.001 * (sizes[:, 0] @ np.diff(times_s))
        if is_hit and is_cheap and path.peak_accel_m_s2 <= leg.cap_m_s2:
            knots[-1, 1:7] = leg.end
            return path
    return None


def _intrusions(leg: Leg, path: Reference) -> Array:
    """Return a check at the least range of each step, or of its drifts, that comes too close."""
    fractions = np.arange(_CHECKS_PER_STEP) / _CHECKS_PER_STEP
    times_s = leg.times_s[:-1, None] + np.diff(leg.times_s)[:, None] * fractions
    ranges_m = np.linalg.norm(path.states_at(times_s)[..., :3], axis=-1)
    steps = np.flatnonzero(ranges_m.min(axis=1) < leg.radius_m + leg.pad_m / 4)
    checks = np.outer(times_s[steps, ranges_m[steps].argmin(axis=1)], [1.0, 0.0])
    if leg.drifts:
        chain = stops.along(path, leg.radius_m)
        found = Drifts(chain, leg.drifts.assumed, leg.drifts.horizon_s).passes(leg.radius_m)
        order = np.argsort(found.range_m)[: np.count_nonzero(found.range_m < leg.radius_m)]
        _, deepest = np.unique(np.searchsorted(leg.times_s, found.stop_s[order]), return_index=True)
        checks = np.vstack([checks, np.column_stack(found[:2])[order[deepest]]])
    return checks


def _directions(positions_m: Array) -> Array:
    ranges_m = np.linalg.norm(positions_m, axis=1, keepdims=True)
    return np.where(ranges_m > 0, positions_m / np.maximum(ranges_m, 1e-300), [1.0, 0, 0])
