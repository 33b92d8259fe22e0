"""The tank gauge, which corrects a book of what the thrusters burn."""

import math

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation import gate, noise, standing
from fsw.estimation.gate import Gate, Reading
from fsw.estimation.inputs import Inputs
from fsw.estimation.thrust import ThrustState
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import FloatPerThruster, Record
from interfaces.protocol.dictionary import Mismatch, Sensor, SensorStanding
from interfaces.protocol.reasons import ReadingVerdict as Verdict


class Tank(Record):
    propellant_kg: float
    sigma_kg: float
    stepped_kg: float
    """By how much the gauge has overturned a book that it had borne out. No thrust did that."""
    gate: Gate
    status: standing.Status
    resolution_kg: float
    """The smallest step that the gauge has made."""
    unshown_kg: FloatPerThruster
    """What each thruster has burnt since the gauge last moved."""


@kernel
def start(config: FlightConfig, state: Tank) -> None:
    state.propellant_kg, state.gate.mark = config.tank_kg, config.tank_kg
    state.resolution_kg = tuning.TANK_RESOLUTION * config.tank_kg
    noise.start(state.gate.noise, tuning.MIN_SIGMA, tuning.MIN_SIGMA)


@kernel
def supply(config: FlightConfig, state: Tank) -> float:
    """Return 1 while there is propellant, 0 once there is none, and a half in between."""
    margin_kg = tuning.BOUND_SIGMAS * state.sigma_kg
    margin_kg += config.total_force_n * config.period_s / config.exhaust_speed_m_s
    if config.tank_kg == 0.0 or state.propellant_kg > margin_kg:
        return 1.0
    return 0.0 if state.propellant_kg <= 0.0 and state.gate.mark == 0.0 else 0.5


@part
def update(inputs: Inputs, state: Tank, thrust: ThrustState, unsensed_n: float) -> None:
    """Book the last step, in which rogues without a sensor gave `unsensed_n`; read the gauge."""
    config, sample, _, elapsed_s, log = inputs
    is_empty = abs(sample.propellant_kg) <= tuning.MIN_SIGMA * config.tank_kg
    reading_kg = 0.0 if is_empty else sample.propellant_kg
    has_moved = reading_kg != state.gate.mark
    unshown_kg = _book(inputs, state, thrust, unsensed_n, has_moved)
    state.gate.verdict = gate.absent(sample.sampled != 0.0 and reading_kg >= 0.0)
    if sample.sampled == 0.0:
        return
    if 0.0 <= reading_kg <= config.wet_mass_kg:
        if state.status.standing == SensorStanding.ABSENT:
            standing.start(state.status, Sensor.TANK, config.period_s)
        if not has_moved and reading_kg > 0.0 and unshown_kg > _hidden_kg(inputs, state):
            state.gate.verdict = Verdict.FROZEN.value
        elif has_moved or state.gate.last_verdict == Verdict.OUTLIER:
            _take_in(inputs, state, reading_kg)
        else:
            state.gate.verdict, state.gate.is_proven = Verdict.UNCHANGED.value, True
            state.gate.support_s += elapsed_s
    standing.follow(state.status, state.gate.verdict, state.gate.ratio, elapsed_s, log)


@kernel
def _book(
    inputs: Inputs, state: Tank, thrust: ThrustState, unsensed_n: float, has_moved: bool
) -> float:
    """Return what the gauge has yet to show, leaving out any one thruster, which may be dead."""
    config, t = inputs.config, inputs.elapsed_s
    burnt_kg, unshown_kg, most_kg = unsensed_n * t / config.exhaust_speed_m_s, 0.0, 0.0
    unsure_kg = 0.0  # booked to one thruster since the gauge last moved
    for index in range(config.thruster_count):
        full_kg = config.flow_kg_s[index] * t
        burnt_kg += max(thrust.asked[index] + thrust.claimed[index], 0.0) * full_kg
        if has_moved:
            unsure_kg, state.unshown_kg[index] = max(unsure_kg, state.unshown_kg[index]), 0.0
        elif thrust.unseen == 0.0:
            certain = max(thrust.asked[index] + min(thrust.claimed[index], 0.0), 0.0)
            state.unshown_kg[index] += certain * full_kg
        unshown_kg += state.unshown_kg[index]
        most_kg = max(most_kg, state.unshown_kg[index])
    state.propellant_kg = max(state.propellant_kg - burnt_kg, 0.0)
    state.sigma_kg += tuning.THRUST_ERROR * burnt_kg + unsure_kg / tuning.BOUND_SIGMAS
    return unshown_kg - most_kg


@kernel
def _hidden_kg(inputs: Inputs, state: Tank) -> float:
    """Return what a sound gauge may fail to show: its resolution, and a few dropped pulses."""
    impulse_n_s = tuning.POSSIBLE_THRUSTERS * inputs.config.largest_n * inputs.elapsed_s
    return 2.0 * state.resolution_kg + impulse_n_s / inputs.config.exhaust_speed_m_s


@kernel
def _take_in(inputs: Inputs, state: Tank, reading_kg: float) -> None:
    config, sensor = inputs.config, state.gate
    step_kg, innovation_kg = abs(reading_kg - sensor.mark), reading_kg - state.propellant_kg
    reach_kg = config.total_force_n * inputs.elapsed_s / config.exhaust_speed_m_s
    variance = (state.sigma_kg + (reach_kg + 2.0 * state.resolution_kg) / tuning.GATE_SIGMAS) ** 2
    sensor.mark = math.nan  # a gauge may repeat itself
    reading = Reading(
        innovation=(innovation_kg, 0.0, 0.0),
        predicted_variance=variance,
        mark=reading_kg,
        interval_s=inputs.elapsed_s,
        reach=0.0,
        longest_reach=0.0,
        is_position=True,
        is_contradicted=True,
        is_outvoted=False,
        is_at_rest=False,
        may_step=False,
    )
    gate.judge(sensor, reading)
    noise.report(sensor.noise, Mismatch.TANK_NOISE, False, inputs.log)
    if not gate.is_used(sensor.verdict):
        return
    before_kg, agrees = state.propellant_kg, sensor.verdict == Verdict.WITHIN_GATE
    gain = variance / (variance + sensor.noise.variance) if agrees else 1.0
    state.propellant_kg = min(max(before_kg + gain * innovation_kg, 0.0), config.tank_kg)
    state.sigma_kg = math.sqrt(gain * sensor.noise.variance)
    if agrees and step_kg > 0.0:
        state.resolution_kg = min(state.resolution_kg, step_kg)
    elif gate.is_reset(sensor.verdict) and sensor.verdict != Verdict.OUTVOTES_FIRST:
        state.stepped_kg += state.propellant_kg - before_kg
