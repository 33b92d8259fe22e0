"""What has been found about each thruster, and the belief that follows from it.

A fault's name is revised as evidence comes in: a bang-bang rogue is stuck on until it first
switches. The name informs the operator; control opposes the thrust whatever it is called.
"""

import math

from fsw import events, tuning
from fsw.config import FlightConfig, ThrustSensors
from fsw.events import EventLog
from fsw.model import wrenches
from fsw.model.belief import Belief
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import FloatPerThruster, IntPerThruster, Record
from interfaces.kernels.vectors import store
from interfaces.protocol.dictionary import EventCode, Health

PERSISTENT = 2


class Findings(Record):
    belief: Belief
    needs_publishing: bool
    needs_assessing: bool
    needs_fresh_windows: bool
    """The belief, the authority, or the motion's averages no longer agree with the findings."""
    sensors: int
    """The kind that the thrust sensors are taken for, which the flight may have corrected."""
    mismatches: int
    """Bits: what has been said to be wrong with the data sheet."""
    has_disagreed: bool
    """Some sensor has read otherwise than commanded, so they do not merely echo."""
    closed: int
    """The latch valves through which no command gets thrust: bit 0 is valve 1."""

    health: IntPerThruster
    sensor_failed: IntPerThruster
    excess_sum: FloatPerThruster
    shortfall_sum: FloatPerThruster
    """The two sides of its force sensor's sequential test."""
    is_suspect: IntPerThruster
    """Its force sensor disagrees with its command: 1 for now, or PERSISTENT."""
    switched_on_ticks: IntPerThruster
    """How long its pressure switch has been on unasked."""
    tested_until: IntPerThruster
    peak: FloatPerThruster
    """What an isolated thruster has fired unasked, at the most."""
    readings: IntPerThruster
    lowest: FloatPerThruster
    highest: FloatPerThruster


def start(state: Findings, config: FlightConfig, shortest_pulse_s: float) -> None:
    """Believe the data sheet."""
    state.sensors = config.thrust_sensors
    state.belief.gain[:] = state.belief.scale[:] = 1.0
    state.belief.shortest_ticks = shortest_pulse_s / config.period_s
    state.needs_publishing = state.needs_assessing = True


@kernel
def publish(config: FlightConfig, state: Findings) -> None:
    """Bring the belief into line with the findings."""
    belief = state.belief
    belief.revision += 1
    belief.is_testing = state.needs_publishing = False
    belief.unsensed_m_s2 = belief.wander_m_s2 = belief.wander_rad_s2 = 0.0
    for index in range(config.thruster_count):
        is_isolated, is_tested = belief.isolated[index] != 0, state.tested_until[index] != 0
        strength = 0.0 if is_isolated else belief.gain[index] * belief.scale[index]
        store(belief.wrench[index], wrenches.scale(wrenches.row(config.wrench, index), strength))
        is_closed = (config.latch_bits[index] & state.closed) != 0
        belief.unavailable[index] = is_isolated or is_closed or is_tested
        belief.is_testing |= is_tested
        if is_closed and state.health[index] == Health.HEALTHY:
            state.health[index] = Health.CLOSED_OFF.value
        elif not is_closed and state.health[index] == Health.CLOSED_OFF:
            state.health[index] = Health.HEALTHY.value

        is_sensed = state.sensors == ThrustSensors.FORCE and not state.sensor_failed[index]
        belief.is_sensed[index] = is_sensed
        if not is_sensed or config.sensor_lag_s > 0.0:
            accel_m_s2 = config.force_n[index] / config.wet_mass_kg
            belief.unsensed_m_s2 = max(belief.unsensed_m_s2, accel_m_s2)
            wander = tuning.ROGUE_WANDER * state.peak[index]
            belief.wander_m_s2 += wander * accel_m_s2
            belief.wander_rad_s2 += wander * config.turn_rad_s2[index]


@kernel
def forget(state: Findings, index: int) -> None:
    """Trust a thruster and its sensor afresh."""
    belief = state.belief
    belief.isolated[index] = belief.is_confirmed[index] = state.sensor_failed[index] = 0
    state.is_suspect[index] = state.readings[index] = state.tested_until[index] = 0
    belief.claimed[index] = belief.test_throttle[index] = 0.0
    state.peak[index] = 0.0
    state.excess_sum[index] = state.shortfall_sum[index] = 0.0
    state.health[index], belief.gain[index] = Health.HEALTHY.value, 1.0
    state.needs_publishing = state.needs_assessing = state.needs_fresh_windows = True


@kernel
def restore(state: Findings, index: int, log: EventLog) -> None:
    """Take back whatever was said of a thruster."""
    if state.health[index] > Health.SENSOR_FAULT and state.health[index] != Health.CLOSED_OFF:
        events.report(log, EventCode.THRUSTER_RESTORED, index + 1, 0.0)
    forget(state, index)


@kernel
def blame_sensor(state: Findings, index: int, log: EventLog) -> None:
    """Ignore a thrust sensor from now on. The motion watches its thruster instead."""
    restore(state, index, log)
    state.sensor_failed[index], state.health[index] = 1, Health.SENSOR_FAULT.value
    events.report(log, EventCode.SENSOR_FAULT, index + 1, 0.0)


@kernel
def take_out_of_use(state: Findings, index: int) -> None:
    state.belief.isolated[index] = 1
    state.needs_publishing = state.needs_assessing = True


@kernel
def isolate(state: Findings, index: int, residual: float, log: EventLog) -> None:
    """Blame a thruster that gives more, or less, than it is asked."""
    take_out_of_use(state, index)
    events.report(log, EventCode.THRUSTER_ISOLATED, index + 1, residual)
    name = Health.STUCK_ON.value if residual > 0.0 else Health.DEAD.value
    _classify(state, index, name, log)


@kernel
def weaken(state: Findings, index: int, gain: float, log: EventLog) -> None:
    """Keep a thruster in use at the share of its thrust that it has been seen to give."""
    if state.health[index] != Health.DEGRADED:
        state.health[index] = Health.DEGRADED.value
        events.report(log, EventCode.THRUSTER_WEAK, index + 1, gain)
    state.belief.gain[index] = gain
    state.needs_publishing = state.needs_assessing = True


@kernel
def explain(config: FlightConfig, belief: Belief, index: int, throttle: float) -> None:
    """Move this much of a thruster's wrench from the filter's disturbance into the belief."""
    for axis in range(6):
        belief.explained[axis] += throttle * config.wrench[index, axis]


@kernel
def fire_test(state: Findings, index: int, throttle: float, until_tick: int) -> None:
    """Hold a thruster at a throttle, whatever control asks."""
    state.belief.test_throttle[index], state.tested_until[index] = throttle, until_tick
    state.needs_publishing = True


@kernel
def note_peak(state: Findings, index: int, throttle: float, log: EventLog) -> None:
    """Take note that an isolated thruster has certainly fired this much unasked."""
    if min(throttle, 1.0) > state.peak[index]:
        step = tuning.PEAK_STEP if throttle > tuning.PEAK_STEP else throttle * 1.5
        state.peak[index] = min(math.ceil(throttle / step) * step, 1.0)
        state.needs_publishing = state.needs_assessing = True
        if state.health[index] == Health.DEAD:
            _classify(state, index, Health.ROGUE.value, log)
        elif state.health[index] == Health.ISOLATED_BY_GROUND:
            _classify(state, index, Health.STUCK_ON.value, log)


@kernel
def note_reading(state: Findings, index: int, throttle: float, band: float, log: EventLog) -> None:
    """Follow an isolated thruster by a reading that is good to `band`."""
    is_first = state.readings[index] <= 0
    state.readings[index] += 1
    state.lowest[index] = throttle if is_first else min(state.lowest[index], throttle)
    state.highest[index] = throttle if is_first else max(state.highest[index], throttle)
    varies = state.highest[index] - state.lowest[index] > 2.0 * band
    if varies and state.health[index] == Health.STUCK_ON:
        _classify(state, index, Health.ROGUE.value, log)


@kernel
def _classify(state: Findings, index: int, health: int, log: EventLog) -> None:
    state.health[index] = health
    events.report(log, EventCode.FAULT_CLASSIFIED, index + 1, float(health))
