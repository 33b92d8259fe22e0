"""Where the vehicle is and what its thrusters gave: the readings' door, the delay, the filters."""

import math

from fsw import events, tuning
from fsw.config import FlightConfig, ThrustSensors
from fsw.estimation import (
    actuation,
    attitude,
    blow_down,
    delay,
    gauges,
    history,
    kalman,
    navigation,
    ringing,
    tank,
    thrust,
    told_attitude,
    wander,
)
from fsw.estimation.estimate import Estimate, Evidence
from fsw.estimation.fusion import Fusion
from fsw.estimation.history import Issued
from fsw.estimation.readings import dispute
from fsw.estimation.readings.door import Door, Verdict
from fsw.estimation.readings.noise import is_in_flux
from fsw.estimation.readings.standing import Watch, is_in_use
from fsw.estimation.thrust import Thrust
from fsw.events import EventLog
from fsw.model import wrenches
from fsw.model.actuators import ActuatorModel, has_rogue
from fsw.model.wrenches import Wrench
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.clearing import clear
from interfaces.kernels.parts import part
from interfaces.kernels.records import Quaternion, Record, Records
from interfaces.protocol.dictionary import EventCode, Stage
from interfaces.protocol.exchange import CommandRecord, SampleRecord
from interfaces.vectors import (
    add_scaled,
    append,
    dot,
    norm,
    quaternion,
    row,
    scale,
    store,
    transform,
    vector,
)


class EstimationState(Record):
    estimate: Estimate
    evidence: Evidence
    navigation: navigation.NavigationState
    attitude: attitude.AttitudeState
    tank: tank.TankState
    push_per_turn_m: float
    """The most acceleration that a thruster gives for its angular acceleration, at the wet mass."""


@kernel
def start(config: FlightConfig, state: EstimationState) -> None:
    """Know nothing but the data sheet, in a state that is otherwise zero."""
    estimate = state.estimate
    estimate.attitude[0], estimate.mass_kg = 1.0, config.wet_mass_kg
    estimate.propellant_kg, estimate.pressure = config.tank_kg, 1.0
    delay.start(config, estimate.delay)
    gauges.start(config, state.evidence.gauges)
    navigation.start(config, state.navigation)
    attitude.start(config, state.attitude)
    tank.start(config, state.tank)
    for index in range(config.thruster_count):
        push_m_s2 = config.force_n[index] / config.wet_mass_kg
        turn_rad_s2 = config.turn_rad_s2[index] / (1.0 + tuning.INERTIA_TOLERANCE)
        turn_rad_s2 = max(turn_rad_s2, tuning.MIN_SIGMA)
        state.push_per_turn_m = max(state.push_per_turn_m, push_m_s2 / turn_rad_s2)


@part
def update(
    config: FlightConfig,
    state: EstimationState,
    issued: Records[Issued],
    sample: SampleRecord,
    actuators: ActuatorModel,
    log: EventLog,
) -> None:
    estimate, evidence, nav = state.estimate, state.evidence, state.navigation
    tick, valves = int(sample.tick), evidence.actuation
    elapsed_s = (tick - estimate.tick if estimate.tick >= 0 else 1) * config.period_s
    if estimate.tick < 0 or tick > estimate.tick + 1:
        held = quaternion(sample.attitude if attitude.has_reading(sample) else estimate.attitude)
        if estimate.tick < 0:
            store(valves.attitude, held)
        else:
            history.fill_gap(config, issued, estimate.tick, tick, held)
    estimate.tick = tick
    fired = _account_for_thrust(config, state, issued, sample, actuators, elapsed_s, log)

    if config.is_rigid:
        mean = attitude.update(config, state.attitude, sample, fired, actuators, elapsed_s, log)
    else:
        commanded = quaternion(valves.attitude)
        mean = told_attitude.update(config, state.attitude, sample, commanded, elapsed_s, log)
    if nav.is_ready:
        slot = history.at(issued, tick)
        navigation.predict(config, nav, fired, actuators, mean, estimate.mass_kg, elapsed_s, slot)
        _expect_force(config, state, actuators)
        if evidence.thrust.has_lie_ended:  # the error that it left is no sign of a disturbance now
            kalman.forget_disturbance(nav.fusion.filter, 1.0)
        if config.has_accelerometer:
            _bound_force(config, state, actuators)
    if state.attitude.is_ready:
        navigation.correct(config, nav, issued, sample, mean, elapsed_s, log)
    _publish_evidence(config, state, mean)
    _publish_estimate(config, state, actuators)
    if not _is_finite(state):
        _restart(config, state, log)


@part
def _account_for_thrust(
    config: FlightConfig,
    state: EstimationState,
    issued: Records[Issued],
    sample: SampleRecord,
    actuators: ActuatorModel,
    elapsed_s: float,
    log: EventLog,
) -> Thrust:
    """Work out what the thrusters gave over the last step, and what they burnt."""
    estimate, evidence, valves = state.estimate, state.evidence, state.evidence.actuation
    has_echo = delay.update(config, estimate.delay, sample, log)
    actuation.update(config, valves, estimate.delay, issued, sample, has_echo, actuators)
    if valves.is_checkable and config.thrust_sensors != ThrustSensors.NONE:
        gauges.update(config, evidence.gauges, valves, actuators, sample, log)
    supply, delay_s = tank.supply(config, state.tank), estimate.delay.seconds
    fired = thrust.believed(
        config,
        evidence.thrust,
        valves,
        evidence.gauges,
        actuators,
        estimate.mass_kg,
        delay_s,
        supply,
    )
    if config.tank_kg > 0.0:
        unsensed_n = norm(vector(estimate.disturbance)) if actuators.wander_m_s2 > 0.0 else 0.0
        tank.update(config, state.tank, sample, evidence.thrust, unsensed_n, elapsed_s, log)
        estimate.propellant_kg = state.tank.propellant_kg
        used_kg = config.tank_kg - state.tank.propellant_kg + state.tank.stepped_kg
        estimate.pressure = blow_down.pressure(config, used_kg)
        estimate.may_be_dry = tank.supply(config, state.tank) < 1.0
        estimate.mass_kg = config.wet_mass_kg - config.tank_kg + estimate.propellant_kg
    if elapsed_s > 1.5 * config.period_s:
        fired = _unwatched(config, state, fired, actuators, sample.nav_valid != 0.0)
        evidence.thrust.doubt += config.thruster_count * elapsed_s / config.period_s
    return fired


@kernel
def _expect_force(config: FlightConfig, state: EstimationState, actuators: ActuatorModel) -> None:
    """A thruster's torque shows at once, and its force may take the fixes much longer."""
    nav, angular = state.navigation, state.attitude.fusion.filter
    linear, turn = nav.fusion.filter, vector(actuators.followed[3:])
    if linear.has_accelerometer or not config.is_rigid:
        return
    if angular.jump > tuning.PLAIN_THROTTLE * angular.strongest:
        throttle = min(angular.jump / angular.strongest, 1.0)
        kalman.expect_jump(linear, throttle * linear.strongest / 2.0, config.period_s)
    is_slow = nav.waited_s + config.fix_interval_s + config.fix_latency_s > 3.0 * config.period_s
    if is_slow and norm(turn) > tuning.PLAIN_THROTTLE * angular.strongest:
        throttle = dot(row(angular.correction, kalman.DISTURBANCE), turn) / dot(turn, turn)
        force = add_scaled(vector(nav.disturbance_body_m_s2), vector(actuators.followed), throttle)
        store(nav.disturbance_body_m_s2, force)


@kernel
def _bound_force(config: FlightConfig, state: EstimationState, actuators: ActuatorModel) -> None:
    """Tell the filter how far one thruster could put the accelerometer off, with the turn seen.

    The turn is the gyros' own as well as their filter's, which is slow to learn a torque while the
    thrust is uncertain. And the push that is predicted may have ended, with no turn left to see.
    """
    turning, nav = state.attitude, state.navigation
    linear = nav.fusion.filter
    is_watched = is_in_use(turning.gyro_watch) and not has_rogue(actuators)
    if not is_watched or turning.fusion.calm_s < tuning.AGREEING_OUTLIERS * config.period_s:
        linear.explained = math.inf
        return
    hidden_rad_s = tuning.GATE_SIGMAS * math.sqrt(turning.gyro_door.noise.variance)
    surprise_rad_s = norm(vector(turning.surprise_rad_s))
    turn_rad_s2 = norm(vector(turning.disturbance_rad_s2))
    if surprise_rad_s > hidden_rad_s:
        turn_rad_s2 = max(turn_rad_s2, surprise_rad_s / config.period_s)
    push_per_turn_m = state.push_per_turn_m * config.wet_mass_kg / state.estimate.mass_kg
    linear.explained = push_per_turn_m * turn_rad_s2 + norm(vector(nav.disturbance_body_m_s2))
    linear.hidden_impulse = push_per_turn_m * hidden_rad_s


@kernel
def _is_finite(state: EstimationState) -> bool:
    estimate = state.estimate
    total = dot(vector(estimate.position_m), vector(estimate.velocity_m_s)) + estimate.attitude[0]
    total += dot(vector(estimate.rate_rad_s), vector(estimate.disturbance[3:]))
    total += dot(vector(estimate.disturbance), vector(estimate.disturbance))
    total += estimate.position_sigma_m + estimate.velocity_sigma_m_s + estimate.attitude_sigma_rad
    total += estimate.rate_sigma_rad_s + estimate.mass_kg + estimate.delay.seconds
    return math.isfinite(total + state.evidence.gauges.sigma)


@kernel
def _restart(config: FlightConfig, state: EstimationState, log: EventLog) -> None:
    tick, refused = state.estimate.tick, state.navigation.fixes_refused
    clear(state)
    start(config, state)
    state.estimate.tick, state.navigation.fixes_refused = tick, refused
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
    append(slot.rogue, 0, actuators.rogue, 6)
    store(slot.wrench, wrenches.total(actuators.wrench, count, command.throttle))
    store(state.estimate.owed, owed)


@kernel
def _unwatched(
    config: FlightConfig,
    state: EstimationState,
    fired: Thrust,
    actuators: ActuatorModel,
    has_fix: bool,
) -> Thrust:
    """Widen the doubt after ticks without a cycle, when nobody watched the thrusters.

    Be ready to believe any fix. Without one, doubt only the thrust that was under way, or the guard
    would take a stall of this process for a threat.
    """
    under_way_n = norm(vector(actuators.rogue)) + norm(vector(state.estimate.disturbance))
    valves = state.evidence.actuation
    for index in range(config.thruster_count):
        under_way_n += max(valves.commanded[index], valves.mean[index]) * config.force_n[index]
    unknown_m_s2 = (config.total_force_n if has_fix else under_way_n) / state.estimate.mass_kg
    linear = thrust.widened(fired.linear, unknown_m_s2)
    angular = thrust.widened(fired.angular, config.strongest_rad_s2)
    return Thrust(fired.wrench, fired.early, linear, angular, fired.memory_s)


@kernel
def _publish_evidence(config: FlightConfig, state: EstimationState, mean: Quaternion) -> None:
    evidence, nav, turning = state.evidence, state.navigation, state.attitude
    per_s, lightness = 1.0 / config.period_s, state.estimate.mass_kg / config.wet_mass_kg
    navigated = quaternions.to_body(mean, vector(nav.surprise_m_s))
    store(evidence.navigated_m_s2, scale(navigated, per_s * lightness))
    store(evidence.felt_m_s2, scale(vector(nav.felt_body_m_s2), lightness))
    store(evidence.accel_bias_m_s2, scale(vector(nav.accel_bias_body_m_s2), lightness))
    store(evidence.turned_rad_s2, scale(vector(turning.surprise_rad_s), per_s))
    store(evidence.overdue_s, (nav.overdue_s, nav.unfelt_s, turning.overdue_s))
    velocity, accel, rate = nav.velocity_door.noise, nav.accel_door.noise, turning.gyro_door.noise
    store(evidence.variance, (velocity.variance, accel.variance, rate.variance))
    evidence.wander_variance = wander.allowance(nav.wander) * config.velocity_sigma_m_s**2
    evidence.ringing_rad_s2 = turning.ringing.size_rad_s2
    evidence.ringing_rad_s = turning.ringing.size_step_rad * per_s
    evidence.is_unsettled = (
        _is_unsettled(nav.fusion, nav.velocity_door, nav.fix_watch)
        or _is_unsettled(nav.fusion, nav.accel_door, nav.accel_watch)
        or _is_unsettled(turning.fusion, turning.gyro_door, turning.gyro_watch)
    )
    evidence.is_withdrawn = nav.fusion.is_withdrawn or turning.fusion.is_withdrawn
    evidence.accel_bias_sigma_m_s2 = kalman.sigma(nav.fusion.filter, kalman.ACCEL_BIAS)
    evidence.unmodelled_m_s2 = nav.unmodelled_m_s2
    evidence.unmodelled_rad_s2 = turning.unmodelled_rad_s2
    evidence.jump = nav.fusion.filter.jump * config.wet_mass_kg / config.strongest_n
    if config.is_rigid:
        evidence.jump = max(evidence.jump, turning.fusion.filter.jump / config.strongest_rad_s2)

    closeness = abs(quaternions.inner(mean, quaternion(turning.body_to_hill)))
    evidence.turn_rate_rad_s = 4.0 * per_s * math.sqrt(max(2.0 - 2.0 * closeness, 0.0))
    kalman.forget_disturbance(nav.fusion.filter, evidence.turn_rate_rad_s * config.period_s)


@kernel
def _is_unsettled(blend: Fusion, entry: Door, watch: Watch) -> bool:
    may_be_outlier = blend.is_provisional or entry.verdict == Verdict.DISAGREES
    may_be_outlier &= entry.wary_readings > 0
    return is_in_use(watch) and (may_be_outlier or is_in_flux(entry.noise))


@kernel
def _publish_estimate(
    config: FlightConfig, state: EstimationState, actuators: ActuatorModel
) -> None:
    estimate, nav, turning = state.estimate, state.navigation, state.attitude
    if nav.is_lost:
        estimate.blind_tick = estimate.tick
    estimate.is_ready, estimate.is_blind = nav.is_ready, nav.is_lost
    is_placed = nav.position_door.is_proven and turning.attitude_door.is_proven
    is_turning = turning.gyro_door.is_proven or not turning.fusion.filter.has_rate_sensor
    estimate.is_proven = is_placed and nav.velocity_door.is_proven and is_turning
    estimate.is_proven &= state.tank.door.is_proven or state.tank.door.verdict != Verdict.REPLACES
    for entry in (nav.position_door, nav.velocity_door, turning.attitude_door):
        if entry.verdict == Verdict.REPLACES:
            estimate.overturned_tick = estimate.tick
    estimate.unchecked_gyros_s = (
        0.0 if is_in_use(turning.attitude_watch) else turning.attitude_watch.refused_s
    )
    estimate.is_provisional = nav.fusion.is_provisional
    estimate.disputed_m = dispute.size(nav.fusion.dispute)
    estimate.disputed_rad = dispute.size(turning.fusion.dispute)
    estimate.is_dispute_lasting = dispute.is_lasting(nav.fusion.dispute)
    estimate.is_dispute_lasting |= dispute.is_lasting(turning.fusion.dispute)
    estimate.ringing_rad_s = ringing.frequency_rad_s(config, turning.ringing)
    append(estimate.position_m, 0, nav.position_m, 3)
    append(estimate.velocity_m_s, 0, nav.velocity_m_s, 3)
    append(estimate.attitude, 0, turning.body_to_hill, 4)
    append(estimate.rate_rad_s, 0, turning.rate_rad_s, 3)
    linear, angular = vector(nav.disturbance_body_m_s2), vector(turning.disturbance_rad_s2)
    if actuators.wander_m_s2 == 0.0:
        linear = scale(linear, kalman.significance(nav.fusion.filter, linear))
        angular = scale(angular, kalman.significance(turning.fusion.filter, angular))
    torque_n_m = transform(config.inertia_kg_m2, angular)
    store(estimate.disturbance, scale(linear, estimate.mass_kg) + torque_n_m)
    estimate.position_sigma_m = kalman.sigma(nav.fusion.filter, kalman.PLACE)
    estimate.velocity_sigma_m_s = kalman.sigma(nav.fusion.filter, kalman.RATE)
    if config.is_rigid:
        estimate.attitude_sigma_rad = kalman.sigma(turning.fusion.filter, kalman.PLACE)
        estimate.rate_sigma_rad_s = kalman.sigma(turning.fusion.filter, kalman.RATE)
    noise_m_s = 2.0 * math.sqrt(nav.velocity_door.noise.variance)
    noise_m = math.sqrt(nav.position_door.noise.variance)
    noise_m += noise_m_s * (config.fix_interval_s + config.fix_latency_s)
    estimate.jitter[0] = min(estimate.position_sigma_m, noise_m)
    if not nav.has_fault:  # an error within the fixes' own is not worth closing
        estimate.jitter[0] += math.sqrt(wander.believed(nav.wander)) * config.position_sigma_m
    estimate.jitter[1] = min(estimate.velocity_sigma_m_s, noise_m_s)
    if config.is_rigid:
        variance = turning.gyro_door.noise.variance
        noise_rad_s = math.sqrt(variance + ringing.slack(config, turning.ringing, variance))
        noise_rad = math.sqrt(turning.attitude_door.noise.variance)
        noise_rad_s = noise_rad_s if turning.fusion.filter.has_rate_sensor else math.inf
        estimate.jitter[2] = min(
            estimate.attitude_sigma_rad, noise_rad + noise_rad_s * config.period_s
        )
        estimate.jitter[3] = min(estimate.rate_sigma_rad_s, noise_rad_s)
