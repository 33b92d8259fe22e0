"""What the thrust sensors say, against the command in force.

A force sensor's residual well above the noise is a claim: it is believed, and countered, in the
same cycle. A two-sided CUSUM test decides whether it lasts, and `motion.claims` whether it is real.
A pressure switch gives no size, so it only points the motion to its suspect.
"""

import math
from typing import Annotated

from fsw import events, tuning
from fsw.config import FlightConfig, ThrustSensors
from fsw.estimation import gauges
from fsw.estimation.estimate import Estimate, Evidence
from fsw.events import EventLog
from fsw.fdi import data_sheet, findings, standing
from fsw.fdi.findings import Findings
from fsw.fdi.standing import Claim, Finding, Standing
from fsw.model import wrenches
from interfaces.kernels.clearing import clear
from interfaces.kernels.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Record, Records, dtype_of
from interfaces.kernels.vectors import store
from interfaces.limits import MAX_THRUSTERS
from interfaces.protocol.dictionary import EventCode


class Test(Record):
    excess: float
    shortfall: float
    """The two sides of the CUSUM, in sigmas."""
    scatter: float
    """Mean square change of a rogue's reading from its smoothed level."""
    count: int
    asked: float
    delivered: float
    """Sums over the readings of a thruster that falls short."""
    verdict_tick: int
    """When one that seems dead will have had its trial pulse."""


class SensorTests(Record):
    tests: Annotated[Records[Test], dtype_of(Test), (MAX_THRUSTERS,)]
    open_claims: int
    patterns: data_sheet.Patterns


@part
def update(
    config: FlightConfig,
    state: SensorTests,
    found: Findings,
    estimate: Estimate,
    evidence: Evidence,
    log: EventLog,
) -> None:
    belief, actuation, rogue, open_claims = found.belief, evidence.actuation, wrenches.NONE, 0
    is_reading = actuation.is_checkable and not estimate.may_be_dry
    for index in range(config.thruster_count):
        thruster, reading = found.thrusters[index], evidence.gauges.reading[index]
        if estimate.may_be_dry:
            belief.claimed[index] = min(max(belief.claimed[index], 0.0), max(reading, 0.0))
        elif is_reading and belief.is_sensed[index]:
            if not _is_unremarkable(state.tests[index], found, evidence, index):
                _test(config, state, found, estimate, evidence, index, log)
                open_claims += standing.has_open_claim(thruster)
        elif is_reading and found.sensors == ThrustSensors.SWITCH:
            is_idle = actuation.readable[index] + actuation.above[index] < tuning.SWITCH_IDLE
            is_on = is_idle and actuation.commanded[index] == 0.0 and reading > 0.5
            is_on &= thruster.claim != Claim.REFUTED
            thruster.switched_on_ticks = thruster.switched_on_ticks + 1 if is_on else 0
    state.open_claims = open_claims
    if is_reading and found.sensors == ThrustSensors.FORCE:
        data_sheet.watch(config, state.patterns, found, evidence, log)
    for index in range(config.thruster_count):
        if belief.claimed[index] > 0.0:
            throttle = belief.claimed[index] * belief.scale[index]
            rogue = wrenches.add_scaled(rogue, wrenches.row(config.wrench, index), throttle)
    store(belief.rogue, rogue)


@kernel
def _is_unremarkable(test: Test, found: Findings, evidence: Evidence, index: int) -> bool:
    """Tell whether a reading would leave the test of a thruster in good standing as it is."""
    has_past = found.thrusters[index].claim | found.belief.isolated[index] | test.count
    doubt = test.excess + test.shortfall + 1.0 - found.belief.gain[index]
    residual: float = abs(evidence.gauges.reading[index] - evidence.actuation.readable[index])
    return not has_past and doubt == 0.0 and residual < tuning.CUSUM_DRIFT * evidence.gauges.sigma


@kernel
def _test(
    config: FlightConfig,
    state: SensorTests,
    found: Findings,
    estimate: Estimate,
    evidence: Evidence,
    index: int,
    log: EventLog,
) -> None:
    """Run one thruster's sequential test, and act when the evidence is in."""
    thruster, test, belief = found.thrusters[index], state.tests[index], found.belief
    sigma, reading = evidence.gauges.sigma, evidence.gauges.reading[index]
    if thruster.claim == Claim.NONE and max(test.excess, test.shortfall) >= config.isolation_sigmas:
        clear(test)  # the thruster has been restored
    is_believed = _take_reading(config, test, found, evidence, index)
    expected = belief.gain[index] * evidence.actuation.readable[index]
    fires_unasked, is_isolated = test.excess >= config.isolation_sigmas, belief.isolated[index] != 0
    # Unasked thrust cannot wait for the motion, unless so many claim it that one cause is likelier.
    is_credible = (
        state.open_claims <= tuning.NEW_FAULTS_AT_ONCE or thruster.claim == Claim.CONFIRMED
    )
    if thruster.standing == Standing.ON_TRIAL and is_isolated:
        _await_trial(state, found, estimate.tick, index, log)
    elif fires_unasked and is_credible and not is_isolated:
        findings.blame(found, index, max(belief.claimed[index], sigma), log)
        rise_s = tuning.RISE_LAGS * (config.thrust_lag_s + config.sensor_lag_s + tuning.LAG_ERROR_S)
        findings.follow_from(thruster, estimate.tick + int(rise_s / config.period_s))
        test.scatter, belief.claimed[index], is_isolated = 0.0, reading, True
    elif not is_isolated and test.count >= tuning.PERSISTENCE_SAMPLES:
        if test.shortfall >= config.isolation_sigmas or (belief.gain[index] < 1.0 and expected > 0):
            _judge_shortfall(config, state, found, estimate, sigma, index, log)

    band = gauges.band(config, evidence.gauges, evidence.actuation, index)
    belief.claim_sigma[index] = sigma
    if not is_isolated:
        belief.claimed[index] = reading - expected if is_believed else 0.0
    elif fires_unasked or thruster.peak > 0.0:
        belief.claimed[index], weight = _smoothed(test, belief.claimed[index], reading, sigma)
        belief.claim_sigma[index] *= weight + tuning.SMOOTHED_DOUBT
        if fires_unasked:
            findings.note_peak(found, index, belief.claimed[index], log)
        if evidence.gauges.objections[index] != 1:
            findings.note_throttle(found, index, estimate.tick, reading, band, log)
    else:  # its commands are void, so all that it delivers counts as unasked
        belief.claimed[index] = (reading if reading > band else 0.0) if is_believed else expected


@kernel
def _take_reading(
    config: FlightConfig, test: Test, found: Findings, evidence: Evidence, index: int
) -> bool:
    """Add a reading to the sums. Returns whether its residual is to be believed."""
    thruster, actuation, gain = found.thrusters[index], evidence.actuation, found.belief.gain[index]
    sigma, reading, threshold = (
        evidence.gauges.sigma,
        evidence.gauges.reading[index],
        config.isolation_sigmas,
    )
    expected = gain * actuation.readable[index]
    leeway = (tuning.GAIN_TOLERANCE if gain < 1.0 else tuning.SENSED_GAIN_TOLERANCE) * expected
    over = (reading - expected - leeway - config.thrust_bias - actuation.above[index]) / sigma
    under = (expected - reading - leeway - config.thrust_bias - actuation.below[index]) / sigma
    test.excess = _accumulate(test.excess, over, threshold)
    is_asked = expected > actuation.below[index]
    if is_asked:  # an idle thruster cannot fall short, nor show that it does not
        test.shortfall = _accumulate(test.shortfall, under, threshold)

    lasts = max(test.excess, test.shortfall) >= threshold
    is_believed: bool = test.excess >= threshold or (lasts and is_asked)
    is_believed |= max(over, under) > config.counter_sigmas
    is_open = is_believed or test.shortfall > threshold / tuning.PERSISTENCE_SAMPLES
    if thruster.claim != Claim.CONFIRMED:
        if is_open or thruster.claim != Claim.NONE:
            standing.move(thruster, Finding.FITS if is_open else Finding.CALM)
        thruster.claim = (Claim.LASTING if lasts else Claim.OPEN if is_open else Claim.NONE).value
    elif test.excess + test.shortfall == 0.0 and not found.belief.isolated[index]:
        standing.move(thruster, Finding.CALM)
        thruster.claim, found.needs_publishing = Claim.NONE.value, True
    found.has_disagreed |= is_believed

    is_settled = actuation.above[index] + actuation.below[index] < tuning.GAIN_TOLERANCE * expected
    if expected > sigma and is_settled and (gain < 1.0 or (is_believed and reading < expected)):
        test.count, test.asked = test.count + 1, test.asked + actuation.readable[index]
        test.delivered += reading
    elif is_settled and expected > 2.0 * gauges.band(config, evidence.gauges, actuation, index):
        test.count, test.asked, test.delivered = 0, 0.0, 0.0
    return is_believed


@kernel
def _accumulate(total: float, sigmas: float, threshold: float) -> float:
    """Take one CUSUM step. Steps are capped, so that no single reading can isolate a thruster."""
    step = min(sigmas - tuning.CUSUM_DRIFT, threshold / (tuning.PERSISTENCE_SAMPLES - 0.5))
    return min(max(total + step, 0.0), 2.0 * threshold)


@kernel
def _smoothed(test: Test, level: float, reading: float, sigma: float) -> tuple[float, float]:
    """Follow a rogue's readings where they move, else average them. Also returns their weight."""
    change, noise = reading - level, sigma**2
    test.scatter += tuning.SCATTER_AVERAGING * (
        min(change**2, tuning.SCATTER_CLIP * noise) - test.scatter
    )
    weight = max(1.0 - tuning.STEADY_SCATTER * noise / (test.scatter + 1e-300), tuning.LEAST_WEIGHT)
    weight = weight if abs(change) < tuning.ROGUE_STEP_SIGMAS * sigma else 1.0
    return reading - (1.0 - weight) * change, weight


@kernel
def _judge_shortfall(
    config: FlightConfig,
    state: SensorTests,
    found: Findings,
    estimate: Estimate,
    sigma: float,
    index: int,
    log: EventLog,
) -> None:
    """Tell a weak thruster from a dead one, once the readings can and the motion agrees."""
    test, before = state.tests[index], found.belief.gain[index]
    gain, is_real = test.delivered / test.asked, found.thrusters[index].claim == Claim.CONFIRMED
    doubt = (2.0 * sigma * math.sqrt(test.count) + config.thrust_bias * test.count) / test.asked
    is_measured = (
        doubt < tuning.GAIN_MEASURED * gain and abs(gain - before) > tuning.GAIN_STEP * gain
    )
    # The motion cannot confirm a small loss, but then nor can a false one do much harm.
    is_small = gain > tuning.SMALL_LOSS * before and test.count > 2 * tuning.PERSISTENCE_SAMPLES
    if gain < tuning.DEAD_GAIN + min(doubt, tuning.DEAD_DOUBT - tuning.DEAD_GAIN):
        if is_real and doubt < tuning.DEAD_DOUBT:
            _start_trial(config, state, found, estimate, index, log)
    elif is_measured and (is_real or is_small):
        findings.weaken(found, index, min(gain, tuning.WEAK_AT_MOST), log)
    if test.count > tuning.GAIN_READINGS:  # keep to the recent past, in case it weakens further
        test.count, test.asked, test.delivered = test.count // 2, test.asked / 2, test.delivered / 2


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
    test, dropped_s = state.tests[index], state.patterns.longest_dropped[index] * config.period_s
    if dropped_s >= tuning.LONGEST_MINIMUM_PULSE_S or found.belief.shortest_ticks > 0.0:
        findings.blame(found, index, -test.asked / test.count, log)
        return
    pulse_s = max(tuning.TRIAL_PULSE_S, 2.0 * dropped_s)
    if state.patterns.has_failed_trial:
        pulse_s = tuning.LONGEST_MINIMUM_PULSE_S
    ticks = math.ceil(pulse_s / config.period_s)
    standing.move(found.thrusters[index], Finding.TEST)
    findings.fire_test(found, index, min(pulse_s / config.period_s, 1.0), estimate.tick + ticks)
    answer_s = estimate.delay.seconds + tuning.SETTLING_LAGS * (
        config.thrust_lag_s + config.sensor_lag_s
    )
    test.verdict_tick = estimate.tick + ticks + math.ceil(answer_s / config.period_s) + 1
    found.needs_assessing = True
    events.report(log, EventCode.TEST_FIRING, index + 1, 0.0)


@kernel
def _await_trial(state: SensorTests, found: Findings, tick: int, index: int, log: EventLog) -> None:
    """One that answers in full is restored by `data_sheet`. Any other is weak, or dead."""
    test = state.tests[index]
    if tick >= test.verdict_tick:
        gain = test.delivered / (test.asked + 1e-300)
        if gain > tuning.DEAD_IN_TEST:
            findings.forget(found, index, Finding.OTHER_CAUSE)
            findings.weaken(found, index, min(gain, tuning.WEAK_AT_MOST), log)
        else:
            state.patterns.has_failed_trial = True
            findings.blame(found, index, -state.patterns.longest_dropped[index], log)
