"""How far the camera is off the target, and on which ticks that counts."""

import math

import numpy as np
from numpy.typing import NDArray

from ground.scoring.crossing import Crossing
from ground.scoring.states import States
from interfaces import rotations
from interfaces.kernels.records import Array, Vector
from interfaces.mating import sighted_m
from interfaces.scenario import Scenario, Vehicle, body


def pointing_error_deg(position_m: Array, attitude: Array, camera_axis: Vector) -> Array:
    """Return the angle from the camera's axis to the target, for rows of position and attitude.

    For q = (w, u):  r · (q c q*) = (w² − u·u)(c·r) + 2 (u·c)(u·r) + 2 w u·(c × r).
    """
    x, y, z = axis = np.divide(camera_axis, math.hypot(*camera_axis))
    r, q = np.ascontiguousarray(position_m.T), np.ascontiguousarray(attitude.T)
    w, u = q[0], q[1:]
    across = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]) @ r
    ww, uu = w * w, _dot(u, u)
    outward = (ww - uu) * (axis @ r) + 2 * ((axis @ u) * _dot(u, r) + w * _dot(u, across))
    with np.errstate(invalid="ignore"):  # at the target, or with no attitude, there is no angle
        cosine = -outward / ((ww + uu) * np.sqrt(_dot(r, r)))
    angle_deg: Array = np.degrees(np.arccos(np.clip(cosine, -1.0, 1.0)))
    return angle_deg


def off_target_deg(
    scenario: Scenario, position_m: Array, attitude: Array, target_attitude: Array
) -> Array:
    """Return the angle from the camera's axis to the target's centre, or to its port if less."""
    error_deg = pointing_error_deg(position_m, attitude, scenario.vehicle.camera_axis)
    if (port_m := sighted_m(scenario)) is not None:
        from_port_m = position_m - rotations.matrices(target_attitude) @ port_m
        to_port_deg = pointing_error_deg(from_port_m, attitude, scenario.vehicle.camera_axis)
        error_deg = np.fmin(error_deg, to_port_deg)
    return error_deg


def half_turn_s(vehicle: Vehicle) -> float:
    """Return the time to stop a spin and turn through 180°, on one average actuator's torque."""
    slew_rad_s = math.radians(vehicle.max_slew_deg_s)
    torque_n_m = float(np.linalg.norm(body.wrenches(vehicle)[:, 3:], axis=1).mean())
    inertia_kg_m2 = float(body.inertia_kg_m2(vehicle).diagonal().max())
    if body.needs_wheels(vehicle):  # a turn may take half of what they hold
        wheels = body.wheels(vehicle)
        slew_rad_s = min(slew_rad_s, float(wheels.max_momentum_n_m_s.min()) / 2 / inertia_kg_m2)
        torque_n_m = float(wheels.max_torque_n_m.mean())
    ramp_s = slew_rad_s * inertia_kg_m2 / torque_n_m if torque_n_m else 0.0
    return math.pi / slew_rad_s + 2 * ramp_s


class Pointing:
    """The largest pointing error and body rate, accumulated block by block."""

    def __init__(self, scenario: Scenario) -> None:
        vehicle = scenario.vehicle
        self._scenario = scenario
        self._limit_deg = scenario.mission.max_pointing_error_deg
        self._steady_deg_s = vehicle.max_slew_deg_s / 2
        self._half_turn_ticks = half_turn_s(vehicle) / scenario.period_s
        self._excused_tick = -math.inf
        """The last tick on which pointing was given up; forgotten once the camera is back."""
        self.error_max_deg: float | None = None
        self.error_max_tick, self.strayed = 0.0, Crossing()
        self.rate_max_deg_s: float | None = None

    def add(self, states: States, is_excused: NDArray[np.bool_]) -> None:
        ticks, rate_rad_s = states.tick, states.rate_rad_s
        rate_deg_s = np.degrees(np.sqrt(_dot(rate_rad_s.T, rate_rad_s.T)))
        if (fastest := float(np.fmax.reduce(rate_deg_s))) >= (self.rate_max_deg_s or 0.0):
            self.rate_max_deg_s = fastest
        error_deg = off_target_deg(
            self._scenario, states.position_m, states.attitude, states.target_attitude
        )
        if math.isfinite(self._excused_tick) or is_excused.any():
            is_back = (error_deg <= self._limit_deg) & ~(rate_deg_s > self._steady_deg_s)
            error_deg[self._is_slewing_back(ticks, is_excused, is_back)] = np.nan
        worst = float(np.fmax.reduce(error_deg))
        if worst > (-1.0 if self.error_max_deg is None else self.error_max_deg):
            self.error_max_deg, self.error_max_tick = worst, ticks[np.nanargmax(error_deg)]
            self.strayed.watch(ticks, error_deg > self._limit_deg)

    def _is_slewing_back(
        self, ticks: Array, is_excused: NDArray[np.bool_], is_back: NDArray[np.bool_]
    ) -> NDArray[np.bool_]:
        """Extend each excuse until the camera has settled on the target, or has had the time to."""
        excused = np.maximum.accumulate(np.where(is_excused, ticks, self._excused_tick))
        back = np.maximum.accumulate(np.where(is_back & ~is_excused, ticks, -np.inf))
        is_slewing: NDArray[np.bool_] = (back < excused) & (
            ticks - excused <= self._half_turn_ticks
        )
        self._excused_tick = excused[-1] if is_slewing[-1] else -math.inf
        return is_slewing


def _dot(first: Array, second: Array) -> Array:
    """Multiply vectors that are stored as three rows."""
    product: Array = first[0] * second[0] + first[1] * second[1] + first[2] * second[2]
    return product
