"""The `basilisk` plant: our delay line, valves, faults and sensors around Basilisk's dynamics."""

import numpy as np

from interfaces.kernels.records import Array, Vector, view
from interfaces.scenario import Scenario
from plant.devices import as_built
from plant.dynamics.basilisk import Formation, RigidChaser, RigidFormation, Wheel
from plant.simulator import Simulator
from plant.vehicle import Dynamics


class Model(Simulator):
    """Gives Basilisk each tick's mean thrust and wheel torques, and takes the motion from it."""

    def __init__(self, scenario: Scenario, position_m: Vector, velocity_m_s: Vector) -> None:
        super().__init__(scenario, position_m, velocity_m_s, Dynamics.ORBIT)  # for the same start
        view(self.vehicle).dynamics = Dynamics.EXTERNAL
        self._wheel_n_m: Array = view(self.vehicle).wheels.mean_n_m[: scenario.counts.wheels]
        self._formation = self._form()

    def _form(self) -> Formation:
        scenario, start = self.scenario, view(self.vehicle).orbit
        if not scenario.vehicle.is_rigid:
            return Formation(start, scenario.period_s)
        built = view(self.vehicle).wheels
        wheels = zip(
            built.axis, built.max_n_m_s, built.friction_n_m, self.wheel_n_m_s, strict=False
        )
        chaser = RigidChaser(
            as_built.inertia_kg_m2(scenario),
            *_thrusters(scenario),
            self.attitude,
            self.rate_rad_s,
            scenario.plant.disturbance_n,
            scenario.plant.disturbance_n_m,
            tuple(Wheel(*each) for each in wheels),
        )
        return RigidFormation(start, scenario.period_s, chaser)

    def set_clock(self, tick: int) -> None:
        super().set_clock(tick)
        if self.scenario.orbit.eccentricity:
            self._formation = self._form()

    def advance(self) -> None:
        formation, mass_before_kg = self._formation, self.mass_kg
        super().advance()
        if isinstance(formation, RigidFormation):
            if len(self._wheel_n_m):
                formation.drive(self._wheel_n_m)
            formation.fire(self.mean_throttle, (mass_before_kg + self.mass_kg) / 2)
            self.attitude[:], self.rate_rad_s[:] = formation.observe_rotation(self.attitude)
            if len(self._wheel_n_m):
                self.wheel_n_m_s[:] = formation.observe_wheels()
        else:
            formation.advance(self.mean_accel_m_s2.tolist())
        self.position_m[:], self.velocity_m_s[:] = formation.observe()


def _thrusters(scenario: Scenario) -> tuple[Array, Array]:
    """Return forces and positions as built, moved to shed any torque that a table would bear."""
    forces, torques = np.hsplit(as_built.wrenches(scenario), 2)
    arms = as_built.arms_m(scenario)
    shift = np.cross(forces, torques - np.cross(arms, forces)) / (forces**2).sum(1, keepdims=True)
    return forces, arms + shift
