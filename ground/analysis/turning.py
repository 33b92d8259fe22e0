"""The torque that stuck thrusters leave: how soon it fills any wheels, and spins the vehicle up."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from fsw import tuning
from ground.geometry import Zonotope
from interfaces.kernels.records import Array
from interfaces.scenario import Scenario, body

_NIL = 1e-6
"""Share of a thruster's force at the radius of gyration that is no torque at all."""
_THRIFT = 1e-4
"""Weight of the throttles in a fight for force, which picks the cheapest of equal fights."""


class Times(NamedTuple):
    """From the onset. Each is infinite for never."""

    saturation_s: float
    tumble_s: float
    """Until the body rate passes `max_slew_deg_s`."""


class Turning:
    """For one vehicle. Thrusters are counted from 0."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, vehicle = scenario, scenario.vehicle
        self._forces, self._torques = np.hsplit(body.wrenches(vehicle), 2)
        self._is_on_wheels, self._wheels = body.needs_wheels(vehicle), body.wheels(vehicle)
        has_own = vehicle.is_rigid and not self._is_on_wheels
        self.of_thrusters = Zonotope(self._torques) if has_own else None
        """All the torques that they can give, if they are what turns the vehicle."""

    def times(self, failed: list[int], may_spin: bool) -> Times:
        """Hold these thrusters at full throttle, against the best fight of the others."""
        vehicle, torque_n_m = self._scenario.vehicle, self._left_n_m(failed)
        if not torque_n_m.any():
            return Times(math.inf, math.inf)
        saturation_s, held_s = math.inf, 0.0
        if vehicle.wheels:
            saturation_s = self._saturation_s(torque_n_m, may_spin and self._is_on_wheels)
            beyond_n_m = _uncancelled(torque_n_m, body.wheel_torques_n_m(vehicle))
            if np.linalg.norm(beyond_n_m) > _NIL * np.linalg.norm(torque_n_m):
                torque_n_m = beyond_n_m
            else:
                held_s = saturation_s
        return Times(
            saturation_s, held_s + vehicle.max_slew_deg_s / self.spin_up_deg_s2(torque_n_m)
        )

    def spin_up_deg_s2(self, torque_n_m: Array) -> float:
        spin_up = np.linalg.solve(body.inertia_kg_m2(self._scenario.vehicle), torque_n_m)
        return math.degrees(float(np.linalg.norm(spin_up)))

    def _left_n_m(self, failed: list[int]) -> Array:
        """Thrusters that rely on wheels fight for the force, and any others for the torque."""
        if self._is_on_wheels:
            return self._left_by_a_fight_for_force(failed)
        if self.of_thrusters is None or self.of_thrusters.can_cancel(failed):
            return np.zeros(3)
        return _uncancelled(self._torques[failed].sum(axis=0), np.delete(self._torques, failed, 0))

    def _left_by_a_fight_for_force(self, failed: list[int]) -> Array:
        plant, size_n = self._scenario.plant, np.abs(self._forces).max()
        others = np.delete(np.arange(len(self._forces)), failed)
        table = np.vstack([self._forces[others].T / size_n, np.full(len(others), _THRIFT)])
        wanted = np.append(-self._forces[failed].sum(axis=0) / size_n, 0.0)
        throttles = np.ones(len(self._forces))
        throttles[others] = lsq_linear(table, wanted, (0, 1), method="bvls").x
        torques = self._torques - np.cross(plant.center_of_mass_error_m, self._forces)
        torque_n_m: Array = throttles @ torques + plant.disturbance_n_m
        least_n_m = _NIL * size_n * body.gyration_m(self._scenario.vehicle)
        return torque_n_m if np.linalg.norm(torque_n_m) > least_n_m else np.zeros(3)

    def _saturation_s(self, torque_n_m: Array, may_spin: bool) -> float:
        """Return when the wheels, sharing it at their best, can hold no more of a steady torque.

        A spin on the wheels is taken to be the way that leaves them less room.
        """
        vehicle = self._scenario.vehicle
        axes, most_n_m, most_n_m_s, friction_n_m, start_n_m_s = self._wheels
        room = Zonotope(np.vstack([axes * most_n_m_s[:, None], -axes * most_n_m_s[:, None]]))
        filling_n_m = np.maximum(room.normals @ torque_n_m, 1e-100)
        spin_n_m_s = (
            math.radians(vehicle.max_slew_deg_s) * body.inertia_kg_m2(vehicle).diagonal().max()
        )
        spin_n_m_s = min(spin_n_m_s, tuning.WHEEL_SPARE * most_n_m_s.min()) if may_spin else 0.0
        left_n_m_s = room.margins() - room.normals @ (start_n_m_s @ axes) - spin_n_m_s
        time_s = (left_n_m_s / filling_n_m).min()
        fastest_s = ((most_n_m_s - np.abs(start_n_m_s)) / (most_n_m - friction_n_m)).min()
        return float(max(time_s, fastest_s)) if time_s < 1e50 else math.inf


def _uncancelled(torque_n_m: Array, others: Array) -> Array:
    """Return the least that some torques, each at a throttle from 0 to 1, leave of one."""
    if size_n_m := np.abs(others).max(initial=0.0):
        fight = lsq_linear(others.T / size_n_m, -torque_n_m / size_n_m, (0, 1), method="bvls")
        torque_n_m = torque_n_m + fight.x @ others
    return torque_n_m
