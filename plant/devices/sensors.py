"""The sensors of motion: navigation fixes, attitude, gyros and accelerometer."""

import math
from typing import Annotated

import numpy as np

from interfaces import limits
from interfaces.compiled import kernel
from interfaces.kernels.records import Array, Floats3, Floats6, Record, Vector
from interfaces.protocol.exchange import SampleRecord
from interfaces.scenario import Scenario, first_tick_at
from interfaces.vectors import ZERO, quaternion, store, vector
from plant.devices import camera, draws, windows
from plant.devices.draws import Stream, loudness, noise, noise_vector
from plant.dynamics.attitude import normalised, product

NO_POSE = (math.nan,) * 4
_MAX_LATENCY_TICKS = math.ceil(limits.MAX_NAV_LATENCY_S * limits.MAX_RATE_HZ)


class Navigation(Record):
    seed: int
    position_sigma_m: float
    velocity_sigma_m_s: float
    bearing_sigma_rad: float
    range_sigma: float
    """Of a camera, or else zero. Its `position_sigma_m` and its wander are in sigmas of these."""
    position_bias_m: Floats3
    velocity_bias_m_s: Floats3
    outliers: float
    wander_kept: float
    wander_step: Floats6
    wander: Floats6
    """A Gauss-Markov error of position and velocity: what a tick keeps, its new noise, itself."""
    spike_probability: float
    spike_m: float
    spike_m_s: float
    fixes_per_tick: float
    latency_ticks: int
    stated_age_s: float
    dropouts: windows.Windows
    past: Annotated[Array, np.float64, (_MAX_LATENCY_TICKS, 6)]
    """Position and velocity at the last `latency_ticks` ticks, as a ring."""


class Inertial(Record):
    """A sigma of NaN stands for a sensor that the vehicle lacks."""

    seed: int
    outliers: float
    attitude_sigma_rad: float
    rate_sigma_rad_s: float
    rate_bias_rad_s: Floats3
    accel_sigma_m_s2: float


def configure_navigation(navigation: Navigation, scenario: Scenario, start: Array) -> None:
    """Take the vehicle to have been at `start`, its position and velocity, before the flight."""
    spec, rate_hz = scenario.sensors, scenario.flight.rate_hz
    navigation.seed = scenario.seed
    position_sigma = spec.position_sigma_m
    if spec.camera:
        position_sigma, navigation.range_sigma = 1.0, spec.camera.range_sigma
        navigation.bearing_sigma_rad = math.radians(spec.camera.bearing_sigma_deg)
    navigation.position_sigma_m = position_sigma * scenario.plant.noise_scale
    navigation.velocity_sigma_m_s = spec.velocity_sigma_m_s * scenario.plant.noise_scale
    navigation.outliers = scenario.plant.noise_outliers
    if wander_s := scenario.plant.nav_wander_s:
        sigmas = np.repeat([position_sigma, spec.velocity_sigma_m_s], 3)
        navigation.wander_kept = math.exp(-scenario.period_s / wander_s)
        navigation.wander_step[:] = sigmas * math.sqrt(1 - navigation.wander_kept**2)
        navigation.wander[:] = np.random.default_rng([scenario.seed, Stream.WANDER]).normal(
            0, sigmas
        )
    navigation.position_bias_m[:] = spec.position_bias_m
    navigation.velocity_bias_m_s[:] = spec.velocity_bias_m_s
    navigation.spike_probability = spec.spike_probability
    navigation.spike_m, navigation.spike_m_s = spec.spike_m, spec.spike_m_s
    navigation.fixes_per_tick = (spec.nav_rate_hz or rate_hz) / rate_hz
    navigation.latency_ticks = ticks = first_tick_at(scenario.true_nav_latency_s, rate_hz)
    navigation.stated_age_s = max(ticks / rate_hz - scenario.plant.nav_latency_error_s, 0.0)
    navigation.past[:ticks] = start
    windows.configure(navigation.dropouts, spec.dropouts_s, rate_hz)


def configure_inertial(inertial: Inertial, scenario: Scenario) -> None:
    spec, has_gyros = scenario.sensors, scenario.vehicle.is_rigid
    inertial.seed, inertial.outliers = scenario.seed, scenario.plant.noise_outliers
    times, accel_m_s2 = scenario.plant.noise_scale, spec.accel_sigma_m_s2
    inertial.attitude_sigma_rad = math.radians(spec.attitude_sigma_deg) * times
    rate_rad_s = math.radians(spec.rate_sigma_deg_s) * times
    inertial.rate_sigma_rad_s = rate_rad_s if has_gyros else math.nan
    inertial.rate_bias_rad_s[:] = np.radians(spec.rate_bias_deg_s)
    inertial.accel_sigma_m_s2 = math.nan if accel_m_s2 is None else accel_m_s2 * times


@kernel
def remember(navigation: Navigation, tick: int, position_m: Array, velocity_m_s: Array) -> None:
    """Keep this tick's state for the fix that will report it, and let the fixes wander on."""
    for at in range(6 if navigation.wander_kept > 0.0 else 0):
        step = noise(
            navigation.wander_step[at], navigation.seed, Stream.WANDER.value, 6 * tick + at
        )
        navigation.wander[at] = navigation.wander_kept * navigation.wander[at] + step
    if navigation.latency_ticks > 0:
        slot = tick % navigation.latency_ticks
        for axis in range(3):
            navigation.past[slot, axis] = position_m[axis]
            navigation.past[slot, 3 + axis] = velocity_m_s[axis]


@kernel
def measure_motion(
    navigation: Navigation, tick: int, position_m: Array, velocity_m_s: Array, sample: SampleRecord
) -> None:
    """Put a navigation fix in the sample; between fixes and in a dropout, zeros marked invalid."""
    seed, per_tick = navigation.seed, navigation.fixes_per_tick
    for at in range(6):  # these fixes state no noise of their own
        sample.position_covariance_m2[at] = math.nan
    store(sample.target_attitude, NO_POSE)
    is_due = per_tick >= 1.0 or (
        math.floor(tick * per_tick + 1e-8) > math.floor((tick - 1) * per_tick + 1e-8)
    )
    if not is_due or windows.contains(navigation.dropouts, tick):
        withdraw_fix(sample)
        return
    sample.nav_valid, sample.nav_age_s = 1.0, navigation.stated_age_s
    spikes = navigation.spike_probability > 0.0 and (
        draws.uniform(seed, Stream.SPIKE.value, tick) < navigation.spike_probability
    )
    times = loudness(navigation.outliers, seed, Stream.POSITION.value, tick)
    noise_m = noise_vector(navigation.position_sigma_m * times, seed, Stream.POSITION.value, tick)
    noise_m_s = noise_vector(
        navigation.velocity_sigma_m_s * times, seed, Stream.VELOCITY.value, tick
    )
    then_m, then_m_s = vector(position_m), vector(velocity_m_s)
    if navigation.latency_ticks > 0:
        past = navigation.past[tick % navigation.latency_ticks]
        then_m, then_m_s = vector(past), vector(past[3:])
    wander_m = vector(navigation.wander)
    if navigation.range_sigma > 0.0:
        noise_m = camera.spread(
            noise_m, then_m, navigation.bearing_sigma_rad, navigation.range_sigma
        )
        wander_m = camera.spread(
            wander_m, then_m, navigation.bearing_sigma_rad, navigation.range_sigma
        )
    for axis in range(3):
        index = 3 * tick + axis
        position = then_m[axis] + (navigation.position_bias_m[axis] + wander_m[axis])
        velocity = then_m_s[axis] + (
            navigation.velocity_bias_m_s[axis] + navigation.wander[3 + axis]
        )
        position, velocity = position + noise_m[axis], velocity + noise_m_s[axis]
        if spikes:
            position += noise(navigation.spike_m, seed, Stream.SPIKE_SIZE.value, 2 * index)
            velocity += noise(navigation.spike_m_s, seed, Stream.SPIKE_SIZE.value, 2 * index + 1)
        sample.position_m[axis], sample.velocity_m_s[axis] = position, velocity


@kernel
def withdraw_fix(sample: SampleRecord) -> None:
    sample.nav_valid = sample.nav_age_s = 0.0
    store(sample.position_m, ZERO)
    store(sample.velocity_m_s, ZERO)
    store(sample.target_attitude, NO_POSE)


@kernel
def measure_inertial(
    inertial: Inertial,
    tick: int,
    body_to_hill: Array,
    rate_rad_s: Array,
    accel_m_s2: Array,
    sample: SampleRecord,
) -> None:
    """Put the attitude, the gyros and the accelerometer in the sample. Sigmas are per axis."""
    attitude = quaternion(body_to_hill)
    if inertial.attitude_sigma_rad > 0.0:
        x, y, z = _noise(inertial, inertial.attitude_sigma_rad / 2.0, Stream.ATTITUDE.value, tick)
        attitude = normalised(product(attitude, (1.0, x, y, z)))
    store(sample.attitude, attitude)
    rate_noise = _noise(inertial, inertial.rate_sigma_rad_s, Stream.RATE.value, tick)
    accel_noise = _noise(inertial, inertial.accel_sigma_m_s2, Stream.ACCEL.value, tick)
    for axis in range(3):
        true_rad_s = rate_rad_s[axis] + inertial.rate_bias_rad_s[axis]
        sample.rate_rad_s[axis] = true_rad_s + rate_noise[axis]
        sample.accel_m_s2[axis] = accel_m_s2[axis] + accel_noise[axis]


@kernel
def _noise(inertial: Inertial, sigma: float, stream: int, tick: int) -> Vector:
    times = loudness(inertial.outliers, inertial.seed, stream, tick)
    return noise_vector(sigma * times, inertial.seed, stream, tick)
