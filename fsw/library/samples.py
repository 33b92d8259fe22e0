"""Holds a C program's samples to what the plant link would have let through."""

import math

from fsw.config import FlightConfig, ThrustSensors
from interfaces.compiled import kernel
from interfaces.kernels.clearing import clear
from interfaces.kernels.flat import number_at
from interfaces.kernels.overlays import overlay
from interfaces.kernels.records import Array
from interfaces.limits import LARGEST_READING, LARGEST_THRUST_READING
from interfaces.protocol.exchange import SAMPLE_STARTS, SampleRecord
from interfaces.protocol.sample import READINGS

_samples_at = overlay(SampleRecord)
_ALWAYS_CHECKED = tuple(
    (SAMPLE_STARTS[each.name], each.width, each.is_optional)
    for each in READINGS
    if each.name not in ("echo_tick", "rate_rad_s", "accel_m_s2", "thrust", "wheel_n_m_s")
)
"""Estimation judges the echo, and the others count only on a vehicle that has them."""


@kernel
def admit(config: FlightConfig, given: SampleRecord, sample: SampleRecord) -> bool:
    """Copy a sample if it is sound, or else only its tick. Returns whether it was sound."""
    is_sound = given.sampled == 0.0 or _is_sound(config, given)
    if is_sound and given.sampled != 0.0:
        _samples_at(sample, 0, 1)[0] = given
        _take_zeros_for_none(sample.position_covariance_m2)
    else:
        clear(sample)
        sample.tick = given.tick
    return is_sound


@kernel
def _take_zeros_for_none(covariance: Array) -> None:
    """A program that clears its sample and leaves the covariance alone states none."""
    if _are_within(covariance, 6, 0.0):
        for index in range(6):
            covariance[index] = math.nan


@kernel
def _is_sound(config: FlightConfig, sample: SampleRecord) -> bool:
    is_sound = True
    for start, width, is_optional in _ALWAYS_CHECKED:
        if is_optional and math.isnan(number_at(sample, start)):
            continue
        for index in range(start, start + width):
            is_sound &= abs(number_at(sample, index)) <= LARGEST_READING
    is_sound &= not config.is_rigid or _is_lost_or_sound(sample.rate_rad_s, 3)
    is_sound &= not config.has_accelerometer or _is_lost_or_sound(sample.accel_m_s2, 3)
    is_sound &= _is_lost_or_sound(sample.wheel_n_m_s, config.wheels.count)
    sensed = 0 if config.thrust_sensors == ThrustSensors.NONE else config.thruster_count
    return is_sound and _are_within(sample.thrust, sensed, LARGEST_THRUST_READING)


@kernel
def _is_lost_or_sound(reading: Array, count: int) -> bool:
    return math.isnan(reading[0]) or _are_within(reading, count, LARGEST_READING)


@kernel
def _are_within(values: Array, count: int, limit: float) -> bool:
    is_within = True
    for index in range(count):
        is_within &= abs(values[index]) <= limit
    return is_within
