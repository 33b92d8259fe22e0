"""The door for the force sensors, one to a thruster. Fault detection judges what gets through.

A reading far from its command is held at the edge of the noise until the next bears it out. As at
the other doors, one far beyond any noise passes at once, unless there have lately been lone
outliers, or it is one of many. The noise is measured on idle thrusters.
"""

import math

from fsw import tuning
from fsw.config import FlightConfig, ThrustSensors
from fsw.estimation.actuation import ActuationState
from fsw.estimation.readings import noise
from fsw.events import EventLog
from fsw.model.belief import Belief
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import FloatPerThruster, Floats3, IntPerThruster, Record
from interfaces.kernels.vectors import ZERO, dot, store, vector
from interfaces.protocol.dictionary import Mismatch
from interfaces.protocol.exchange import SampleRecord


class Gauges(Record):
    reading: FloatPerThruster
    sigma: float
    noise: noise.Noise
    objections: IntPerThruster
    """Readings in a row that were far from the command."""
    wary_readings: int
    was_idle: IntPerThruster
    last_raw: FloatPerThruster
    change: Floats3
    """Of three idle thrusters' readings, since the last tick."""


@kernel
def start(config: FlightConfig, state: Gauges) -> None:
    noise.start(state.noise, config.thrust_sigma, tuning.MIN_THRUST_SIGMA)
    state.sigma = math.sqrt(state.noise.variance)


@kernel
def noise_band(config: FlightConfig, state: Gauges) -> float:
    return config.counter_sigmas * state.sigma + config.thrust_bias


@kernel
def band(config: FlightConfig, state: Gauges, actuation: ActuationState, index: int) -> float:
    """Return the largest residual that one healthy reading can plausibly show."""
    unsettled: float = max(actuation.above[index], actuation.below[index])
    return noise_band(config, state) + unsettled


@kernel
def beyond(config: FlightConfig, actuation: ActuationState, index: int, residual: float) -> float:
    """Return the size of a residual, less what the sensor's bias and a wrong lag could explain."""
    unsettled: float = actuation.above[index] if residual > 0.0 else actuation.below[index]
    return abs(residual) - config.thrust_bias - unsettled


@kernel
def update(
    config: FlightConfig,
    state: Gauges,
    actuation: ActuationState,
    belief: Belief,
    sample: SampleRecord,
    log: EventLog,
) -> None:
    gate, newcomers = config.counter_sigmas * state.sigma, 0
    store(state.change, ZERO)
    for index in range(config.thruster_count):
        raw, expected = sample.thrust[index], belief.gain[index] * actuation.readable[index]
        raw = raw if math.isfinite(raw) else expected
        state.reading[index] = min(max(raw, -tuning.GAIN_TOLERANCE), 1.0 + tuning.GAIN_TOLERANCE)
        if not belief.is_sensed[index] or belief.isolated[index]:
            # A rogue's readings are followed wherever they go.
            is_far = abs(state.reading[index] - belief.claimed[index]) > gate
            is_far &= belief.is_sensed[index] and state.objections[index] != 1
            state.objections[index], state.was_idle[index] = is_far, 0
            continue
        leeway = gate + tuning.SENSED_GAIN_TOLERANCE * expected
        is_far = beyond(config, actuation, index, state.reading[index] - expected) > leeway
        if state.objections[index] == 1 and not is_far and expected == 0.0:
            state.wary_readings = tuning.WARY_READINGS
        state.objections[index] = state.objections[index] + 1 if is_far else 0
        newcomers += state.objections[index] == 1

        is_idle = expected + actuation.above[index] < state.sigma
        if is_idle and state.was_idle[index] and state.change[index % 3] == 0.0:
            state.change[index % 3] = state.reading[index] - state.last_raw[index]
        state.was_idle[index], state.last_raw[index] = is_idle, state.reading[index]

    if newcomers:
        _hold_back(config, state, actuation, belief, newcomers)
    state.wary_readings = max(state.wary_readings - 1, 0)
    change = vector(state.change)
    if config.thrust_sensors == ThrustSensors.FORCE and dot(change, change) > 0.0:
        noise.measure(state.noise, change, 0.0, math.inf)
        noise.report(state.noise, Mismatch.THRUST_NOISE.value, log)
        # A sensor that cannot read below zero is quieter when idle than at work.
        state.sigma = math.sqrt(max(state.noise.variance, state.noise.declared))
    else:
        state.noise.loud_readings = 0


@kernel
def _hold_back(
    config: FlightConfig, state: Gauges, actuation: ActuationState, belief: Belief, newcomers: int
) -> None:
    gate = config.counter_sigmas * state.sigma
    may_be_prompt = not state.wary_readings and newcomers <= tuning.NEW_FAULTS_AT_ONCE
    for index in range(config.thruster_count):
        if state.objections[index] == 1 and not belief.isolated[index]:
            residual = state.reading[index] - belief.gain[index] * actuation.readable[index]
            excess = beyond(config, actuation, index, residual) - gate
            is_plain = excess > (tuning.PLAIN_GATES - 1.0) * gate or noise.is_ideal(state.noise)
            if residual > 0.0 and not (is_plain and may_be_prompt):
                state.reading[index] -= excess * (1.0 + 1e-9)
