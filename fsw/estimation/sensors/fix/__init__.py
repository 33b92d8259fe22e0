"""The fix: a position, and perhaps a velocity, that may be wild, seldom, late or missing."""

from fsw import events, tuning
from fsw.config import FlightConfig
from fsw.estimation import dispute, fusion, gate, jumps, kalman, latency, noise, standing, wander
from fsw.estimation.fusion import Measurement
from fsw.estimation.history import Issued
from fsw.estimation.inputs import Inputs
from fsw.estimation.kalman import POSITION, RATE, RATE_BIAS
from fsw.estimation.sensors.fix import innovations, reading
from fsw.estimation.sensors.fix.state import Fix
from fsw.estimation.translation import Translation
from fsw.model.actuators import has_rogue, is_disturbed
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Records
from interfaces.protocol.dictionary import EventCode, Mismatch, Sensor
from interfaces.protocol.reasons import ReadingVerdict as Verdict
from interfaces.protocol.reasons import Reason
from interfaces.vectors import ZERO, norm, store, vector


@kernel
def start(config: FlightConfig, state: Fix) -> None:
    noise.start(state.position.noise, config.position_sigma_m, tuning.MIN_SIGMA)
    noise.start(state.velocity.noise, config.velocity_sigma_m_s, tuning.MIN_SIGMA)
    standing.start(state.status, Sensor.FIX, config.fix_interval_s)
    wander.start(state.wander)
    latency.start(state.latency)


@kernel
def is_ready(state: Fix) -> bool:
    """Tell whether there is a velocity to fly by. Positions alone take a while to give one."""
    has_waited = state.time_s >= state.first_s + tuning.FIRST_FIXES_S
    return state.has_velocity or (has_waited and state.count >= tuning.CONFIRMING_READINGS)


@part
def update(
    inputs: Inputs, state: Fix, motion: Translation, issued: Records[Issued], accel_variance: float
) -> None:
    config, sample, _, elapsed_s, _ = inputs
    if motion.is_started:
        _age(state, motion, elapsed_s)
    stated_s = sample.nav_age_s if sample.nav_age_s > 0.0 else 0.0
    time_s = sample.tick * config.period_s - stated_s
    is_new = state.count == 0 or abs(time_s - state.time_s) > 1e-3 * config.period_s
    is_given = sample.sampled != 0.0 and sample.nav_valid != 0.0 and is_new
    has_fix = is_given and reading.is_valid(config, sample, stated_s)
    state.position.verdict = state.velocity.verdict = gate.absent(is_given and not has_fix)
    store(state.surprise_m_s, ZERO)
    if has_fix:
        state.has_velocity, state.count = reading.has_velocity(sample), state.count + 1
        state.time_s, state.age_s = time_s, stated_s + state.latency.error_s
        if motion.is_started and state.count > 1:
            reading.take_stated_noise(config, state, motion, sample)
            _take_in(inputs, state, motion, issued, accel_variance)
        else:
            reading.begin(config, state, motion, sample)
        motion.fusion.jumps.has_rate_sensor = state.has_velocity
    _follow_standing(inputs, state, motion, has_fix)


@kernel
def _age(state: Fix, motion: Translation, t: float) -> None:
    state.waited_s, state.unplaced_s = state.waited_s + t, state.unplaced_s + t
    state.unrated_s += t
    if state.wander.share > 0.0:  # let the estimate follow a lasting error of the fixes
        share = state.wander.share * 2.0 * t / tuning.FIX_WANDER_S
        kalman.add_variance(motion.fusion.filter, POSITION, share * state.position.noise.declared)
        kalman.add_variance(motion.fusion.filter, RATE_BIAS, share * state.velocity.noise.declared)


@kernel
def _take_in(
    inputs: Inputs, state: Fix, motion: Translation, issued: Records[Issued], accel_variance: float
) -> None:
    config, sample, _, _, log = inputs
    if not state.latency.is_settled:
        _measure_latency(inputs, state, motion, issued, accel_variance)
    seen = innovations.form(inputs, state, motion, issued, accel_variance)
    is_still = norm(vector(motion.velocity_m_s)) < tuning.MIN_SIGMA  # so an ideal fix may repeat
    # A gyro or an accelerometer would have shown a thruster before the fix could.
    does_thrust_turn = config.is_rigid and not config.wheels.are_needed
    is_contradicted = does_thrust_turn or motion.fusion.jumps.has_accelerometer
    is_outvoted = state.has_velocity and innovations.is_outvoted(motion, seen)
    if state.has_velocity:
        given = Measurement(
            kind=RATE,
            h=seen.velocity_h,
            innovation=seen.velocity_m_s,
            mark=reading.mark(sample),
            interval_s=seen.interval_s,
            age_s=state.age_s,
            model_variance=seen.velocity_variance,
            is_contradicted=is_contradicted,
            is_outvoted=is_outvoted,
            is_at_rest=is_still,
        )
        fusion.take_in(motion.fusion, state.velocity, given)
        is_contradicted = gate.is_believed(state.velocity.verdict)
    given = Measurement(
        kind=POSITION,
        h=seen.position_h,
        innovation=seen.position_m,
        mark=reading.mark(sample),
        interval_s=seen.interval_s,
        age_s=state.age_s,
        model_variance=seen.position_variance,
        is_contradicted=is_contradicted,
        is_outvoted=is_outvoted,
        is_at_rest=is_still,
    )
    fusion.take_in(motion.fusion, state.position, given)
    if state.has_velocity and state.position.verdict == Verdict.FROZEN:
        state.velocity.verdict = state.velocity.last_verdict = Verdict.FROZEN.value
    _learn_errors(inputs, state, motion)
    if gate.is_reset(state.position.verdict) and state.position.is_proven:
        events.report(log, EventCode.NAVIGATION_RESET, 0, norm(seen.position_m))
    innovations.reckon_afresh(state, motion, seen)


@kernel
def _learn_errors(inputs: Inputs, state: Fix, motion: Translation) -> None:
    """Report noise that nothing else could have mimicked, and follow any wander."""
    has_fault = is_disturbed(inputs.actuators)
    does_age_matter = latency.matters(state.latency, state.velocity.noise.measured)
    has_other_cause = has_fault or (does_age_matter and state.has_velocity)
    has_camera = inputs.config.camera.field_rad > 0.0
    mismatch = Mismatch.CAMERA_NOISE if has_camera else Mismatch.POSITION_NOISE
    noise.report(state.position.noise, mismatch, has_other_cause, inputs.log)
    noise.report(state.velocity.noise, Mismatch.VELOCITY_NOISE, has_other_cause, inputs.log)
    if not noise.is_ideal(state.position.noise):
        readings = tuning.FIX_WANDER_S / 2.0 / inputs.config.fix_interval_s
        chi_squared = jumps.slow_chi_squared(motion.fusion.jumps, readings)
        wander.learn(state.wander, chi_squared, state.waited_s, has_fault)


@part
def _measure_latency(
    inputs: Inputs, state: Fix, motion: Translation, issued: Records[Issued], accel_variance: float
) -> None:
    config, sample, _, _, log = inputs
    before_s = state.latency.error_s
    is_thrust_known = motion.fusion.jumps.has_accelerometer or not has_rogue(inputs.actuators)
    if not is_thrust_known:
        state.latency.count = 0
    elif state.has_velocity:
        unmodelled_m_s = motion.unmodelled_m_s2 * tuning.LATENCY_SPAN_S
        given = latency.Sighting(
            tick=int(sample.tick),
            age_s=state.age_s - before_s,
            velocity_m_s=vector(sample.velocity_m_s),
            gained_m_s=vector(motion.gained_m_s),
            variance=state.velocity.noise.variance + unmodelled_m_s**2,
            felt_variance=accel_variance * config.period_s * tuning.LATENCY_SPAN_S,
        )
        latency.learn(config, state.latency, issued, given, log)
    change_s = state.latency.error_s - before_s
    state.age_s += change_s
    for axis in range(3):  # the estimate has been following the fixes, that much too late
        motion.position_m[axis] += change_s * motion.velocity_m_s[axis]
        motion.reckoned_m[axis] += change_s * motion.velocity_m_s[axis]
    latency.weigh_thrust(config, state.latency, issued, int(sample.tick), state.age_s)


@kernel
def _follow_standing(inputs: Inputs, state: Fix, motion: Translation, has_fix: bool) -> None:
    config, log = inputs.config, inputs.log
    is_placed = gate.is_believed(state.position.verdict)
    rate_verdict = state.velocity.verdict if state.has_velocity else state.position.verdict
    is_rated = gate.is_believed(rate_verdict)
    waited_s = state.unrated_s if is_rated else state.unrated_s + config.period_s
    state.overdue_s = max(waited_s - 1.001 * config.fix_interval_s, 0.0)
    if is_rated:
        state.unrated_s = 0.0
    if is_rated or is_placed:
        motion.fusion.unseen_s = 0.0

    verdict = min(state.position.verdict, rate_verdict)
    patience_s = standing.patience_s(config.fix_interval_s)
    state.status.offset = dispute.offset_size(motion.fusion.dispute)
    if has_fix or state.waited_s > patience_s:
        standing.follow(state.status, verdict, state.position.ratio, state.waited_s, log)
    if has_fix:
        state.waited_s = 0.0
        if not gate.is_believed(verdict):
            state.refused += 1
    _follow_blindness(state, patience_s, log)


@kernel
def _follow_blindness(state: Fix, patience_s: float, log: events.EventLog) -> None:
    if gate.is_believed(state.position.verdict):
        if state.is_lost:
            events.report(log, EventCode.NAVIGATION_REGAINED, 0, state.unplaced_s)
            events.give_reason(log, Reason.READING_AGREES, state.position.ratio)
        state.is_lost, state.unplaced_s = False, 0.0
    elif not state.is_lost and state.unplaced_s > patience_s:
        state.is_lost = True
        events.report(log, EventCode.NAVIGATION_LOST, 0, 0.0)
        events.give_reason(log, standing.why_refused(state.position.verdict), state.unplaced_s)
