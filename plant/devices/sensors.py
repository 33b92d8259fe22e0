"""The navigation and thrust sensors: noise, bias, dropouts and spikes on top of the truth."""

import numpy as np

from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Array, FloatPerThruster, Floats3, Record
from interfaces.protocol.exchange import SampleRecord
from interfaces.scenario import Scenario
from plant.devices import draws, windows
from plant.devices.draws import Stream


class Sensors(Record):
    seed: int
    position_sigma_m: float
    velocity_sigma_m_s: float
    thrust_sigma: float
    position_bias_m: Floats3
    velocity_bias_m_s: Floats3
    thrust_bias: FloatPerThruster
    spike_probability: float
    spike_m: float
    spike_m_s: float
    dropouts: windows.Windows


def configure(sensors: Sensors, scenario: Scenario) -> None:
    spec = scenario.sensors
    sensors.seed = scenario.seed
    sensors.position_sigma_m = spec.position_sigma_m
    sensors.velocity_sigma_m_s = spec.velocity_sigma_m_s
    sensors.thrust_sigma = spec.thrust_sigma
    sensors.position_bias_m[:] = spec.position_bias_m
    sensors.velocity_bias_m_s[:] = spec.velocity_bias_m_s
    random = np.random.default_rng([scenario.seed, Stream.THRUST])
    sensors.thrust_bias[:] = spec.thrust_bias * random.choice([-1, 1], len(sensors.thrust_bias))
    sensors.spike_probability = spec.spike_probability
    sensors.spike_m, sensors.spike_m_s = spec.spike_m, spec.spike_m_s
    windows.configure(sensors.dropouts, spec.dropouts_s, scenario.flight.rate_hz)


@kernel
def measure_motion(
    sensors: Sensors, tick: int, position_m: Array, velocity_m_s: Array, sample: SampleRecord
) -> None:
    """Put a navigation fix in the sample; during a dropout, zeros marked invalid."""
    seed = sensors.seed
    sample.nav_valid = 0.0 if windows.contains(sensors.dropouts, tick) else 1.0
    spikes = sensors.spike_probability > 0.0 and (
        draws.uniform(seed, Stream.SPIKE.value, tick) < sensors.spike_probability
    )
    for axis in range(3):
        index = 3 * tick + axis
        position = position_m[axis] + sensors.position_bias_m[axis]
        velocity = velocity_m_s[axis] + sensors.velocity_bias_m_s[axis]
        position += _noise(sensors.position_sigma_m, seed, Stream.POSITION.value, index)
        velocity += _noise(sensors.velocity_sigma_m_s, seed, Stream.VELOCITY.value, index)
        if spikes:
            position += _noise(sensors.spike_m, seed, Stream.SPIKE_SIZE.value, 2 * index)
            velocity += _noise(sensors.spike_m_s, seed, Stream.SPIKE_SIZE.value, 2 * index + 1)
        sample.position_m[axis] = position if sample.nav_valid else 0.0
        sample.velocity_m_s[axis] = velocity if sample.nav_valid else 0.0


@kernel
def measure_thrust(
    sensors: Sensors, tick: int, throttle: Array, count: int, sample: SampleRecord
) -> None:
    for index in range(count):
        noise = _noise(
            sensors.thrust_sigma, sensors.seed, Stream.THRUST.value, count * tick + index
        )
        sample.thrust[index] = throttle[index] + sensors.thrust_bias[index] + noise


@kernel
def _noise(sigma: float, seed: int, stream: int, index: int) -> float:
    return sigma * draws.normal(seed, stream, index) if sigma > 0.0 else 0.0
