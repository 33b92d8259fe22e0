"""The wheels' part in control: their momentum across the delay, and a finer attitude law.

Their torque costs no propellant and has no shortest pulse, so their law is as stiff as the noise
allows. The thrusters' gentler law stays in force behind it. It asks for next to nothing while the
wheels hold the attitude, and takes over wherever they cannot.
"""

from fsw.allocator.wheel_demand import WheelDemand
from fsw.config import FlightConfig
from fsw.control import attitude, situations
from fsw.control.inputs import ControlInputs
from fsw.estimation.history import Issued
from fsw.estimation.wheels import WheelState
from fsw.fdi.health import Health
from fsw.guidance.goal import Goal
from fsw.guidance.pointing import Aim
from fsw.laws.situation import Situation
from fsw.model import waves, wheels
from fsw.model.actuators import ActuatorModel, has_rogue
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Record, Vector
from interfaces.vectors import (
    ZERO,
    add_scaled,
    append,
    cross,
    dot,
    norm,
    row,
    scale,
    store,
    subtract,
    transform,
    vector,
)

_SLOWEST_RAD_S = 1e-5
"""A turn that is much slower carries no momentum round within a mission."""


class WheelControl(Record):
    demand: WheelDemand
    mode: waves.Wave
    """The part of the trim that would feed the structure's ringing."""


@kernel
def begin(
    config: FlightConfig,
    demand: WheelDemand,
    known: WheelState,
    actuators: ActuatorModel,
    health: Health,
    goal: Goal,
) -> None:
    """Start a cycle from the momentum as it is now. With H = τ × ω / ω², ω × H takes up τ."""
    append(demand.momentum_n_m_s, 0, known.momentum_n_m_s, config.wheels.count)
    rate = vector(known.steady_rad_s)
    per_rate = scale(rate, 1.0 / (dot(rate, rate) + _SLOWEST_RAD_S**2))
    store(demand.balancing_n_m_s, cross(vector(known.steady_n_m), per_rate))
    store(demand.trim_n_m, ZERO)
    is_spun = goal.is_spinning and actuators.wheels.can_unload
    demand.must_be_empty = goal.is_docking or goal.is_approach_near or is_spun
    demand.is_fighting = has_rogue(actuators) or health.is_investigating or is_spun


@part
def advance(
    config: FlightConfig, state: WheelControl, command: Issued, off: int, rate: Vector, t: float
) -> Vector:
    """Carry the wheels in use through a command. Returns the torque of all of them on the body."""
    sheet, held, torque_n_m = config.wheels, state.demand.momentum_n_m_s, ZERO
    for index in range(sheet.count):
        if not wheels.is_in(off, index):
            gain_n_m_s = wheels.gain_n_m_s(sheet, index, held[index], command.wheel_n_m[index], t)
            held[index] += gain_n_m_s
            torque_n_m = add_scaled(torque_n_m, row(sheet.axis, index), -gain_n_m_s / t)
    return subtract(torque_n_m, gyroscopic(config, state, rate))


@kernel
def gyroscopic(config: FlightConfig, state: WheelControl, rate: Vector) -> Vector:
    """Return ω × h, the torque that it takes to carry the wheels' momentum round."""
    sheet = config.wheels
    return cross(rate, wheels.total(sheet.axis, sheet.count, state.demand.momentum_n_m_s))


@part
def trim(
    config: FlightConfig,
    state: WheelControl,
    inputs: ControlInputs,
    goal: Goal,
    linear: Situation,
    aim: Aim,
    coarse_rad_s2: Vector,
) -> None:
    """Replace the thrusters' feedback by the wheels' own, as far as that is within their reach."""
    estimate, error_rad_s = inputs.estimate, linear.rate_error_rad_s
    # The prediction counts the pulses that are owed. It is the wheels that make up for those.
    owed_n_m = subtract(vector(state.demand.owed_n_m), vector(estimate.owed[3:]))
    error_rad_s = add_scaled(
        error_rad_s, transform(config.inverse_inertia, owed_n_m), config.period_s
    )
    situation = situations.of_attitude(config, inputs, goal, linear, True)
    errors = linear.attitude_error_rad, error_rad_s
    fine_rad_s2 = attitude.feedback(config, situation, errors, inputs, aim, goal)
    share = max(1.0 - norm(coarse_rad_s2) / config.wheels.weakest_rad_s2, 0.0)
    trim_n_m = transform(config.inertia_kg_m2, scale(subtract(fine_rad_s2, coarse_rad_s2), share))
    if estimate.ringing_rad_s > 0.0:
        trim_n_m = waves.notched(state.mode, trim_n_m, estimate.ringing_rad_s * config.period_s)
    store(state.demand.trim_n_m, trim_n_m)
