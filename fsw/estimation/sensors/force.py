"""The force sensors, one to a thruster. Fault detection judges what gets through their gate.

The innovation is the reading less what the command should give. One outside the gate is held at its
edge until the next bears it out. As at the other gates, one far beyond any noise passes at once,
unless there have lately been lone outliers, or it is one of many. The noise is measured on idle
thrusters. A rogue's readings are followed wherever they go, and averaged while they stay.
"""

import math

from fsw import tuning
from fsw.config import FlightConfig, ThrustSensors
from fsw.estimation import noise
from fsw.estimation.actuation import ActuationState
from fsw.estimation.inputs import Inputs
from fsw.model.actuators import ActuatorModel
from interfaces.compiled import kernel
from interfaces.kernels.records import FloatPerThruster, Floats3, IntPerThruster, Record
from interfaces.protocol.dictionary import Mismatch
from interfaces.protocol.reasons import ReadingVerdict as Verdict
from interfaces.vectors import ZERO, dot, scale, store, vector


class ForceSensors(Record):
    reading: FloatPerThruster
    level: FloatPerThruster
    level_sigma: FloatPerThruster
    lasting: FloatPerThruster
    """A rogue's throttle, how well that is known, and how much of it two readings have shown."""
    scatter: FloatPerThruster
    """Mean square change of its readings from that level."""
    run: IntPerThruster
    """Readings in a row that were outside the gate on the same side."""
    agreed_idle: IntPerThruster
    agreed_firing: IntPerThruster
    """Readings of a sensor that is set aside, since it last disagreed."""

    sigma: float
    noise: noise.Noise
    wary_readings: int
    was_idle: IntPerThruster
    change: Floats3
    """Of three idle thrusters' readings, since the last tick."""
    ratio: float
    verdict: int
    """Of the thruster in use whose reading is farthest from its command."""


@kernel
def start(config: FlightConfig, state: ForceSensors) -> None:
    noise.start(state.noise, config.thrust_sigma, tuning.MIN_THRUST_SIGMA)
    state.sigma = math.sqrt(state.noise.variance)


@kernel
def expected(actuation: ActuationState, actuators: ActuatorModel, index: int) -> float:
    reading: float = actuators.gain[index] * actuation.readable[index]
    return reading


@kernel
def agrees_again(state: ForceSensors, index: int) -> bool:
    """Tell whether a sensor that is set aside has agreed both at rest and at work."""
    readings = min(state.agreed_idle[index], state.agreed_firing[index])
    return bool(readings >= tuning.FORCE_READINGS)


@kernel
def noise_band(config: FlightConfig, state: ForceSensors) -> float:
    return config.counter_sigmas * state.sigma + config.thrust_bias


@kernel
def band(config: FlightConfig, state: ForceSensors, actuation: ActuationState, index: int) -> float:
    """Return the largest innovation that one healthy reading can plausibly show."""
    unsettled: float = max(actuation.above[index], actuation.below[index])
    return noise_band(config, state) + unsettled


@kernel
def beyond(config: FlightConfig, actuation: ActuationState, index: int, innovation: float) -> float:
    """Return the size of an innovation, less what the bias and a wrong lag could explain."""
    unsettled: float = actuation.above[index] if innovation > 0.0 else actuation.below[index]
    return abs(innovation) - config.thrust_bias - unsettled


@kernel
def update(inputs: Inputs, state: ForceSensors, actuation: ActuationState) -> None:
    config, sample, actuators, _, _ = inputs
    state.verdict = Verdict.MISSING.value
    if not actuation.is_checkable:
        return
    gate, newcomers, farthest = config.counter_sigmas * state.sigma, 0, 0.0
    rating = config.pressure if config.thrust_sensors == ThrustSensors.FORCE else 1.0
    store(state.change, ZERO)
    for index in range(config.thruster_count):
        raw, wanted = sample.thrust[index] / rating, expected(actuation, actuators, index)
        raw = raw if math.isfinite(raw) else wanted
        state.reading[index] = min(max(raw, -tuning.GAIN_TOLERANCE), 1.0 + tuning.GAIN_TOLERANCE)
        size = beyond(config, actuation, index, state.reading[index] - wanted)
        size -= tuning.SENSED_GAIN_TOLERANCE * wanted
        if not actuators.is_sensed[index]:
            _follow_set_aside(inputs, state, actuation, index, size > gate)
        elif actuators.isolated[index]:
            _follow_rogue(state, index, gate)
        else:
            _follow_in_use(state, actuation, index, wanted, size > gate)
            farthest = max(farthest, size)
            if state.run[index] == 1:
                newcomers += 1
    state.ratio = farthest / state.sigma
    state.verdict = (Verdict.CONFIRMED_JUMP if farthest > gate else Verdict.WITHIN_GATE).value
    _measure_noise(inputs, state, rating)
    if newcomers:  # last, so that it holds them within the very noise that they will be judged by
        _hold_back(inputs, state, actuation, newcomers)
    state.wary_readings = max(state.wary_readings - 1, 0)


@kernel
def _follow_in_use(
    state: ForceSensors, actuation: ActuationState, index: int, wanted: float, is_outside: bool
) -> None:
    reading, last = state.reading[index], state.level[index]
    if is_outside:
        is_same_side = (reading - wanted) * (last - wanted) > 0.0
        state.run[index] = state.run[index] + 1 if is_same_side else 1
    else:
        if state.run[index] == 1 and wanted < state.sigma:
            state.wary_readings = tuning.WARY_READINGS
        state.run[index] = 0
    is_idle = wanted + actuation.above[index] < state.sigma
    if is_idle and state.was_idle[index] and state.change[index % 3] == 0.0:
        state.change[index % 3] = reading - last
    state.lasting[index], state.level[index] = min(last, reading), reading
    state.level_sigma[index], state.scatter[index] = state.sigma, 0.0
    state.agreed_idle[index], state.was_idle[index] = 0, is_idle


@kernel
def _follow_set_aside(
    inputs: Inputs, state: ForceSensors, actuation: ActuationState, index: int, is_outside: bool
) -> None:
    wanted = expected(actuation, inputs.actuators, index)
    state.run[index], state.was_idle[index] = 0, False
    if is_outside or inputs.actuators.isolated[index]:
        state.agreed_idle[index] = state.agreed_firing[index] = 0
    elif wanted < state.sigma:  # a lagging thrust takes long to reach zero
        state.agreed_idle[index] += 1
    elif tuning.FAINT_GAIN * wanted > band(inputs.config, state, actuation, index):
        state.agreed_firing[index] += 1


@kernel
def _follow_rogue(state: ForceSensors, index: int, gate: float) -> None:
    """Weigh each reading by the share of their scatter that noise cannot account for."""
    change = state.reading[index] - state.level[index]
    is_step = abs(change) > gate
    state.run[index] = 1 if is_step and state.run[index] != 1 else 0
    state.scatter[index] += (min(change**2, gate**2) - state.scatter[index]) / tuning.FORCE_READINGS
    weight = 1.0 - 2.0 * state.sigma**2 / (state.scatter[index] + 1e-300)
    weight = 1.0 if is_step else max(weight, 1.0 / tuning.NOISE_READINGS)
    level = state.reading[index] - (1.0 - weight) * change
    state.lasting[index], state.level[index] = min(state.level[index], level), level
    state.level_sigma[index], state.was_idle[index] = state.sigma * weight, False


@kernel
def _measure_noise(inputs: Inputs, state: ForceSensors, rating: float) -> None:
    change = scale(vector(state.change), rating)
    if inputs.config.thrust_sensors == ThrustSensors.FORCE and dot(change, change) > 0.0:
        noise.measure(state.noise, change, 0.0, math.inf)
        noise.report(state.noise, Mismatch.THRUST_NOISE, False, inputs.log)
        # A sensor that cannot read below zero is quieter when idle than at work.
        state.sigma = math.sqrt(max(state.noise.variance, state.noise.declared)) / rating
    else:
        noise.calm(state.noise)


@kernel
def _hold_back(
    inputs: Inputs, state: ForceSensors, actuation: ActuationState, newcomers: int
) -> None:
    config, actuators = inputs.config, inputs.actuators
    gate = config.counter_sigmas * state.sigma
    may_pass = state.wary_readings == 0 and newcomers <= tuning.NEW_FAULTS_AT_ONCE
    state.verdict = Verdict.PLAIN_JUMP.value
    for index in range(config.thruster_count):
        if state.run[index] == 1 and not actuators.isolated[index]:
            innovation = state.reading[index] - expected(actuation, actuators, index)
            size = beyond(config, actuation, index, innovation)
            is_plain = size > tuning.PLAIN_GATES * gate or noise.is_ideal(state.noise)
            if innovation > 0.0 and size > gate and not (is_plain and may_pass):
                state.reading[index] -= (size - gate) * (1.0 + 1e-9)
                state.verdict = Verdict.OUTLIER.value
