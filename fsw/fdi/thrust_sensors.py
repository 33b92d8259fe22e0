"""What the thrust sensors say, against the command in force.

A force sensor's innovation well above the noise is a claim: it is believed, and countered, in the
same cycle. A two-sided CUSUM test, which sums log-likelihood ratios, decides whether it lasts, and
`motion.claims` whether it is real. A pressure switch gives no size, so it only lowers the cost of
its thruster among the motion's hypotheses.
"""

import math
from enum import IntEnum
from typing import Annotated

from fsw import tuning
from fsw.config import ThrustSensors
from fsw.estimation.sensors import force
from fsw.fdi import data_sheet, findings, shortfall
from fsw.fdi.findings import Inputs, Why
from fsw.fdi.shortfall import Delivery
from fsw.fdi.standing import Claim, Standing, has_open_claim
from fsw.model import wrenches
from interfaces.compiled import kernel
from interfaces.kernels.clearing import clear
from interfaces.kernels.parts import part
from interfaces.kernels.records import Record, Records, dtype_of
from interfaces.limits import MAX_THRUSTERS
from interfaces.protocol.reasons import Reason
from interfaces.vectors import store

RISE_LAGS = math.ceil(-math.log(tuning.MIN_THRUST_SIGMA)) + 1
"""Time constants after which even an ideal sensor shows a stuck thruster as steady."""


class Sign(IntEnum):
    """What a force sensor's readings come to."""

    NOTHING = 0
    TRIAL_UNDER_WAY = 1
    CLAIM_ENDED = 2
    CLAIM_FALSE = 3
    EXCESS = 4
    SHORTFALL = 5


class Test(Record):
    excess: float
    shortfall: float
    """The two sides of the CUSUM, as log-odds."""
    delivery: Delivery


class SensorTests(Record):
    tests: Annotated[Records[Test], dtype_of(Test), (MAX_THRUSTERS,)]
    open_claims: int
    patterns: data_sheet.Patterns


@part
def update(inputs: Inputs, state: SensorTests) -> None:
    config, found, estimate, evidence, _ = inputs
    actuators = found.actuators
    if estimate.may_be_dry:  # missing thrust is nobody's fault
        for index in range(config.thruster_count):
            most = min(actuators.claimed[index], evidence.force.reading[index])
            actuators.claimed[index] = max(most, 0.0)
    elif evidence.actuation.is_checkable and found.sensors == ThrustSensors.FORCE:
        _read_force_sensors(inputs, state)
    elif evidence.actuation.is_checkable and found.sensors == ThrustSensors.SWITCH:
        _read_switches(inputs)
    rogue = wrenches.NONE
    for index in range(config.thruster_count):
        if actuators.claimed[index] > 0.0:
            throttle = actuators.claimed[index] * actuators.scale[index]
            rogue = wrenches.add_scaled(rogue, wrenches.row(config.wrench, index), throttle)
    store(actuators.rogue, rogue)


@kernel
def _read_switches(inputs: Inputs) -> None:
    actuation = inputs.evidence.actuation
    for index in range(inputs.config.thruster_count):
        thruster = inputs.found.thrusters[index]
        most = actuation.readable[index] + actuation.above[index]
        is_idle = most < tuning.FAINTEST_THROTTLE and actuation.commanded[index] == 0.0
        is_on = inputs.evidence.force.reading[index] > 0.5 and thruster.claim != Claim.REFUTED
        thruster.switched_on_ticks = thruster.switched_on_ticks + 1 if is_idle and is_on else 0


@kernel
def _read_force_sensors(inputs: Inputs, state: SensorTests) -> None:
    open_claims = 0
    for index in range(inputs.config.thruster_count):
        if inputs.found.actuators.is_sensed[index] and not _is_plainly_sound(inputs, state, index):
            _test(inputs, state, index)
            if has_open_claim(inputs.found.thrusters[index]):
                open_claims += 1
    state.open_claims = open_claims
    data_sheet.watch(inputs, state.patterns)


@kernel
def _is_plainly_sound(inputs: Inputs, state: SensorTests, index: int) -> bool:
    """Tell whether the test would change nothing, as for most thrusters in most ticks."""
    actuators, evidence, test = inputs.found.actuators, inputs.evidence, state.tests[index]
    if inputs.found.thrusters[index].claim or actuators.isolated[index]:
        return False
    innovation = evidence.force.reading[index] - evidence.actuation.readable[index]
    has_past = actuators.gain[index] < 1.0 or test.excess + test.shortfall + test.delivery.count > 0
    return bool(abs(innovation) <= tuning.CUSUM_DRIFT * evidence.force.sigma and not has_past)


@part
def _test(inputs: Inputs, state: SensorTests, index: int) -> None:
    """Run one thruster's sequential test, and act when the evidence is in."""
    config, found, estimate, evidence, _ = inputs
    thruster, test = found.thrusters[index], state.tests[index]
    if thruster.claim == Claim.NONE and _lasts(inputs, test):
        clear(test)  # the thruster has been restored
    is_believed = _take_reading(inputs, test, index)
    _follow_claim(inputs, test, index, is_believed)
    shortfall.add_reading(inputs, test.delivery, index, is_believed)
    reading = evidence.force.reading[index]
    thruster.is_denied &= is_believed and findings.unexplained(inputs, index) < reading / 2.0
    is_believed &= not thruster.is_denied

    sign = _decide(inputs, state, index)
    if sign == Sign.TRIAL_UNDER_WAY:
        shortfall.await_trial(inputs, test.delivery, index)
    elif sign == Sign.CLAIM_ENDED:
        findings.acquit(inputs, index, Why(Reason.CLAIM_ENDED, 0.0))
    elif sign == Sign.CLAIM_FALSE:
        findings.blame_sensor(inputs, index, Why(Reason.CLAIM_REFUTED, thruster.denial))
    elif sign == Sign.EXCESS:
        error = max(found.actuators.claimed[index], evidence.force.sigma)
        findings.isolate(inputs, index, error, Why(Reason.SENSED_EXCESS, test.excess))
        lag_s = config.thrust_lag_s + config.sensor_lag_s + tuning.LAG_ERROR_S
        thruster.followed_from = estimate.tick + int(RISE_LAGS * lag_s / config.period_s)
    elif sign == Sign.SHORTFALL:
        shortfall.judge(inputs, test.delivery, index, state.patterns.longest_dropped[index])

    if sign == Sign.EXCESS or (found.actuators.isolated[index] and sign != Sign.CLAIM_ENDED):
        _claim_for_isolated(inputs, test, index, is_believed)
    else:
        _claim_in_use(inputs, index, is_believed)


@kernel
def _decide(inputs: Inputs, state: SensorTests, index: int) -> Sign:
    config, found, _, evidence, _ = inputs
    thruster, test = found.thrusters[index], state.tests[index]
    is_isolated, is_confirmed = found.actuators.isolated[index], thruster.claim == Claim.CONFIRMED
    has_excess = test.excess >= config.isolation_log_odds
    # A command that was on its way may happen to be just what a stuck thruster gives.
    is_idle = evidence.force.reading[index] <= force.noise_band(config, evidence.force)
    has_no_claim = thruster.claim == Claim.NONE and test.excess == 0.0
    if is_isolated and thruster.standing == Standing.ON_TRIAL:
        return Sign.TRIAL_UNDER_WAY
    if thruster.standing == Standing.ISOLATED and is_idle and has_no_claim:
        return Sign.CLAIM_ENDED
    if has_excess and thruster.is_denied:
        return Sign.CLAIM_FALSE
    if is_isolated:
        return Sign.NOTHING
    # Unasked thrust cannot wait for the motion, unless so many claim it that one cause is likelier.
    if has_excess and (is_confirmed or state.open_claims <= tuning.NEW_FAULTS_AT_ONCE):
        return Sign.EXCESS
    is_weak = found.actuators.gain[index] < 1.0 and evidence.actuation.readable[index] > 0.0
    if is_confirmed or is_weak or test.shortfall >= config.isolation_log_odds:
        return Sign.SHORTFALL
    return Sign.NOTHING


@kernel
def _lasts(inputs: Inputs, test: Test) -> bool:
    return max(test.excess, test.shortfall) >= inputs.config.isolation_log_odds


@kernel
def _take_reading(inputs: Inputs, test: Test, index: int) -> bool:
    """Add a reading to the sums. Returns whether its innovation is to be believed."""
    config, found, _, evidence, _ = inputs
    actuation = evidence.actuation
    sigma = evidence.force.sigma
    reading = evidence.force.reading[index]
    expected = force.expected(actuation, found.actuators, index)
    allowed = shortfall.tolerance(inputs, index) + config.thrust_bias
    most = max(expected, actuation.readable[index])  # a weak thruster may recover
    over = (reading - most - allowed - actuation.above[index]) / sigma
    under = (expected - reading - allowed - actuation.below[index]) / sigma
    test.excess = _accumulate(test.excess, over, config.isolation_log_odds)
    is_asked = expected > actuation.below[index]
    if is_asked:  # an idle thruster cannot fall short, nor show that it does not
        test.shortfall = _accumulate(test.shortfall, under, config.isolation_log_odds)

    missing = min(under, expected / sigma)  # no more can be missing than was asked for
    is_lasting = test.excess >= config.isolation_log_odds or (is_asked and _lasts(inputs, test))
    return bool(is_lasting or max(over, missing) > config.counter_sigmas)


@kernel
def _accumulate(total: float, sigmas: float, threshold: float) -> float:
    """Take one CUSUM step. Steps are capped, so that no single reading can isolate a thruster."""
    step = min(sigmas - tuning.CUSUM_DRIFT, threshold / (tuning.CONFIRMING_READINGS - 0.5))
    return min(max(total + step, 0.0), 2.0 * threshold)


@kernel
def _follow_claim(inputs: Inputs, test: Test, index: int, is_believed: bool) -> None:
    found, thruster = inputs.found, inputs.found.thrusters[index]
    found.has_disagreed |= is_believed
    if thruster.claim == Claim.CONFIRMED:
        if test.excess == test.shortfall == 0.0 and not found.actuators.isolated[index]:
            thruster.claim, found.needs_publishing = Claim.NONE.value, True
    elif _lasts(inputs, test):
        thruster.claim = Claim.LASTING.value
    else:
        has_begun = tuning.CONFIRMING_READINGS * test.shortfall > inputs.config.isolation_log_odds
        thruster.claim = (Claim.OPEN if is_believed or has_begun else Claim.NONE).value


@kernel
def _claim_in_use(inputs: Inputs, index: int, is_believed: bool) -> None:
    config, found, _, evidence, _ = inputs
    expected = force.expected(evidence.actuation, found.actuators, index)
    innovation = evidence.force.reading[index] - expected
    bias = min(max(innovation, -config.thrust_bias), config.thrust_bias)
    found.actuators.claimed[index] = max(innovation - bias, -expected) if is_believed else 0.0


@kernel
def _claim_for_isolated(inputs: Inputs, test: Test, index: int, is_believed: bool) -> None:
    """Its commands are void, so all that it delivers counts as unasked."""
    config, found, _, evidence, _ = inputs
    thruster, sensors, claimed = found.thrusters[index], evidence.force, found.actuators.claimed
    reading, band = sensors.reading[index], force.band(config, sensors, evidence.actuation, index)
    expected = force.expected(evidence.actuation, found.actuators, index)
    has_excess = test.excess >= config.isolation_log_odds
    if has_excess or thruster.peak > 0.0:
        claimed[index] = sensors.level[index]
        if has_excess:
            findings.note_peak(inputs, index, sensors.lasting[index])
        if sensors.run[index] != 1:
            findings.note_throttle(inputs, index, reading, expected, band)
    elif is_believed or thruster.claim == Claim.CONFIRMED:
        claimed[index] = reading if reading > band else 0.0
    else:
        claimed[index] = expected
