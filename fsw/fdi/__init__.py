"""What is broken: detection, isolation, the class of each fault, and retests."""

import math

from fsw import events, tuning
from fsw.config import FlightConfig
from fsw.estimation.wheels import unasked_n_m
from fsw.fdi import findings, motion, threat, thrust_sensors, wheels
from fsw.fdi.findings import Inputs
from fsw.fdi.health import Health, Permit
from fsw.fdi.motion import episodes
from fsw.model import wrenches
from interfaces.compiled import kernel
from interfaces.kernels.clearing import clear
from interfaces.kernels.parts import part
from interfaces.kernels.records import Record
from interfaces.protocol.dictionary import EventCode, Stage
from interfaces.protocol.dictionary import Health as Code
from interfaces.vectors import add, norm, store, transform, vector


class FdiState(Record):
    health: Health
    wary_until: int
    push: threat.Threat
    turn: threat.Threat
    findings: findings.Findings
    sensors: thrust_sensors.SensorTests
    motion: motion.MotionState
    wheels: wheels.WheelFindings


@part
def update(inputs: Inputs, state: FdiState, permit: int) -> None:
    config, found, estimate, _, _ = inputs
    store(found.actuators.explained, wrenches.NONE)
    found.must_keep_still = permit == Permit.FORBIDDEN
    found.needs_fresh_windows |= not estimate.is_proven
    if config.wheels.count:
        wheels.update(inputs, state.wheels, permit)
    motion.update(inputs, state.motion, permit)
    if found.needs_publishing:
        findings.publish(config, found)
    thrust_sensors.update(inputs, state.sensors)
    if found.actuators.is_testing:
        for index in range(config.thruster_count):
            if 0 < found.thrusters[index].tested_until <= estimate.tick:
                findings.hold(found, index, 0.0, 0)

    if not _is_finite(config, state):
        _restart(inputs, state)
    if found.needs_publishing:
        findings.publish(config, found)
    _sum_up(inputs, state)


@kernel
def _is_finite(config: FlightConfig, state: FdiState) -> bool:
    actuators, health, factor = state.findings.actuators, state.health, state.motion.scale.factor
    total = health.threat_m_s2 + health.threat_rad_s2 + factor[2, 2] + factor[5, 5]
    for index in range(config.thruster_count):
        total += actuators.claimed[index] + actuators.gain[index] * actuators.scale[index]
    return math.isfinite(total)


@kernel
def _restart(inputs: Inputs, state: FdiState) -> None:
    """Start the tests and the learning afresh. What is isolated stays so."""
    found, actuators = inputs.found, inputs.found.actuators
    episodes.end(inputs, state.motion.episode)
    clear(state.motion)
    clear(state.sensors)
    for index in range(inputs.config.thruster_count):
        actuators.claimed[index], actuators.gain[index], actuators.scale[index] = 0.0, 1.0, 1.0
    store(actuators.rogue, wrenches.NONE)
    store(actuators.explained, wrenches.NONE)
    clear(state.push)
    clear(state.turn)
    state.health.threat_m_s2 = state.health.threat_rad_s2 = 0.0
    found.needs_publishing = found.needs_assessing = True
    events.report(inputs.log, EventCode.STAGE_RESTARTED, 0, float(Stage.FAULT_DETECTION.value))


@kernel
def _sum_up(inputs: Inputs, state: FdiState) -> None:
    config, estimate = inputs.config, inputs.estimate
    actuators, health, episode = state.findings.actuators, state.health, state.motion.episode
    is_suspicious = is_firing = episode.is_open or wheels.is_troubled(inputs)
    has_had_rogue, is_degraded = state.findings.withdrawn_tick > 0, actuators.closed != 0
    is_degraded |= actuators.wheels.off != 0
    for index in range(config.thruster_count):
        thruster, is_claimed = state.findings.thrusters[index], actuators.claimed[index] != 0.0
        is_suspicious |= is_claimed or thruster.peak > 0.0
        is_firing |= thruster.peak > 0.0 and not thruster.is_quiet
        is_firing |= is_claimed and not actuators.isolated[index]
        has_had_rogue |= thruster.fault == Code.STUCK_ON or thruster.fault == Code.ROGUE
        is_degraded |= actuators.isolated[index] != 0 or actuators.gain[index] < 1.0
    if is_suspicious:  # stiff gains must be given the time to finish what they start
        wary_s = tuning.WARY_S + tuning.WARY_DELAYS * estimate.delay.seconds
        state.wary_until = estimate.tick + int(wary_s / config.period_s) + 1
    health.withdrawn_tick = state.findings.withdrawn_tick
    health.is_faulted, health.is_degraded = estimate.tick < state.wary_until, is_degraded
    health.is_investigating = episode.is_reported or actuators.is_testing
    health.held_s = actuators.test_ticks * config.period_s if actuators.is_testing else 0.0
    health.is_inferred = actuators.wander_m_s2 > 0.0 or episode.is_open
    _follow_threat(inputs, state, has_had_rogue and not is_firing)


@kernel
def _follow_threat(inputs: Inputs, state: FdiState, is_over: bool) -> None:
    config, estimate = inputs.config, inputs.estimate
    actuators, health = state.findings.actuators, state.health
    for axis in range(6):
        inferred = estimate.disturbance[axis] - actuators.explained[axis]
        health.uncommanded[axis] = actuators.rogue[axis] + inferred
    if config.wheels.count:
        of_wheels = unasked_n_m(config, inputs.evidence.wheels, estimate.delay.seconds)
        store(health.uncommanded[3:], add(vector(health.uncommanded[3:]), of_wheels))
    brief_ticks = tuning.WARY_DELAYS * (estimate.delay.seconds / config.period_s + 1.0)
    memory_ticks = brief_ticks if is_over else tuning.THREAT_MEMORY_S / config.period_s
    wrench = wrenches.load(health.uncommanded)
    accel_m_s2 = norm(wrench[:3]) / estimate.mass_kg
    health.threat_m_s2 = threat.follow(state.push, accel_m_s2, brief_ticks, memory_ticks)
    if config.is_rigid:
        turn_rad_s2 = norm(transform(config.inverse_inertia, wrench[3:]))
        health.threat_rad_s2 = threat.follow(state.turn, turn_rad_s2, brief_ticks, memory_ticks)
