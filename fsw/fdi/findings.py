"""What is done on a finding about a thruster, and the belief that follows from them all.

A fault's name is revised as evidence comes in: a bang-bang rogue is stuck on until it first
switches. The name informs the operator; control opposes the thrust whatever it is called.
"""

import math
from typing import Annotated

from fsw import events, tuning
from fsw.config import FlightConfig, ThrustSensors
from fsw.events import EventLog
from fsw.fdi import standing
from fsw.fdi.standing import Claim, Finding, Standing, Thruster
from fsw.model import wrenches
from fsw.model.belief import Belief
from interfaces.kernels.clearing import clear
from interfaces.kernels.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import IntPerThruster, Record, Records, dtype_of
from interfaces.kernels.vectors import store
from interfaces.limits import MAX_THRUSTERS
from interfaces.protocol.dictionary import EventCode, Health


class Findings(Record):
    thrusters: Annotated[Records[Thruster], dtype_of(Thruster), (MAX_THRUSTERS,)]
    belief: Belief
    health: IntPerThruster
    needs_publishing: bool
    needs_assessing: bool
    needs_fresh_windows: bool
    """The belief, the authority, or the motion's averages no longer agree with the findings."""
    sensors: int
    """The kind that the thrust sensors are taken for, which the flight may have corrected."""
    has_disagreed: bool
    """Some sensor has read otherwise than commanded, so they do not merely echo."""


def start(state: Findings, config: FlightConfig, shortest_pulse_s: float) -> None:
    """Believe the data sheet."""
    state.sensors = config.thrust_sensors
    state.belief.gain[:] = state.belief.scale[:] = 1.0
    state.belief.shortest_ticks = shortest_pulse_s / config.period_s
    state.needs_publishing = state.needs_assessing = True


@part
def publish(config: FlightConfig, state: Findings) -> None:
    """Bring the belief, and the health that ground is shown, into line with the findings."""
    belief = state.belief
    belief.revision += 1
    belief.is_testing = state.needs_publishing = False
    belief.wander_m_s2 = belief.wander_rad_s2 = 0.0
    for index in range(config.thruster_count):
        thruster = state.thrusters[index]
        is_sensed = state.sensors == ThrustSensors.FORCE and thruster.claim != Claim.REFUTED
        is_closed = (config.latch_bits[index] & belief.closed) != 0
        is_silent = thruster.standing == Standing.ON_TRIAL and thruster.claim == Claim.CONFIRMED
        is_isolated = standing.is_blamed(thruster) or is_silent
        belief.is_sensed[index], belief.isolated[index] = is_sensed, is_isolated
        belief.is_confirmed[index] = thruster.claim == Claim.CONFIRMED
        belief.unavailable[index] = is_isolated or is_closed or thruster.tested_until != 0
        belief.is_testing |= thruster.tested_until != 0
        strength = 0.0 if is_isolated else belief.gain[index] * belief.scale[index]
        store(belief.wrench[index], wrenches.scale(wrenches.row(config.wrench, index), strength))
        if not is_sensed or config.sensor_lag_s > 0.0:
            wander = tuning.ROGUE_WANDER * thruster.peak
            belief.wander_m_s2 += wander * config.force_n[index] / config.wet_mass_kg
            belief.wander_rad_s2 += wander * config.turn_rad_s2[index]
        state.health[index] = health_of(config, state, index)


@kernel
def health_of(config: FlightConfig, state: Findings, index: int) -> int:
    thruster = state.thrusters[index]
    if thruster.fault != Health.HEALTHY:
        return thruster.fault
    if thruster.claim == Claim.REFUTED:
        return Health.SENSOR_FAULT.value
    is_closed = config.latch_bits[index] & state.belief.closed
    return Health.CLOSED_OFF.value if is_closed else Health.HEALTHY.value


@kernel
def forget(state: Findings, index: int, why: Finding) -> None:
    """Trust a thruster afresh."""
    thruster, belief = state.thrusters[index], state.belief
    standing.move(thruster, why)
    is_grounded, appeals = thruster.standing == Standing.GROUNDED, thruster.appeals
    is_refuted = thruster.claim == Claim.REFUTED and why != Finding.GROUND_RESTORES
    clear(thruster)
    thruster.appeals, thruster.claim = appeals, Claim.REFUTED.value * is_refuted
    if is_grounded:
        ground(state, index)
    belief.claimed[index], belief.test_throttle[index], belief.gain[index] = 0.0, 0.0, 1.0
    state.needs_publishing = state.needs_assessing = state.needs_fresh_windows = True


@kernel
def ground(state: Findings, index: int) -> None:
    standing.move(state.thrusters[index], Finding.GROUND_ISOLATES)
    state.thrusters[index].fault = Health.ISOLATED_BY_GROUND.value
    fire_test(state, index, 0.0, 0)
    state.needs_assessing = True


@kernel
def withdraw(state: Findings, index: int, why: Finding, log: EventLog) -> None:
    """Take back whatever flight has said of a thruster."""
    thruster = state.thrusters[index]
    if thruster.fault != Health.HEALTHY and thruster.standing != Standing.GROUNDED:
        events.report(log, EventCode.THRUSTER_RESTORED, index + 1, 0.0)
    forget(state, index, why)


@kernel
def blame_sensor(state: Findings, index: int, log: EventLog) -> None:
    """Set a thrust sensor aside. The motion watches its thruster instead."""
    withdraw(state, index, Finding.OTHER_CAUSE, log)
    state.thrusters[index].claim = Claim.REFUTED.value
    events.report(log, EventCode.SENSOR_FAULT, index + 1, 0.0)


@kernel
def blame(state: Findings, index: int, residual: float, log: EventLog) -> None:
    """Take out of use a thruster that gives more, or less, than it is asked."""
    standing.move(state.thrusters[index], Finding.PROOF)
    fire_test(state, index, 0.0, 0)
    state.needs_assessing = True
    events.report(log, EventCode.THRUSTER_ISOLATED, index + 1, residual)
    _classify(state, index, Health.STUCK_ON if residual > 0.0 else Health.DEAD, log)


@kernel
def weaken(state: Findings, index: int, gain: float, log: EventLog) -> None:
    """Keep a thruster in use at the share of its thrust that it has been seen to give."""
    if state.thrusters[index].fault != Health.DEGRADED:
        state.thrusters[index].fault = Health.DEGRADED.value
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
    state.belief.test_throttle[index], state.thrusters[index].tested_until = throttle, until_tick
    state.needs_publishing = True


@kernel
def note_peak(state: Findings, index: int, throttle: float, log: EventLog) -> None:
    """Take note that a blamed thruster has certainly fired this much unasked."""
    thruster = state.thrusters[index]
    if min(throttle, 1.0) > thruster.peak:
        step = (
            tuning.PEAK_STEP if throttle > tuning.PEAK_STEP else throttle * tuning.FAINT_PEAK_STEP
        )
        thruster.peak = min(math.ceil(throttle / step) * step, 1.0)
        state.needs_publishing = state.needs_assessing = True
        if thruster.fault == Health.DEAD:
            _classify(state, index, Health.ROGUE, log)
        elif thruster.fault == Health.ISOLATED_BY_GROUND:
            _classify(state, index, Health.STUCK_ON, log)


@kernel
def follow_from(thruster: Thruster, tick: int) -> None:
    """Judge afresh, from this tick on, whether a blamed thruster fires steadily."""
    thruster.followed_from, thruster.lowest, thruster.highest = tick, math.inf, -math.inf


@kernel
def note_throttle(
    state: Findings, index: int, tick: int, throttle: float, band: float, log: EventLog
) -> None:
    """Follow a blamed thruster by a measure of its throttle that is good to `band`."""
    thruster = state.thrusters[index]
    if thruster.followed_from == 0:
        follow_from(thruster, tick)
    if tick >= thruster.followed_from:
        thruster.lowest = min(thruster.lowest, throttle)
        thruster.highest = max(thruster.highest, throttle)
        if thruster.highest - thruster.lowest > 2.0 * band and thruster.fault == Health.STUCK_ON:
            _classify(state, index, Health.ROGUE, log)


@kernel
def _classify(state: Findings, index: int, fault: Health, log: EventLog) -> None:
    state.thrusters[index].fault, state.needs_publishing = fault.value, True
    events.report(log, EventCode.FAULT_CLASSIFIED, index + 1, float(fault.value))
