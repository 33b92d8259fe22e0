"""Sensors that fail for a while: frozen, lost, offset or noisy. They spoil a finished sample."""

import math
from enum import IntEnum
from typing import Annotated

import numpy as np

from interfaces import limits
from interfaces.compiled import kernel
from interfaces.kernels.records import Array, Record, Records, Vector, dtype_of
from interfaces.protocol.dictionary import Sensor
from interfaces.protocol.exchange import SampleRecord
from interfaces.scenario import Scenario, first_tick_at
from interfaces.vectors import add, append, norm, quaternion, scale, store, vector
from plant.devices.draws import Stream, noise_vector
from plant.devices.sensors import NO_POSE, withdraw_fix
from plant.dynamics.attitude import turned

_NEVER_S = 10.0 * limits.MAX_DURATION_S


class _Kind(IntEnum):
    FROZEN = 0
    LOST = 1
    OFFSET = 2
    NOISY = 3


class _Fault(Record):
    sensor: int
    kind: int
    first_tick: int
    end_tick: int
    sigma: float
    sigma_m_s: float
    """A noisy fix is so in velocity too, in the proportion of the declared noise."""
    offset: Annotated[Array, np.float64, (3,)]
    has_held: bool
    held: Annotated[Array, np.float64, (10,)]
    """The last reading before the onset."""


class SensorFaults(Record):
    seed: int
    count: int
    faults: Annotated[Records[_Fault], dtype_of(_Fault), (limits.MAX_FAULTS,)]


def configure(state: SensorFaults, scenario: Scenario) -> None:
    state.seed, state.count = scenario.seed, len(scenario.sensor_faults)
    declared, rate_hz = scenario.sensors, scenario.flight.rate_hz
    for index, given in enumerate(scenario.sensor_faults):
        fault, sensor = state.faults[index], Sensor[given.sensor.upper()]
        fault.sensor, fault.kind = sensor, _Kind[given.kind.upper()]
        # Flight refuses a first sample that lacks a declared sensor, so none is lost before tick 1.
        fault.first_tick = max(first_tick_at(given.onset_s, rate_hz), given.kind == "lost")
        fault.end_tick = first_tick_at(given.until_s or _NEVER_S, rate_hz)
        is_angle = sensor in (Sensor.ATTITUDE, Sensor.GYRO, Sensor.POSE)
        size = math.radians(given.size) if is_angle else given.size
        if fault.kind == _Kind.NOISY:
            fault.sigma = size
            per_s = declared.velocity_sigma_m_s / (declared.position_sigma_m or math.inf)
            fault.sigma_m_s = min(size * per_s, 1e6)
        elif sensor == Sensor.TANK:
            fault.offset[0] = size
        else:
            random = np.random.default_rng([scenario.seed, Stream.FIRST_SENSOR_FAULT + index])
            way = random.normal(size=3) if given.direction is None else np.array(given.direction)
            fault.offset[:] = scale(vector(way), size / norm(vector(way)))


@kernel
def spoil(state: SensorFaults, tick: int, sample: SampleRecord) -> None:
    for index in range(state.count):
        fault = state.faults[index]
        is_of_a_fix = fault.sensor == Sensor.FIX or fault.sensor == Sensor.POSE
        if tick >= fault.end_tick or (is_of_a_fix and not sample.nav_valid):
            continue
        if tick < fault.first_tick or not fault.has_held:
            _hold(fault, sample)
        if tick < fault.first_tick:
            continue
        if fault.kind == _Kind.FROZEN:
            _repeat(fault, sample)
        elif fault.kind == _Kind.LOST:
            _lose(fault.sensor, sample)
        else:
            stream = Stream.FIRST_SENSOR_FAULT.value + index
            noise = noise_vector(fault.sigma, state.seed, stream, 2 * tick)
            noise_m_s = noise_vector(fault.sigma_m_s, state.seed, stream, 2 * tick + 1)
            _add(fault.sensor, add(vector(fault.offset), noise), noise_m_s, sample)


@kernel
def _hold(fault: _Fault, sample: SampleRecord) -> None:
    fault.has_held = True
    if fault.sensor == Sensor.FIX or fault.sensor == Sensor.POSE:
        store(fault.held, vector(sample.position_m) + vector(sample.velocity_m_s))
        append(fault.held, 6, sample.target_attitude, 4)
    elif fault.sensor == Sensor.ATTITUDE:
        append(fault.held, 0, sample.attitude, 4)
    elif fault.sensor == Sensor.TANK:
        fault.held[0] = sample.propellant_kg
    else:
        is_gyro = fault.sensor == Sensor.GYRO
        append(fault.held, 0, sample.rate_rad_s if is_gyro else sample.accel_m_s2, 3)


@kernel
def _repeat(fault: _Fault, sample: SampleRecord) -> None:
    if fault.sensor == Sensor.FIX:
        store(sample.position_m, vector(fault.held))
        store(sample.velocity_m_s, vector(fault.held[3:]))
        store(sample.target_attitude, quaternion(fault.held[6:]))
    elif fault.sensor == Sensor.POSE:
        store(sample.target_attitude, quaternion(fault.held[6:]))
    elif fault.sensor == Sensor.ATTITUDE:
        append(sample.attitude, 0, fault.held, 4)
    elif fault.sensor == Sensor.TANK:
        sample.propellant_kg = fault.held[0]
    else:
        is_gyro = fault.sensor == Sensor.GYRO
        append(sample.rate_rad_s if is_gyro else sample.accel_m_s2, 0, fault.held, 3)


@kernel
def _lose(sensor: int, sample: SampleRecord) -> None:
    """Make the sample say, as the protocol does for each sensor, that there is no reading."""
    if sensor == Sensor.FIX:
        withdraw_fix(sample)
    elif sensor == Sensor.POSE:
        store(sample.target_attitude, NO_POSE)
    elif sensor == Sensor.ATTITUDE:
        store(sample.attitude, (0.0, 0.0, 0.0, 0.0))
    elif sensor == Sensor.TANK:
        sample.propellant_kg = -1.0
    else:
        reading = sample.rate_rad_s if sensor == Sensor.GYRO else sample.accel_m_s2
        store(reading, (math.nan, math.nan, math.nan))


@kernel
def _add(sensor: int, error: Vector, error_m_s: Vector, sample: SampleRecord) -> None:
    if sensor == Sensor.FIX:
        store(sample.position_m, add(vector(sample.position_m), error))
        store(sample.velocity_m_s, add(vector(sample.velocity_m_s), error_m_s))
    elif sensor == Sensor.ATTITUDE:
        if sample.attitude[0] != 0.0 or norm(vector(sample.attitude[1:])) != 0.0:  # or it is lost
            store(sample.attitude, turned(quaternion(sample.attitude), error))
    elif sensor == Sensor.POSE:
        store(sample.target_attitude, turned(quaternion(sample.target_attitude), error))
    elif sensor == Sensor.TANK:
        if sample.propellant_kg >= 0.0:
            sample.propellant_kg = max(sample.propellant_kg + error[0], 0.0)
    else:
        reading = sample.rate_rad_s if sensor == Sensor.GYRO else sample.accel_m_s2
        store(reading, add(vector(reading), error))
