"""Position and velocity, from fixes that may be wild, seldom, late or missing.

The mean follows the full Clohessy-Wiltshire model. With ideal sensors it is the measurement.
"""

import math

from fsw import events, tuning
from fsw.config import FlightConfig
from fsw.estimation import fusion, history, kalman, wander
from fsw.estimation.fusion import Measurement
from fsw.estimation.history import Issued
from fsw.estimation.kalman import ACCEL_BIAS, DISTURBANCE, PLACE, RATE, RATE_BIAS
from fsw.estimation.readings import dispute, door, noise, standing
from fsw.estimation.readings.door import Door, Verdict
from fsw.estimation.thrust import Thrust
from fsw.model import dynamics
from fsw.model.actuators import ActuatorModel, has_rogue
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.parts import part
from interfaces.kernels.records import Floats3, Quaternion, Record, Records, Vector
from interfaces.limits import MAX_NAV_LATENCY_S
from interfaces.protocol.dictionary import EventCode, Mismatch, Sensor, SensorStanding
from interfaces.protocol.exchange import SampleRecord
from interfaces.vectors import (
    ZERO,
    add,
    add_scaled,
    norm,
    reject,
    row,
    scale,
    store,
    subtract,
    unit,
    vector,
)


class NavigationState(Record):
    is_ready: bool
    is_lost: bool
    position_m: Floats3
    velocity_m_s: Floats3
    disturbance_body_m_s2: Floats3
    velocity_bias_m_s: Floats3
    accel_bias_body_m_s2: Floats3
    fusion: fusion.Fusion
    unmodelled_m_s2: float

    position_door: Door
    velocity_door: Door
    wander: wander.Wander
    fix_watch: standing.Watch
    accel_door: Door
    accel_watch: standing.Watch

    reckoned_m_s: Floats3
    """The last velocity taken from a fix, carried forward by the believed thrust alone."""
    surprise_m_s: Floats3
    """This cycle's measured velocity less the reckoned one."""
    felt_body_m_s2: Floats3
    """This cycle's accelerometer reading less the believed thrust."""
    last_felt_m_s2: Floats3
    unfelt_s: float
    """Since an accelerometer reading was last taken."""

    fix_time_s: float
    """When the last fix was true."""
    waited_s: float
    coasted_s: float
    unplaced_s: float
    """Since the last fix came, and since a velocity and a position were last taken from one."""
    overdue_s: float
    """How late the next velocity is, or this one was."""
    fixes_refused: int
    has_fault: bool


@kernel
def start(config: FlightConfig, state: NavigationState) -> None:
    noise.start(state.position_door.noise, config.position_sigma_m, tuning.MIN_SIGMA)
    noise.start(state.velocity_door.noise, config.velocity_sigma_m_s, tuning.MIN_SIGMA)
    noise.start(state.accel_door.noise, config.accel_sigma_m_s2, tuning.MIN_SIGMA)
    state.wander.strayed_spans = tuning.WANDER_SPANS / 2.0  # fixes that wander do so from the start
    state.fix_watch.standing = SensorStanding.TRUSTED.value
    if config.has_accelerometer:
        state.accel_watch.standing, state.accel_door.is_proven = SensorStanding.TRUSTED.value, True


@kernel
def predict(
    config: FlightConfig,
    state: NavigationState,
    thrust: Thrust,
    actuators: ActuatorModel,
    attitude: Quaternion,
    mass_kg: float,
    t: float,
    slot: Issued,
) -> None:
    """Carry the estimate over a step of length t, at its mean attitude."""
    n, per_kg = config.circular_rad_s, 1.0 / mass_kg
    disturbance = add_scaled(
        vector(state.disturbance_body_m_s2), vector(actuators.explained), -per_kg
    )
    store(state.disturbance_body_m_s2, disturbance)
    unknown = quaternions.to_hill(attitude, disturbance)
    believed = quaternions.to_hill(attitude, scale(thrust.wrench[:3], per_kg))
    store(slot.believed_m_s2, believed)
    store(slot.felt_m_s2, unknown)
    if config.has_accelerometer:
        felt = add(disturbance, vector(state.accel_bias_body_m_s2))
        store(slot.felt_m_s2, quaternions.to_hill(attitude, felt))
    store(state.felt_body_m_s2, scale(thrust.wrench[:3], -per_kg))

    before = vector(state.velocity_m_s)
    step = dynamics.short_step(config, t)
    position, velocity = dynamics.propagate(
        step, vector(state.position_m), before, add(believed, unknown)
    )
    early = quaternions.to_hill(attitude, thrust.early[:3])
    position = add_scaled(position, early, config.period_s**2 * per_kg)
    store(state.position_m, position)
    store(state.velocity_m_s, velocity)
    gained = add_scaled(subtract(velocity, before), unknown, -t)
    store(state.reckoned_m_s, add(vector(state.reckoned_m_s), gained))

    tides = tuning.UNMODELLED_TIDES * n * n * norm(position)
    state.unmodelled_m_s2 = unmodelled = tuning.UNMODELLED_M_S2 + tides
    drift = unmodelled**2 * max(n, tuning.SLOWEST_DRIFT_PER_S) + actuators.wander_m_s2**2
    fusion.advance(state.fusion, t, standing.patience_s(config.fix_interval_s))
    kalman.predict(state.fusion.filter, t, thrust.linear, thrust.memory_s, unmodelled, drift)
    if not state.fusion.filter.has_accelerometer:
        kalman.note_onset(state.fusion.filter, thrust.linear.sudden, config.fix_latency_s)
    state.has_fault = has_rogue(actuators) or actuators.is_testing
    if state.wander.share > 0.0 and not state.wander.is_established:
        _doubt_fixes(config, state, state.wander.share * 2.0 * t / tuning.FIX_WANDER_S)
    state.waited_s, state.coasted_s = state.waited_s + t, state.coasted_s + t
    state.unplaced_s, state.unfelt_s = state.unplaced_s + t, state.unfelt_s + t


@kernel
def _doubt_fixes(config: FlightConfig, state: NavigationState, share: float) -> None:
    """Let the estimate follow a lasting error of the fixes, of this share of their variance."""
    state.fusion.filter.covariance[PLACE, PLACE] += share * config.position_sigma_m**2
    state.fusion.filter.covariance[RATE_BIAS, RATE_BIAS] += share * config.velocity_sigma_m_s**2


@part
def correct(
    config: FlightConfig,
    state: NavigationState,
    issued: Records[Issued],
    sample: SampleRecord,
    attitude: Quaternion,
    elapsed_s: float,
    log: events.EventLog,
) -> None:
    """Take in the accelerometer, and the fix if there is a new one."""
    tick, is_felt = int(sample.tick), False
    if config.has_accelerometer and sample.sampled != 0.0 and state.is_ready:
        is_felt = _feel(config, state, sample, attitude, history.at(issued, tick), elapsed_s, log)
    state.unfelt_s *= config.has_accelerometer and not is_felt
    store(state.felt_body_m_s2, vector(state.felt_body_m_s2) if is_felt else ZERO)
    store(state.surprise_m_s, ZERO)

    age_s = sample.nav_age_s if sample.nav_age_s > 0.0 else 0.0
    time_s = tick * config.period_s - age_s
    is_new = not state.is_ready or abs(time_s - state.fix_time_s) > 1e-3 * config.period_s
    size = norm(vector(sample.position_m)) + norm(vector(sample.velocity_m_s))
    oldest_s = min(MAX_NAV_LATENCY_S + 1.0, config.longest_delay_s + 1e-6)
    is_possible = size < tuning.FARTHEST_FIX_M and age_s <= oldest_s
    has_fix = sample.sampled != 0.0 and sample.nav_valid != 0.0 and is_new and is_possible
    place_verdict = rate_verdict = Verdict.MISSING.value
    if has_fix and state.is_ready:
        place_verdict, rate_verdict = _absorb(config, state, issued, sample, age_s, attitude, log)
    elif has_fix:
        _begin(config, state, issued, sample, age_s, attitude)
        place_verdict = rate_verdict = Verdict.AGREES.value
    _apply(state, attitude)

    is_rated = door.is_believed(rate_verdict)
    waited_s = state.coasted_s + (0.0 if is_rated else config.period_s)
    state.overdue_s = max(waited_s - 1.001 * config.fix_interval_s, 0.0)
    state.coasted_s *= not is_rated
    state.fusion.unseen_s *= not (is_rated or door.is_believed(place_verdict))
    verdict = min(place_verdict, rate_verdict)
    watch, interval_s = state.fix_watch, config.fix_interval_s
    watch.has_offset = dispute.has_offset(state.fusion.dispute)
    if has_fix or state.waited_s > standing.patience_s(interval_s):
        standing.follow(watch, Sensor.FIX, verdict, state.waited_s, interval_s, log)
    if has_fix:
        state.fix_time_s, state.waited_s = time_s, 0.0
        state.fixes_refused += not door.is_believed(verdict)
    _note_blindness(config, state, door.is_believed(place_verdict), log)


@kernel
def _note_blindness(
    config: FlightConfig, state: NavigationState, is_placed: bool, log: events.EventLog
) -> None:
    if is_placed:
        if state.is_lost:
            events.report(log, EventCode.NAVIGATION_REGAINED, 0, state.unplaced_s)
        state.is_lost, state.unplaced_s = False, 0.0
    elif not state.is_lost and state.unplaced_s > standing.patience_s(config.fix_interval_s):
        state.is_lost = True
        events.report(log, EventCode.NAVIGATION_LOST, 0, 0.0)


@kernel
def _feel(
    config: FlightConfig,
    state: NavigationState,
    sample: SampleRecord,
    attitude: Quaternion,
    slot: Issued,
    elapsed_s: float,
    log: events.EventLog,
) -> bool:
    """Weigh the accelerometer's reading. Returns whether it is taken."""
    raw, entry, verdict = vector(sample.accel_m_s2), state.accel_door, Verdict.MISSING.value
    if norm(raw) < tuning.HARDEST_KNOCK_M_S2:
        felt = add(vector(state.felt_body_m_s2), raw)
        is_at_rest = norm(subtract(felt, vector(state.last_felt_m_s2))) < tuning.MIN_SIGMA
        store(state.last_felt_m_s2, felt)
        store(state.felt_body_m_s2, subtract(felt, vector(state.accel_bias_body_m_s2)))
        felt = quaternions.to_hill(attitude, felt)
        off, h = subtract(felt, vector(slot.felt_m_s2)), (0.0, 0.0, 1.0, 0.0, 1.0)
        given = Measurement(
            DISTURBANCE,
            h,
            off,
            door.mark_of(raw),
            0.0,
            config.period_s,
            0.0,
            is_at_rest,
            0.0,
            False,
        )
        verdict = fusion.take_in(state.fusion, entry, given, True)
        if not state.has_fault:
            noise.report(entry.noise, Mismatch.ACCEL_NOISE.value, log)
        if door.is_believed(verdict):
            store(slot.felt_m_s2, felt)

    watch, bias = state.accel_watch, vector(state.accel_bias_body_m_s2)
    doubt = tuning.GATE_SIGMAS * kalman.sigma(state.fusion.filter, ACCEL_BIAS)
    large = tuning.OFFSET_SIGMAS * math.sqrt(entry.noise.measured)
    large += tuning.OFFSET_FLOOR * state.fusion.filter.strongest
    doubt = math.inf if state.has_fault else doubt  # what passes for an offset may be its doing
    standing.follow_bias(watch, bias, doubt, large, elapsed_s, config.fix_interval_s)
    standing.follow(watch, Sensor.ACCELEROMETER, verdict, elapsed_s, config.period_s, log)
    is_telling = entry.noise.variance < (tuning.PLAIN_THROTTLE * state.fusion.filter.strongest) ** 2
    state.fusion.filter.has_accelerometer = standing.is_in_use(watch) and is_telling
    return door.is_believed(verdict)


@kernel
def _absorb(
    config: FlightConfig,
    state: NavigationState,
    issued: Records[Issued],
    sample: SampleRecord,
    age_s: float,
    attitude: Quaternion,
    log: events.EventLog,
) -> tuple[int, int]:
    """Weigh a fix against the estimate. Returns the verdicts on its position and its velocity."""
    position, velocity, measured = _brought_up_to_date(
        config, state, issued, sample, age_s, attitude
    )
    off_m_s = subtract(velocity, vector(state.velocity_m_s))
    off_m = add_scaled(subtract(position, vector(state.position_m)), off_m_s, -age_s)

    # A fix tells of the state one age ago, which differs by the accelerations that are not known.
    lag, drop, blend = -age_s, age_s**2 / 2.0, state.fusion
    place_row, rate_row = (1.0, lag, drop, 0.0, 0.0), (0.0, 1.0, lag, 1.0, 0.0)
    step_variance, is_felt = blend.filter.step_variance, blend.filter.has_accelerometer
    if is_felt:
        place_row, rate_row = (1.0, lag, 0.0, 0.0, -drop), (0.0, 1.0, 0.0, 1.0, -lag)
        step_variance = state.accel_door.noise.variance
    # Fixes that overlap share this error, so that it does not average out.
    slack = step_variance * config.period_s * age_s * max(age_s / config.fix_interval_s, 1.0)
    slack += kalman.onset_error(blend.filter, age_s) ** 2
    t = min(state.waited_s, blend.unseen_s)

    # A velocity can wait if its position is wild too, or if a faster sensor would have shown it.
    variance = kalman.doubt(blend.filter, PLACE, place_row) + state.position_door.noise.variance
    may_be_prompt = norm(off_m) < norm(off_m_s) * t + tuning.GATE_SIGMAS * math.sqrt(variance)
    felt_m_s = scale(quaternions.to_hill(attitude, vector(state.disturbance_body_m_s2)), t)
    denies_felt = is_felt and norm(add(off_m_s, felt_m_s)) < norm(off_m_s) / 2.0
    may_be_prompt &= denies_felt or not (is_felt or config.is_rigid)
    is_outvoted = is_felt and tuning.OUTLASTING * norm(felt_m_s) < norm(off_m_s)
    aside_m = norm(reject(off_m, unit(off_m_s)))
    if is_outvoted and aside_m > max(tuning.GATE_SIGMAS * math.sqrt(variance), norm(off_m) / 4.0):
        noise.shake(state.velocity_door.noise)  # no thrust moves a vehicle across its push
        noise.shake(state.position_door.noise)
    mark = door.mark_of(vector(sample.velocity_m_s)) + door.mark_of(vector(sample.position_m))
    share = state.wander.share * state.wander.is_established
    lasting = share * config.velocity_sigma_m_s**2
    is_still = norm(vector(state.velocity_m_s)) < tuning.MIN_SIGMA  # so an ideal fix may repeat
    given = Measurement(
        RATE, rate_row, off_m_s, mark, slack, t, age_s, is_still, lasting, is_outvoted
    )
    rate_verdict = fusion.take_in(blend, state.velocity_door, given, may_be_prompt)
    lasting = share * config.position_sigma_m**2
    given = Measurement(
        PLACE, place_row, off_m, mark, slack * age_s**2, t, age_s, is_still, lasting, is_outvoted
    )
    place_verdict = fusion.take_in(
        blend, state.position_door, given, not door.is_believed(rate_verdict)
    )
    if place_verdict == Verdict.REPEATS:  # a velocity may stay the same, but not with its place
        rate_verdict = state.velocity_door.verdict = place_verdict
    if not state.has_fault:  # beside a rogue, what passes for noise may be its doing
        noise.report(state.position_door.noise, Mismatch.POSITION_NOISE.value, log)
        noise.report(state.velocity_door.noise, Mismatch.VELOCITY_NOISE.value, log)
    if not noise.is_ideal(state.position_door.noise):
        chi_squared = kalman.slow_chi_squared(
            blend.filter, tuning.FIX_WANDER_S / 2.0 / config.fix_interval_s
        )
        wander.learn(state.wander, chi_squared, state.waited_s, state.has_fault)
        if share > 0.0 and not (state.wander.is_established or state.has_fault):
            _doubt_fixes(config, state, share)  # or the error so far allowed would seem a jump
    if place_verdict == Verdict.REPLACES and state.position_door.is_proven:
        events.report(log, EventCode.NAVIGATION_RESET, 0, norm(off_m))
    if door.is_believed(rate_verdict):
        store(state.surprise_m_s, subtract(measured, vector(state.reckoned_m_s)))
        store(state.reckoned_m_s, measured)
    return place_verdict, rate_verdict


@kernel
def _brought_up_to_date(
    config: FlightConfig,
    state: NavigationState,
    issued: Records[Issued],
    sample: SampleRecord,
    age_s: float,
    attitude: Quaternion,
) -> tuple[Vector, Vector, Vector]:
    """Carry a fix forward. Also returns its velocity as read, under the believed thrust alone."""
    position, bias = vector(sample.position_m), vector(state.velocity_bias_m_s)
    velocity, unasked_m_s = subtract(vector(sample.velocity_m_s), bias), ZERO
    for back in range(math.ceil(age_s / config.period_s - 1e-6) - 1, -1, -1):
        slot = history.at(issued, int(sample.tick) - back)
        t = min(age_s - back * config.period_s, config.period_s)
        if state.fusion.filter.has_accelerometer:
            unknown = quaternions.to_hill(attitude, vector(state.accel_bias_body_m_s2))
            unknown = subtract(vector(slot.felt_m_s2), unknown)
        else:
            unknown = quaternions.to_hill(attitude, vector(state.disturbance_body_m_s2))
        step, accel = dynamics.short_step(config, t), vector(slot.believed_m_s2)
        position, velocity = dynamics.propagate(step, position, velocity, add(accel, unknown))
        unasked_m_s = add_scaled(unasked_m_s, unknown, t)
    return position, velocity, add(subtract(velocity, unasked_m_s), bias)


@kernel
def _begin(
    config: FlightConfig,
    state: NavigationState,
    issued: Records[Issued],
    sample: SampleRecord,
    age_s: float,
    attitude: Quaternion,
) -> None:
    """Take the first fix as it is."""
    position, velocity, _ = _brought_up_to_date(config, state, issued, sample, age_s, attitude)
    store(state.position_m, position)
    store(state.velocity_m_s, velocity)
    store(state.reckoned_m_s, velocity)
    mark = door.mark_of(vector(sample.velocity_m_s)) + door.mark_of(vector(sample.position_m))
    state.position_door.mark = state.velocity_door.mark = mark
    tides = tuning.UNMODELLED_TIDES * config.circular_rad_s**2 * norm(position)
    disturbance_m_s2 = tuning.DOUBT_SIGMAS * (tuning.UNMODELLED_M_S2 + tides)
    noise_m_s = math.sqrt(state.velocity_door.noise.variance)
    noise_m = math.sqrt(state.position_door.noise.variance) + config.fix_latency_s * noise_m_s
    sigmas = (noise_m, noise_m_s, disturbance_m_s2, noise_m_s, config.accel_sigma_m_s2)
    dry_kg = config.wet_mass_kg - config.tank_kg
    kalman.start(
        state.fusion.filter, sigmas, config.strongest_n / dry_kg, config.largest_n / dry_kg
    )
    state.is_ready = state.fusion.filter.has_rate_sensor = True


@kernel
def _apply(state: NavigationState, attitude: Quaternion) -> None:
    correction = state.fusion.filter.correction
    disturbance = quaternions.to_body(attitude, row(correction, DISTURBANCE))
    accel_bias = quaternions.to_body(attitude, row(correction, ACCEL_BIAS))
    for axis in range(3):
        state.position_m[axis] += correction[PLACE, axis]
        state.velocity_m_s[axis] += correction[RATE, axis]
        state.velocity_bias_m_s[axis] += correction[RATE_BIAS, axis]
        state.disturbance_body_m_s2[axis] += disturbance[axis]
        state.accel_bias_body_m_s2[axis] += accel_bias[axis]
