"""Makes the world of a drawn scenario unlike its data sheet, in one way or in several."""

from collections.abc import Callable
from typing import Any

import numpy as np
from msgspec.structs import asdict
from numpy.random import Generator

from benchmarks.sweep import scenarios
from benchmarks.sweep.scenarios import Table
from benchmarks.sweep.vehicles import between
from interfaces.kernels.records import Array
from interfaces.scenario import Scenario, body
from interfaces.scenario_file import with_values

_SIGMAS = {
    "fix": "position_sigma_m",
    "attitude": "attitude_sigma_deg",
    "gyro": "rate_sigma_deg_s",
    "accelerometer": "accel_sigma_m_s2",
}
_LATEST_S = 0.5
"""The most by which a fix is older than it says."""


def draw(seed: int) -> tuple[Scenario, tuple[str, ...]]:
    """Return a scenario and the names of its departures: one in half the cases, else up to four."""
    scenario, random = scenarios.draw(seed), np.random.default_rng([seed, 1])
    names = [name for name in _DEPARTURES if name != "flex" or scenario.vehicle.is_rigid]
    count = 1 if random.random() < 0.5 else random.integers(2, 5)
    chosen = tuple(sorted(map(str, random.choice(names, count, replace=False))))
    for name in chosen:
        scenario = with_values(scenario, _DEPARTURES[name](random, scenario))
    return scenario, chosen


def draw_late(seed: int) -> tuple[Scenario, tuple[str, ...]]:
    """Return a scenario whose one departure is that its fixes are older than they say."""
    error_s = np.random.default_rng([seed, 5]).uniform(0, _LATEST_S)
    return with_values(scenarios.draw(seed), {"plant.nav_latency_error_s": error_s}), ("latency",)


def told_the_truth(scenario: Scenario) -> Scenario:
    """Declare the true lag and latency, and the true noise at its loudest. The plant stays."""
    plant, declared = scenario.plant, scenario.sensors
    times = dict.fromkeys([*_SIGMAS.values(), "thrust_sigma"], plant.noise_scale)
    values: Table = {
        f"sensors.{key}": getattr(declared, key) and getattr(declared, key) * times[key]
        for key in times
    }
    values["sensors.velocity_sigma_m_s"] = declared.velocity_sigma_m_s * plant.noise_scale
    values["vehicle.thrust_lag_s"] = scenario.vehicle.thrust_lag_s + plant.thrust_lag_error_s
    values["sensors.nav_latency_s"] = scenario.true_nav_latency_s
    values |= {"plant.thrust_lag_error_s": 0, "plant.nav_latency_error_s": 0}
    return with_values(scenario, values | {"plant.noise_scale": 1})


def _noise(random: Generator, scenario: Scenario) -> Table:
    return {"plant.noise_scale": random.choice([0.5, 2, 3, between(random, 0.5, 3)])}


def _noise_change(random: Generator, scenario: Scenario) -> Table:
    """From some time on, every motion sensor has up to three times its declared noise."""
    added = np.sqrt(max(random.uniform(2, 3) ** 2 - scenario.plant.noise_scale**2, 0))
    onset_s = random.uniform(0, 1.5 * scenario.mission.transfer_s)
    return _failing(
        scenario,
        *(
            {"sensor": sensor, "kind": "noisy", "onset_s": onset_s, "size": added * sigma}
            for sensor in _sensors(scenario)
            if sensor in _SIGMAS and (sigma := getattr(scenario.sensors, _SIGMAS[sensor]))
        ),
    )


def _sensor_fault(random: Generator, scenario: Scenario) -> Table:
    sensor, onset_s = (
        random.choice(_sensors(scenario)),
        random.uniform(5, scenario.mission.transfer_s),
    )
    thrust_m_s2 = np.linalg.norm(body.forces_n(scenario.vehicle)[0]) / scenario.vehicle.mass_kg
    large = {
        "fix": 3 * scenario.mission.max_error_m,
        "attitude": 10,
        "gyro": 2,
        "accelerometer": 3 * thrust_m_s2,
        "tank": scenario.vehicle.propellant_kg,
    }[sensor]
    kind = random.choice(["frozen", "lost", "offset", "noisy"])
    size = large * between(random, 0.03, 1) * (-1 if kind == "offset" else 0.1)
    until_s = onset_s + between(random, 5, 60)
    fault = {"sensor": sensor, "kind": kind, "onset_s": onset_s, "until_s": until_s, "size": size}
    return _failing(scenario, fault)


def _flex(random: Generator, scenario: Scenario) -> Table:
    if random.random() < 0.5:
        return {"vehicle.flex": None, "plant.flex": scenarios.flex(random)}
    return {"vehicle.flex": scenarios.flex(random), "plant.flex_error": random.choice([-0.2, 0.2])}


def _disturbance(random: Generator, scenario: Scenario) -> Table:
    """Up to 3 % of one thruster's force and torque, in any direction that can be countered."""
    wrenches = body.wrenches(scenario.vehicle)

    def some(part: Array) -> Array:
        way = random.normal(size=3) * part.any(axis=0)
        size = np.linalg.norm(part, axis=1).mean() * between(random, 1e-3, 0.03)
        return size * way / (np.linalg.norm(way) or 1.0)

    force_n, torque_n_m = map(some, np.hsplit(wrenches, 2))
    return {"plant.disturbance_n": force_n, "plant.disturbance_n_m": torque_n_m}


def _sensors(scenario: Scenario) -> list[str]:
    has = {
        "fix": True,
        "attitude": True,
        "gyro": scenario.vehicle.is_rigid,
        "accelerometer": scenario.sensors.accel_sigma_m_s2 is not None,
        "tank": scenario.vehicle.propellant_kg is not None,
    }
    return [sensor for sensor in has if has[sensor]]


def _failing(scenario: Scenario, *faults: dict[str, Any]) -> Table:
    return {"sensor_faults": [*map(asdict, scenario.sensor_faults), *faults]}


_DEPARTURES: dict[str, Callable[[Generator, Scenario], Table]] = {
    "noise": _noise,
    "noise change": _noise_change,
    "outliers": lambda random, scenario: {"plant.noise_outliers": 0.01},
    "wander": lambda random, scenario: {"plant.nav_wander_s": between(random, 10, 100)},
    "lag": lambda random, scenario: {"plant.thrust_lag_error_s": random.uniform(0.005, 0.03)},
    "latency": lambda random, scenario: {
        "plant.nav_latency_error_s": random.uniform(0.05, _LATEST_S)
    },
    "flex": _flex,
    "disturbance": _disturbance,
    "sensor fault": _sensor_fault,
}
