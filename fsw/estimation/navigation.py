"""Position and velocity, from fixes that may be wild, seldom, late or missing.

The mean follows the full Clohessy-Wiltshire model. With ideal sensors it is the measurement.
"""

import math

from fsw import events, tuning
from fsw.config import FlightConfig
from fsw.estimation import history, kalman
from fsw.estimation.history import Issued
from fsw.estimation.kalman import ACCEL_BIAS, DISTURBANCE, PLACE, RATE, RATE_BIAS
from fsw.estimation.thrust import Thrust
from fsw.model import dynamics
from fsw.model.belief import Belief
from interfaces.kernels import quaternions
from interfaces.kernels.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Floats3, Quaternion, Record, Records, Vector
from interfaces.kernels.vectors import (
    ZERO,
    add,
    add_scaled,
    norm,
    row,
    scale,
    store,
    subtract,
    vector,
)
from interfaces.limits import MAX_NAV_LATENCY_S
from interfaces.protocol.dictionary import EventCode
from interfaces.protocol.exchange import SampleRecord


class NavigationState(Record):
    is_ready: bool
    is_lost: bool
    position_m: Floats3
    velocity_m_s: Floats3
    disturbance_body_m_s2: Floats3
    velocity_bias_m_s: Floats3
    accel_bias_body_m_s2: Floats3
    filter: kalman.Filter
    unmodelled_m_s2: float

    reckoned_m_s: Floats3
    """The last measured velocity, carried forward by the believed thrust alone."""
    surprise_m_s: Floats3
    """This cycle's measured velocity less the reckoned one."""
    felt_body_m_s2: Floats3
    """This cycle's accelerometer reading less the believed thrust."""

    fix_time_s: float
    """When the last fix was true."""
    coasted_s: float
    overdue_s: float
    """How late the next fix is, or this one was."""
    outliers: int
    outliers_in_a_row: int
    outlier_m: Floats3
    outlier_m_s: Floats3


@kernel
def predict(
    config: FlightConfig,
    state: NavigationState,
    thrust: Thrust,
    belief: Belief,
    attitude: Quaternion,
    mass_kg: float,
    t: float,
    slot: Issued,
) -> None:
    """Carry the estimate over a step of length t, at its mean attitude."""
    n, per_kg = config.mean_motion_rad_s, 1.0 / mass_kg
    disturbance = add_scaled(vector(state.disturbance_body_m_s2), vector(belief.explained), -per_kg)
    store(state.disturbance_body_m_s2, disturbance)
    unknown = quaternions.to_hill(attitude, disturbance)
    believed = quaternions.to_hill(attitude, scale(thrust.wrench[:3], per_kg))
    store(slot.believed_m_s2, believed)
    store(slot.felt_m_s2, unknown)
    store(state.felt_body_m_s2, scale(thrust.wrench[:3], -per_kg))

    before = vector(state.velocity_m_s)
    step = dynamics.transition(n, t)
    position, velocity = dynamics.propagate(
        step, vector(state.position_m), before, add(believed, unknown)
    )
    if belief.shortest_ticks > 0.0:
        early = quaternions.to_hill(attitude, thrust.early[:3])
        position = add_scaled(position, early, config.period_s**2 * per_kg)
    store(state.position_m, position)
    store(state.velocity_m_s, velocity)
    gained = add_scaled(subtract(velocity, before), unknown, -t)
    store(state.reckoned_m_s, add(vector(state.reckoned_m_s), gained))

    tides = tuning.UNMODELLED_TIDES * n * n * norm(position)
    state.unmodelled_m_s2 = unmodelled = tuning.UNMODELLED_M_S2 + tides
    wander = unmodelled**2 * max(n, tuning.SLOWEST_DRIFT_PER_S) + belief.wander_m_s2**2
    kalman.predict(state.filter, t, thrust.linear, thrust.memory_s, unmodelled, wander)
    state.coasted_s += t


@part
def correct(
    config: FlightConfig,
    state: NavigationState,
    issued: Records[Issued],
    sample: SampleRecord,
    usable: bool,
    attitude: Quaternion,
    unsensed_m_s2: float,
    log: events.EventLog,
) -> None:
    """Take in the accelerometer, and the fix unless there is none or it fails the gate."""
    tick = int(sample.tick)
    if config.has_accelerometer and usable and state.is_ready:
        _feel(config, state, sample, attitude, history.at(issued, tick))
    else:
        store(state.felt_body_m_s2, ZERO)
    store(state.surprise_m_s, ZERO)

    age_s = sample.nav_age_s if sample.nav_age_s > 0.0 else 0.0
    time_s = tick * config.period_s - age_s
    is_new = not state.is_ready or time_s > state.fix_time_s + 1e-3 * config.period_s
    has_fix = usable and sample.nav_valid != 0.0 and is_new and age_s <= MAX_NAV_LATENCY_S + 1.0
    if has_fix:
        state.fix_time_s = time_s
        has_fix = _absorb(config, state, issued, sample, age_s, attitude, unsensed_m_s2, log)
    _apply(state, attitude)
    waited_s = state.coasted_s + (0.0 if has_fix else config.period_s)
    state.overdue_s = max(waited_s - 1.001 * config.fix_interval_s, 0.0)

    if has_fix:
        if state.is_lost:
            events.report(log, EventCode.NAVIGATION_REGAINED, 0, state.coasted_s)
        state.is_ready, state.is_lost = True, False
        state.coasted_s, state.outliers_in_a_row = 0.0, 0
    elif not state.is_lost and state.coasted_s > max(
        tuning.LOST_AFTER_S, 3 * config.fix_interval_s
    ):
        state.is_lost = True
        events.report(log, EventCode.NAVIGATION_LOST, 0, 0.0)


@kernel
def _feel(
    config: FlightConfig,
    state: NavigationState,
    sample: SampleRecord,
    attitude: Quaternion,
    slot: Issued,
) -> None:
    felt = add(vector(state.felt_body_m_s2), vector(sample.accel_m_s2))
    felt = subtract(felt, vector(state.accel_bias_body_m_s2))
    store(state.felt_body_m_s2, felt)
    felt = quaternions.to_hill(attitude, felt)
    off = subtract(felt, vector(slot.felt_m_s2))
    store(slot.felt_m_s2, felt)
    h, variance = (0.0, 0.0, 1.0, 0.0, 1.0), config.accel_sigma_m_s2**2
    kalman.observe(state.filter, DISTURBANCE, h, off, variance, config.period_s, 0.0)


@kernel
def _absorb(
    config: FlightConfig,
    state: NavigationState,
    issued: Records[Issued],
    sample: SampleRecord,
    age_s: float,
    attitude: Quaternion,
    unsensed_m_s2: float,
    log: events.EventLog,
) -> bool:
    """Weigh a fix against the estimate. Returns False if it is wild."""
    position = vector(sample.position_m)
    velocity = subtract(vector(sample.velocity_m_s), vector(state.velocity_bias_m_s))
    measured = velocity
    if age_s > 0.0:
        position, velocity, measured = _brought_up_to_date(
            config, state, issued, int(sample.tick), position, velocity, age_s, attitude
        )
    off_m_s = subtract(velocity, vector(state.velocity_m_s))
    off_m = add_scaled(subtract(position, vector(state.position_m)), off_m_s, -age_s)

    # A fix tells of the state one age ago, which differs by the accelerations that are not known.
    lag, drop = -age_s, age_s**2 / 2.0
    place_row, rate_row = (1.0, lag, drop, 0.0, 0.0), (0.0, 1.0, lag, 1.0, 0.0)
    if config.has_accelerometer:
        place_row, rate_row = (1.0, lag, 0.0, 0.0, -drop), (0.0, 1.0, 0.0, 1.0, -lag)
    step_variance = state.filter.step_variance
    if config.has_accelerometer:
        step_variance, unsensed_m_s2 = min(step_variance, config.accel_sigma_m_s2**2), 0.0
    rate_variance = config.velocity_sigma_m_s**2 + step_variance * config.period_s * age_s
    place_variance = config.position_sigma_m**2 + step_variance * config.period_s * age_s**3

    p, unseen_s = state.filter.covariance, state.coasted_s + age_s
    gate_m = tuning.GATE_SIGMAS * math.sqrt(p[PLACE, PLACE] + place_variance)
    gate_m += config.gate_floor_m + unsensed_m_s2 * unseen_s**2
    gate_m_s = tuning.GATE_SIGMAS * math.sqrt(p[RATE, RATE] + rate_variance)
    gate_m_s += tuning.GATE_FLOOR_M_S + 2.0 * unsensed_m_s2 * unseen_s
    felt = state.filter.correction  # by the accelerometer, and so far only in the covariance
    is_tame = norm(subtract(off_m, row(felt, PLACE))) <= gate_m
    is_tame &= norm(subtract(off_m_s, row(felt, RATE))) <= gate_m_s
    if state.is_ready and is_tame:
        interval_s = state.coasted_s
        kalman.observe(state.filter, RATE, rate_row, off_m_s, rate_variance, interval_s, age_s)
        kalman.observe(state.filter, PLACE, place_row, off_m, place_variance, interval_s, age_s)
    elif state.is_ready and not _outliers_agree(state, off_m, off_m_s, gate_m, gate_m_s):
        return False
    else:
        _start(config, state, position, velocity, norm(off_m_s), log)

    measured = add(measured, vector(state.velocity_bias_m_s))
    if state.is_ready:
        store(state.surprise_m_s, subtract(measured, vector(state.reckoned_m_s)))
    store(state.reckoned_m_s, measured)
    return True


@kernel
def _brought_up_to_date(
    config: FlightConfig,
    state: NavigationState,
    issued: Records[Issued],
    tick: int,
    position: Vector,
    velocity: Vector,
    age_s: float,
    attitude: Quaternion,
) -> tuple[Vector, Vector, Vector]:
    """Carry a late fix forward. Also returns its velocity under the believed thrust alone."""
    unknown = quaternions.to_hill(attitude, vector(state.disturbance_body_m_s2))
    ticks, unasked_m_s = math.ceil(age_s / config.period_s - 1e-6), ZERO
    for back in range(ticks - 1, -1, -1):
        slot, t = (
            history.at(issued, tick - back),
            min(age_s - back * config.period_s, config.period_s),
        )
        if config.has_accelerometer:
            unknown = vector(slot.felt_m_s2)
        step, accel = dynamics.transition(config.mean_motion_rad_s, t), vector(slot.believed_m_s2)
        position, velocity = dynamics.propagate(step, position, velocity, add(accel, unknown))
        unasked_m_s = add_scaled(unasked_m_s, unknown, t)
    return position, velocity, subtract(velocity, unasked_m_s)


@kernel
def _start(
    config: FlightConfig,
    state: NavigationState,
    position: Vector,
    velocity: Vector,
    off_m_s: float,
    log: events.EventLog,
) -> None:
    """Take a fix as it is: the first, or one that has shown the filter to be wrong."""
    tides = tuning.UNMODELLED_TIDES * config.mean_motion_rad_s**2 * norm(position)
    disturbance_m_s2 = 3.0 * (tuning.UNMODELLED_M_S2 + tides)
    if state.is_ready:
        moved_m = norm(subtract(position, vector(state.position_m)))
        events.report(log, EventCode.NAVIGATION_RESET, 0, moved_m)
        disturbance_m_s2 += off_m_s / state.coasted_s
    store(state.position_m, position)
    store(state.velocity_m_s, velocity)
    noise_m_s, noise_m_s2 = config.velocity_sigma_m_s, config.accel_sigma_m_s2
    place_m = config.position_sigma_m + config.fix_latency_s * noise_m_s
    kalman.start(state.filter, (place_m, noise_m_s, disturbance_m_s2, noise_m_s, noise_m_s2))


@kernel
def _apply(state: NavigationState, attitude: Quaternion) -> None:
    correction = state.filter.correction
    disturbance = quaternions.to_body(attitude, row(correction, DISTURBANCE))
    accel_bias = quaternions.to_body(attitude, row(correction, ACCEL_BIAS))
    for axis in range(3):
        state.position_m[axis] += correction[PLACE, axis]
        state.velocity_m_s[axis] += correction[RATE, axis]
        state.velocity_bias_m_s[axis] += correction[RATE_BIAS, axis]
        state.disturbance_body_m_s2[axis] += disturbance[axis]
        state.accel_bias_body_m_s2[axis] += accel_bias[axis]


@kernel
def _outliers_agree(
    state: NavigationState, off_m: Vector, off_m_s: Vector, gate_m: float, gate_m_s: float
) -> bool:
    """Count an outlier. Several in a row that tell the same story mean the filter is wrong."""
    same_place = norm(subtract(off_m, vector(state.outlier_m))) < gate_m + norm(off_m) / 2
    same_speed = norm(subtract(off_m_s, vector(state.outlier_m_s))) < gate_m_s + norm(off_m_s) / 2
    state.outliers_in_a_row = state.outliers_in_a_row + 1 if same_place and same_speed else 1
    store(state.outlier_m, off_m)
    store(state.outlier_m_s, off_m_s)
    state.outliers += 1
    return state.outliers_in_a_row >= tuning.AGREEING_OUTLIERS
