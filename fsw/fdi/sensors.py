"""What the thrust sensors say, against the command in force.

A force sensor's residual well above the noise is believed, and countered, in the same cycle. A
two-sided CUSUM test decides whether it persists, and `motion.claims` whether it is real. A pressure
switch gives no size, so it only points the motion to its suspect.
"""

import math

from fsw import events, tuning
from fsw.config import FlightConfig, ThrustSensors
from fsw.estimation.actuation import ActuationState
from fsw.estimation.estimate import Estimate
from fsw.estimation.thrust import noise_band
from fsw.events import EventLog
from fsw.fdi import data_sheet, findings
from fsw.fdi.findings import Findings
from fsw.model import wrenches
from fsw.model.belief import Belief
from interfaces.kernels.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import FloatPerThruster, IntPerThruster, Record
from interfaces.kernels.vectors import store
from interfaces.protocol.dictionary import EventCode, Health


class SensorTests(Record):
    scatter: FloatPerThruster
    """Mean square change of a rogue's reading from its smoothed level."""
    # Sums over the readings of a thruster that falls short.
    count: IntPerThruster
    asked: FloatPerThruster
    delivered: FloatPerThruster
    verdict_tick: IntPerThruster
    """When a thruster that seems dead will have had its trial pulse; 0 for no trial."""
    patterns: data_sheet.Patterns


@part
def update(
    config: FlightConfig,
    state: SensorTests,
    found: Findings,
    estimate: Estimate,
    actuation: ActuationState,
    log: EventLog,
) -> None:
    belief, rogue = found.belief, wrenches.NONE
    has_run_dry = config.tank_kg > 0.0 and estimate.propellant_kg <= 0.0
    is_reading = actuation.is_checkable and not has_run_dry
    for index in range(config.thruster_count):
        if has_run_dry:
            belief.claimed[index] = 0.0
        elif is_reading and belief.is_sensed[index]:
            if not _is_unremarkable(config, state, found, actuation, index):
                _test(config, state, found, estimate, actuation, index, log)
        elif is_reading and found.sensors == ThrustSensors.SWITCH:
            is_idle = actuation.commanded[index] == 0.0 and actuation.unsettled[index] < 0.01
            is_on = is_idle and actuation.reading[index] > 0.5 and not found.sensor_failed[index]
            found.switched_on_ticks[index] = found.switched_on_ticks[index] + 1 if is_on else 0
    if is_reading and found.sensors == ThrustSensors.FORCE:
        data_sheet.watch(config, state.patterns, found, actuation, log)
    for index in range(config.thruster_count):
        if belief.claimed[index] > 0.0:
            throttle = belief.claimed[index] * belief.scale[index]
            rogue = wrenches.add_scaled(rogue, wrenches.row(config.wrench, index), throttle)
    store(belief.rogue, rogue)


@kernel
def _is_unremarkable(
    config: FlightConfig, state: SensorTests, found: Findings, actuation: ActuationState, index: int
) -> bool:
    """Tell whether a reading would leave the test of a thruster in good standing as it is."""
    belief = found.belief
    has_past = found.is_suspect[index] | belief.isolated[index] | state.count[index]
    evidence = found.excess_sum[index] + found.shortfall_sum[index] + 1.0 - belief.gain[index]
    residual: float = abs(actuation.reading[index] - actuation.readable[index])
    return not has_past and evidence == 0.0 and residual < tuning.CUSUM_DRIFT * config.thrust_sigma


@kernel
def _test(
    config: FlightConfig,
    state: SensorTests,
    found: Findings,
    estimate: Estimate,
    actuation: ActuationState,
    index: int,
    log: EventLog,
) -> None:
    """Run one thruster's sequential test, and act when the evidence is in."""
    belief, threshold, reading = found.belief, config.isolation_sigmas, actuation.reading[index]
    is_believed = _take_reading(config, state, found, actuation, index)
    fires_unasked = found.excess_sum[index] >= threshold
    is_weak = belief.gain[index] < 1.0 and actuation.readable[index] > 0.0
    if state.verdict_tick[index]:
        _await_trial(state, found, estimate.tick, index, log)
    elif fires_unasked and not belief.isolated[index]:  # that cannot wait for the motion
        findings.isolate(found, index, max(belief.claimed[index], config.thrust_sigma), log)
        lags = (config.thrust_lag_s + config.sensor_lag_s) / config.period_s
        found.readings[index] = -math.ceil(15.0 * lags)  # its rise is no sign that it varies
        state.scatter[index], belief.claimed[index] = 0.0, reading
    elif not belief.isolated[index] and (found.shortfall_sum[index] >= threshold or is_weak):
        _judge_shortfall(config, state, found, estimate, index, log)

    expected, band = (
        belief.gain[index] * actuation.readable[index],
        noise_band(config, actuation, index),
    )
    belief.claim_sigma[index] = config.thrust_sigma
    if not belief.isolated[index]:
        belief.claimed[index] = reading - expected if is_believed else 0.0
        if found.excess_sum[index] + found.shortfall_sum[index] == 0.0:
            belief.is_confirmed[index] = 0
    elif fires_unasked or found.peak[index] > 0.0:
        level = _smoothed(config, state, belief, index, reading)
        if fires_unasked:
            findings.note_peak(found, index, level, log)
        findings.note_reading(found, index, reading, band, log)
    else:  # its commands are void, so all that it delivers counts as unasked
        belief.claimed[index] = (reading if reading > band else 0.0) if is_believed else expected


@kernel
def _take_reading(
    config: FlightConfig, state: SensorTests, found: Findings, actuation: ActuationState, index: int
) -> bool:
    """Add a reading to the sums. Returns whether its residual is to be believed."""
    belief, threshold, reading = found.belief, config.isolation_sigmas, actuation.reading[index]
    expected, is_weak = belief.gain[index] * actuation.readable[index], belief.gain[index] < 1.0
    residual = reading - expected
    if config.latch_bits[index] & (belief.latches | found.closed):  # it may be starved already
        residual = max(residual, 0.0)
    leeway = (tuning.GAIN_TOLERANCE if is_weak else tuning.SENSED_GAIN_TOLERANCE) * expected
    systematic = config.thrust_bias + actuation.unsettled[index] + leeway
    excess = _accumulate(config, found.excess_sum[index], residual - systematic)
    shortfall, is_asked = found.shortfall_sum[index], expected > 0.0
    if is_asked:  # an idle thruster cannot fall short, nor show that it does not
        shortfall = _accumulate(config, shortfall, -residual - systematic)
    found.excess_sum[index], found.shortfall_sum[index] = excess, shortfall

    band, persists = noise_band(config, actuation, index), max(excess, shortfall) >= threshold
    is_believed: bool = (
        excess >= threshold or (persists and is_asked) or abs(residual) > band + leeway
    )
    is_open = is_believed or shortfall > threshold / tuning.PERSISTENCE_SAMPLES
    found.is_suspect[index] = findings.PERSISTENT if persists else is_open
    found.has_disagreed |= is_believed
    if expected > config.thrust_sigma and (is_weak or (is_believed and residual < 0.0)):
        state.count[index] += 1
        state.asked[index] += actuation.readable[index]
        state.delivered[index] += reading
    elif expected > 2.0 * band:
        state.count[index], state.asked[index], state.delivered[index] = 0, 0.0, 0.0
    return is_believed


@kernel
def _accumulate(config: FlightConfig, total: float, residual: float) -> float:
    """Take one CUSUM step. Steps are capped, so that no single reading can isolate a thruster."""
    threshold = config.isolation_sigmas
    step = residual / config.thrust_sigma - tuning.CUSUM_DRIFT
    step = min(step, threshold / (tuning.PERSISTENCE_SAMPLES - 0.5))
    return min(max(total + step, 0.0), 2.0 * threshold)


@kernel
def _smoothed(
    config: FlightConfig, state: SensorTests, belief: Belief, index: int, reading: float
) -> float:
    """Follow a rogue's readings at once where they move, and average them where they do not."""
    change, noise = reading - belief.claimed[index], config.thrust_sigma**2
    state.scatter[index] += 0.05 * (min(change**2, 1e3 * noise) - state.scatter[index])
    weight = max(1.0 - 2.2 * noise / (state.scatter[index] + 1e-300), 0.01)
    weight = weight if change**2 < 16.0 * noise else 1.0
    belief.claimed[index] = level = reading - (1.0 - weight) * change
    belief.claim_sigma[index] *= weight + 0.02
    return float(level)


@kernel
def _judge_shortfall(
    config: FlightConfig,
    state: SensorTests,
    found: Findings,
    estimate: Estimate,
    index: int,
    log: EventLog,
) -> None:
    """Tell a weak thruster from a dead one, once the readings can and the motion agrees."""
    count, asked, belief = state.count[index], state.asked[index], found.belief
    if count < tuning.PERSISTENCE_SAMPLES:
        return
    gain = state.delivered[index] / asked
    doubt = (2.0 * config.thrust_sigma * math.sqrt(count) + config.thrust_bias * count) / asked
    is_real = belief.is_confirmed[index] != 0
    is_measured = doubt < 0.15 * gain and abs(gain - belief.gain[index]) > 0.03 * gain
    # The motion cannot confirm a small loss, but then nor can a false one do much harm.
    is_small = gain > 0.5 * belief.gain[index] and count > 2 * tuning.PERSISTENCE_SAMPLES
    if gain < tuning.DEAD_GAIN + min(doubt, 0.2):
        if is_real and doubt < 0.3:
            _start_trial(config, state, found, estimate, index, log)
    elif is_measured and (is_real or is_small):
        findings.weaken(found, index, min(gain, 0.999), log)
    if count > 1000:  # keep to the recent past, in case it weakens further
        state.count[index], state.asked[index] = count // 2, asked / 2.0
        state.delivered[index] /= 2.0


@kernel
def _start_trial(
    config: FlightConfig,
    state: SensorTests,
    found: Findings,
    estimate: Estimate,
    index: int,
    log: EventLog,
) -> None:
    """Take a silent thruster out of use. If its pulses were all short, try a long one first."""
    dropped_s = state.patterns.longest_dropped[index] * config.period_s
    if dropped_s >= tuning.LONGEST_MINIMUM_PULSE_S or found.belief.shortest_ticks > 0.0:
        findings.isolate(found, index, -state.asked[index] / state.count[index], log)
        return
    is_first = True
    for other in range(config.thruster_count):
        is_first &= found.health[other] != Health.DEAD
    pulse_s = (
        max(tuning.TRIAL_PULSE_S, 2.0 * dropped_s) if is_first else tuning.LONGEST_MINIMUM_PULSE_S
    )
    ticks = math.ceil(pulse_s / config.period_s)
    findings.take_out_of_use(found, index)
    findings.fire_test(found, index, min(pulse_s / config.period_s, 1.0), estimate.tick + ticks)
    answer_s = estimate.delay.seconds + 3.0 * (config.thrust_lag_s + config.sensor_lag_s)
    state.verdict_tick[index] = estimate.tick + ticks + math.ceil(answer_s / config.period_s) + 1
    events.report(log, EventCode.TEST_FIRING, index + 1, 0.0)


@kernel
def _await_trial(state: SensorTests, found: Findings, tick: int, index: int, log: EventLog) -> None:
    """One that answers in full is restored by `data_sheet`. Any other is weak, or dead."""
    if not found.belief.isolated[index] or found.health[index] == Health.ISOLATED_BY_GROUND:
        state.verdict_tick[index] = 0
    elif tick >= state.verdict_tick[index]:
        state.verdict_tick[index] = 0
        gain = state.delivered[index] / (state.asked[index] + 1e-300)
        if gain > tuning.DEAD_IN_TEST:
            findings.forget(found, index)
            findings.weaken(found, index, min(gain, 0.999), log)
        else:
            findings.isolate(found, index, -state.patterns.longest_dropped[index], log)
