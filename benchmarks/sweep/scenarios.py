"""Draws a scenario that is true to its data sheet, within the errors that any data sheet has."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from msgspec.structs import asdict
from numpy.random import Generator

from benchmarks.flights import loaded
from benchmarks.sweep import vehicles
from benchmarks.sweep.vehicles import between
from interfaces.scenario import STANDARD_GRAVITY_M_S2, Scenario
from interfaces.scenario_file import with_values

EXCUSED = {
    "format": "there is only one",
    "mission.reference": "it names a file, and once loaded is flown like a planned route",
    "orbit.tle": "it names a file, which only gives the elements",
    "orbit.ephemeris": "it names a file, which only gives the elements",
    "mission.passive_safety_s": "`benchmarks.passive` draws it, on routes that can meet it",
    "mission.safety_ellipse": "`benchmarks.passive` draws it, on routes that can meet it",
    "mission.approach": "`benchmarks.docking` adds one to these same vehicles",
    "sensors.camera": "the sweep with cameras draws it",
    "vehicle.wheels": "the sweep with wheels draws them",
    "wheel_faults": "the sweep with wheels draws them",
    "plant.wheel_": "the sweep with wheels draws these",
    "sensors.wheel_sigma_n_m_s": "the sweep with wheels draws it",
    "target": "`benchmarks.tumbling` draws its motion",
    "vehicle.size_m": "it matters only beside a target's shape",
    "vehicle.port_m": "it matters only in an approach",
    "sensors.pose_sigma_deg": "it matters only with a target",
    "plant.target_attitude_error_deg": "`benchmarks.tumbling` draws it",
    "plant.target_rate_error_deg_s": "`benchmarks.tumbling` draws it",
    "plant.target_inertia_error": "`benchmarks.tumbling` flies with it",
    "mission.max_propellant_kg": "it only adds a requirement to the verdict",
    "sensor_faults.direction": "without it, the seed draws one",
    "faults.file": "it names a file; a trace acts like the other rogues",
    "flight.law": "the paper's law has the gains of the paper's vehicle",
    "links.uplink": "a flight in one process has no such link",
    "links.downlink": "a flight in one process has no such link",
    "links.truth": "a flight in one process has no such link",
}
"""The keys that neither this module nor `departures` draws, and why."""

Table = dict[str, Any]

_MOST_TICKS_A_LEG = 12_000
_LOWEST_RAD_S = 1.13e-3
"""The mean motion of a circular orbit 400 km up."""
_FAULTS = ("stuck", "stuck", "dead", "leak", "lipschitz", "bang_bang", "degraded", "sensor_stuck")


@lru_cache(maxsize=1)  # the other sweeps start from the same
def draw(seed: int) -> Scenario:
    """Return a mission on a table or in any orbit, at 1 to 50 Hz, with up to 3 s of delay."""
    random = np.random.default_rng(seed)
    rate_hz, delay_s = random.choice([1, 2, 4, 5, 10, 20, 50]), round(between(random, 0.05, 3), 2)
    lag_s = _sometimes(random, 0.4, random.choice([0.01, 0.02, 0.05, 0.1]), 0.0)
    is_planar = random.random() < 0.1
    vehicle = vehicles.draw(random, delay_s + 3 / rate_hz + lag_s, is_planar)
    vehicle["thrust_lag_s"] = lag_s
    vehicle["min_on_time_s"] = _sometimes(random, 0.4, random.choice([0.005, 0.01, 0.02, 0.05]))
    accel_m_s2 = np.linalg.norm(vehicle["thrusters_n"], axis=1).mean() / vehicle["mass_kg"]
    transfer_s = float(min(round(between(random, 400, 2400)), _MOST_TICKS_A_LEG // rate_hz))
    radius_m = min(between(random, 5, 150), accel_m_s2 * transfer_s**2 / 150, accel_m_s2 * 2e4)
    if random.random() < 0.4:  # a tank that holds one to ten missions' worth of fighting
        burnt = 6 * accel_m_s2 * transfer_s / (vehicle["isp_s"] * STANDARD_GRAVITY_M_S2)
        vehicle["propellant_kg"] = vehicle["mass_kg"] * min(burnt * between(random, 1, 10), 0.3)
        vehicle["reserve_kg"] = _sometimes(random, 0.3, 0.1 * vehicle["propellant_kg"])
    is_rigid = "inertia_kg_m2" in vehicle
    if is_rigid and random.random() < 0.15:
        vehicle["flex"] = flex(random)

    is_on_table = is_planar and random.random() < 0.5
    orbit = {
        "mean_motion_rad_s": 0 if is_on_table else random.choice([1.13e-3, 9.6e-4, 1.5e-4, 7.3e-5]),
        "inclination_deg": random.uniform(0, 100),
        "j2": random.random() < 0.7,
    }
    order = "noop" if seed % 2 else f"set keep_out_m {0.35 * radius_m:.3g}"
    values = {
        "name": f"sweep {seed}",
        "seed": seed,
        "orbit": orbit,
        "vehicle": vehicle,
        "mission": _mission(random, vehicle, radius_m, transfer_s, accel_m_s2, is_planar),
        "flight": _flight(random, rate_hz, delay_s),
        "plant": _plant(random, vehicle, delay_s, is_planar),
        "sensors": _sensors(random, radius_m, accel_m_s2, rate_hz, transfer_s),
        "links": _links(random, rate_hz, transfer_s),
        "commands": _sometimes(random, 0.1, [{"at_s": transfer_s / 3, "send": order}], []),
    }
    if random.random() < 0.7:
        values["faults"] = [fault(random, values, transfer_s)]
    _vary_the_thrusters(np.random.default_rng([seed, 2]), values)
    _stretch_the_orbit(np.random.default_rng([seed, 4]), values, is_planar)
    return with_values(loaded("healthy"), values)


def draw_two_faults(seed: int) -> Scenario:
    """Give a scenario two faults of any kind: together, seconds apart, or at any time."""
    scenario, random = draw(seed), np.random.default_rng([seed, 3])
    values = {"vehicle": asdict(scenario.vehicle), "sensors": asdict(scenario.sensors)}
    first, second = (fault(random, values, scenario.mission.transfer_s) for _ in range(2))
    while second["thruster"] == first["thruster"]:
        second["thruster"] = random.integers(scenario.thruster_count) + 1
    gap_s = random.choice([0, random.uniform(1, 10), math.nan, math.nan])
    second["onset_s"] = second["onset_s"] if math.isnan(gap_s) else first["onset_s"] + gap_s
    may_end(random, first)
    changes = {"faults": [first, second], "sensors.thrust_kind": values["sensors"]["thrust_kind"]}
    stop_s = (
        scenario.mission.stop_after_s or 4 * scenario.mission.transfer_s
    )  # a retreat can take days
    return with_values(scenario, changes | {"mission.stop_after_s": stop_s})


def draw_with_camera(seed: int) -> Scenario:
    """Give a scenario a camera in place of its fixes: from a lidar to a plain optical one."""
    scenario, random = draw(seed), np.random.default_rng([seed, 5])
    reach_m = np.linalg.norm(scenario.mission.waypoints_m, axis=1).max()
    camera = {
        "field_deg": random.uniform(10, 40),
        "range_m": [0, between(random, 5, 50) * reach_m],
        "bearing_sigma_deg": between(random, 0.01, 0.1),
        "range_sigma": between(random, 5e-4, 1e-2),
    }
    idle = {"position_sigma_m": 0, "velocity_sigma_m_s": 0, "velocity_bias_m_s": (0, 0, 0)}
    changes = {f"sensors.{key}": value for key, value in (idle | {"camera": camera}).items()}
    return with_values(scenario, changes)


def _vary_the_thrusters(random: Generator, values: Table) -> None:
    """They may differ, one may be a main engine, the tank may blow down, and a fault may end."""
    vehicle, count = values["vehicle"], len(values["vehicle"]["thrusters_n"])
    if random.random() < 0.1:
        size_n = np.linalg.norm(vehicle["thrusters_n"][0]) * between(random, 8, 200)
        vehicle["thrusters_n"], count = (
            np.vstack([vehicle["thrusters_n"], [size_n, 0, 0]]),
            count + 1,
        )
        if "inertia_kg_m2" in vehicle:
            place_m = vehicle["center_of_mass_m"] - [vehicle["thruster_positions_m"].max(), 0, 0]
            vehicle["thruster_positions_m"] = np.vstack([vehicle["thruster_positions_m"], place_m])
    if random.random() < 0.15:
        vehicle["isp_s"] = vehicle["isp_s"] * random.uniform(1, 1.3, count)
    if vehicle["min_on_time_s"] and random.random() < 0.2:
        vehicle["min_on_time_s"] = vehicle["min_on_time_s"] * random.uniform(0.5, 1, count)
    if "propellant_kg" in vehicle and random.random() < 0.3:
        vehicle["blow_down"] = random.uniform(0.3, 0.9)
    for each in values.get("faults", ()):
        may_end(random, each)


def _stretch_the_orbit(random: Generator, values: Table, is_planar: bool) -> None:
    """Make half of the orbits eccentric, with a perigee no lower than 400 km."""
    orbit = values["orbit"]
    orbit["drag_m_s2"] = _sometimes(random, 0.2, between(random, 1e-9, 1e-6))
    if not orbit["mean_motion_rad_s"] or random.random() < 0.5:
        return
    e = _sometimes(random, 0.5, between(random, 1e-3, 0.1), random.uniform(0.1, 0.8))
    orbit["mean_motion_rad_s"] = min(orbit["mean_motion_rad_s"], _LOWEST_RAD_S * (1 - e) ** 1.5)
    orbit["true_anomaly_deg"], orbit["perigee_deg"] = random.uniform(-180, 180, 2)
    orbit["eccentricity"], values["plant"]["model"] = e, "orbit"
    orbit["j2"] = orbit["j2"] and not is_planar  # it pushes out of the plane


def may_end(random: Generator, fault: Table) -> None:
    fault["until_s"] = _sometimes(random, 0.15, fault["onset_s"] + between(random, 1, 300))


def flex(random: Generator) -> Table:
    return {
        "frequency_hz": between(random, 0.2, 3),
        "damping": between(random, 0.005, 0.03),
        "inertia_share": random.uniform(0.03, 0.2),
    }


def _sometimes(random: Generator, chance: float, value: Any, otherwise: Any = None) -> Any:
    return value if random.random() < chance else otherwise


def _mission(
    random: Generator,
    vehicle: Table,
    radius_m: float,
    transfer_s: float,
    accel_m_s2: float,
    is_planar: bool,
) -> Table:
    in_span = np.array([1.0, 1.0, not is_planar])
    angles = random.uniform(0, 2 * np.pi) + np.cumsum(random.uniform(0.6, 1.4, 3))
    route = np.column_stack([np.cos(angles), np.sin(angles), random.uniform(-0.3, 0.3, 3)])
    mission = {
        "waypoints_m": radius_m * route * in_span,
        "transfer_s": transfer_s,
        "hold_s": _sometimes(random, 0.2, round(transfer_s / 10), 0),
        "keep_out_m": 0.4 * radius_m,
        "max_error_m": 0.03 * radius_m,
        "max_pointing_error_deg": random.choice([10, 20]),
        "max_accel_m_s2": _sometimes(random, 0.2, accel_m_s2 / 5),
        "stop_after_s": _sometimes(random, 0.1, 1.8 * transfer_s),
    }
    if random.random() < 0.1:
        plane = "xy" if is_planar else random.choice(["xy", "yz", "xz"])
        circle = {"radius_m": radius_m, "period_s": 5 * transfer_s, "plane": plane}
        mission["fly_around"] = circle | {"laps": 0.25 if plane == "xy" else 0.4}
    if random.random() < 0.1:
        about = np.array([not is_planar, not is_planar, 1.0])
        mission["initial_offset_m"] = random.normal(0, 0.02 * radius_m, 3) * in_span
        mission["initial_velocity_m_s"] = random.normal(0, 0.1 * radius_m / transfer_s, 3) * in_span
        mission["initial_attitude_deg"] = random.uniform(-100, 100, 3) * about
        if "inertia_kg_m2" in vehicle:
            mission["initial_rate_deg_s"] = random.normal(0, 0.5, 3) * about
    return mission


def _flight(random: Generator, rate_hz: float, delay_s: float) -> Table:
    flight = {
        "rate_hz": rate_hz,
        "assumed_delay_s": _sometimes(random, 0.2, delay_s * between(random, 0.5, 2)),
        "command_life_s": random.choice([0.5, 1, 3]),
        "false_alarms_per_hour": random.choice([1e-9, 1e-6, 1e-6, 1e-4]),
    }
    if random.random() < 0.05:  # a user's own gains, a little under those that the law would take
        flight["velocity_gain_per_s"] = gain = 0.25 / (1 / rate_hz + delay_s)
        flight["position_gain_per_s2"] = gain**2 / 4
    return flight


def _plant(random: Generator, vehicle: Table, delay_s: float, is_planar: bool) -> Table:
    plant = {
        "model": "cw" if is_planar else random.choice(["cw", "orbit"]),
        "delay_s": delay_s,
        "thrust_scale_error": random.choice([0, 0.02, 0.05, 0.1]),
        "misalignment_deg": random.choice([0, 0.3, 1, 2]),
    }
    if "inertia_kg_m2" in vehicle:
        reach_m = np.abs(vehicle["thruster_positions_m"]).max()
        plant["inertia_error"] = random.choice([0, 0.02, 0.1])
        plant["center_of_mass_error_m"] = random.uniform(-0.03, 0.03, 3) * reach_m
    return plant


def _sensors(
    random: Generator, radius_m: float, accel_m_s2: float, rate_hz: float, transfer_s: float
) -> Table:
    noise = _sometimes(random, 0.9, 1.0, 0.0)
    sigma_m = radius_m * between(random, 1e-4, 2e-3) * noise
    sigma_m_s, gap_s = sigma_m * between(random, 0.03, 0.4), random.uniform(0, 2 * transfer_s)
    return {
        "position_sigma_m": sigma_m,
        "velocity_sigma_m_s": sigma_m_s,
        "position_bias_m": _sometimes(random, 0.2, random.normal(0, sigma_m, 3), (0, 0, 0)),
        "velocity_bias_m_s": _sometimes(random, 0.2, random.normal(0, sigma_m_s, 3), (0, 0, 0)),
        "nav_rate_hz": _sometimes(random, 0.5, min(random.choice([0.5, 1, 2]), rate_hz)),
        "nav_latency_s": _sometimes(random, 0.5, random.choice([0.1, 0.3, 1]), 0),
        "dropouts_s": _sometimes(random, 0.15, [[gap_s, gap_s + random.uniform(1, 10)]], []),
        "spike_probability": _sometimes(random, 0.2, 0.002, 0),
        "spike_m": 0.03 * radius_m,
        "spike_m_s": 0.005 * radius_m,
        "attitude_sigma_deg": between(random, 0.005, 0.1) * noise,
        "rate_sigma_deg_s": between(random, 0.002, 0.05) * noise,
        "rate_bias_deg_s": _sometimes(random, 0.5, random.normal(0, 0.02, 3), (0, 0, 0)),
        "accel_sigma_m_s2": _sometimes(random, 0.4, accel_m_s2 * between(random, 0.01, 0.1)),
        "thrust_kind": random.choice(["force", "force", "switch", "none", "none"]),
        "thrust_sigma": random.choice([0.002, 0.005, 0.01]) * noise,
        "thrust_bias": _sometimes(random, 0.3, 0.002, 0),
        "thrust_lag_s": _sometimes(random, 0.2, random.choice([0.02, 0.1]), 0),
    }


def _links(random: Generator, rate_hz: float, transfer_s: float) -> Table:
    links = {}
    for name in ("sample", "command"):
        start_s = random.uniform(0, 2 * transfer_s)
        link = {
            "loss": random.choice([0, 0.002, 0.02]),
            "jitter_s": random.choice([0, 0.2, 0.52]) / rate_hz,
            "outages_s": _sometimes(random, 0.5, [[start_s, start_s + 2 / rate_hz]], []),
        }
        links[name] = _sometimes(random, 0.15, link, {})
    return links


def fault(random: Generator, values: Table, transfer_s: float) -> Table:
    kind, vehicle = _FAULTS[random.integers(len(_FAULTS))], values["vehicle"]
    if kind == "sensor_stuck" and values["sensors"]["thrust_kind"] == "none":
        values["sensors"]["thrust_kind"] = "force"
    amplitudes = {"dead": 0, "leak": 0.01, "degraded": random.uniform(0.3, 0.85)}
    return {
        "thruster": random.integers(len(vehicle["thrusters_n"])) + 1,
        "kind": "stuck" if kind in ("dead", "leak") else kind,
        "onset_s": round(random.uniform(0, 1.2 * transfer_s), 1),
        "amplitude": amplitudes.get(kind, random.choice([0.1, 0.3, 1, 1])),
        "rate_per_s": random.choice([0.02, 0.1]),
        "switches_per_hour": random.choice([10, 60]),
        "latch_fails": bool(vehicle.get("latch_valves")) and random.random() < 0.2,
    }
