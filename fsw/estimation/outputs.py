"""Fills in the estimate and the evidence, once the sensors have had their say."""

import math

from fsw.config import FlightConfig
from fsw.estimation import dispute, gate, kalman, latency, noise, ringing, standing, wander
from fsw.estimation.fusion import Fusion
from fsw.estimation.gate import Gate
from fsw.estimation.inputs import Inputs
from fsw.estimation.sensors import fix
from fsw.estimation.sensors.fix.state import position_variance, velocity_variance
from fsw.estimation.state import EstimationState
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.parts import part
from interfaces.protocol.reasons import ReadingVerdict as Verdict
from interfaces.vectors import ZERO, append, quaternion, scale, store, transform, unit, vector


@part
def publish(inputs: Inputs, state: EstimationState) -> None:
    _publish_evidence(inputs.config, state)
    _publish_motion(inputs, state)
    _publish_trust(inputs.config, state)
    _publish_jitter(inputs, state)


@kernel
def _publish_evidence(config: FlightConfig, state: EstimationState) -> None:
    evidence, moving, turning = state.evidence, state.translation, state.rotation
    fixes, felt, gyro = state.fix, state.accelerometer, state.gyro
    per_s, lightness = 1.0 / config.period_s, state.estimate.mass_kg / config.wet_mass_kg
    attitude = quaternion(moving.attitude)
    navigated = quaternions.to_body(attitude, vector(fixes.surprise_m_s))
    store(evidence.navigated_m_s2, scale(navigated, per_s * lightness))
    skew = quaternions.to_body(attitude, vector(fixes.latency.skew_change_m_s))
    store(evidence.skew_m_s2, scale(skew, per_s * lightness))
    store(fixes.latency.skew_change_m_s, ZERO)
    store(evidence.felt_m_s2, scale(vector(felt.surprise_body_m_s2), lightness))
    store(evidence.turned_rad_s2, scale(vector(gyro.surprise_rad_s), per_s))
    store(evidence.overdue_s, (fixes.overdue_s, felt.overdue_s, gyro.overdue_s))

    evidence.has_velocity = fixes.has_velocity
    fix_variance = fixes.velocity.noise.variance
    if not fixes.has_velocity:
        fix_variance = position_variance(fixes, moving)
    rate_variance = gyro.gate.noise.variance + evidence.wheels.rate_variance
    store(evidence.variance, (fix_variance, felt.gate.noise.variance, rate_variance))
    does_age_matter = latency.matters(fixes.latency, velocity_variance(config, fixes, moving))
    evidence.uncertain_age_s = latency.spread_s(fixes.latency) if does_age_matter else 0.0
    evidence.wander_share = wander.allowance(fixes.wander)
    evidence.ringing_rad_s2 = turning.ringing.size_rad_s2
    evidence.ringing_rad_s = turning.ringing.size_step_rad * per_s
    evidence.accel_bias_sigma_m_s2 = kalman.sigma(moving.fusion.filter, kalman.ACCEL_BIAS)
    evidence.unmodelled_m_s2 = moving.unmodelled_m_s2
    evidence.unmodelled_rad_s2 = turning.unmodelled_rad_s2

    evidence.is_unsettled = (
        _is_unsettled(moving.fusion, fixes.velocity, fixes.status)
        or (not fixes.has_velocity and _is_unsettled(moving.fusion, fixes.position, fixes.status))
        or _is_unsettled(moving.fusion, felt.gate, felt.status)
        or _is_unsettled(turning.fusion, gyro.gate, gyro.status)
    )
    evidence.is_withdrawn = moving.fusion.is_withdrawn or turning.fusion.is_withdrawn
    evidence.jump = moving.fusion.jumps.found * config.wet_mass_kg / config.strongest_n
    if config.is_rigid:
        evidence.jump = max(evidence.jump, turning.fusion.jumps.found / config.strongest_rad_s2)


@kernel
def _is_unsettled(blend: Fusion, sensor: Gate, status: standing.Status) -> bool:
    is_in_question = blend.is_provisional or sensor.last_verdict == Verdict.OUTLIER
    may_be_outlier = is_in_question and sensor.wary_readings > 0
    return standing.is_in_use(status) and (may_be_outlier or noise.is_in_flux(sensor.noise))


@kernel
def _publish_motion(inputs: Inputs, state: EstimationState) -> None:
    config, estimate = inputs.config, state.estimate
    moving, turning = state.translation, state.rotation
    append(estimate.position_m, 0, moving.position_m, 3)
    append(estimate.velocity_m_s, 0, moving.velocity_m_s, 3)
    append(estimate.attitude, 0, turning.body_to_hill, 4)
    append(estimate.rate_rad_s, 0, turning.rate_rad_s, 3)
    linear, angular = vector(moving.disturbance_body_m_s2), vector(turning.disturbance_rad_s2)
    if inputs.actuators.wander_m_s2 == 0.0:
        linear = scale(linear, kalman.significance(moving.fusion.filter, linear))
        angular = scale(angular, kalman.significance(turning.fusion.filter, angular))
    torque_n_m = transform(config.inertia_kg_m2, angular)
    store(estimate.disturbance, scale(linear, estimate.mass_kg) + torque_n_m)
    estimate.position_sigma_m = kalman.sigma(moving.fusion.filter, kalman.POSITION)
    estimate.velocity_sigma_m_s = kalman.sigma(moving.fusion.filter, kalman.RATE)
    estimate.across_sigma_m = estimate.position_sigma_m
    estimate.across_sigma_m_s = estimate.velocity_sigma_m_s
    if config.camera.field_rad > 0.0:
        sight, estimator = unit(vector(moving.position_m)), moving.fusion.filter
        estimate.across_sigma_m = kalman.sigma_across(estimator, kalman.POSITION, sight)
        estimate.across_sigma_m_s = kalman.sigma_across(estimator, kalman.RATE, sight)
    if config.is_rigid:
        estimate.attitude_sigma_rad = kalman.sigma(turning.fusion.filter, kalman.POSITION)
        estimate.rate_sigma_rad_s = kalman.sigma(turning.fusion.filter, kalman.RATE)
    estimate.ringing_rad_s = ringing.frequency_rad_s(config, turning.ringing)


@kernel
def _publish_trust(config: FlightConfig, state: EstimationState) -> None:
    estimate, moving, turning, fixes = state.estimate, state.translation, state.rotation, state.fix
    estimate.is_ready |= moving.is_started and (fixes.has_prior or fix.is_ready(fixes))
    estimate.is_presumed = fixes.has_prior and not fix.is_ready(fixes)
    is_dazzled = fixes.position.noise.measured > config.max_error_m**2
    estimate.is_blind = fixes.is_lost or (is_dazzled and config.camera.field_rad > 0.0)
    if estimate.is_blind:
        estimate.blind_tick = estimate.tick
    if gate.is_believed(fixes.position.verdict):
        estimate.fix_age_s = fixes.age_s
    estimate.is_proven = (
        fixes.position.is_proven
        and state.attitude.gate.is_proven
        and (fixes.velocity.is_proven or not fixes.has_velocity)
        and (state.gyro.gate.is_proven or not turning.fusion.jumps.has_rate_sensor)
        and state.tank.gate.last_verdict != Verdict.OUTVOTES_FIRST
    )
    for sensor in (fixes.position, fixes.velocity, state.attitude.gate):
        if gate.is_reset(sensor.last_verdict):
            estimate.overturned_tick = estimate.tick
    status = state.attitude.status
    estimate.unchecked_gyros_s = 0.0 if standing.is_in_use(status) else status.refused_s
    estimate.is_provisional = moving.fusion.is_provisional
    estimate.disputed_m = dispute.size(moving.fusion.dispute)
    estimate.disputed_rad = dispute.size(turning.fusion.dispute)
    estimate.is_dispute_lasting = dispute.is_lasting(moving.fusion.dispute)
    estimate.is_dispute_lasting |= dispute.is_lasting(turning.fusion.dispute)


@kernel
def _publish_jitter(inputs: Inputs, state: EstimationState) -> None:
    """An error that the sensors' noise cannot have caused does not limit the gains."""
    config, estimate, fixes = inputs.config, state.estimate, state.fix
    noise_m_s = 2.0 * math.sqrt(velocity_variance(config, fixes, state.translation))
    noise_m = math.sqrt(position_variance(fixes, state.translation))
    noise_m += noise_m_s * (config.fix_interval_s + config.fix_latency_s)
    estimate.jitter[0] = min(estimate.position_sigma_m, noise_m)
    estimate.jitter[1] = min(estimate.velocity_sigma_m_s, noise_m_s)
    if config.is_rigid:
        turning, variance = state.rotation, state.gyro.gate.noise.variance
        noise_rad_s = math.sqrt(variance + ringing.variance(config, turning.ringing, variance))
        if not turning.fusion.jumps.has_rate_sensor:
            noise_rad_s = math.inf
        noise_rad = math.sqrt(state.attitude.gate.noise.variance) + noise_rad_s * config.period_s
        estimate.jitter[2] = min(estimate.attitude_sigma_rad, noise_rad)
        estimate.jitter[3] = min(estimate.rate_sigma_rad_s, noise_rad_s)
