"""What is done on a finding about a thruster, and the actuator model that follows from them all.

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
from interfaces.protocol.reasons import Reason
from interfaces.vectors import store

_MOST_DOUBLINGS = 10


class Findings(Record):
    thrusters: Annotated[Records[Thruster], dtype_of(Thruster), (MAX_THRUSTERS,)]
    actuators: ActuatorModel
    health: IntPerThruster
    needs_publishing: bool
    needs_assessing: bool
    needs_fresh_windows: bool
    """The actuator model, the authority or the motion's averages are out of date."""
    must_keep_still: bool
    """No test firing may begin."""
    pressure: float
    """That the actuator model is made for."""
    withdrawn_tick: int
    expects_more_until: int
    """One of a pair has been named, and no valve should move before the other is."""
    sensors: int
    """The kind that the thrust sensors are taken for, which flight may have corrected."""
    has_disagreed: bool
    """Some sensor has read otherwise than commanded, so they do not merely echo."""


class Inputs(NamedTuple):
    """What every part of fault detection is given in a cycle."""

    config: FlightConfig
    found: Findings
    estimate: Estimate
    evidence: Evidence
    log: events.EventLog


class Why(NamedTuple):
    reason: Reason
    figure: float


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
    """Bring the actuator model, and the health that ground sees, into line with the findings."""
    actuators = state.actuators
    actuators.revision += 1
    actuators.is_testing = state.needs_publishing = False
    actuators.wander_m_s2 = actuators.wander_rad_s2 = 0.0
    store(actuators.followed, wrenches.NONE)
    for index in range(config.thruster_count):
        _publish_thruster(config, state, index)
        is_seen_at_once = actuators.is_sensed[index] and config.sensor_lag_s == 0.0
        if state.thrusters[index].peak > 0.0 and not is_seen_at_once:
            _publish_wander(config, state, index)


@kernel
def _publish_thruster(config: FlightConfig, state: Findings, index: int) -> None:
    actuators, thruster = state.actuators, state.thrusters[index]
    is_closed = config.latch_bits[index] & actuators.closed != 0
    is_refuted, is_confirmed = thruster.claim == Claim.REFUTED, thruster.claim == Claim.CONFIRMED
    is_silent = thruster.standing == Standing.ON_TRIAL and is_confirmed
    is_isolated = thruster.standing >= Standing.ISOLATED or is_silent
    actuators.is_sensed[index] = state.sensors == ThrustSensors.FORCE and not is_refuted
    actuators.is_confirmed[index], actuators.isolated[index] = is_confirmed, is_isolated
    actuators.unavailable[index] = is_isolated or is_closed or thruster.tested_until != 0
    actuators.is_testing |= thruster.tested_until != 0
    strength = 0.0 if is_isolated else actuators.gain[index] * actuators.scale[index]
    store(actuators.wrench[index], wrenches.scale(wrenches.row(config.wrench, index), strength))
    usable = Health.CLOSED_OFF if is_closed else Health.HEALTHY
    usable = Health.SENSOR_FAULT if is_refuted else usable
    state.health[index] = thruster.fault or usable.value


@kernel
def _publish_wander(config: FlightConfig, state: Findings, index: int) -> None:
    actuators, wander = state.actuators, tuning.ROGUE_WANDER * state.thrusters[index].peak
    is_only = actuators.wander_m_s2 == 0.0 and not actuators.is_sensed[index]
    store(actuators.followed, wrenches.row(config.effect, index) if is_only else wrenches.NONE)
    actuators.wander_m_s2 += wander * config.force_n[index] / config.wet_mass_kg
    actuators.wander_rad_s2 += wander * config.turn_rad_s2[index]


@kernel
def announce(inputs: Inputs, code: EventCode, index: int, value: float, why: Why) -> None:
    events.report(inputs.log, code, index + 1, value)
    events.give_reason(inputs.log, why.reason, why.figure)


@kernel
def forget(state: Findings, index: int, finding: Finding) -> None:
    """Start afresh with a thruster, in the standing that this finding leads to."""
    thruster, actuators = state.thrusters[index], state.actuators
    move(thruster, finding)
    standing, convictions = thruster.standing, thruster.convictions
    is_refuted = thruster.claim == Claim.REFUTED and finding != Finding.RESTORE
    clear(thruster)
    thruster.standing, thruster.convictions = standing, convictions
    if is_refuted:
        thruster.claim = Claim.REFUTED.value
    if standing == Standing.GROUNDED:
        thruster.fault = Health.ISOLATED_BY_GROUND.value
    actuators.claimed[index], actuators.test_throttle[index], actuators.gain[index] = 0.0, 0.0, 1.0
    state.needs_publishing = state.needs_assessing = state.needs_fresh_windows = True


@part
def acquit(inputs: Inputs, index: int, why: Why) -> None:
    """Take back whatever flight has said of a thruster."""
    thruster = inputs.found.thrusters[index]
    if thruster.fault != Health.HEALTHY and thruster.standing != Standing.GROUNDED:
        announce(inputs, EventCode.THRUSTER_RESTORED, index, 0.0, why)
        inputs.found.withdrawn_tick = inputs.estimate.tick
    elif thruster.standing == Standing.ON_TRIAL:
        announce(inputs, EventCode.TEST_ENDED, index, 0.0, why)
    forget(inputs.found, index, Finding.ACQUITTAL)


@part
def blame_sensor(inputs: Inputs, index: int, why: Why) -> None:
    """Set a thrust sensor aside. The motion watches its thruster instead."""
    explain(inputs, index, min(unexplained(inputs, index), 0.0))
    acquit(inputs, index, why)
    inputs.found.thrusters[index].claim = Claim.REFUTED.value
    announce(inputs, EventCode.SENSOR_FAULT, index, 0.0, why)


@part
def isolate(inputs: Inputs, index: int, error: float, why: Why) -> None:
    """Take out of use a thruster that gives more, or less, than it is asked."""
    found, thruster = inputs.found, inputs.found.thrusters[index]
    move(thruster, Finding.PROOF)
    hold(found, index, 0.0, 0)
    announce(inputs, EventCode.THRUSTER_ISOLATED, index, error, why)
    _name(inputs, index, Health.STUCK_ON if error > 0.0 else Health.DEAD, Why(Reason.NONE, 0.0))
    thruster.isolated_tick, found.expects_more_until = inputs.estimate.tick, 0
    convict_again(inputs, index)


@kernel
def convict_again(inputs: Inputs, index: int) -> None:
    """The wait for an isolated thruster's next test doubles with each time that it fails."""
    thruster = inputs.found.thrusters[index]
    put_off_retest(inputs, index, doubled_wait_ticks(inputs.config, thruster.convictions))
    thruster.convictions += 1
    clear(thruster.trials)


@kernel
def doubled_wait_ticks(config: FlightConfig, times: int) -> int:
    return int(tuning.RETEST_AFTER_S * (1 << min(times, _MOST_DOUBLINGS)) / config.period_s)


@kernel
def put_off_retest(inputs: Inputs, index: int, ticks: int) -> None:
    """Tests must leave most of the time for watching."""
    thruster = inputs.found.thrusters[index]
    ticks = max(ticks, tuning.MOST_TESTS * inputs.found.actuators.test_ticks)
    thruster.wait_tick = thruster.retest_tick = inputs.estimate.tick + ticks


@part
def weaken(inputs: Inputs, index: int, gain: float, why: Why) -> None:
    """Keep a thruster in use at the share of its thrust that it has been seen to give."""
    found, thruster, whole = inputs.found, inputs.found.thrusters[index], 1.0 - tuning.THRUST_ERROR
    if thruster.fault == Health.DEGRADED and gain > whole:
        acquit(inputs, index, why)
        return
    if thruster.fault != Health.DEGRADED:
        announce(inputs, EventCode.THRUSTER_WEAK, index, gain, why)
    thruster.fault, found.actuators.gain[index] = Health.DEGRADED.value, min(gain, whole)
    found.needs_publishing = found.needs_assessing = True


@kernel
def unexplained(inputs: Inputs, index: int) -> float:
    """Return the filter's disturbance in a thruster's throttle. It may have offset a lie."""
    wrench, disturbance = wrenches.row(inputs.config.wrench, index), inputs.estimate.disturbance
    return wrenches.dot(wrenches.load(disturbance), wrench) / wrenches.dot(wrench, wrench)


@kernel
def explain(inputs: Inputs, index: int, throttle: float) -> None:
    """Move this much of a thruster's wrench from the filter's disturbance into the model."""
    for axis in range(6):
        inputs.found.actuators.explained[axis] += throttle * inputs.config.wrench[index, axis]


@kernel
def has_loose(inputs: Inputs) -> bool:
    """Tell whether an isolated thruster could be adding thrust that no sensor shows."""
    actuators = inputs.found.actuators
    for index in range(inputs.config.thruster_count):
        is_fed = not inputs.config.latch_bits[index] & actuators.closed
        is_suspect = inputs.found.thrusters[index].isolated_tick != 0
        if is_suspect and is_fed and not actuators.is_sensed[index]:
            return True
    return False


@kernel
def is_starved(inputs: Inputs, index: int) -> bool:
    """Tell whether a latch valve that feeds a thruster is closed, or moving."""
    actuators = inputs.found.actuators
    return bool(inputs.config.latch_bits[index] & (actuators.latches | actuators.closed))


@kernel
def hold(state: Findings, index: int, throttle: float, until_tick: int) -> None:
    """Hold a thruster at a throttle, whatever control asks."""
    state.actuators.test_throttle[index], state.thrusters[index].tested_until = throttle, until_tick
    state.needs_publishing = True


@kernel
def note_peak(inputs: Inputs, index: int, throttle: float) -> None:
    """Take note that an isolated thruster has certainly fired this much unasked."""
    thruster = inputs.found.thrusters[index]
    if min(throttle, 1.0) > thruster.peak:
        step = tuning.PEAK_STEP
        rounded = math.ceil(throttle / step) * step if throttle > step else 1.5 * throttle
        thruster.peak = min(rounded, 1.0)
        inputs.found.needs_publishing = inputs.found.needs_assessing = True
        if thruster.fault == Health.DEAD or thruster.fault == Health.ISOLATED_BY_GROUND:
            fault = Health.ROGUE if thruster.fault == Health.DEAD else Health.STUCK_ON
            _name(inputs, index, fault, Why(Reason.FIRES_UNASKED, throttle))


@kernel
def note_throttle(inputs: Inputs, index: int, throttle: float, asked: float, band: float) -> None:
    """Follow an isolated thruster by a measure of its throttle that is good to `band`."""
    thruster, tick = inputs.found.thrusters[index], inputs.estimate.tick
    if not is_starved(inputs, index):
        if thruster.is_quiet:  # a test firing can hide what it fires, but not end it
            thruster.is_quiet = throttle - asked < band
        else:
            thruster.is_quiet = throttle < min(band, thruster.peak / 2.0)
        if not thruster.is_quiet:
            quiet_tick = tick + int(tuning.QUIET_S / inputs.config.period_s)
            thruster.retest_tick = max(thruster.retest_tick, quiet_tick)
    if asked > 0.0 and thruster.convictions + thruster.trials.count > 1:
        return  # what it gives in a retest is no sign of a rogue
    if tick <= thruster.followed_from or thruster.highest == thruster.lowest == 0.0:
        thruster.lowest = thruster.highest = throttle
    thruster.lowest = min(thruster.lowest, throttle)
    thruster.highest = max(thruster.highest, throttle)
    spread = thruster.highest - thruster.lowest
    if spread > 2.0 * band and thruster.fault == Health.STUCK_ON:
        _name(inputs, index, Health.ROGUE, Why(Reason.THRUST_VARIES, spread))


@kernel
def _name(inputs: Inputs, index: int, fault: Health, why: Why) -> None:
    inputs.found.thrusters[index].fault = fault.value
    inputs.found.needs_publishing = inputs.found.needs_assessing = True
    announce(inputs, EventCode.FAULT_CLASSIFIED, index, float(fault.value), why)
