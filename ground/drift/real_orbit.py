"""Free relative motion about the target's real orbit: two-body gravity, J2 and differential drag.

The target is integrated by fourth-order Runge-Kutta. The derivative of each step, by the complex
step, carries small offsets along with it. So every drift is S(t)·c, where the 6 × 7 matrix S is the
same for all, and the seven constants c are an inertial offset at time zero and the drag.

Linear theory leaves out the square of the separation, which matters in one way: it changes the
orbit's energy, and so the rate of the drift. That part is put back.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from interfaces import scenario
from interfaces.kernels.records import Array
from interfaces.orbit.earth import EARTH_J2, EARTH_MU_M3_S2, EARTH_RADIUS_M, semi_major_axis_m
from interfaces.orbit.elements import inertial_state

_STEP_RAD = math.tau / 64
"""Of a circular orbit at the target's height."""
_FREE_STEPS = 64
"""Without an orbit, where any step is exact."""
_GRAIN_S = 21_600.0
"""Tables are made to whole multiples of this, so that the legs of a route share one."""
_TINY = 1e-30


class Stop(NamedTuple):
    """What the drift from each of k times depends on."""

    constants: Array
    """(k, 7), without drag."""
    by_state: Array
    by_drag: Array
    """(k, 7, 6) and (k, 7): what a change of the Hill state, or 1 m/s² of drag, adds to them."""
    neglected_m: Array
    """(k): the size of the second-order motion that is not put back."""


class RealOrbit:
    """Covers the mission times from zero to `times_s[-1]`."""

    def __init__(self, keys: scenario.Orbit, until_s: float) -> None:
        self._keys, self._j2 = keys, EARTH_J2 * keys.j2
        if not keys.mean_motion_rad_s:
            self.times_s: Array = np.linspace(0.0, until_s, _FREE_STEPS + 1)
            self._solutions = _straight(self.times_s)
            return
        self.times_s, self._targets = self._integrate(until_s)
        steps = self._differentiate(self._targets[:-1], np.diff(self.times_s))[1]
        self._inertial = np.empty((len(self.times_s), 7, 7))
        self._inertial[0] = np.eye(7)
        for at, step in enumerate(steps):
            np.matmul(step, self._inertial[at], out=self._inertial[at + 1])
        self._solutions = self._to_hill(self._targets) @ self._inertial[:, :6]

    def positions(self, times_s: Array) -> Array:
        """Return the matrices (k, 3, 7) that take constants to positions, by Hermite's cubic."""
        node = self._node_before(times_s)
        step_s = (self.times_s[node + 1] - self.times_s[node])[:, None, None]
        share = (times_s - self.times_s[node])[:, None, None] / step_s
        first, last, rest = self._solutions[node], self._solutions[node + 1], 1 - share
        found: Array = rest**2 * ((1 + 2 * share) * first[:, :3] + share * step_s * first[:, 3:])
        found += share**2 * ((1 + 2 * rest) * last[:, :3] - rest * step_s * last[:, 3:])
        return found

    def stop(self, times_s: Array, states: Array) -> Stop:
        """Describe the drifts from Hill states (k, 6) at these times."""
        if self._keys.mean_motion_rad_s:
            targets, solutions = self._at(times_s)
            kicks_m_s, neglected_m = _second_order(targets, states)
            states = states + np.pad(kicks_m_s, ((0, 0), (3, 0)))
        else:
            solutions, neglected_m = _straight(times_s), np.zeros(len(times_s))
        by_state = np.pad(np.linalg.inv(solutions[..., :6]), ((0, 0), (0, 1), (0, 0)))
        by_drag = np.eye(7)[6] - np.einsum("kij,kj->ki", by_state, solutions[..., 6])
        return Stop(np.einsum("kij,kj->ki", by_state, states), by_state, by_drag, neglected_m)

    def rise(self, times_s: Array) -> Array:
        """Return rows (k, 6) that take a Hill state to its semi-major axis less the target's."""
        targets = self._at(times_s)[0]
        gravity = np.stack(_gravity(self._j2, *targets.T[:3]), axis=1)
        by_inertial = np.hstack([-gravity, targets[:, 3:]])  # the gradient of the energy
        rows = np.einsum("ki,kij->kj", by_inertial, np.linalg.inv(self._to_hill(targets)))
        axis_m = semi_major_axis_m(self._keys.mean_motion_rad_s)
        return np.asarray(2 * axis_m**2 / EARTH_MU_M3_S2 * rows)

    def _integrate(self, until_s: float) -> tuple[Array, Array]:
        times_s, targets = [0.0], [np.concatenate(inertial_state(self._keys)).tolist()]
        while times_s[-1] <= until_s:
            step_s = _STEP_RAD * math.sqrt(math.hypot(*targets[-1][:3]) ** 3 / EARTH_MU_M3_S2)
            targets.append(_step(self._j2, targets[-1], 0.0, step_s))
            times_s.append(times_s[-1] + step_s)
        return np.array(times_s), np.array(targets)

    def _differentiate(self, targets: Array, steps_s: Array) -> tuple[Array, Array]:
        """Return the targets after these steps, and the steps' derivatives (k, 7, 7)."""
        nudges = 1j * _TINY * np.eye(7)[:, None, :]
        nudged = list(targets.T[:, :, None] + nudges[:6])
        reached = np.stack(_step(self._j2, nudged, nudges[6], steps_s[:, None]), axis=1)
        drag_stays = np.broadcast_to(np.eye(7)[6], (len(targets), 1, 7))
        return reached[..., 0].real, np.hstack([reached.imag / _TINY, drag_stays])

    def _at(self, times_s: Array) -> tuple[Array, Array]:
        """Return the targets (k, 6) and the solutions (k, 6, 7), by a step from the node before."""
        node = self._node_before(times_s)
        targets, steps = self._differentiate(self._targets[node], times_s - self.times_s[node])
        return targets, self._to_hill(targets) @ (steps @ self._inertial[node])[:, :6]

    def _node_before(self, times_s: Array) -> Any:
        return (np.searchsorted(self.times_s, times_s, "right") - 1).clip(0, len(self.times_s) - 2)

    def _to_hill(self, targets: Array) -> Array:
        """Return the matrices (k, 6, 6) that take inertial offsets to Hill states."""
        r, momentum = targets[:, :3], np.cross(targets[:, :3], targets[:, 3:])
        radius_m, size = (np.linalg.norm(each, axis=1, keepdims=True) for each in (r, momentum))
        radial, normal = r / radius_m, momentum / size
        axes = np.stack([radial, np.cross(normal, radial), normal], axis=1)
        sideways = (np.stack(_gravity(self._j2, *r.T), axis=1) * normal).sum(axis=1, keepdims=True)
        spin = np.hstack([radius_m * sideways / size, np.zeros_like(size), size / radius_m**2])
        turning = np.cross(spin[:, :, None], axes, axis=1)
        return np.block([[axes, np.zeros_like(axes)], [-turning, axes]])


def real_orbit(keys: scenario.Orbit, until_s: float) -> RealOrbit:
    return _remembered(keys, _GRAIN_S * (until_s // _GRAIN_S + 1))


_remembered = functools.lru_cache(maxsize=4)(RealOrbit)


def _second_order(targets: Array, states: Array) -> tuple[Array, Array]:
    """Return the kicks that add the energy's second-order part, and the size of what is left."""
    radius_m, (x, y, z, u, v, w) = np.linalg.norm(targets[:, :3], axis=1), states.T
    climb_m_s = (targets[:, :3] * targets[:, 3:]).sum(axis=1) / radius_m
    speed_squared = (targets[:, 3:] ** 2).sum(axis=1)
    level_m_s = np.sqrt(speed_squared - climb_m_s**2)
    rate_rad_s, tide_per_s2 = level_m_s / radius_m, EARTH_MU_M3_S2 / radius_m**3
    inertial_squared = (u - rate_rad_s * y) ** 2 + (v + rate_rad_s * x) ** 2 + w**2
    energy = (inertial_squared + tide_per_s2 * (y * y + z * z - 2 * x * x)) / 2
    heading = np.column_stack([climb_m_s, level_m_s, np.zeros_like(x)])
    return heading * (energy / speed_squared)[:, None], (x * x + y * y + z * z) / radius_m


def _straight(times_s: Array) -> Array:
    coasting = np.zeros((6, 7))
    coasting[:3, 3:6] = np.eye(3)
    return np.asarray(np.eye(6, 7) + times_s[:, None, None] * coasting)


def _gravity(j2: float, x: Any, y: Any, z: Any) -> tuple[Any, Any, Any]:
    squared = x * x + y * y + z * z
    central = -EARTH_MU_M3_S2 / (squared * squared**0.5)
    oblate = 1.5 * j2 * EARTH_RADIUS_M**2 / squared
    level = central * (1 + oblate * (1 - 5 * z * z / squared))
    return level * x, level * y, (level + 2 * central * oblate) * z


def _step(j2: float, state: list[Any], drag_m_s2: Any, step_s: Any) -> list[Any]:
    """Advance an inertial state, whose six parts are numbers or arrays."""
    total, stage = state, state
    for weight, reach in ((1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0)):
        x, y, z, u, v, w = stage
        gx, gy, gz = _gravity(j2, x, y, z)
        slowing = drag_m_s2 / (u * u + v * v + w * w) ** 0.5
        rates = u, v, w, gx - slowing * u, gy - slowing * v, gz - slowing * w
        total = [part + weight * step_s * rate for part, rate in zip(total, rates, strict=True)]
        stage = [part + reach * step_s * rate for part, rate in zip(state, rates, strict=True)]
    return total
