"""The target and the chaser as Basilisk propagates them."""

import math
from typing import Any, NamedTuple

import numpy as np

from interfaces.errors import InputError
from interfaces.kernels.records import Array, Vector
from interfaces.limits import MAX_DURATION_S
from interfaces.orbit.earth import EARTH_MU_M3_S2, EARTH_RADIUS_M
from interfaces.vectors import add, add_scaled, cross, subtract
from plant.dynamics import orbit

_FASTEST_WHEEL_RAD_S = 1e6
"""A data sheet gives no inertia for a wheel, so each gets the small one that goes with this."""


def require_basilisk() -> None:
    """Raise InputError, saying how to get it, unless Basilisk is installed."""
    try:
        import Basilisk.simulation.spacecraft  # noqa: F401
    except ImportError:
        raise InputError(
            'the basilisk plant needs its extra: pip install ".[basilisk]" in a clone of Standoff'
        ) from None


class Formation:
    """Target and chaser as two Basilisk spacecraft about the Earth of `interfaces.orbit.earth`."""

    _MAX_STEP_S = 1.0

    def __init__(self, start: orbit.OrbitState, period_s: float) -> None:
        require_basilisk()
        # Not simIncludeGravBody or simHelpers: importing either makes a network request.
        from Basilisk.utilities.SimulationBaseClass import SimBaseClass

        steps = math.ceil(period_s / self._MAX_STEP_S)
        step_ns = round(period_s / steps * 1e9)
        self._period_s, self._period_ns, self._now_ns = period_s, steps * step_ns, 0
        self._j2 = float(start.j2)
        self._earth = _earth(self._j2)
        self._target = _spacecraft(self._earth, start.target_m, start.target_m_s)
        self._chaser = _spacecraft(
            self._earth, start.target_m + start.offset_m, start.target_m_s + start.offset_m_s
        )
        self._target_m: Vector = start.target_m.tolist()
        self._target_m_s: Vector = start.target_m_s.tolist()
        self._effectors = self._equip()

        self._simulation = simulation = SimBaseClass()
        simulation.CreateNewProcess("dynamics").addTask(simulation.CreateNewTask("step", step_ns))
        for model in (*self._effectors, self._target, self._chaser):
            simulation.AddModelToTask("step", model)
        simulation.InitializeSimulation()
        self._run()

    def advance(self, force_hill: Vector) -> None:
        """Fly one period. Basilisk holds the force fixed in space, so aim it at mid-period."""
        r, v = self._target_m, self._target_m_s
        axes, _ = orbit.hill_frame(self._j2, add_scaled(r, v, self._period_s / 2), v)
        self._outside.extForce_N = orbit.to_inertial(axes, force_hill)
        self._now_ns += self._period_ns
        self._run()

    def observe(self) -> tuple[Vector, Vector]:
        """Return the chaser's position and velocity in the rotating Hill frame."""
        chaser = self._chaser.scStateOutMsg.read()
        axes, spin = orbit.hill_frame(self._j2, self._target_m, self._target_m_s)
        offset = subtract(chaser.r_BN_N, self._target_m)
        seen = subtract(chaser.v_BN_N, add(self._target_m_s, cross(spin, offset)))
        return orbit.to_hill(axes, offset), orbit.to_hill(axes, seen)

    def _equip(self) -> list[Any]:
        """Make what acts on the chaser, gravity aside."""
        from Basilisk.simulation import extForceTorque

        self._outside = extForceTorque.ExtForceTorque()
        self._chaser.addDynamicEffector(self._outside)
        return [self._outside]

    def _run(self) -> None:
        self._simulation.ConfigureStopTime(self._now_ns)
        self._simulation.ExecuteSimulation()
        target = self._target.scStateOutMsg.read()
        self._target_m, self._target_m_s = target.r_BN_N, target.v_BN_N


class Wheel(NamedTuple):
    axis: Array
    max_n_m_s: float
    friction_n_m: float
    momentum_n_m_s: float


class RigidChaser(NamedTuple):
    inertia_kg_m2: Array
    forces_n: Array
    arms_m: Array
    body_to_hill: Array
    rate_rad_s: Array
    outside_n: Vector = (0.0, 0.0, 0.0)
    outside_n_m: Vector = (0.0, 0.0, 0.0)
    """A steady force in the Hill frame, and a steady torque in body axes."""
    wheels: tuple[Wheel, ...] = ()


class RigidFormation(Formation):
    """The chaser turns too, under Basilisk's own thrusters, wheels and gravity gradient."""

    _MAX_STEP_S = 0.1

    def __init__(self, start: orbit.OrbitState, period_s: float, chaser: RigidChaser) -> None:
        self._built = chaser
        self._full_n = np.linalg.norm(chaser.forces_n, axis=1)
        super().__init__(start, period_s)

    def fire(self, throttle: Array, mass_kg: float) -> None:
        """Fly one period with each thruster at a steady throttle."""
        self._chaser.hub.mHub = mass_kg
        for thruster, force_n in zip(self._thrusters, throttle * self._full_n, strict=True):
            thruster.MaxThrust = force_n
        self.advance(self._built.outside_n)

    def drive(self, torques_n_m: Array) -> None:
        """Set each wheel's motor torque for the next period."""
        self._motor_torques.motorTorque = torques_n_m.tolist()
        self._motor_message.write(self._motor_torques)

    def observe_wheels(self) -> Array:
        """Return each wheel's momentum."""
        speeds_rad_s = self._chaser.dynManager.getStateObject(self._speeds_name).getState()
        sizes_n_m_s = [wheel.max_n_m_s for wheel in self._built.wheels]
        return np.asarray(np.ravel(speeds_rad_s) / _FASTEST_WHEEL_RAD_S * sizes_n_m_s, np.float64)

    def observe_rotation(self, near: Array) -> tuple[Array, Array]:
        """Return the attitude, body to Hill, with the sign nearer another; and the body rate."""
        from scipy.spatial.transform import Rotation

        chaser = self._chaser.scStateOutMsg.read()
        body_to_hill = self._hill_to_inertial().inv() * Rotation.from_mrp(chaser.sigma_BN)
        attitude = np.roll(body_to_hill.as_quat(), 1)
        return attitude * math.copysign(1.0, attitude @ near), np.array(chaser.omega_BN_B)

    def _equip(self) -> list[Any]:
        from Basilisk.architecture import messaging
        from Basilisk.simulation import GravityGradientEffector, thrusterDynamicEffector
        from scipy.spatial.transform import Rotation

        built, hub = self._built, self._chaser.hub
        body_to_hill = Rotation.from_quat(np.roll(built.body_to_hill, -1))
        hub.sigma_BNInit = (self._hill_to_inertial() * body_to_hill).as_mrp().tolist()
        hub.omega_BN_BInit = built.rate_rad_s.tolist()
        hub.IHubPntBc_B = built.inertia_kg_m2.tolist()

        # Basilisk's thrusters are on or off. These stay on, and `fire` sets their strength.
        jets, self._thrusters = thrusterDynamicEffector.ThrusterDynamicEffector(), []
        for force_n, arm_m, full_n in zip(built.forces_n, built.arms_m, self._full_n, strict=True):
            thruster = thrusterDynamicEffector.THRSimConfig()
            thruster.thrLoc_B, thruster.thrDir_B = arm_m.tolist(), (force_n / full_n).tolist()
            thruster.MaxThrust = 0.0
            jets.addThruster(thruster)
            self._thrusters.append(thruster)
        on_times = messaging.THRArrayOnTimeCmdMsgPayload()
        on_times.OnTimeRequest = [2 * MAX_DURATION_S] * len(self._thrusters)
        self._stay_on = messaging.THRArrayOnTimeCmdMsg().write(on_times)
        jets.cmdsInMsg.subscribeTo(self._stay_on)

        gradient = GravityGradientEffector.GravityGradientEffector()
        gradient.addPlanetName(self._earth.planetName)
        effectors = [*super()._equip(), jets, gradient]
        for effector in (jets, gradient):
            self._chaser.addDynamicEffector(effector)
        self._outside.extTorquePntB_B = list(built.outside_n_m)
        return [*effectors, self._fit_wheels()] if built.wheels else effectors

    def _fit_wheels(self) -> Any:
        from Basilisk.architecture import messaging
        from Basilisk.simulation import reactionWheelStateEffector

        effector, self._wheels = reactionWheelStateEffector.ReactionWheelStateEffector(), []
        for axis, max_n_m_s, friction_n_m, momentum_n_m_s in self._built.wheels:
            wheel = reactionWheelStateEffector.RWConfigPayload()
            wheel.RWModel, wheel.gsHat_B = reactionWheelStateEffector.BalancedWheels, axis.tolist()
            wheel.Js, wheel.Omega_max = max_n_m_s / _FASTEST_WHEEL_RAD_S, _FASTEST_WHEEL_RAD_S
            wheel.Omega, wheel.fCoulomb = momentum_n_m_s / wheel.Js, friction_n_m
            wheel.u_max = wheel.betaStatic = wheel.P_max = -1.0  # each of them off
            effector.addReactionWheel(wheel)
            self._wheels.append(wheel)
        self._motor_torques = messaging.ArrayMotorTorqueMsgPayload()
        self._motor_message = messaging.ArrayMotorTorqueMsg().write(self._motor_torques)
        effector.rwMotorCmdInMsg.subscribeTo(self._motor_message)
        self._chaser.addStateEffector(effector)
        self._speeds_name = effector.nameOfReactionWheelOmegasState
        return effector

    def _hill_to_inertial(self) -> Any:
        from scipy.spatial.transform import Rotation

        axes, _ = orbit.hill_frame(self._j2, self._target_m, self._target_m_s)
        return Rotation.from_matrix(np.transpose(axes))


def _earth(j2: float) -> Any:
    from Basilisk.simulation import gravityEffector

    earth = gravityEffector.GravBodyData()
    earth.planetName, earth.isCentralBody = "earth", True
    earth.mu, earth.radEquator = EARTH_MU_M3_S2, EARTH_RADIUS_M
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
