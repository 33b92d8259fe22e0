"""Reaction wheels, with their tachometers and their faults. Times are in ticks unless named so.

A wheel's momentum h follows ḣ = motor − friction·sign(h). Friction holds a wheel at rest against a
weaker motor, and the motor drives no wheel beyond its limit. Both are met exactly within a step.
"""

import math
from enum import IntEnum
from typing import Annotated

from interfaces import limits
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import (
    FloatPerWheel,
    Record,
    Records,
    Vector,
    VectorPerWheel,
    dtype_of,
)
from interfaces.protocol.exchange import SampleRecord
from interfaces.scenario import Scenario, WheelFault, body
from interfaces.vectors import ZERO, add_scaled, row
from plant.devices import as_built
from plant.devices.delay_line import Queued
from plant.devices.draws import Stream, loudness, noise

SEIZED_TORQUES = 10.0
"""A seized bearing brakes with this times the motor's largest torque."""


class _Kind(IntEnum):
    RUNAWAY = 0
    DEAD = 1
    SEIZED = 2
    FRICTION = 3
    SENSOR_STUCK = 4


class _Fault(Record):
    wheel: int
    kind: int
    onset: float
    end: float
    amplitude: float


class Wheels(Record):
    count: int
    axis: VectorPerWheel
    strength: FloatPerWheel
    """The motor's torque over its command."""
    max_n_m: FloatPerWheel
    max_n_m_s: FloatPerWheel
    friction_n_m: FloatPerWheel
    momentum_n_m_s: FloatPerWheel
    motor_n_m: FloatPerWheel
    drag_n_m: FloatPerWheel
    """The torques in force, faults included."""
    mean_n_m: FloatPerWheel
    """Over the last tick, the torque on each wheel beside its sound friction."""
    seed: int
    sigma_n_m_s: float
    outliers: float
    reading_n_m_s: FloatPerWheel
    """The last, which a stuck tachometer repeats."""
    fault_count: int
    faults: Annotated[Records[_Fault], dtype_of(_Fault), (2 * limits.MAX_FAULTS,)]


def configure(state: Wheels, scenario: Scenario) -> None:
    sheet, plant = body.wheels(scenario.vehicle), scenario.plant
    state.count = count = len(sheet.axes)
    state.axis[:count], state.strength[:count] = as_built.wheels(scenario)
    state.max_n_m[:count], state.max_n_m_s[:count] = sheet.max_torque_n_m, sheet.max_momentum_n_m_s
    state.friction_n_m[:count] = sheet.friction_n_m * plant.wheel_friction_scale
    state.momentum_n_m_s[:count] = state.reading_n_m_s[:count] = sheet.initial_n_m_s
    state.seed, state.outliers = scenario.seed, plant.noise_outliers
    state.sigma_n_m_s = scenario.sensors.wheel_sigma_n_m_s * plant.noise_scale


def set_faults(state: Wheels, scenario: Scenario) -> None:
    state.fault_count = 0
    for fault in sorted(scenario.wheel_faults, key=lambda each: each.onset_s):
        add_fault(state, fault, scenario.flight.rate_hz)


def add_fault(state: Wheels, given: WheelFault, rate_hz: float) -> None:
    """Raises ValueError if that cannot be done."""
    if given.wheel > state.count:
        raise ValueError(f"the vehicle has {state.count} wheels")
    if state.fault_count == len(state.faults):
        raise ValueError(f"the simulator holds at most {len(state.faults)} faults of wheels")
    fault = state.faults[state.fault_count]
    fault.wheel, fault.kind = given.wheel - 1, _Kind[given.kind.upper()]
    fault.onset, fault.amplitude = round(given.onset_s * rate_hz, 6), given.amplitude
    fault.end = math.inf if given.until_s is None else round(given.until_s * rate_hz, 6)
    state.fault_count += 1


@part
def settle(state: Wheels, command: Queued, now: float) -> float:
    """Set the torques from the command and the faults; return when a fault begins or ends."""
    for index in range(state.count):
        most_n_m = state.max_n_m[index]
        state.motor_n_m[index] = min(max(command.wheel_n_m[index], -most_n_m), most_n_m)
        state.drag_n_m[index] = state.friction_n_m[index]
    change_at = math.inf
    for at in range(state.fault_count):
        fault = state.faults[at]
        if now < fault.end:
            change_at = min(change_at, fault.onset if now < fault.onset else fault.end)
        if fault.onset <= now < fault.end:
            _spoil(state, fault)
    for index in range(state.count):
        is_off = command.wheels_off >> index & 1
        state.motor_n_m[index] *= 0.0 if is_off else state.strength[index]
    return change_at


@kernel
def _spoil(state: Wheels, fault: _Fault) -> None:
    index = fault.wheel
    size_n_m = fault.amplitude * state.max_n_m[index]
    if fault.kind == _Kind.RUNAWAY:
        state.motor_n_m[index] = size_n_m
    elif fault.kind == _Kind.DEAD:
        state.motor_n_m[index] = 0.0
    elif fault.kind == _Kind.SEIZED:
        state.drag_n_m[index] += SEIZED_TORQUES * abs(size_n_m)
    elif fault.kind == _Kind.FRICTION:
        state.drag_n_m[index] += abs(size_n_m)


@kernel
def stored_n_m_s(state: Wheels) -> Vector:
    total = ZERO
    for index in range(state.count):
        total = add_scaled(total, row(state.axis, index), state.momentum_n_m_s[index])
    return total


@part
def spin(state: Wheels, duration_s: float, share_of_tick: float, is_first: bool) -> Vector:
    """Run the wheels for a stretch of constant torques; return their mean torque on the body."""
    torque = ZERO
    for index in range(state.count):
        before, motor_n_m = state.momentum_n_m_s[index], state.motor_n_m[index]
        after = _spun(before, motor_n_m, state.drag_n_m[index], duration_s)
        most_n_m_s = max(state.max_n_m_s[index], abs(before))
        state.momentum_n_m_s[index] = min(max(after, -most_n_m_s), most_n_m_s)
        gained_n_m = (state.momentum_n_m_s[index] - before) / duration_s
        torque = add_scaled(torque, row(state.axis, index), -gained_n_m)
        sound = _spun(before, motor_n_m, state.friction_n_m[index], duration_s)
        beside_n_m = motor_n_m + (after - sound) / duration_s
        so_far_n_m = 0.0 if is_first else state.mean_n_m[index]
        state.mean_n_m[index] = so_far_n_m + beside_n_m * share_of_tick
    return torque


@kernel
def _spun(momentum: float, motor_n_m: float, drag_n_m: float, duration_s: float) -> float:
    if momentum != 0.0:
        net_n_m = motor_n_m - math.copysign(drag_n_m, momentum)
        after = momentum + net_n_m * duration_s
        if after * momentum > 0.0:
            return after
        duration_s += momentum / net_n_m  # what is left once it has stopped
    return math.copysign(max(abs(motor_n_m) - drag_n_m, 0.0), motor_n_m) * duration_s + 0.0


@part
def measure(state: Wheels, tick: int, sample: SampleRecord) -> None:
    stuck, stream = 0, Stream.WHEEL.value
    for at in range(state.fault_count):
        fault = state.faults[at]
        if fault.kind == _Kind.SENSOR_STUCK and fault.onset <= tick < fault.end:
            stuck |= 1 << fault.wheel
    for index in range(state.count):
        if not stuck >> index & 1:
            reading = limits.MAX_WHEELS * tick + index
            sigma = state.sigma_n_m_s * loudness(state.outliers, state.seed, stream, reading)
            error = noise(sigma, state.seed, stream, reading)
            state.reading_n_m_s[index] = state.momentum_n_m_s[index] + error
        sample.wheel_n_m_s[index] = state.reading_n_m_s[index]
