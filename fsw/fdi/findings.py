"""What is done on a finding about a thruster, and the belief that follows from them all.

A fault's name is revised as evidence comes in: a bang-bang rogue is stuck on until it first
switches. The name informs the operator; control opposes the thrust whatever it is called.
"""

import math
from typing import Annotated, NamedTuple

from fsw import events, tuning
from fsw.config import FlightConfig, ThrustSensors
from fsw.estimation.estimate import Estimate, Evidence
from fsw.fdi.standing import Claim, Finding, Standing, Thruster, move
from fsw.model import wrenches
from fsw.model.actuators import ActuatorModel
from interfaces.compiled import kernel
from interfaces.kernels.clearing import clear
from interfaces.kernels.parts import part
from interfaces.kernels.records import IntPerThruster, Record, Records, dtype_of
from interfaces.limits import MAX_THRUSTERS
from interfaces.protocol.dictionary import EventCode, Health
from interfaces.vectors import store


class Findings(Record):
    thrusters: Annotated[Records[Thruster], dtype_of(Thruster), (MAX_THRUSTERS,)]
    actuators: ActuatorModel
    health: IntPerThruster
    needs_publishing: bool  # the belief, the authority or the motion's averages are out of date
    needs_assessing: bool
    needs_fresh_windows: bool
    must_keep_still: bool  # no test firing may begin
    pressure: float  # that the belief is made for
    withdrawn_tick: int
    expects_more_until: int  # one of a pair is named, and no valve should move before the other is
    sensors: int  # the kind that the thrust sensors are taken for, which flight may have corrected
    has_disagreed: bool  # some sensor has read otherwise than commanded, so they do not merely echo


class Inputs(NamedTuple):
    """What every test is given in a cycle."""

    config: FlightConfig
    found: Findings
    estimate: Estimate
    evidence: Evidence
    log: events.EventLog


@kernel
def start(state: Findings, config: FlightConfig) -> None:
    """Believe the data sheet."""
    state.sensors, state.pressure, actuators = config.thrust_sensors, 1.0, state.actuators
    for index in range(MAX_THRUSTERS):
        actuators.gain[index] = actuators.scale[index] = 1.0
        ticks, is_engine = config.shortest_ticks[index], config.size_ratio[index] > 1.0
        ticks = min(ticks, tuning.FAINTEST_THROTTLE) if is_engine else ticks
        actuators.shortest_ticks = max(actuators.shortest_ticks, ticks)
    state.needs_publishing = state.needs_assessing = True


@part
def publish(config: FlightConfig, state: Findings) -> None:
    """Bring the belief, and the health that ground is shown, into line with the findings."""
    actuators = state.actuators
    actuators.revision += 1
    actuators.is_testing = state.needs_publishing = False
    actuators.wander_m_s2 = actuators.wander_rad_s2 = 0.0
    store(actuators.followed, wrenches.NONE)
    for index in range(config.thruster_count):
        thruster, is_closed = (
            state.thrusters[index],
            config.latch_bits[index] & actuators.closed != 0,
        )
        is_sensed = state.sensors == ThrustSensors.FORCE and thruster.claim != Claim.REFUTED
        actuators.is_confirmed[index] = is_confirmed = thruster.claim == Claim.CONFIRMED
        is_silent = thruster.standing == Standing.ON_TRIAL and is_confirmed
        actuators.isolated[index] = is_isolated = thruster.standing >= Standing.BLAMED or is_silent
        actuators.unavailable[index] = is_isolated or is_closed or thruster.tested_until != 0
        actuators.is_sensed[index] = is_sensed
        actuators.is_testing |= thruster.tested_until != 0
        strength = 0.0 if is_isolated else actuators.gain[index] * actuators.scale[index]
        store(actuators.wrench[index], wrenches.scale(wrenches.row(config.wrench, index), strength))
        if thruster.peak > 0.0 and (not is_sensed or config.sensor_lag_s > 0.0):
            effect, wander = wrenches.row(config.effect, index), tuning.ROGUE_WANDER * thruster.peak
            store(
                actuators.followed, wrenches.NONE if actuators.wander_m_s2 or is_sensed else effect
            )
            actuators.wander_m_s2 += wander * config.force_n[index] / config.wet_mass_kg
            actuators.wander_rad_s2 += wander * config.turn_rad_s2[index]
        usable = Health.CLOSED_OFF if is_closed else Health.HEALTHY
        usable = Health.SENSOR_FAULT if thruster.claim == Claim.REFUTED else usable
        state.health[index] = thruster.fault or usable.value


@kernel
def forget(state: Findings, index: int, why: Finding) -> None:
    """Start afresh with a thruster, in the standing that this finding leads to."""
    thruster, actuators = state.thrusters[index], state.actuators
    move(thruster, why)
    standing, appeals = thruster.standing, thruster.appeals
    is_refuted = thruster.claim == Claim.REFUTED and why != Finding.RESTORE
    clear(thruster)
    thruster.standing, thruster.appeals = standing, appeals
    thruster.claim = Claim.REFUTED.value * is_refuted
    thruster.fault = Health.ISOLATED_BY_GROUND.value * (standing == Standing.GROUNDED)
    actuators.claimed[index], actuators.test_throttle[index], actuators.gain[index] = 0.0, 0.0, 1.0
    state.needs_publishing = state.needs_assessing = state.needs_fresh_windows = True


@kernel
def withdraw(inputs: Inputs, index: int) -> None:
    """Take back whatever flight has said of a thruster."""
    thruster = inputs.found.thrusters[index]
    if thruster.fault != Health.HEALTHY and thruster.standing != Standing.GROUNDED:
        events.report(inputs.log, EventCode.THRUSTER_RESTORED, index + 1, 0.0)
        inputs.found.withdrawn_tick = inputs.estimate.tick
    forget(inputs.found, index, Finding.OTHER_CAUSE)


@kernel
def unexplained(inputs: Inputs, index: int) -> float:
    """Return the filter's disturbance in a thruster's throttle. It may have offset a lie."""
    wrench, disturbance = wrenches.row(inputs.config.wrench, index), inputs.estimate.disturbance
    return wrenches.dot(wrenches.load(disturbance), wrench) / wrenches.dot(wrench, wrench)


@kernel
def has_loose(inputs: Inputs) -> bool:
    """Tell whether a blamed thruster could be adding thrust that no sensor shows."""
    actuators = inputs.found.actuators
    for index in range(inputs.config.thruster_count):
        is_fed = not inputs.config.latch_bits[index] & actuators.closed
        if inputs.found.thrusters[index].blamed_tick and is_fed and not actuators.is_sensed[index]:
            return True
    return False


@kernel
def blame_sensor(inputs: Inputs, index: int) -> None:
    """Set a thrust sensor aside. The motion watches its thruster instead."""
    explain(inputs, index, min(unexplained(inputs, index), 0.0))
    withdraw(inputs, index)
    inputs.found.thrusters[index].claim = Claim.REFUTED.value
    events.report(inputs.log, EventCode.SENSOR_FAULT, index + 1, 0.0)


@kernel
def blame(inputs: Inputs, index: int, residual: float) -> None:
    """Take out of use a thruster that gives more, or less, than it is asked."""
    move(inputs.found.thrusters[index], Finding.PROOF)
    fire_test(inputs.found, index, 0.0, 0)
    events.report(inputs.log, EventCode.THRUSTER_ISOLATED, index + 1, residual)
    _name(inputs, index, Health.STUCK_ON if residual > 0.0 else Health.DEAD)
    inputs.found.thrusters[index].blamed_tick, inputs.found.needs_assessing = (
        inputs.estimate.tick,
        True,
    )
    inputs.found.expects_more_until = 0
    put_off_appeal(inputs, index, True)


@kernel
def put_off_appeal(inputs: Inputs, index: int, is_lost: bool) -> None:
    """Set the time of a blamed thruster's next test. The wait doubles with each appeal lost."""
    thruster, ticks = (
        inputs.found.thrusters[index],
        tuning.APPEAL_AFTER_TESTS * inputs.found.actuators.test_ticks,
    )
    if is_lost:
        wait_s = tuning.APPEAL_AFTER_S * (1 << min(thruster.appeals, tuning.MOST_APPEALS))
        ticks = max(int(wait_s / inputs.config.period_s), ticks)
        thruster.appeals, thruster.tries = thruster.appeals + 1, 0
    thruster.wait_tick = inputs.estimate.tick + ticks
    thruster.appeal_tick = thruster.wait_tick


@kernel
def weaken(inputs: Inputs, index: int, gain: float) -> None:
    """Keep a thruster in use at the share of its thrust that it has been seen to give."""
    found, thruster = inputs.found, inputs.found.thrusters[index]
    if thruster.fault == Health.DEGRADED and gain > 1.0 - tuning.THRUST_ERROR:
        withdraw(inputs, index)
        return
    if thruster.fault != Health.DEGRADED:
        events.report(inputs.log, EventCode.THRUSTER_WEAK, index + 1, gain)
    thruster.fault, found.actuators.gain[index] = (
        Health.DEGRADED.value,
        min(gain, tuning.WEAK_AT_MOST),
    )
    found.needs_publishing = found.needs_assessing = True


@kernel
def explain(inputs: Inputs, index: int, throttle: float) -> None:
    """Move this much of a thruster's wrench from the filter's disturbance into the belief."""
    for axis in range(6):
        inputs.found.actuators.explained[axis] += throttle * inputs.config.wrench[index, axis]


@kernel
def fire_test(state: Findings, index: int, throttle: float, until_tick: int) -> None:
    """Hold a thruster at a throttle, whatever control asks."""
    state.actuators.test_throttle[index], state.thrusters[index].tested_until = throttle, until_tick
    state.needs_publishing = True


@kernel
def note_peak(inputs: Inputs, index: int, throttle: float) -> None:
    """Take note that a blamed thruster has certainly fired this much unasked."""
    thruster = inputs.found.thrusters[index]
    if min(throttle, 1.0) > thruster.peak:
        step = tuning.PEAK_STEP if throttle > tuning.PEAK_STEP else throttle * tuning.FAINT_PEAK
        thruster.peak = min(math.ceil(throttle / step) * step, 1.0)
        inputs.found.needs_publishing = inputs.found.needs_assessing = True
        if thruster.fault == Health.DEAD or thruster.fault == Health.ISOLATED_BY_GROUND:
            _name(inputs, index, Health.ROGUE if thruster.fault == Health.DEAD else Health.STUCK_ON)


@kernel
def note_throttle(inputs: Inputs, index: int, throttle: float, asked: float, band: float) -> None:
    """Follow a blamed thruster by a measure of its throttle that is good to `band`."""
    thruster, actuators, bits = (
        inputs.found.thrusters[index],
        inputs.found.actuators,
        inputs.config.latch_bits,
    )
    if not bits[index] & (actuators.latches | actuators.closed):
        was_quiet = thruster.is_quiet  # a test firing can hide what it fires, but not end it
        thruster.is_quiet = (
            throttle - asked < band if was_quiet else throttle < min(band, thruster.peak / 2.0)
        )
        quiet_tick = inputs.estimate.tick + int(tuning.QUIET_S / inputs.config.period_s)
        thruster.appeal_tick = max(thruster.appeal_tick, quiet_tick * (not thruster.is_quiet))
    if asked > 0.0 and thruster.appeals + thruster.tries > 1:  # a retest is no sign of a rogue
        return
    if inputs.estimate.tick <= thruster.followed_from or thruster.highest == thruster.lowest == 0.0:
        thruster.lowest = thruster.highest = throttle
    thruster.lowest = min(thruster.lowest, throttle)
    thruster.highest = max(thruster.highest, throttle)
    if thruster.highest - thruster.lowest > 2.0 * band and thruster.fault == Health.STUCK_ON:
        _name(inputs, index, Health.ROGUE)


@kernel
def _name(inputs: Inputs, index: int, fault: Health) -> None:
    inputs.found.thrusters[index].fault, inputs.found.needs_publishing = fault.value, True
    inputs.found.needs_assessing = True
    events.report(inputs.log, EventCode.FAULT_CLASSIFIED, index + 1, float(fault.value))
