"""A rigid vehicle's attitude and body rate, from either sensor or both."""

import math

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation import fusion, kalman, ringing
from fsw.estimation.fusion import Measurement
from fsw.estimation.kalman import DISTURBANCE, PLACE, RATE, RATE_BIAS
from fsw.estimation.readings import dispute, door, noise, standing
from fsw.estimation.readings.door import Door, Verdict
from fsw.estimation.thrust import Thrust, Uncertainty
from fsw.events import EventLog
from fsw.model import rigid_body
from fsw.model.actuators import ActuatorModel, has_rogue
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.parts import part
from interfaces.kernels.records import Floats3, Floats4, Quaternion, Record, Vector
from interfaces.protocol.dictionary import Mismatch, Sensor, SensorStanding
from interfaces.protocol.exchange import SampleRecord
from interfaces.vectors import (
    ZERO,
    add,
    add_scaled,
    dot,
    norm,
    quaternion,
    row,
    scale,
    store,
    subtract,
    transform,
    vector,
)


class AttitudeState(Record):
    is_ready: bool
    body_to_hill: Floats4
    rate_rad_s: Floats3
    """Without the ringing."""
    disturbance_rad_s2: Floats3
    gyro_bias_rad_s: Floats3
    fusion: fusion.Fusion
    ringing: ringing.Ringing
    unmodelled_rad_s2: float

    attitude_door: Door
    attitude_watch: standing.Watch
    gyro_door: Door
    gyro_watch: standing.Watch
    is_calibrated: bool

    reckoned_rad_s: Floats3
    """The last rate taken from the gyros, carried forward by the believed torque alone."""
    surprise_rad_s: Floats3
    """This cycle's rate from the gyros less the reckoned one."""
    last_surprise_rad_s: Floats3
    has_last_surprise: bool
    """The same for the last tick's reading, whether or not it was taken."""
    coasted_s: float
    overdue_s: float
    """How late the next rate is, or this one was."""


@kernel
def start(config: FlightConfig, state: AttitudeState) -> None:
    state.body_to_hill[0] = 1.0
    noise.start(state.attitude_door.noise, config.attitude_sigma_rad, tuning.MIN_SIGMA)
    noise.start(state.gyro_door.noise, config.rate_sigma_rad_s, tuning.MIN_SIGMA)
    state.attitude_watch.standing = SensorStanding.TRUSTED.value
    if config.is_rigid:
        state.gyro_watch.standing = SensorStanding.TRUSTED.value
        ringing.start(config, state.ringing)
    if _is_aliased(config):
        state.gyro_door.noise.reported = state.attitude_door.noise.reported = math.inf


@kernel
def _is_aliased(config: FlightConfig) -> bool:
    """A declared mode that is too fast to follow passes for noise or a bias, and is no news."""
    return config.flex_rad_s * config.period_s > tuning.RINGING_STEP


@kernel
def has_reading(sample: SampleRecord) -> bool:
    given = quaternion(sample.attitude)
    return sample.sampled != 0.0 and abs(quaternions.inner(given, given) - 1.0) < 0.01


@part
def update(
    config: FlightConfig,
    state: AttitudeState,
    sample: SampleRecord,
    thrust: Thrust,
    actuators: ActuatorModel,
    elapsed_s: float,
    log: EventLog,
) -> Quaternion:
    """Bring a rigid vehicle's attitude up to this tick, and return its mean over the step."""
    gyros = vector(sample.rate_rad_s)
    has_gyros = sample.sampled != 0.0 and norm(gyros) * config.period_s < tuning.FASTEST_TURN_RAD
    store(state.surprise_rad_s, ZERO)
    if not state.is_ready:
        if has_reading(sample):
            _begin(config, state, sample, has_gyros)
        return quaternion(state.body_to_hill)

    before = quaternion(state.body_to_hill)
    _predict(config, state, thrust, actuators, elapsed_s)
    rate_verdict = place_verdict = Verdict.MISSING.value
    if has_gyros:
        rate_verdict = _read_gyros(config, state, gyros, actuators, elapsed_s, log)
    state.has_last_surprise = has_gyros and rate_verdict != Verdict.REPEATS
    if has_reading(sample):
        measured, mark = reading(sample)
        off = quaternions.turn_between(quaternion(state.body_to_hill), measured)
        h = (1.0, 0.0, 0.0, 0.0, 0.0)
        given = Measurement(PLACE, h, off, mark, 0.0, elapsed_s, 0.0, False, 0.0, False)
        place_verdict = fusion.take_in(
            state.fusion, state.attitude_door, given, not door.is_believed(rate_verdict)
        )
        noise.report(state.attitude_door.noise, Mismatch.ATTITUDE_NOISE.value, log)
    _apply(state)

    is_rated = door.is_believed(rate_verdict)
    state.overdue_s = max(state.coasted_s - is_rated * 1.001 * config.period_s, 0.0)
    state.coasted_s *= not is_rated
    state.fusion.unseen_s *= not (is_rated or door.is_believed(place_verdict))
    if sample.sampled != 0.0:
        _keep_watch(config, state, actuators, place_verdict, rate_verdict, elapsed_s, log)
    return quaternions.halfway(before, quaternion(state.body_to_hill))


@kernel
def reading(sample: SampleRecord) -> tuple[Quaternion, float]:
    """Return the measured attitude, and its mark for the door."""
    given = quaternion(sample.attitude)
    return quaternions.blend(given, given, 0.0), given[0] / 2.0 + door.mark_of(given[1:])


@kernel
def _begin(
    config: FlightConfig, state: AttitudeState, sample: SampleRecord, has_gyros: bool
) -> None:
    measured, state.attitude_door.mark = reading(sample)
    rate = vector(sample.rate_rad_s) if has_gyros else ZERO
    store(state.body_to_hill, measured)
    store(state.rate_rad_s, rate)
    store(state.reckoned_rad_s, rate)
    state.gyro_door.mark, state.is_ready = door.mark_of(rate) if has_gyros else math.nan, True
    state.fusion.filter.has_rate_sensor = True
    noise_rad = math.sqrt(state.attitude_door.noise.variance)
    noise_rad_s = math.sqrt(state.gyro_door.noise.variance) if has_gyros else config.slew_rad_s
    gradient = tuning.UNMODELLED_RAD_S2 + 1.5 * config.circular_rad_s**2
    kalman.start(
        state.fusion.filter,
        (noise_rad, noise_rad_s, gradient, tuning.GYRO_BIAS_RAD_S, 0.0),
        config.strongest_rad_s2,
        config.largest_rad_s2,
    )


@kernel
def _predict(
    config: FlightConfig, state: AttitudeState, thrust: Thrust, actuators: ActuatorModel, t: float
) -> None:
    explained = transform(config.inverse_inertia, vector(actuators.explained[3:]))
    disturbance = subtract(vector(state.disturbance_rad_s2), explained)
    torque = add(thrust.wrench[3:], transform(config.inertia_kg_m2, disturbance))
    before, rung = vector(state.rate_rad_s), ringing.rate_rad_s(state.ringing)
    attitude, rate = rigid_body.propagate(config, quaternion(state.body_to_hill), before, torque, t)
    push = scale(transform(config.inverse_inertia, thrust.wrench[3:]), config.period_s)
    ringing.advance(config, state.ringing, push)
    turn = scale(transform(config.inverse_inertia, thrust.early[3:]), config.period_s**2)
    rung = add(rung, ringing.rate_rad_s(state.ringing))
    turn = add_scaled(turn, rung, config.period_s / 2.0)
    store(state.body_to_hill, quaternions.turned(attitude, turn))
    store(state.rate_rad_s, rate)
    store(state.disturbance_rad_s2, disturbance)
    gained = add_scaled(subtract(rate, before), disturbance, -t)
    store(state.reckoned_rad_s, add(vector(state.reckoned_rad_s), gained))

    # Gravity gradient gives at most 1.5·n², and an error of inertia shows in the gyroscopic term.
    n = config.circular_rad_s
    unmodelled = tuning.UNMODELLED_RAD_S2 + 1.5 * n * n
    state.unmodelled_rad_s2 = unmodelled + tuning.INERTIA_TOLERANCE * norm(rate) ** 2
    turning_per_s = max(n, tuning.SLOWEST_DRIFT_PER_S)
    wander = state.unmodelled_rad_s2**2 * turning_per_s + actuators.wander_rad_s2**2
    # So does an error of the centre of mass, in the torque of any force.
    lever = config.arm_m * config.wet_mass_kg * norm(row(config.inverse_inertia, 2))
    fresh = thrust.angular.fresh + lever * thrust.linear.fresh / 2
    error = Uncertainty(fresh, thrust.angular.passing, thrust.angular.sudden)
    fusion.advance(state.fusion, t, standing.patience_s(config.period_s))
    kalman.predict(state.fusion.filter, t, error, thrust.memory_s, unmodelled, wander)
    # The trapezium above is poor for a wave that turns far in a tick.
    blur_rad = state.ringing.size_rad_s2 * config.period_s**2 * tuning.RINGING_LEFT
    state.fusion.filter.covariance[PLACE, PLACE] += blur_rad**2
    state.coasted_s += t


@kernel
def _read_gyros(
    config: FlightConfig,
    state: AttitudeState,
    gyros: Vector,
    actuators: ActuatorModel,
    elapsed_s: float,
    log: EventLog,
) -> int:
    rung = ringing.rate_rad_s(state.ringing)
    rate = subtract(subtract(gyros, vector(state.gyro_bias_rad_s)), rung)
    surprise = subtract(gyros, vector(state.reckoned_rad_s))
    is_at_rest = norm(surprise) < tuning.MIN_SIGMA
    slack = ringing.slack(config, state.ringing, state.gyro_door.noise.variance)
    off, h = subtract(rate, vector(state.rate_rad_s)), (0.0, 1.0, 0.0, 1.0, 0.0)
    given = Measurement(
        RATE, h, off, door.mark_of(gyros), slack, elapsed_s, 0.0, is_at_rest, 0.0, False
    )
    verdict = fusion.take_in(state.fusion, state.gyro_door, given, True)
    is_ringing = state.ringing.size_rad_s2 * config.period_s >= config.rate_sigma_rad_s
    if not (is_ringing or has_rogue(actuators)):
        noise.report(state.gyro_door.noise, Mismatch.RATE_NOISE.value, log)

    if state.has_last_surprise and verdict != Verdict.REPEATS and elapsed_s < 1.5 * config.period_s:
        change = subtract(surprise, vector(state.last_surprise_rad_s))
        ringing.listen(config, state.ringing, change, actuators, log)
    store(state.last_surprise_rad_s, ZERO if door.is_believed(verdict) else surprise)
    if door.is_believed(verdict):
        store(state.surprise_rad_s, surprise)
        store(state.reckoned_rad_s, gyros)
    return verdict


@kernel
def _apply(state: AttitudeState) -> None:
    correction, attitude = state.fusion.filter.correction, quaternion(state.body_to_hill)
    turn = row(correction, PLACE)
    if dot(turn, turn) > 1.0:  # beyond the series in `turned`
        turn = scale(turn, 0.25)
        for _ in range(3):
            attitude = quaternions.turned(attitude, turn)
    store(state.body_to_hill, quaternions.turned(attitude, turn))
    for axis in range(3):
        state.rate_rad_s[axis] += correction[RATE, axis]
        state.disturbance_rad_s2[axis] += correction[DISTURBANCE, axis]
        state.gyro_bias_rad_s[axis] += correction[RATE_BIAS, axis]


@kernel
def _keep_watch(
    config: FlightConfig,
    state: AttitudeState,
    actuators: ActuatorModel,
    place_verdict: int,
    rate_verdict: int,
    elapsed_s: float,
    log: EventLog,
) -> None:
    period_s, gyros = config.period_s, state.gyro_watch
    doubt = tuning.GATE_SIGMAS * kalman.sigma(state.fusion.filter, RATE_BIAS)
    large = tuning.OFFSET_SIGMAS * math.sqrt(state.gyro_door.noise.measured)
    is_exact = noise.is_ideal(state.attitude_door.noise)  # then the bias takes up every small error
    floor = tuning.GATE_FLOOR if is_exact else tuning.OFFSET_FLOOR
    large += floor * config.strongest_rad_s2 * period_s
    if not state.is_calibrated or _is_aliased(config):
        store(gyros.usual_bias, vector(state.gyro_bias_rad_s))
    state.is_calibrated |= doubt < large / 2.0
    if has_rogue(actuators) or actuators.is_testing:  # what passes for an offset may be their doing
        doubt = math.inf
    standing.follow_bias(gyros, vector(state.gyro_bias_rad_s), doubt, large, elapsed_s, period_s)
    state.attitude_watch.has_offset = dispute.has_offset(state.fusion.dispute)
    standing.follow(state.attitude_watch, Sensor.ATTITUDE, place_verdict, elapsed_s, period_s, log)
    standing.follow(gyros, Sensor.GYRO, rate_verdict, elapsed_s, period_s, log)
    state.fusion.filter.has_rate_sensor = standing.is_in_use(gyros)
