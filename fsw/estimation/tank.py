"""The propellant left: kept as a book of what the thrusters burn, and corrected by the gauge."""

import math

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation.readings import door, noise, standing
from fsw.estimation.readings.door import Door, Reading, Verdict
from fsw.estimation.thrust import ThrustState
from fsw.events import EventLog
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import FloatPerThruster, Record
from interfaces.protocol.dictionary import Mismatch, Sensor, SensorStanding
from interfaces.protocol.exchange import SampleRecord


class TankState(Record):
    propellant_kg: float
    doubt_kg: float
    stepped_kg: float
    """By how much the gauge has overturned a book that it had borne out. No thrust did that."""
    door: Door
    watch: standing.Watch
    resolution_kg: float
    """The smallest step that the gauge has made."""
    unshown_kg: FloatPerThruster
    """What each thruster has burnt since the gauge last moved."""


@kernel
def start(config: FlightConfig, state: TankState) -> None:
    state.propellant_kg, state.door.mark = config.tank_kg, config.tank_kg
    state.resolution_kg = tuning.TANK_RESOLUTION * config.tank_kg
    noise.start(state.door.noise, tuning.MIN_SIGMA, tuning.MIN_SIGMA)


@kernel
def supply(config: FlightConfig, state: TankState) -> float:
    """Return 1 while there is propellant, 0 once there is none, and a half in between."""
    margin_kg = tuning.DOUBT_SIGMAS * state.doubt_kg
    margin_kg += config.total_force_n * config.period_s / config.exhaust_speed_m_s
    if config.tank_kg == 0.0 or state.propellant_kg > margin_kg:
        return 1.0
    return 0.0 if state.propellant_kg <= 0.0 and state.door.mark == 0.0 else 0.5


@part
def update(
    config: FlightConfig,
    state: TankState,
    sample: SampleRecord,
    thrust: ThrustState,
    unsensed_n: float,
    elapsed_s: float,
    log: EventLog,
) -> None:
    """Book the last step, in which rogues without a sensor gave `unsensed_n`; read the gauge."""
    kg_per_n, reading_kg = elapsed_s / config.exhaust_speed_m_s, sample.propellant_kg
    burnt_kg, unshown_kg, most_kg = unsensed_n * kg_per_n, 0.0, 0.0
    reading_kg *= abs(reading_kg) > tuning.MIN_SIGMA * config.tank_kg
    has_moved = reading_kg != state.door.mark
    for index in range(config.thruster_count):
        full_kg = config.flow_kg_s[index] * elapsed_s
        burnt_kg += max(thrust.asked[index] + thrust.claimed[index], 0.0) * full_kg
        asked_kg = max(thrust.asked[index] + min(thrust.claimed[index], 0.0), 0.0) * full_kg
        state.unshown_kg[index] += asked_kg * (thrust.doubt == 0.0)
        state.unshown_kg[index] *= not has_moved
        unshown_kg += state.unshown_kg[index]
        most_kg = max(most_kg, state.unshown_kg[index])
    state.propellant_kg = max(state.propellant_kg - burnt_kg, 0.0)
    state.doubt_kg += tuning.THRUST_ERROR * burnt_kg
    if sample.sampled == 0.0:
        return

    verdict = Verdict.MISSING.value
    if 0.0 <= reading_kg <= config.wet_mass_kg:
        state.watch.standing = state.watch.standing or SensorStanding.TRUSTED.value
        if has_moved:
            verdict = _read(config, state, reading_kg, elapsed_s)
            noise.report(state.door.noise, Mismatch.TANK_NOISE.value, log)
        else:  # any one thruster may be dead, and a few pulses may have been dropped
            pulses_kg = tuning.POSSIBLE_THRUSTERS * config.largest_n * kg_per_n
            is_frozen = unshown_kg - most_kg > 2.0 * state.resolution_kg + pulses_kg
            is_frozen &= reading_kg > 0.0
            is_refused = state.door.verdict == Verdict.DISAGREES
            if is_refused and not is_frozen:
                state.door.mark = math.nan
                verdict = _read(config, state, reading_kg, elapsed_s)
            else:
                verdict = Verdict.REPEATS.value if is_frozen else Verdict.NO_NEWS.value
                state.door.is_proven = True
                state.door.support_s += elapsed_s
    standing.follow(state.watch, Sensor.TANK, verdict, elapsed_s, config.period_s, log)


@kernel
def _read(config: FlightConfig, state: TankState, reading_kg: float, elapsed_s: float) -> int:
    entry, step_kg = state.door, abs(reading_kg - state.door.mark)
    off_kg, reach_kg = reading_kg - state.propellant_kg, config.total_force_n * elapsed_s
    reach_kg = reach_kg / config.exhaust_speed_m_s + 2.0 * state.resolution_kg
    doubt = (state.doubt_kg + reach_kg / tuning.GATE_SIGMAS) ** 2
    reading = Reading(
        (off_kg, 0.0, 0.0), doubt, reading_kg, elapsed_s, 0.0, 0.0, True, False, False, False
    )
    was_proven, before_kg, verdict = (
        entry.is_proven,
        state.propellant_kg,
        door.admit(entry, reading),
    )
    if door.is_used(verdict):
        variance = entry.noise.variance
        gain = doubt / (doubt + variance) if verdict == Verdict.AGREES else 1.0
        state.propellant_kg = min(max(state.propellant_kg + gain * off_kg, 0.0), config.tank_kg)
        if was_proven and verdict == Verdict.REPLACES:
            state.stepped_kg += state.propellant_kg - before_kg
        state.doubt_kg = math.sqrt(gain * variance)
        if verdict == Verdict.AGREES and step_kg < state.resolution_kg:
            state.resolution_kg = step_kg
    return verdict
