"""Where the vehicle is and what its thrusters were told: sample checks, delay, the filter."""

import math

from fsw.config import FlightConfig
from fsw.estimation import (
    actuation,
    attitude,
    delay,
    history,
    kalman,
    navigation,
    thrust,
    validation,
)
from fsw.estimation.estimate import Estimate, Evidence
from fsw.estimation.history import Issued
from fsw.estimation.thrust import Thrust, Uncertainty
from fsw.events import EventLog
from fsw.model import wrenches
from fsw.model.belief import Belief
from fsw.model.wrenches import Wrench
from interfaces.kernels import quaternions
from interfaces.kernels.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Quaternion, Record, Records
from interfaces.kernels.vectors import append, norm, quaternion, scale, store, transform, vector
from interfaces.protocol.exchange import CommandRecord, SampleRecord


class EstimationState(Record):
    estimate: Estimate
    evidence: Evidence
    navigation: navigation.NavigationState
    attitude: attitude.AttitudeState


@part
def update(
    config: FlightConfig,
    state: EstimationState,
    issued: Records[Issued],
    sample: SampleRecord,
    belief: Belief,
    log: EventLog,
) -> None:
    estimate, evidence, nav = state.estimate, state.evidence, state.navigation
    tick, usable = int(sample.tick), validation.is_usable(config, sample)
    elapsed_s = (tick - estimate.tick) * config.period_s
    if not nav.is_ready or tick > estimate.tick + 1:
        held = quaternion(sample.attitude if usable else estimate.attitude)
        history.fill_gap(config, issued, estimate.tick if nav.is_ready else -1, tick, held)
    estimate.tick = tick
    delay.update(config, estimate.delay, sample, usable, log)
    is_pulsed = belief.shortest_ticks > 0.0
    actuation.update(config, evidence.actuation, estimate.delay, issued, sample, usable, is_pulsed)
    if config.tank_kg > 0.0 and usable and sample.propellant_kg >= 0.0:
        estimate.propellant_kg = min(sample.propellant_kg, config.tank_kg)
    estimate.mass_kg = mass_kg = config.wet_mass_kg - config.tank_kg + estimate.propellant_kg

    fired = thrust.believed(
        config, evidence.thrust, evidence.actuation, belief, mass_kg, estimate.delay.seconds
    )
    if elapsed_s > 1.5 * config.period_s:
        fired = _unwatched(config, state, fired, belief, usable and sample.nav_valid != 0.0)
        evidence.thrust.doubt += config.thruster_count * elapsed_s / config.period_s
    commanded = quaternion(evidence.actuation.attitude)
    mean_attitude = attitude.update(
        config, state.attitude, sample, usable, fired, belief, commanded, elapsed_s
    )
    if nav.is_ready:
        slot = history.at(issued, tick)
        navigation.predict(config, nav, fired, belief, mean_attitude, mass_kg, elapsed_s, slot)
    navigation.correct(
        config, nav, issued, sample, usable, mean_attitude, belief.unsensed_m_s2, log
    )
    _publish_evidence(config, state, mean_attitude)
    _publish_estimate(config, state, belief)


@kernel
def remember(
    config: FlightConfig,
    state: EstimationState,
    issued: Records[Issued],
    command: CommandRecord,
    owed: Wrench,
    belief: Belief,
) -> None:
    """Keep the command, for the residuals and the predictor."""
    slot, count = history.at(issued, state.estimate.tick), config.thruster_count
    slot.tick, slot.is_certain = state.estimate.tick, True
    append(slot.attitude, 0, command.attitude, 4)
    append(slot.throttle, 0, command.throttle, count)
    append(slot.rogue, 0, belief.rogue, 6)
    store(slot.wrench, wrenches.total(belief.wrench, count, command.throttle))
    store(state.estimate.owed, owed)


@kernel
def _unwatched(
    config: FlightConfig, state: EstimationState, fired: Thrust, belief: Belief, has_fix: bool
) -> Thrust:
    """Widen the doubt after ticks without a cycle, when nobody watched the thrusters.

    Be ready to believe any fix. Without one, doubt only the thrust that was under way, or the guard
    would take a stall of this process for a threat.
    """
    under_way_n = norm(vector(belief.rogue)) + norm(vector(state.estimate.disturbance))
    valves = state.evidence.actuation
    for index in range(config.thruster_count):
        under_way_n += max(valves.commanded[index], valves.mean[index]) * config.force_n[index]
    unknown_m_s2 = (config.total_force_n if has_fix else under_way_n) / state.estimate.mass_kg
    linear = Uncertainty(fired.linear.fresh, fired.linear.passing + unknown_m_s2)
    angular = Uncertainty(fired.angular.fresh, fired.angular.passing + config.strongest_rad_s2)
    return Thrust(fired.wrench, fired.early, linear, angular, fired.memory_s)


@kernel
def _publish_evidence(config: FlightConfig, state: EstimationState, mean: Quaternion) -> None:
    evidence, nav, turning = state.evidence, state.navigation, state.attitude
    per_s, lightness = 1.0 / config.period_s, state.estimate.mass_kg / config.wet_mass_kg
    navigated = quaternions.to_body(mean, vector(nav.surprise_m_s))
    store(evidence.navigated_m_s2, scale(navigated, per_s * lightness))
    store(evidence.felt_m_s2, scale(vector(nav.felt_body_m_s2), lightness))
    store(evidence.turned_rad_s2, scale(vector(turning.surprise_rad_s), per_s))
    evidence.fix_overdue_s, evidence.sample_overdue_s = nav.overdue_s, turning.overdue_s
    evidence.accel_bias_sigma_m_s2 = kalman.sigma(nav.filter, kalman.ACCEL_BIAS)
    evidence.unmodelled_m_s2 = nav.unmodelled_m_s2
    evidence.unmodelled_rad_s2 = turning.unmodelled_rad_s2
    evidence.jump = nav.filter.jump * config.wet_mass_kg / config.strongest_n
    if config.is_rigid:
        evidence.jump = max(evidence.jump, turning.filter.jump / config.strongest_rad_s2)

    closeness = abs(quaternions.inner(mean, quaternion(turning.body_to_hill)))
    evidence.turn_rate_rad_s = 4.0 * per_s * math.sqrt(max(2.0 - 2.0 * closeness, 0.0))
    kalman.forget_disturbance(nav.filter, evidence.turn_rate_rad_s * config.period_s)


@kernel
def _publish_estimate(config: FlightConfig, state: EstimationState, belief: Belief) -> None:
    estimate, nav, turning = state.estimate, state.navigation, state.attitude
    estimate.is_ready, estimate.is_blind = nav.is_ready, nav.is_lost
    append(estimate.position_m, 0, nav.position_m, 3)
    append(estimate.velocity_m_s, 0, nav.velocity_m_s, 3)
    append(estimate.attitude, 0, turning.body_to_hill, 4)
    append(estimate.rate_rad_s, 0, turning.rate_rad_s, 3)
    linear, angular = vector(nav.disturbance_body_m_s2), vector(turning.disturbance_rad_s2)
    if belief.wander_m_s2 == 0.0:
        linear = scale(linear, kalman.significance(nav.filter, linear))
        angular = scale(angular, kalman.significance(turning.filter, angular))
    torque_n_m = transform(config.inertia_kg_m2, angular)
    store(estimate.disturbance, scale(linear, estimate.mass_kg) + torque_n_m)
    estimate.position_sigma_m = kalman.sigma(nav.filter, kalman.PLACE)
    estimate.velocity_sigma_m_s = kalman.sigma(nav.filter, kalman.RATE)
    if config.is_rigid:
        estimate.attitude_sigma_rad = kalman.sigma(turning.filter, kalman.PLACE)
        estimate.rate_sigma_rad_s = kalman.sigma(turning.filter, kalman.RATE)
