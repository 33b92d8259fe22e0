"""The fix: a position, and perhaps a velocity, that may be wild, seldom, late or missing.

A fix of age a is compared with the estimate as it was then, which differs from the present one by
the accelerations that are not known:

    z_p = p − a·v + a²/2·d + noise        z_v = v − a·d + b_v + noise

With an accelerometer, the acceleration since is known but for its bias, so −b_a takes d's place.
"""

import math
from typing import NamedTuple

from fsw import events, tuning
from fsw.config import FlightConfig
from fsw.estimation import (
    dispute,
    fusion,
    gate,
    jumps,
    kalman,
    latency,
    noise,
    standing,
    translation,
    wander,
)
from fsw.estimation.fusion import Measurement
from fsw.estimation.gate import Gate
from fsw.estimation.history import Issued
from fsw.estimation.inputs import Inputs
from fsw.estimation.kalman import POSITION, RATE, RATE_BIAS, Row
from fsw.estimation.translation import Translation
from fsw.model import dynamics, symmetric
from fsw.model.actuators import has_rogue, is_disturbed
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Floats3, Record, Records, Vector
from interfaces.limits import FARTHEST_FIX_M, MAX_NAV_LATENCY_S
from interfaces.protocol.dictionary import EventCode, Mismatch, Sensor
from interfaces.protocol.exchange import SampleRecord
from interfaces.protocol.reasons import ReadingVerdict as Verdict
from interfaces.protocol.reasons import Reason
from interfaces.vectors import (
    ZERO,
    add,
    add_scaled,
    norm,
    scale,
    store,
    subtract,
    vector,
)


class Fix(Record):
    position: Gate
    velocity: Gate
    status: standing.Status
    wander: wander.Wander
    latency: latency.Latency

    count: int
    refused: int
    """The valid fixes so far, and those of them that were not believed."""
    has_velocity: bool
    time_s: float
    age_s: float
    """Of the last fix: its stated time, and its age with the latency that it omits."""
    first_m: Floats3
    first_s: float
    """The first fix, and its time."""

    surprise_m_s: Floats3
    """This cycle's measured velocity less the reckoned one; zero without one."""
    waited_s: float
    unplaced_s: float
    unrated_s: float
    """Since the last fix came; and since one gave a position, and a velocity to reckon from."""
    overdue_s: float
    """How late the next such velocity is, or this one was."""
    is_lost: bool


class Innovations(NamedTuple):
    position_m: Vector
    velocity_m_s: Vector
    position_h: Row
    velocity_h: Row
    position_variance: float
    velocity_variance: float
    """Of the errors in carrying the estimate back."""
    unasked_m_s: Vector
    """What the disturbance has added since the fix was true."""
    interval_s: float


@kernel
def start(config: FlightConfig, state: Fix) -> None:
    noise.start(state.position.noise, config.position_sigma_m, tuning.MIN_SIGMA)
    noise.start(state.velocity.noise, config.velocity_sigma_m_s, tuning.MIN_SIGMA)
    standing.start(state.status, Sensor.FIX, config.fix_interval_s)
    wander.start(state.wander)
    latency.start(state.latency)


@kernel
def is_ready(config: FlightConfig, state: Fix) -> bool:
    """Tell whether there is a velocity to fly by. Positions alone take a while to give one."""
    has_enough = state.count >= tuning.CONFIRMING_READINGS
    return state.has_velocity or (
        has_enough and state.time_s >= state.first_s + tuning.FIRST_FIXES_S
    )


@kernel
def position_variance(state: Fix, motion: Translation) -> float:
    """Return the variance of the position's noise, in its worst direction."""
    if motion.fusion.filter.axes == 1:
        return state.position.noise.variance
    return state.position.noise.variance * symmetric.largest(
        symmetric.load(motion.fusion.position_shape)
    )


@kernel
def velocity_variance(config: FlightConfig, state: Fix, motion: Translation) -> float:
    """Return the variance of the velocity's noise, or else of the slope between two positions."""
    if state.has_velocity:
        return state.velocity.noise.variance
    return 2.0 * position_variance(state, motion) / config.fix_interval_s**2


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
    has_fix = is_given and _is_valid(config, sample, stated_s)
    state.position.verdict = state.velocity.verdict = gate.absent(is_given and not has_fix)
    store(state.surprise_m_s, ZERO)
    if has_fix:
        state.has_velocity, state.count = _has_velocity(sample), state.count + 1
        state.time_s, state.age_s = time_s, stated_s + state.latency.error_s
        if motion.is_started:
            _take_stated_noise(config, state, motion, sample)
            _take_in(inputs, state, motion, issued, accel_variance)
        else:
            _begin(config, state, motion, sample)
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
def _has_velocity(sample: SampleRecord) -> bool:
    return not math.isnan(sample.velocity_m_s[0])


@kernel
def _states_its_noise(sample: SampleRecord) -> bool:
    return not math.isnan(sample.position_covariance_m2[0])


@kernel
def _is_valid(config: FlightConfig, sample: SampleRecord, age_s: float) -> bool:
    size = norm(vector(sample.position_m))
    if _has_velocity(sample):
        size += norm(vector(sample.velocity_m_s))
    if _states_its_noise(sample):
        stated = symmetric.load(sample.position_covariance_m2)
        if not symmetric.is_positive_definite(stated):
            return False
    oldest_s = min(MAX_NAV_LATENCY_S + 1.0, config.longest_delay_s + 1e-6)
    return size < FARTHEST_FIX_M and age_s <= oldest_s


@kernel
def _take_stated_noise(
    config: FlightConfig, state: Fix, motion: Translation, sample: SampleRecord
) -> None:
    """A covariance that the fix states takes the place of the data sheet's, for this fix."""
    if _states_its_noise(sample):
        stated = symmetric.load(sample.position_covariance_m2)
        if motion.fusion.filter.axes == 1:
            kalman.tell_axes_apart(motion.fusion.filter)
    elif motion.fusion.filter.axes > 1:
        stated = symmetric.scale(symmetric.IDENTITY, config.position_sigma_m**2)
    else:
        return
    mean = symmetric.mean_diagonal(stated)
    noise.restate(state.position.noise, mean)
    store(motion.fusion.position_shape, symmetric.scale(stated, 1.0 / mean))


@kernel
def _mark(sample: SampleRecord) -> float:
    mark = gate.mark_of(vector(sample.position_m))
    return mark + gate.mark_of(vector(sample.velocity_m_s)) if _has_velocity(sample) else mark


@part
def _begin(config: FlightConfig, state: Fix, motion: Translation, sample: SampleRecord) -> None:
    """Take the first fix as it is. Without a velocity, it takes two."""
    position, velocity = vector(sample.position_m), vector(sample.velocity_m_s)
    state.position.verdict = Verdict.WITHIN_GATE.value
    state.position.mark = state.velocity.mark = _mark(sample)
    sigma_m, sigma_m_s = (
        math.sqrt(state.position.noise.variance),
        math.sqrt(state.velocity.noise.variance),
    )
    if _states_its_noise(sample):
        sigma_m = math.sqrt(symmetric.largest(symmetric.load(sample.position_covariance_m2)))
    if state.count == 1:
        state.first_s = state.time_s
        store(state.first_m, position)
    if state.has_velocity:
        state.velocity.verdict = Verdict.WITHIN_GATE.value
    elif state.count > 1:
        span_s = state.time_s - state.first_s
        velocity = scale(subtract(position, vector(state.first_m)), 1.0 / span_s)
        sigma_m_s = 2.0 * sigma_m / abs(span_s)
    else:
        return
    step = dynamics.short_step(config, state.age_s)
    position, velocity = dynamics.propagate(step, position, velocity, ZERO)
    translation.start(
        config, motion, position, velocity, (sigma_m + state.age_s * sigma_m_s, sigma_m_s)
    )


@kernel
def _take_in(
    inputs: Inputs, state: Fix, motion: Translation, issued: Records[Issued], accel_variance: float
) -> None:
    config, sample, actuators, _, log = inputs
    if not state.latency.is_settled:
        _measure_latency(inputs, state, motion, issued, accel_variance)
    seen = _innovations(inputs, state, motion, issued, accel_variance)
    is_still = norm(vector(motion.velocity_m_s)) < tuning.MIN_SIGMA  # so an ideal fix may repeat
    # A gyro or an accelerometer would have shown a thruster before the fix could.
    has_faster = config.is_rigid or motion.fusion.jumps.has_accelerometer
    is_outvoted = state.has_velocity and _is_outvoted(motion, seen)
    if state.has_velocity:
        given = Measurement(
            kind=RATE,
            h=seen.velocity_h,
            innovation=seen.velocity_m_s,
            mark=_mark(sample),
            interval_s=seen.interval_s,
            age_s=state.age_s,
            model_variance=seen.velocity_variance,
            is_contradicted=has_faster,
            is_outvoted=is_outvoted,
            is_at_rest=is_still,
        )
        fusion.take_in(motion.fusion, state.velocity, given)
    given = Measurement(
        kind=POSITION,
        h=seen.position_h,
        innovation=seen.position_m,
        mark=_mark(sample),
        interval_s=seen.interval_s,
        age_s=state.age_s,
        model_variance=seen.position_variance,
        is_contradicted=gate.is_believed(state.velocity.verdict)
        if state.has_velocity
        else has_faster,
        is_outvoted=is_outvoted,
        is_at_rest=is_still,
    )
    fusion.take_in(motion.fusion, state.position, given)
    if state.has_velocity and state.position.verdict == Verdict.FROZEN:
        state.velocity.verdict = state.velocity.last_verdict = Verdict.FROZEN.value

    has_other_cause = is_disturbed(actuators)
    may_be_late = (
        latency.matters(state.latency, state.velocity.noise.measured) and state.has_velocity
    )
    noise.report(state.position.noise, Mismatch.POSITION_NOISE, has_other_cause or may_be_late, log)
    noise.report(state.velocity.noise, Mismatch.VELOCITY_NOISE, has_other_cause or may_be_late, log)
    if not noise.is_ideal(state.position.noise):
        readings = tuning.FIX_WANDER_S / 2.0 / config.fix_interval_s
        chi_squared = jumps.slow_chi_squared(motion.fusion.jumps, readings)
        wander.learn(state.wander, chi_squared, state.waited_s, has_other_cause)
    if gate.is_reset(state.position.verdict) and state.position.is_proven:
        events.report(log, EventCode.NAVIGATION_RESET, 0, norm(seen.position_m))
    _reckon_afresh(state, motion, seen)


@part
def _measure_latency(
    inputs: Inputs, state: Fix, motion: Translation, issued: Records[Issued], accel_variance: float
) -> None:
    config, sample, _, _, log = inputs
    before_s = state.latency.error_s
    if (
        has_rogue(inputs.actuators) and not motion.fusion.jumps.has_accelerometer
    ):  # the thrust is not known
        state.latency.count = 0
    elif state.has_velocity:
        unexplained = subtract(vector(sample.velocity_m_s), vector(motion.gained_m_s))
        variance = (
            state.velocity.noise.variance + (motion.unmodelled_m_s2 * tuning.LATENCY_SPAN_S) ** 2
        )
        felt_variance = accel_variance * config.period_s * tuning.LATENCY_SPAN_S
        given = latency.Sighting(
            int(sample.tick), state.age_s - before_s, unexplained, variance, felt_variance
        )
        latency.learn(config, state.latency, issued, given, log)
    change_s = state.latency.error_s - before_s
    state.age_s += change_s
    for axis in range(3):  # the estimate has been following the fixes, that much too late
        motion.position_m[axis] += change_s * motion.velocity_m_s[axis]
        motion.reckoned_m[axis] += change_s * motion.velocity_m_s[axis]
    latency.weigh_thrust(config, state.latency, issued, int(sample.tick), state.age_s)


@kernel
def _innovations(
    inputs: Inputs, state: Fix, motion: Translation, issued: Records[Issued], accel_variance: float
) -> Innovations:
    config, sample, age_s, blend = inputs.config, inputs.sample, state.age_s, motion.fusion
    position, velocity, unasked_m_s = vector(motion.position_m), vector(motion.velocity_m_s), ZERO
    if age_s > 0.0:
        position, velocity, unasked_m_s = translation.looking_back(
            config, motion, issued, int(sample.tick), age_s
        )
    drop = age_s**2 / 2.0
    position_h, velocity_h = (1.0, -age_s, drop, 0.0, 0.0), (0.0, 1.0, -age_s, 1.0, 0.0)
    step_variance = blend.filter.step_variance
    if blend.jumps.has_accelerometer:
        position_h, velocity_h = (1.0, -age_s, 0.0, 0.0, -drop), (0.0, 1.0, 0.0, 1.0, age_s)
        step_variance = accel_variance
    # Fixes that overlap share this error, so that it does not average out.
    variance = step_variance * config.period_s * age_s * max(age_s / config.fix_interval_s, 1.0)
    variance += jumps.onset_error(blend.jumps, age_s) ** 2
    innovation_m_s = subtract(
        vector(sample.velocity_m_s), add(velocity, vector(motion.velocity_bias_m_s))
    )
    skew = 0.0
    if state.has_velocity and not state.latency.is_settled:
        skew = latency.explained_m_s(state.latency, innovation_m_s) ** 2
    skew_s = max(latency.spread_s(state.latency), config.fix_interval_s)
    return Innovations(
        position_m=subtract(vector(sample.position_m), position),
        velocity_m_s=innovation_m_s,
        position_h=position_h,
        velocity_h=velocity_h,
        position_variance=variance * age_s**2 + skew * skew_s**2,
        velocity_variance=variance + skew,
        unasked_m_s=unasked_m_s,
        interval_s=min(state.waited_s, blend.unseen_s),
    )


@kernel
def _is_outvoted(motion: Translation, seen: Innovations) -> bool:
    """Tell whether an accelerometer is in use, and has felt little of this change of velocity."""
    felt_m_s = norm(vector(motion.disturbance_body_m_s2)) * seen.interval_s
    is_little = felt_m_s < tuning.GAIN_TOLERANCE * norm(seen.velocity_m_s)
    return motion.fusion.jumps.has_accelerometer and is_little


@kernel
def _reckon_afresh(state: Fix, motion: Translation, seen: Innovations) -> None:
    """Measure what the believed thrust alone left unexplained since the last fix."""
    ahead_m_s = subtract(vector(motion.velocity_m_s), vector(motion.reckoned_m_s))
    ahead_m_s = subtract(ahead_m_s, seen.unasked_m_s)
    ahead_m = subtract(vector(motion.position_m), vector(motion.reckoned_m))
    ahead_m = add_scaled(ahead_m, add_scaled(ahead_m_s, seen.unasked_m_s, 0.5), -state.age_s)
    surprise_m = subtract(add(ahead_m, seen.position_m), vector(motion.fusion.dispute.offset))
    if gate.is_believed(state.velocity.verdict):
        surprise = add(add(ahead_m_s, seen.velocity_m_s), vector(motion.velocity_bias_m_s))
    elif gate.is_believed(state.position.verdict) and not state.has_velocity:
        surprise = scale(surprise_m, 1.0 / state.unrated_s)
    else:
        return
    store(state.surprise_m_s, surprise)
    store(motion.reckoned_m_s, add(vector(motion.reckoned_m_s), surprise))
    store(
        motion.reckoned_m,
        add(vector(motion.reckoned_m), add_scaled(surprise_m, surprise, state.age_s)),
    )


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

    verdict, patience_s = (
        min(state.position.verdict, rate_verdict),
        standing.patience_s(config.fix_interval_s),
    )
    state.status.offset = dispute.offset_size(motion.fusion.dispute)
    if has_fix or state.waited_s > patience_s:
        standing.follow(state.status, verdict, state.position.ratio, state.waited_s, log)
    if has_fix:
        state.waited_s = 0.0
        if not gate.is_believed(verdict):
            state.refused += 1

    if is_placed:
        if state.is_lost:
            events.report(log, EventCode.NAVIGATION_REGAINED, 0, state.unplaced_s)
            events.give_reason(log, Reason.READING_AGREES, state.position.ratio)
        state.is_lost, state.unplaced_s = False, 0.0
    elif not state.is_lost and state.unplaced_s > patience_s:
        state.is_lost = True
        events.report(log, EventCode.NAVIGATION_LOST, 0, 0.0)
        events.give_reason(log, standing.why_refused(state.position.verdict), state.unplaced_s)
