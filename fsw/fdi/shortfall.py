"""Tells a weak thruster from a dead one, by its force sensor.

The gain is the sum of the readings over the sum of the commands. A thruster that seems dead may
only have dropped pulses that were too short for it, so it is given one long pulse first.
"""

import math

from fsw import tuning
from fsw.estimation.sensors import force
from fsw.fdi import findings
from fsw.fdi.findings import Inputs, Why
from fsw.fdi.standing import Claim, Finding, move
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Record
from interfaces.protocol.dictionary import EventCode, Health
from interfaces.protocol.reasons import Reason


class Delivery(Record):
    count: int
    asked: float
    delivered: float
    """Sums over the readings of a thruster that falls short."""
    verdict_tick: int
    """When one that seems dead will have had its trial pulse."""


@kernel
def tolerance(inputs: Inputs, index: int) -> float:
    """Return by how much a sound reading may differ from the expected one, noise aside."""
    actuators = inputs.found.actuators
    share = tuning.GAIN_TOLERANCE if actuators.gain[index] < 1.0 else tuning.SENSED_GAIN_TOLERANCE
    return share * force.expected(inputs.evidence.actuation, actuators, index)


@kernel
def add_reading(inputs: Inputs, state: Delivery, index: int, is_believed: bool) -> None:
    config, found, _, evidence, _ = inputs
    actuation = evidence.actuation
    sensors = evidence.force
    is_weak = found.actuators.gain[index] < 1.0
    reading, expected = sensors.reading[index], force.expected(actuation, found.actuators, index)
    is_silent = is_believed and reading < tuning.DEAD_GAIN * (expected - actuation.below[index])
    is_steady = actuation.above[index] + actuation.below[index] < tuning.GAIN_TOLERANCE * expected
    if expected <= sensors.sigma or not (is_silent or is_steady):
        return
    least = reading - tolerance(inputs, index) - config.counter_sigmas * sensors.sigma
    if is_weak and least * state.asked > state.delivered * actuation.readable[index]:
        _forget(state, 0.0)  # it has recovered, and what it gave before tells nothing
    if is_weak or (is_believed and reading < expected):
        state.count, state.asked = state.count + 1, state.asked + actuation.readable[index]
        state.delivered += reading
    elif expected > 2.0 * force.band(config, sensors, actuation, index):
        _forget(state, 0.0)


@kernel
def _forget(state: Delivery, kept: float) -> None:
    state.count = int(kept * state.count)
    state.asked, state.delivered = kept * state.asked, kept * state.delivered


@part
def judge(inputs: Inputs, state: Delivery, index: int, longest_dropped: float) -> None:
    """Act on the gain, once the readings can tell it and the motion agrees."""
    is_real = inputs.found.thrusters[index].claim == Claim.CONFIRMED
    if state.count < tuning.CONFIRMING_READINGS - (1 if is_real else 0):
        return
    gain, before = state.delivered / state.asked, inputs.found.actuators.gain[index]
    error = 2.0 * inputs.evidence.force.sigma * math.sqrt(state.count)
    error = (error + inputs.config.thrust_bias * state.count) / state.asked
    is_new = (
        error < tuning.SENSED_GAIN_TOLERANCE * gain
        and abs(gain - before) > tuning.THRUST_ERROR * gain
    )
    # The motion cannot confirm a small loss, but then nor can a false one do much harm.
    is_small = gain > before / 2.0 and state.count > 2 * tuning.CONFIRMING_READINGS
    if gain < min(tuning.DEAD_GAIN + error, tuning.FAINT_GAIN):
        if is_real and error < tuning.FAINT_GAIN:
            _try_long_pulse(inputs, state, index, longest_dropped)
    elif is_new and (is_real or is_small):
        findings.weaken(inputs, index, gain, Why(Reason.SENSED_SHORTFALL, gain))
    if state.count > tuning.NOISE_READINGS:  # keep to the recent past, in case it weakens further
        _forget(state, 0.5)


@kernel
def _try_long_pulse(inputs: Inputs, state: Delivery, index: int, longest_dropped: float) -> None:
    config, found, estimate, _, _ = inputs
    why = Why(Reason.SENSED_SHORTFALL, max(state.delivered / state.asked, 0.0))
    ticks = tuning.LONGEST_MINIMUM_PULSE_S / config.period_s
    if longest_dropped >= ticks or found.actuators.shortest_ticks > 0.0:
        findings.isolate(inputs, index, -state.asked / state.count, why)
        return
    if not _has_dead(inputs):  # else the valves are the likelier cause, and worth a longer pulse
        ticks = tuning.TRIAL_PULSE_S / config.period_s
    ticks = max(ticks, 2.0 * longest_dropped)
    move(found.thrusters[index], Finding.TEST_BEGINS)
    findings.hold(found, index, min(ticks, 1.0), estimate.tick + math.ceil(ticks))
    lags_s = tuning.SETTLING_LAGS * (config.thrust_lag_s + config.sensor_lag_s)
    wait_ticks = math.ceil((estimate.delay.seconds + lags_s) / config.period_s) + 1
    state.verdict_tick, found.needs_assessing = estimate.tick + math.ceil(ticks) + wait_ticks, True
    findings.announce(inputs, EventCode.TEST_FIRING, index, 0.0, why)


@kernel
def _has_dead(inputs: Inputs) -> bool:
    has_dead = False
    for index in range(inputs.config.thruster_count):
        has_dead |= inputs.found.thrusters[index].fault == Health.DEAD
    return has_dead


@kernel
def await_trial(inputs: Inputs, state: Delivery, index: int) -> None:
    """One that answers in full is restored by `data_sheet`. Any other is weak, or dead."""
    if inputs.estimate.tick < state.verdict_tick:
        return
    gain = max(state.delivered, 0.0) / (state.asked + 1e-300)
    why = Why(Reason.SENSED_SHORTFALL, gain)
    if gain > tuning.FAINT_GAIN:
        findings.acquit(inputs, index, why)
        findings.weaken(inputs, index, gain, why)
    else:
        findings.isolate(inputs, index, -state.asked / max(state.count, 1), why)
