"""Where the vehicle is and what its actuators gave. docs/estimation.md has the equations.

Each cycle works out the thrust of the step that just ended, predicts the motion under it, and then
lets each sensor correct that, the most direct first.
"""

import math

from fsw import events, tuning
from fsw.config import FlightConfig, ThrustSensors
from fsw.estimation import (
    actuation,
    blow_down,
    coupling,
    gate,
    history,
    kalman,
    noise,
    outputs,
    ringing,
    rotation,
    thrust,
    translation,
    wheels,
)
from fsw.estimation.history import Issued
from fsw.estimation.inputs import Inputs
from fsw.estimation.sensors import accelerometer, attitude, echo, fix, force, gyro, pose, tank
from fsw.estimation.state import EstimationState
from fsw.estimation.thrust import Thrust
from fsw.events import EventLog
from fsw.model import wrenches
from fsw.model.actuators import ActuatorModel
from fsw.model.wrenches import Wrench
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.clearing import clear
from interfaces.kernels.parts import part
from interfaces.kernels.records import Quaternion, Records, Vector
from interfaces.protocol.dictionary import EventCode, Stage
from interfaces.protocol.exchange import CommandRecord, SampleRecord
from interfaces.vectors import append, dot, norm, quaternion, store, vector


@part
def start(config: FlightConfig, state: EstimationState) -> None:
    """Know nothing but the data sheet, in a state that is otherwise zero."""
    estimate = state.estimate
    estimate.attitude[0] = state.rotation.body_to_hill[0] = 1.0
    estimate.mass_kg, estimate.propellant_kg = config.wet_mass_kg, config.tank_kg
    estimate.pressure, state.push_per_turn_m = 1.0, coupling.push_per_turn_m(config)
    echo.start(config, estimate.delay)
    force.start(config, state.evidence.force)
    fix.start(config, state.fix)
    accelerometer.start(config, state.accelerometer)
    attitude.start(config, state.attitude)
    gyro.start(config, state.gyro)
    tank.start(config, state.tank)
    pose.start(config, state.pose, estimate.target)
    wheels.start(config, state.evidence.wheels)
    if config.is_rigid:
        ringing.start(config, state.rotation.ringing)


@part
def presume(
    config: FlightConfig, state: EstimationState, position_m: Vector, velocity_m_s: Vector
) -> None:
    """Start from where the vehicle should be. A camera must be pointed before it gives a fix."""
    sigma_m = config.max_error_m / tuning.NAVIGATION_SIGMAS
    sigmas = sigma_m, sigma_m / tuning.CAPTURE_DRIFT_S
    translation.start(config, state.translation, position_m, velocity_m_s, sigmas)
    state.fix.has_prior = True


@part
def update(
    config: FlightConfig,
    state: EstimationState,
    issued: Records[Issued],
    sample: SampleRecord,
    actuators: ActuatorModel,
    log: EventLog,
) -> None:
    elapsed_s = _catch_up(config, state, issued, sample)
    inputs = Inputs(config, sample, actuators, elapsed_s, log)
    fired = _account_for_thrust(inputs, state, issued)
    if config.wheels.count:
        spun, valves = state.evidence.wheels, state.evidence.actuation
        fired = wheels.update(inputs, spun, valves, issued, state.rotation, fired)
    if config.is_rigid:
        mean = _update_rotation(inputs, state, fired)
    else:
        commanded = quaternion(state.evidence.actuation.attitude)
        mean = attitude.update_steered(inputs, state.attitude, state.rotation, commanded)
    store(state.translation.attitude, mean)
    if state.rotation.is_started:
        _update_translation(inputs, state, issued, fired)
    if config.target.is_tracked:
        pose.update(inputs, state.pose, state.fix, state.estimate.target)
    outputs.publish(inputs, state)
    if not _is_finite(state):
        _restart(config, state, log)


@kernel
def _catch_up(
    config: FlightConfig, state: EstimationState, issued: Records[Issued], sample: SampleRecord
) -> float:
    """Move on to the sample's tick, and return the time since the last cycle."""
    estimate, tick = state.estimate, int(sample.tick)
    last_tick, estimate.tick = estimate.tick, tick
    if last_tick < 0 or tick > last_tick + 1:
        held = quaternion(sample.attitude if attitude.is_valid(sample) else estimate.attitude)
        if last_tick < 0:
            store(state.evidence.actuation.attitude, held)
            return config.period_s
        history.fill_gap(config, issued, last_tick, tick, held)
    return (tick - last_tick) * config.period_s


@part
def _account_for_thrust(inputs: Inputs, state: EstimationState, issued: Records[Issued]) -> Thrust:
    """Work out what the thrusters gave over the last step, and what they burnt."""
    config, sample, actuators, elapsed_s, log = inputs
    estimate, evidence, valves = state.estimate, state.evidence, state.evidence.actuation
    has_echo = echo.update(config, estimate.delay, sample, log)
    actuation.update(config, valves, estimate.delay, issued, sample, has_echo, actuators)
    if config.thrust_sensors != ThrustSensors.NONE:
        force.update(inputs, evidence.force, valves)
    supply, delay_s = tank.supply(config, state.tank), estimate.delay.seconds
    fired = thrust.believed(
        config,
        evidence.thrust,
        valves,
        evidence.force,
        actuators,
        estimate.mass_kg,
        delay_s,
        supply,
    )
    if config.tank_kg > 0.0:
        unsensed_n = norm(vector(estimate.disturbance)) if actuators.wander_m_s2 > 0.0 else 0.0
        tank.update(inputs, state.tank, evidence.thrust, unsensed_n)
        estimate.propellant_kg = state.tank.propellant_kg
        used_kg = config.tank_kg - state.tank.propellant_kg + state.tank.stepped_kg
        estimate.pressure = blow_down.pressure(config, used_kg)
        estimate.may_be_dry = tank.supply(config, state.tank) < 1.0
        estimate.mass_kg = config.wet_mass_kg - config.tank_kg + estimate.propellant_kg
    if elapsed_s > 1.5 * config.period_s:
        fired = _unwatched(inputs, state, fired)
        evidence.thrust.unseen += config.thruster_count * elapsed_s / config.period_s
    return fired


@kernel
def _unwatched(inputs: Inputs, state: EstimationState, fired: Thrust) -> Thrust:
    """Widen the uncertainty after ticks without a cycle, when nobody watched the thrusters.

    Be ready to believe any fix. Without one, widen it only by the thrust that was under way, or the
    guard would take a stall of this process for a threat.
    """
    config, valves = inputs.config, state.evidence.actuation
    under_way_n = norm(vector(inputs.actuators.rogue)) + norm(vector(state.estimate.disturbance))
    for index in range(config.thruster_count):
        under_way_n += max(valves.commanded[index], valves.mean[index]) * config.force_n[index]
    unknown_n = config.total_force_n if inputs.sample.nav_valid != 0.0 else under_way_n
    linear = thrust.widened(fired.linear, unknown_n / state.estimate.mass_kg)
    angular = thrust.widened(fired.angular, config.strongest_rad_s2)
    return Thrust(fired.wrench, fired.early, linear, angular, fired.memory_s)


@part
def _update_rotation(inputs: Inputs, state: EstimationState, fired: Thrust) -> Quaternion:
    """Bring a rigid vehicle's attitude up to this tick, and return its mean over the step."""
    motion = state.rotation
    if not motion.is_started:
        if attitude.is_valid(inputs.sample):
            measured, state.attitude.gate.mark = attitude.reading(inputs.sample)
            store(motion.body_to_hill, measured)
            rate, sigma_rad_s = gyro.first_reading(inputs, state.gyro)
            sigmas = math.sqrt(state.attitude.gate.noise.variance), sigma_rad_s
            rotation.start(inputs.config, motion, rate, sigmas)
        return quaternion(motion.body_to_hill)

    before = quaternion(motion.body_to_hill)
    rotation.predict(inputs, motion, fired, state.evidence.wheels.unmodelled_rad_s2)
    gyro.update(inputs, state.gyro, motion)
    has_rate = gate.is_believed(state.gyro.gate.verdict)
    attitude.update(inputs, state.attitude, motion, has_rate)
    rotation.apply_correction(motion)
    if has_rate or gate.is_believed(state.attitude.gate.verdict):
        motion.fusion.unseen_s = 0.0
    if inputs.sample.sampled != 0.0:
        gyro.follow_standing(inputs, state.gyro, motion, noise.is_ideal(state.attitude.gate.noise))
    return quaternions.halfway(before, quaternion(motion.body_to_hill))


@part
def _update_translation(
    inputs: Inputs, state: EstimationState, issued: Records[Issued], fired: Thrust
) -> None:
    config, motion = inputs.config, state.translation
    if motion.is_started:
        slot = history.at(issued, state.estimate.tick)
        translation.predict(inputs, motion, fired, state.estimate.mass_kg, slot)
        if config.is_rigid:
            coupling.expect_force(inputs, state)
        if config.has_accelerometer:
            coupling.bound_force(inputs, state)
            accelerometer.update(inputs, state.accelerometer, motion, slot)
    fix.update(inputs, state.fix, motion, issued, state.accelerometer.gate.noise.variance)
    translation.apply_correction(motion)
    # The disturbance turns with the body, and the filter's axes do not.
    closeness = quaternions.inner(
        quaternion(motion.attitude), quaternion(state.rotation.body_to_hill)
    )
    turn_rad = 4.0 * math.sqrt(max(2.0 - 2.0 * abs(closeness), 0.0))
    state.evidence.turn_rate_rad_s = turn_rad / config.period_s
    kalman.forget_disturbance(motion.fusion.filter, turn_rad)


@kernel
def _is_finite(state: EstimationState) -> bool:
    estimate = state.estimate
    total = dot(vector(estimate.position_m), vector(estimate.velocity_m_s)) + estimate.attitude[0]
    total += dot(vector(estimate.rate_rad_s), vector(estimate.disturbance[3:]))
    total += dot(vector(estimate.disturbance), vector(estimate.disturbance))
    total += estimate.position_sigma_m + estimate.velocity_sigma_m_s + estimate.attitude_sigma_rad
    total += estimate.rate_sigma_rad_s + estimate.mass_kg + estimate.delay.seconds
    total += state.pose.filter.attitude[0] + estimate.target.rate_sigma_rad_s
    return math.isfinite(total + state.evidence.force.sigma)


@kernel
def _restart(config: FlightConfig, state: EstimationState, log: EventLog) -> None:
    tick, refused = state.estimate.tick, state.fix.refused
    clear(state)
    start(config, state)
    state.estimate.tick, state.fix.refused = tick, refused
    state.evidence.is_withdrawn = True
    events.report(log, EventCode.STAGE_RESTARTED, 0, float(Stage.ESTIMATION.value))


@kernel
def remember(
    config: FlightConfig,
    state: EstimationState,
    issued: Records[Issued],
    command: CommandRecord,
    owed: Wrench,
    actuators: ActuatorModel,
) -> None:
    """Keep the command, for the residuals and the predictor."""
    slot, count = history.at(issued, state.estimate.tick), config.thruster_count
    slot.tick, slot.is_certain = state.estimate.tick, True
    append(slot.attitude, 0, command.attitude, 4)
    append(slot.throttle, 0, command.throttle, count)
    append(slot.wheel_n_m, 0, command.wheel_torque_n_m, config.wheels.count)
    append(slot.rogue, 0, actuators.rogue, 6)
    store(slot.wrench, wrenches.total(actuators.wrench, count, command.throttle))
    store(state.estimate.owed, owed)
