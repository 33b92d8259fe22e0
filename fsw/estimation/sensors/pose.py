"""The pose sensor: the target's attitude, which comes with each fix and is as old as that.

A free body can be predicted for minutes, so the readings of a sensor that has stepped are not used
until it steps back, or the prediction has grown too vague to tell.
"""

import math

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation import dispute, gate, jumps, noise, standing, tumble
from fsw.estimation.estimate import TargetEstimate
from fsw.estimation.gate import Gate, Reading
from fsw.estimation.inputs import Inputs
from fsw.estimation.kalman import POSITION
from fsw.estimation.sensors.fix.state import Fix
from fsw.model import rigid_body, symmetric
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.clearing import clear
from interfaces.kernels.parts import part
from interfaces.kernels.records import Quaternion, Record, Vector
from interfaces.protocol.dictionary import Mismatch, Sensor
from interfaces.protocol.reasons import ReadingVerdict as Verdict
from interfaces.vectors import ZERO, norm, quaternion, row, scale, store, subtract, vector

_LINEAR_RAD = 0.2
"""A turn that is small enough for the filter's linear model."""
_MODEL_SIGMA_RAD = 1e-4
"""Of the prediction's own arithmetic, which must not shut out an ideal sensor."""


class Pose(Record):
    gate: Gate
    status: standing.Status
    dispute: dispute.Dispute
    jumps: jumps.Jumps
    filter: tumble.Tumble
    is_started: bool
    fixes: int
    """How many there had been when one was last looked at."""
    waited_s: float
    unseen_s: float
    """Since then; and since a reading was used."""


@kernel
def start(config: FlightConfig, state: Pose, estimate: TargetEstimate) -> None:
    store(estimate.attitude, (math.nan, math.nan, math.nan, math.nan))
    store(estimate.rate_rad_s, (math.nan, math.nan, math.nan))
    if config.target.is_tracked:
        noise.start(state.gate.noise, config.target.pose_sigma_rad, tuning.MIN_SIGMA)
        standing.start(state.status, Sensor.POSE, config.fix_interval_s)


@part
def update(inputs: Inputs, state: Pose, fix: Fix, estimate: TargetEstimate) -> None:
    config, sample, _, elapsed_s, _ = inputs
    now_s, state.gate.verdict = sample.tick * config.period_s, Verdict.MISSING.value
    state.waited_s, state.unseen_s = state.waited_s + elapsed_s, state.unseen_s + elapsed_s
    time_s = now_s - config.fix_latency_s
    if fix.count != state.fixes:
        _read(inputs, state, now_s - fix.age_s)
        state.fixes, state.waited_s = fix.count, 0.0
    elif state.is_started and time_s - state.filter.time_s > 2.0 * config.fix_interval_s:
        tumble.predict(config, state.filter, time_s)  # so that the sigmas grow in an outage
    elif state.is_started:
        _carry(config, estimate, elapsed_s)
        return
    if state.is_started:
        _publish(config, state, estimate, now_s)


@kernel
def _read(inputs: Inputs, state: Pose, time_s: float) -> None:
    config, sample, _, _, log = inputs
    given = quaternion(sample.target_attitude)
    if abs(quaternions.inner(given, given) - 1.0) < 0.01:
        measured, mark = quaternions.blend(given, given, 0.0), gate.mark_of_attitude(given)
        if state.is_started:
            tumble.predict(config, state.filter, time_s)
        if state.is_started and tumble.sigma(state.filter, tumble.TURN) < _widest_rad(
            config, state
        ):
            _take_in(config, state, measured, mark)
            noise.report(state.gate.noise, Mismatch.POSE_NOISE, False, log)
        else:
            _begin(config, state, time_s, measured, mark)
    state.status.offset = dispute.offset_size(state.dispute)
    if gate.is_believed(state.gate.verdict) and state.status.offset == 0.0:
        state.unseen_s = 0.0
    standing.follow(state.status, state.gate.verdict, state.gate.ratio, state.waited_s, log)


@kernel
def _widest_rad(config: FlightConfig, state: Pose) -> float:
    """Return the sigma beyond which the filter must start again from the sensor.

    It is then too far from linear to be corrected, or could take its own drift for a step back.
    The first step, over which the rate is not known, is allowed for.
    """
    first_rad = 2.0 * max(norm(vector(config.target.rate_rad_s)), config.slew_rad_s)
    linear_rad = max(_LINEAR_RAD, first_rad * config.fix_interval_s)
    step_rad = dispute.offset_size(state.dispute)
    return min(linear_rad, step_rad / tuning.GATE_SIGMAS) if step_rad > 0.0 else linear_rad


@kernel
def _begin(
    config: FlightConfig, state: Pose, time_s: float, measured: Quaternion, mark: float
) -> None:
    """Take a reading as it is. Any step in it is followed from now on, and stays in dispute."""
    tumble.start(config, state.filter, time_s, measured, _variance(state))
    state.is_started, state.gate.mark, state.gate.is_proven = True, mark, False
    state.gate.verdict, state.gate.support_s = Verdict.WITHIN_GATE.value, 0.0
    if dispute.offset_size(state.dispute) > 0.0:
        dispute.note_followed(state.dispute, vector(state.dispute.offset))
        store(state.dispute.offset, ZERO)


@kernel
def _variance(state: Pose) -> float:
    return state.gate.noise.variance + _MODEL_SIGMA_RAD**2


@part
def _take_in(config: FlightConfig, state: Pose, measured: Quaternion, mark: float) -> None:
    estimator, attitude = state.filter, quaternion(state.filter.attitude)
    innovation = dispute.without_offset(state.dispute, quaternions.turn_between(attitude, measured))
    white = symmetric.whiten(tumble.factor(estimator, _variance(state)), innovation)
    predicted = symmetric.mean_diagonal(tumble.block(estimator, tumble.TURN)) + _MODEL_SIGMA_RAD**2
    sigma_rad = math.sqrt(predicted + state.gate.noise.variance)
    turning = subtract(vector(estimator.rate_rad_s), rigid_body.frame_rate(config, attitude))
    reading = Reading(
        innovation=scale(white, sigma_rad),
        predicted_variance=predicted,
        mark=mark,
        interval_s=state.waited_s,
        reach=0.0,
        longest_reach=0.0,
        is_position=True,
        is_contradicted=True,
        is_outvoted=False,
        is_at_rest=norm(turning) * state.waited_s < tuning.GATE_SIGMAS * sigma_rad,
        may_step=True,
    )
    gate.judge(state.gate, reading)
    dispute.follow(state.dispute, state.gate, innovation, state.waited_s, True)
    if gate.is_reset(state.gate.verdict):
        tumble.start(config, estimator, estimator.time_s, measured, _variance(state))
    elif state.gate.verdict == Verdict.WITHIN_GATE and dispute.offset_size(state.dispute) == 0.0:
        _follow_jump(state, white, sigma_rad)
        tumble.update(estimator, innovation, _variance(state))


@kernel
def _follow_jump(state: Pose, white: Vector, sigma_rad: float) -> None:
    """Within the gate, a lasting innovation is a step of the sensor, which is followed.

    Another soon after shows that the rate is wrong instead, as after a knock to the target.
    """
    sigmas, readings = jumps.detect(state.jumps, POSITION, white)
    if sigmas > 0.0:
        size_rad, mean = sigmas * sigma_rad, row(state.jumps.means, 1)
        if state.gate.support_s >= tuning.ESTABLISHED_S:
            tumble.widen(state.filter, size_rad**2, 0.0)
            dispute.note_followed(state.dispute, scale(mean, size_rad / norm(mean)))
        else:
            tumble.widen(state.filter, size_rad**2, (size_rad / (readings * state.waited_s)) ** 2)
        state.gate.support_s = 0.0
        clear(state.jumps)


@kernel
def _publish(config: FlightConfig, state: Pose, estimate: TargetEstimate, now_s: float) -> None:
    estimator, age_s = state.filter, now_s - state.filter.time_s
    store(estimate.attitude, quaternion(estimator.attitude))
    store(estimate.rate_rad_s, vector(estimator.rate_rad_s))
    for i in range(3):
        store(estimate.inertia_kg_m2[i], row(estimator.inertia_kg_m2, i))
        store(estimate.inverse_inertia[i], row(estimator.inverse_inertia, i))
    _carry(config, estimate, age_s)
    estimate.rate_sigma_rad_s = rate_sigma = tumble.sigma(estimator, tumble.RATE)
    estimate.attitude_sigma_rad = tumble.sigma(estimator, tumble.TURN) + age_s * rate_sigma
    estimate.is_known = state.gate.is_proven
    estimate.is_lost = state.unseen_s > standing.patience_s(config.fix_interval_s)
    estimate.unseen_s = state.unseen_s
    estimate.disputed_rad = dispute.size(state.dispute)
    estimate.is_dispute_lasting = dispute.is_lasting(state.dispute)


@kernel
def _carry(config: FlightConfig, estimate: TargetEstimate, duration_s: float) -> None:
    attitude, rate = estimate_ahead(config, estimate, duration_s)
    store(estimate.attitude, attitude)
    store(estimate.rate_rad_s, rate)


@kernel
def estimate_ahead(
    config: FlightConfig, estimate: TargetEstimate, ahead_s: float
) -> tuple[Quaternion, Vector]:
    """Return the target's attitude and rate a time from now."""
    model = rigid_body.Body(estimate.inertia_kg_m2, estimate.inverse_inertia)
    attitude, rate = quaternion(estimate.attitude), vector(estimate.rate_rad_s)
    return rigid_body.tumble(config, model, attitude, rate, ahead_s)
