"""The thrust sensors: force gauges, pressure switches or none, each perhaps with a lag."""

import math

import numpy as np

from interfaces.compiled import kernel
from interfaces.kernels.records import FloatPerThruster, Record
from interfaces.protocol.exchange import SampleRecord
from interfaces.scenario import Scenario
from plant.devices.draws import Stream, loudness, noise
from plant.devices.thrusters import Thrusters

_SWITCH_THROTTLE = 0.05
_FULL_SCALE = 10.0
"""The most that a sample can carry."""


class ThrustSensors(Record):
    seed: int
    are_switches: bool
    sees_every_pulse: bool
    sigma: float
    """NaN for a vehicle without thrust sensors."""
    outliers: float
    bias: FloatPerThruster
    has_lag: bool
    kept_per_tick: float
    lagged: FloatPerThruster


def configure(sensors: ThrustSensors, scenario: Scenario) -> None:
    spec, plant, lag_s = scenario.sensors, scenario.plant, scenario.sensors.thrust_lag_s
    sensors.seed = scenario.seed
    sensors.are_switches = spec.thrust_kind == "switch"
    sensors.sees_every_pulse = scenario.vehicle.min_on_time_s is not None and lag_s == 0
    sigma, sensors.outliers = spec.thrust_sigma * plant.noise_scale, plant.noise_outliers
    sensors.sigma = math.nan if spec.thrust_kind == "none" else sigma
    random = np.random.default_rng([scenario.seed, Stream.THRUST])
    sensors.bias[:] = spec.thrust_bias * random.choice([-1, 1], len(sensors.bias))
    sensors.has_lag = lag_s > 0
    sensors.kept_per_tick = math.exp(-scenario.period_s / lag_s) if lag_s > 0 else 0.0


@kernel
def follow(sensors: ThrustSensors, jets: Thrusters) -> None:
    """Carry the lag through the tick that starts now."""
    if sensors.has_lag:
        for index in range(jets.count):
            gap = sensors.lagged[index] - jets.in_force[index]
            sensors.lagged[index] = jets.in_force[index] + gap * sensors.kept_per_tick


@kernel
def measure(sensors: ThrustSensors, tick: int, jets: Thrusters, sample: SampleRecord) -> None:
    if math.isnan(sensors.sigma):
        sample.thrust[: jets.count] = math.nan
        return
    for index in range(jets.count):
        throttle = sensors.lagged[index] if sensors.has_lag else jets.in_force[index]
        if sensors.are_switches:
            is_pulsed = sensors.sees_every_pulse and not jets.out_of_control[index]
            sample.thrust[index] = throttle > (0.0 if is_pulsed else _SWITCH_THROTTLE)
        else:
            seed, stream, draw = sensors.seed, Stream.THRUST.value, jets.count * tick + index
            sigma = sensors.sigma * loudness(sensors.outliers, seed, stream, draw)
            reading = throttle + sensors.bias[index] + noise(sigma, seed, stream, draw)
            is_off_scale = abs(reading) > _FULL_SCALE
            sample.thrust[index] = math.copysign(_FULL_SCALE, reading) if is_off_scale else reading


@kernel
def stick(sensors: ThrustSensors, index: int, throttle: float, sample: SampleRecord) -> None:
    """Make one sensor, if there is one, read as for this throttle."""
    if sensors.are_switches:
        sample.thrust[index] = throttle > _SWITCH_THROTTLE
    elif not math.isnan(sensors.sigma):
        sample.thrust[index] = throttle
