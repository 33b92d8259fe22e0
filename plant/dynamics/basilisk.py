"""The `basilisk` plant: our delay line, faults and sensors in front of Basilisk's dynamics."""

import math
from typing import Any

import numpy as np

from interfaces.errors import InputError
from interfaces.kernels.records import Vector, view
from interfaces.kernels.vectors import add, add_scaled, cross, subtract
from interfaces.scenario import Scenario
from plant.dynamics import orbit
from plant.simulator import Simulator
from plant.vehicle import Dynamics

_MAX_STEP_S = 1.0


def require_basilisk() -> None:
    """Raise InputError, saying how to get it, unless Basilisk is installed."""
    try:
        import Basilisk.simulation.spacecraft  # noqa: F401
    except ImportError:
        raise InputError(
            'the basilisk plant needs its extra: pip install ".[basilisk]" in a clone of Standoff'
        ) from None


class Formation:
    """Target and chaser as two Basilisk spacecraft about the Earth of `plant.dynamics.orbit`."""

    def __init__(self, start: orbit.OrbitState, period_s: float) -> None:
        require_basilisk()
        # Not simIncludeGravBody or simHelpers: importing either makes a network request.
        from Basilisk.simulation import extForceTorque
        from Basilisk.utilities.SimulationBaseClass import SimBaseClass

        steps = math.ceil(period_s / _MAX_STEP_S)
        step_ns = round(period_s / steps * 1e9)
        self._period_s, self._period_ns, self._now_ns = period_s, steps * step_ns, 0
        self._j2 = float(start.j2)
        self._earth = _earth(self._j2)
        self._target = _spacecraft(self._earth, start.target_m, start.target_m_s)
        self._chaser = _spacecraft(
            self._earth, start.target_m + start.offset_m, start.target_m_s + start.offset_m_s
        )
        self._thrust = extForceTorque.ExtForceTorque()
        self._chaser.addDynamicEffector(self._thrust)

        self._simulation = simulation = SimBaseClass()
        simulation.CreateNewProcess("dynamics").addTask(simulation.CreateNewTask("step", step_ns))
        for model in (self._thrust, self._target, self._chaser):
            simulation.AddModelToTask("step", model)
        simulation.InitializeSimulation()
        self._run()

    def advance(self, accel_hill: Vector) -> None:
        """Fly one period. Basilisk holds the force fixed in space, so aim it at mid-period."""
        r, v = self._target_m, self._target_m_s
        axes, _ = orbit.hill_frame(self._j2, add_scaled(r, v, self._period_s / 2), v)
        self._thrust.extForce_N = orbit.to_inertial(axes, accel_hill)
        self._now_ns += self._period_ns
        self._run()

    def observe(self) -> tuple[Vector, Vector]:
        """Return the chaser's position and velocity in the rotating Hill frame."""
        chaser = self._chaser.scStateOutMsg.read()
        axes, spin = orbit.hill_frame(self._j2, self._target_m, self._target_m_s)
        offset = subtract(chaser.r_BN_N, self._target_m)
        seen = subtract(chaser.v_BN_N, add(self._target_m_s, cross(spin, offset)))
        return orbit.to_hill(axes, offset), orbit.to_hill(axes, seen)

    def _run(self) -> None:
        self._simulation.ConfigureStopTime(self._now_ns)
        self._simulation.ExecuteSimulation()
        target = self._target.scStateOutMsg.read()
        self._target_m: Vector = target.r_BN_N
        self._target_m_s: Vector = target.v_BN_N


class BasiliskSimulator(Simulator):
    """Gives Basilisk the mean thrust of each tick, and takes the motion from it."""

    def __init__(self, scenario: Scenario, position_m: Vector, velocity_m_s: Vector) -> None:
        orbit.require_orbit(scenario)
        super().__init__(scenario, position_m, velocity_m_s, Dynamics.EXTERNAL)
        self._formation = Formation(view(self.vehicle).orbit, scenario.period_s)

    def advance(self) -> None:
        super().advance()
        self._formation.advance(self.mean_accel_m_s2.tolist())
        self.position_m[:], self.velocity_m_s[:] = self._formation.observe()


def _earth(j2: float) -> Any:
    from Basilisk.simulation import gravityEffector

    earth = gravityEffector.GravBodyData()
    earth.planetName, earth.isCentralBody = "earth", True
    earth.mu, earth.radEquator = orbit.EARTH_MU_M3_S2, orbit.EARTH_RADIUS_M
    if j2:
        field = gravityEffector.SphericalHarmonicsGravityModel()
        field.muBody, field.radEquator, field.maxDeg = earth.mu, earth.radEquator, 2
        field.cBar = [[1.0], [0.0, 0.0], [-j2 / math.sqrt(5), 0.0, 0.0]]  # fully normalised
        field.sBar = [[0.0], [0.0, 0.0], [0.0, 0.0, 0.0]]
        earth.gravityModel = field
    return earth


def _spacecraft(earth: Any, position_m: Any, velocity_m_s: Any) -> Any:
    """Make a body of 1 kg, so that a force on it is an acceleration; `Simulator` has the mass."""
    from Basilisk.simulation import spacecraft

    craft = spacecraft.Spacecraft()
    craft.hub.mHub = 1.0
    craft.hub.r_CN_NInit = np.asarray(position_m).tolist()
    craft.hub.v_CN_NInit = np.asarray(velocity_m_s).tolist()
    craft.gravField.gravBodies = spacecraft.GravBodyVector([earth])
    return craft
