"""The door for the force sensors, one to a thruster. Fault detection judges what gets through.

A reading far from its command is held at the edge of the noise until the next bears it out. As at
the other doors, one far beyond any noise passes at once, unless there have lately been lone
outliers, or it is one of many. The noise is measured on idle thrusters. A rogue's readings are
followed wherever they go, and averaged while they stay.
"""

import math

from fsw import tuning
from fsw.config import FlightConfig, ThrustSensors
from fsw.estimation.actuation import ActuationState
from fsw.estimation.readings import noise
from fsw.events import EventLog
from fsw.model.actuators import ActuatorModel
from interfaces.compiled import kernel
from interfaces.kernels.records import FloatPerThruster, Floats3, IntPerThruster, Record
from interfaces.protocol.dictionary import Mismatch
from interfaces.protocol.exchange import SampleRecord
from interfaces.vectors import ZERO, dot, scale, store, vector


class Gauges(Record):
    reading: FloatPerThruster
    level: FloatPerThruster
    level_sigma: FloatPerThruster
    lasting: FloatPerThruster
    """A rogue's throttle, how well that is known, and how much of it two readings have shown."""
    scatter: FloatPerThruster
    """Mean square change of its readings from that level."""
    objections: IntPerThruster
    """Readings in a row that were far from what was expected."""
    agreed_idle: IntPerThruster
    agreed_firing: IntPerThruster
    """Readings of a sensor that is set aside, since it last disagreed."""

    sigma: float
    noise: noise.Noise
    wary_readings: int
    was_idle: IntPerThruster
    change: Floats3
    """Of three idle thrusters' readings, since the last tick."""


@kernel
def start(config: FlightConfig, state: Gauges) -> None:
    noise.start(state.noise, config.thrust_sigma, tuning.MIN_THRUST_SIGMA)
    state.sigma = math.sqrt(state.noise.variance)


@kernel
def expected(actuation: ActuationState, actuators: ActuatorModel, index: int) -> float:
    reading: float = actuators.gain[index] * actuation.readable[index]
    return reading


@kernel
def agrees_again(state: Gauges, index: int) -> bool:
    """Tell whether a sensor that is set aside has agreed both at rest and at work."""
    return bool(
        min(state.agreed_idle[index], state.agreed_firing[index]) >= tuning.AGREEING_READINGS
    )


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
    actuators: ActuatorModel,
    sample: SampleRecord,
    log: EventLog,
) -> None:
    gate, newcomers = config.counter_sigmas * state.sigma, 0
    rating = config.pressure if config.thrust_sensors == ThrustSensors.FORCE else 1.0
    store(state.change, ZERO)
    for index in range(config.thruster_count):
        raw, wanted = sample.thrust[index] / rating, expected(actuation, actuators, index)
        raw = raw if math.isfinite(raw) else wanted
        state.reading[index] = reading = min(
            max(raw, -tuning.GAIN_TOLERANCE), 1.0 + tuning.GAIN_TOLERANCE
        )
        leeway = gate + tuning.SENSED_GAIN_TOLERANCE * wanted
        is_far, is_idle = beyond(config, actuation, index, reading - wanted) > leeway, False
        is_shut = wanted < state.sigma  # a lagging thrust takes long to reach zero
        if not actuators.is_sensed[index]:
            goes_on = not (is_far or actuators.isolated[index])
            is_firing = tuning.DEAD_IN_TEST * wanted > band(config, state, actuation, index)
            state.agreed_idle[index] = (state.agreed_idle[index] + is_shut) * goes_on
            state.agreed_firing[index] = (state.agreed_firing[index] + is_firing) * goes_on
            state.objections[index] = 0
        elif actuators.isolated[index]:
            _follow_rogue(state, index, gate)
        else:
            if state.objections[index] == 1 and not is_far and is_shut:
                state.wary_readings = tuning.WARY_READINGS
            is_same_way = (reading - wanted) * (state.level[index] - wanted) > 0.0
            state.objections[index] = (state.objections[index] * is_same_way + 1) * is_far
            newcomers += state.objections[index] == 1
            is_idle = wanted + actuation.above[index] < state.sigma
            if is_idle and state.was_idle[index] and state.change[index % 3] == 0.0:
                state.change[index % 3] = reading - state.level[index]
            state.lasting[index], state.level[index] = min(state.level[index], reading), reading
            state.level_sigma[index], state.scatter[index] = state.sigma, 0.0
            state.agreed_idle[index] = 0
        state.was_idle[index] = is_idle

    change = scale(vector(state.change), rating)
    if config.thrust_sensors == ThrustSensors.FORCE and dot(change, change) > 0.0:
        noise.measure(state.noise, change, 0.0, math.inf)
        noise.report(state.noise, Mismatch.THRUST_NOISE.value, log)
        # A sensor that cannot read below zero is quieter when idle than at work.
        state.sigma = math.sqrt(max(state.noise.variance, state.noise.declared)) / rating
    else:
        state.noise.loud_readings = 0
    if newcomers:  # last, so that it holds them within the very noise that they will be judged by
        _hold_back(config, state, actuation, actuators, newcomers)
    state.wary_readings = max(state.wary_readings - 1, 0)


@kernel
def _hold_back(
    config: FlightConfig,
    state: Gauges,
    actuation: ActuationState,
    actuators: ActuatorModel,
    newcomers: int,
) -> None:
    gate = config.counter_sigmas * state.sigma
    may_be_prompt = not state.wary_readings and newcomers <= tuning.NEW_FAULTS_AT_ONCE
    for index in range(config.thruster_count):
        if state.objections[index] == 1 and not actuators.isolated[index]:
            residual = state.reading[index] - expected(actuation, actuators, index)
            excess = beyond(config, actuation, index, residual) - gate
            is_plain = excess > (tuning.PLAIN_GATES - 1.0) * gate or noise.is_ideal(state.noise)
            if residual > 0.0 and excess > 0.0 and not (is_plain and may_be_prompt):
                state.reading[index] -= excess * (1.0 + 1e-9)


@kernel
def _follow_rogue(state: Gauges, index: int, gate: float) -> None:
    change, variance = state.reading[index] - state.level[index], state.sigma**2
    state.objections[index] = abs(change) > gate and state.objections[index] != 1
    square = min(change**2, tuning.SCATTER_CLIP * variance)
    state.scatter[index] += tuning.SCATTER_AVERAGING * (square - state.scatter[index])
    weight = 1.0 - tuning.STEADY_SCATTER * variance / (state.scatter[index] + 1e-300)
    is_step = abs(change) >= tuning.ROGUE_STEP_SIGMAS * state.sigma
    weight = 1.0 if is_step else max(weight, tuning.LEAST_WEIGHT)
    level = state.reading[index] - (1.0 - weight) * change
    state.lasting[index], state.level[index] = min(state.level[index], level), level
    state.level_sigma[index] = state.sigma * (weight + tuning.SMOOTHED_DOUBT)
