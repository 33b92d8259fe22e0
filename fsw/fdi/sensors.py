"""What the thrust sensors say, against the command in force.

A force sensor's residual well above the noise is a claim: it is believed, and countered, in the
same cycle. A two-sided CUSUM test decides whether it lasts, and `motion.claims` whether it is real.
A pressure switch gives no size, so it only points the motion to its suspect.
"""

import math
from typing import Annotated

from fsw import events, tuning
from fsw.config import ThrustSensors
from fsw.estimation import gauges
from fsw.fdi import data_sheet, findings
from fsw.fdi.findings import Inputs
from fsw.fdi.standing import Claim, Finding, Standing, has_open_claim, move
from fsw.model import wrenches
from fsw.tuning import PERSISTENCE_SAMPLES
from interfaces.compiled import kernel
from interfaces.kernels.clearing import clear
from interfaces.kernels.parts import part
from interfaces.kernels.records import Record, Records, dtype_of
from interfaces.limits import MAX_THRUSTERS
from interfaces.protocol.dictionary import EventCode
from interfaces.vectors import store


class Test(Record):
    excess: float  # the two sides of the CUSUM, in sigmas
    shortfall: float
    count: int  # sums over the readings of a thruster that falls short
    asked: float
    delivered: float
    verdict_tick: int  # when one that seems dead will have had its trial pulse


class SensorTests(Record):
    tests: Annotated[Records[Test], dtype_of(Test), (MAX_THRUSTERS,)]
    open_claims: int
    has_failed_trial: bool
    patterns: data_sheet.Patterns


@part
def update(inputs: Inputs, state: SensorTests) -> None:
    config, found, estimate, evidence, _ = inputs
    actuators, actuation, rogue, open_claims = found.actuators, evidence.actuation, wrenches.NONE, 0
    is_reading = actuation.is_checkable and not estimate.may_be_dry
    for index in range(config.thruster_count):
        thruster, test = found.thrusters[index], state.tests[index]
        reading, readable = evidence.gauges.reading[index], actuation.readable[index]
        if estimate.may_be_dry:
            actuators.claimed[index] = max(min(actuators.claimed[index], reading), 0.0)
        elif is_reading and actuators.is_sensed[index]:
            has_past = thruster.claim or actuators.isolated[index] or actuators.gain[index] < 1.0
            is_off = abs(reading - readable) > tuning.CUSUM_DRIFT * evidence.gauges.sigma
            if has_past or is_off or test.excess + test.shortfall + test.count > 0.0:
                _test(inputs, state, index)
                open_claims += has_open_claim(thruster)
        elif is_reading and found.sensors == ThrustSensors.SWITCH:
            is_idle = readable + actuation.above[index] < tuning.SWITCH_IDLE
            is_on = is_idle and not actuation.commanded[index] and reading > 0.5
            thruster.switched_on_ticks += 1
            thruster.switched_on_ticks *= is_on and thruster.claim != Claim.REFUTED
    state.open_claims = open_claims
    if is_reading and found.sensors == ThrustSensors.FORCE:
        data_sheet.watch(inputs, state.patterns)
    for index in range(config.thruster_count):
        if actuators.claimed[index] > 0.0:
            throttle = actuators.claimed[index] * actuators.scale[index]
            rogue = wrenches.add_scaled(rogue, wrenches.row(config.wrench, index), throttle)
    store(actuators.rogue, rogue)


@kernel
def _test(inputs: Inputs, state: SensorTests, index: int) -> None:
    """Run one thruster's sequential test, and act when the evidence is in."""
    config, found, estimate, evidence, _ = inputs
    thruster, test, actuators = found.thrusters[index], state.tests[index], found.actuators
    sensors, threshold = evidence.gauges, config.isolation_sigmas
    if thruster.claim == Claim.NONE and max(test.excess, test.shortfall) >= threshold:
        clear(test)  # the thruster has been restored
    is_believed, reading = _take_reading(inputs, test, index), sensors.reading[index]
    expected = gauges.expected(evidence.actuation, actuators, index)
    thruster.is_denied &= is_believed and findings.unexplained(inputs, index) < reading / 2.0
    is_confirmed, is_isolated = thruster.claim == Claim.CONFIRMED, actuators.isolated[index]
    falls_short = is_confirmed or test.shortfall >= threshold
    falls_short |= actuators.gain[index] < 1.0 and expected > 0.0
    # Unasked thrust cannot wait for the motion, unless so many claim it that one cause is likelier.
    is_credible = is_confirmed or state.open_claims <= tuning.NEW_FAULTS_AT_ONCE
    is_believed &= not thruster.is_denied
    # A command that was on its way may happen to be just what a stuck thruster gives.
    is_idle = reading <= gauges.noise_band(config, sensors)
    if is_isolated and thruster.standing == Standing.ON_TRIAL:
        _await_trial(inputs, state, index)
    elif thruster.standing == Standing.BLAMED and is_idle and not (thruster.claim or test.excess):
        findings.withdraw(inputs, index)  # the claim has ended, and the motion never bore it out
        is_isolated = 0
    elif thruster.is_denied and test.excess >= threshold:
        findings.blame_sensor(inputs, index)
    elif not is_isolated and test.excess >= threshold and is_credible:
        findings.blame(inputs, index, max(actuators.claimed[index], sensors.sigma))
        lag_s, is_isolated = config.thrust_lag_s + config.sensor_lag_s + tuning.LAG_ERROR_S, 1
        thruster.followed_from = estimate.tick + int(tuning.RISE_LAGS * lag_s / config.period_s)
    elif not is_isolated and falls_short and test.count + is_confirmed >= PERSISTENCE_SAMPLES:
        _judge_shortfall(inputs, state, index)
        expected = gauges.expected(
            evidence.actuation, actuators, index
        )  # or a loss would count twice

    band = gauges.band(config, sensors, evidence.actuation, index)
    is_read = is_believed or is_confirmed
    if not is_isolated:
        bias = min(max(reading - expected, -config.thrust_bias), config.thrust_bias)
        actuators.claimed[index] = max(reading - expected - bias, -expected) * is_believed
    elif test.excess >= threshold or thruster.peak > 0.0:
        actuators.claimed[index] = sensors.level[index]
        findings.note_peak(inputs, index, sensors.lasting[index] * (test.excess >= threshold))
        if sensors.objections[index] != 1:
            findings.note_throttle(inputs, index, reading, expected, band)
    else:  # its commands are void, so all that it delivers counts as unasked
        actuators.claimed[index] = reading * (reading > band) if is_read else expected


@kernel
def _take_reading(inputs: Inputs, test: Test, index: int) -> bool:
    """Add a reading to the sums. Returns whether its residual is to be believed."""
    config, found, _, evidence, _ = inputs
    thruster, actuation, sensors = found.thrusters[index], evidence.actuation, evidence.gauges
    reading, expected = sensors.reading[index], gauges.expected(actuation, found.actuators, index)
    threshold, is_weak = config.isolation_sigmas, found.actuators.gain[index] < 1.0
    above, below = actuation.above[index], actuation.below[index]
    leeway = (tuning.GAIN_TOLERANCE if is_weak else tuning.SENSED_GAIN_TOLERANCE) * expected
    most = max(expected, actuation.readable[index])  # a weak thruster may recover
    over = (reading - most - leeway - config.thrust_bias - above) / sensors.sigma
    under = (expected - reading - leeway - config.thrust_bias - below) / sensors.sigma
    test.excess = _accumulate(test.excess, over, threshold)
    if expected > below:  # an idle thruster cannot fall short, nor show that it does not
        test.shortfall = _accumulate(test.shortfall, under, threshold)

    lasts = max(test.excess, test.shortfall) >= threshold
    is_believed: bool = test.excess >= threshold or (lasts and expected > below)
    missing = min(under, expected / sensors.sigma)  # no more can be missing than was asked for
    is_believed |= max(over, missing) > config.counter_sigmas
    is_open = is_believed or test.shortfall > threshold / PERSISTENCE_SAMPLES
    if thruster.claim != Claim.CONFIRMED and (is_open or thruster.claim != Claim.NONE):
        move(thruster, Finding.FITS if is_open else Finding.CALM)
        thruster.claim = (Claim.LASTING if lasts else Claim.OPEN if is_open else Claim.NONE).value
    elif thruster.claim and not (test.excess or test.shortfall or found.actuators.isolated[index]):
        move(thruster, Finding.CALM)
        thruster.claim, found.needs_publishing = Claim.NONE.value, True
    found.has_disagreed |= is_believed

    is_silent = reading < tuning.DEAD_GAIN * (expected - below) and is_believed
    if expected > sensors.sigma and (is_silent or above + below < tuning.GAIN_TOLERANCE * expected):
        has_risen = (
            reading - leeway - config.counter_sigmas * sensors.sigma
        ) * test.asked > test.delivered * actuation.readable[index]
        if is_weak and has_risen:  # what it gave before tells no more of what it gives
            test.count, test.asked, test.delivered = 0, 0.0, 0.0
        if is_weak or (is_believed and reading < expected):
            test.count, test.asked = test.count + 1, test.asked + actuation.readable[index]
            test.delivered += reading
        elif expected > 2.0 * gauges.band(config, sensors, actuation, index):
            test.count, test.asked, test.delivered = 0, 0.0, 0.0
    return is_believed


@kernel
def _accumulate(total: float, sigmas: float, threshold: float) -> float:
    """Take one CUSUM step. Steps are capped, so that no single reading can isolate a thruster."""
    step = min(sigmas - tuning.CUSUM_DRIFT, threshold / (PERSISTENCE_SAMPLES - 0.5))
    return min(max(total + step, 0.0), 2.0 * threshold)


@kernel
def _judge_shortfall(inputs: Inputs, state: SensorTests, index: int) -> None:
    """Tell a weak thruster from a dead one, once the readings can and the motion agrees."""
    test, before = state.tests[index], inputs.found.actuators.gain[index]
    gain = test.delivered / test.asked
    is_real = inputs.found.thrusters[index].claim == Claim.CONFIRMED
    doubt = 2.0 * inputs.evidence.gauges.sigma * math.sqrt(test.count)
    doubt = (doubt + inputs.config.thrust_bias * test.count) / test.asked
    is_new = doubt < tuning.GAIN_MEASURED * gain and abs(gain - before) > tuning.GAIN_STEP * gain
    # The motion cannot confirm a small loss, but then nor can a false one do much harm.
    is_small = gain > tuning.SMALL_LOSS * before and test.count > 2 * PERSISTENCE_SAMPLES
    if gain < min(tuning.DEAD_GAIN + doubt, tuning.DEAD_DOUBT):
        if is_real and doubt < tuning.DEAD_DOUBT:
            _start_trial(inputs, state, index)
    elif is_new and (is_real or is_small):
        findings.weaken(inputs, index, gain)
    if test.count > tuning.GAIN_READINGS:  # keep to the recent past, in case it weakens further
        test.count, test.asked, test.delivered = test.count // 2, test.asked / 2, test.delivered / 2


@kernel
def _start_trial(inputs: Inputs, state: SensorTests, index: int) -> None:
    """Take a silent thruster out of use. If its pulses were all short, try a long one first."""
    config, found, estimate, _, log = inputs
    test, dropped_s = state.tests[index], state.patterns.longest_dropped[index] * config.period_s
    if dropped_s >= tuning.LONGEST_MINIMUM_PULSE_S or found.actuators.shortest_ticks > 0.0:
        findings.blame(inputs, index, -test.asked / test.count)
        return
    least_s = tuning.LONGEST_MINIMUM_PULSE_S if state.has_failed_trial else tuning.TRIAL_PULSE_S
    ticks = max(least_s, 2.0 * dropped_s) / config.period_s
    move(found.thrusters[index], Finding.TEST)
    findings.fire_test(found, index, min(ticks, 1.0), estimate.tick + math.ceil(ticks))
    lags_s = tuning.SETTLING_LAGS * (config.thrust_lag_s + config.sensor_lag_s)
    wait_ticks = math.ceil((estimate.delay.seconds + lags_s) / config.period_s) + 1
    test.verdict_tick, found.needs_assessing = estimate.tick + math.ceil(ticks) + wait_ticks, True
    events.report(log, EventCode.TEST_FIRING, index + 1, 0.0)


@kernel
def _await_trial(inputs: Inputs, state: SensorTests, index: int) -> None:
    """One that answers in full is restored by `data_sheet`. Any other is weak, or dead."""
    test = state.tests[index]
    if inputs.estimate.tick >= test.verdict_tick:
        if test.delivered > tuning.DEAD_IN_TEST * test.asked > 0.0:
            findings.withdraw(inputs, index)
            findings.weaken(inputs, index, test.delivered / test.asked)
        else:
            state.has_failed_trial = True
            findings.blame(inputs, index, -state.patterns.longest_dropped[index])
