"""Five hundred seeded ordinary scenarios: is only the faulty part blamed? Results, not timings."""

import itertools
import os
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

from benchmarks.layouts import fly
from interfaces.scenario import Scenario
from interfaces.scenario_file import load_scenario, with_values

CASES = 500
_FAULTS = (
    None,
    None,
    "stuck",
    "dead",
    "leak",
    "lipschitz",
    "bang_bang",
    "degraded",
    "sensor_stuck",
)
_AXES = np.vstack([np.eye(3), -np.eye(3)])
_CORNERS = np.array(list(itertools.product((1.0, -1.0), repeat=3)))
_EDGES = np.array(
    [way for way in itertools.product((1, 0, -1), repeat=3) if np.abs(way).sum() == 2]
)
_TORQUE_FREE = (_AXES, _CORNERS * [2.5, 1, 1], _EDGES, np.vstack([_AXES, _CORNERS]))


def _between(random: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _corner_thrusters(corners: Any) -> tuple[Any, Any]:
    """Return three thrusters at each corner of a cube, pushing inward along its edges."""
    positions = np.repeat(corners, 3, axis=0)
    return -positions * np.tile(np.eye(3), (len(corners), 1)), positions


def _vehicle(random: np.random.Generator, reaction_s: float, rate_hz: float) -> dict[str, Any]:
    mass_kg, accel_m_s2 = _between(random, 3, 20_000), _between(random, 3e-3, 3e-2)
    vehicle: dict[str, Any] = {"mass_kg": mass_kg, "isp_s": 60 if mass_kg < 100 else 220}
    if random.random() < 0.5:
        ways = _TORQUE_FREE[random.integers(len(_TORQUE_FREE))]
    else:
        corners = _CORNERS if random.random() < 0.5 else _CORNERS[_CORNERS.prod(axis=1) > 0]
        ways, positions = _corner_thrusters(corners)
        sides_m = (mass_kg / 300) ** (1 / 3) * random.uniform(0.8, 1.25, 3)
        vehicle["inertia_kg_m2"] = mass_kg / 12 * ((sides_m**2).sum() - sides_m**2)
        vehicle["thruster_positions_m"] = positions * sides_m / 2
        # Nobody builds a vehicle that one thruster turns over before a command can answer.
        accel_m_s2 = min(accel_m_s2, 0.03 * sides_m.min() / reaction_s**2)
    vehicle["thrusters_n"] = mass_kg * accel_m_s2 * ways / np.linalg.norm(ways, axis=1)[:, None]
    vehicle["max_slew_deg_s"] = random.choice([3, 6, 10])
    if random.random() < 0.25:
        vehicle["min_on_time_s"] = min(0.01, 1 / rate_hz)
    return vehicle


def draw(seed: int) -> Scenario:
    """Return 3 kg to 20 t, 6 to 24 thrusters, low orbit to geostationary, 1 to 50 Hz, up to 5 s."""
    random = np.random.default_rng(seed)
    rate_hz, delay_s = random.choice([1, 2, 4, 5, 10, 20, 50]), round(_between(random, 0.05, 5), 2)
    vehicle = _vehicle(random, delay_s + 3 / rate_hz, rate_hz)
    accel_m_s2 = np.linalg.norm(vehicle["thrusters_n"][0]) / vehicle["mass_kg"]
    transfer_s = float(min(round(_between(random, 600, 3600)), 40_000 // rate_hz))
    radius_m = min(_between(random, 5, 150), accel_m_s2 * transfer_s**2 / 150, accel_m_s2 * 2e4)
    angles = random.uniform(0, 2 * np.pi) + np.cumsum(random.uniform(0.6, 1.4, 3))
    route = np.column_stack([np.cos(angles), np.sin(angles), random.uniform(-0.3, 0.3, 3)])
    sigma_m = radius_m * _between(random, 2e-4, 2e-3)
    sensors = {
        "position_sigma_m": sigma_m,
        "velocity_sigma_m_s": sigma_m * _between(random, 0.03, 0.4),
        "attitude_sigma_deg": 0.05,
        "rate_sigma_deg_s": 0.02,
        "thrust_sigma": random.choice([0.002, 0.005, 0.01]),
        "thrust_bias": random.choice([0, 0.002]),
        "spike_probability": random.choice([0, 0.002]),
        "spike_m": 30 * sigma_m,
        "spike_m_s": 10 * sigma_m,
        "thrust_kind": random.choice(["force", "force", "switch", "none"]),
        "accel_sigma_m_s2": accel_m_s2 / 20 if random.random() < 0.3 else None,
    }
    values = {
        "name": f"sweep {seed}",
        "seed": seed,
        "orbit.mean_motion_rad_s": random.choice([1.13e-3, 9.57e-4, 1.46e-4, 7.29e-5]),
        "vehicle": vehicle,
        "mission": {
            "waypoints_m": radius_m * route,
            "transfer_s": transfer_s,
            "keep_out_m": 0.4 * radius_m,
            "max_error_m": 0.03 * radius_m,
        },
        "flight.rate_hz": rate_hz,
        "plant": {
            "model": random.choice(["cw", "orbit"]),
            "delay_s": delay_s,
            "thrust_scale_error": random.choice([0, 0.03]),
            "misalignment_deg": random.choice([0, 0.5]),
        },
        "sensors": sensors,
    }
    kind = _FAULTS[random.integers(len(_FAULTS))]
    if kind == "sensor_stuck":
        sensors["thrust_kind"] = "switch" if sensors["thrust_kind"] == "switch" else "force"
    if kind:
        amplitude = {"dead": 0, "leak": 0.01, "degraded": random.uniform(0.3, 0.85)}
        fault = {
            "thruster": random.integers(len(vehicle["thrusters_n"])) + 1,
            "kind": "stuck" if kind in ("dead", "leak") else kind,
            "onset_s": round(random.uniform(0, transfer_s)),
            "amplitude": amplitude.get(kind, random.choice([0.1, 0.3, 1])),
        }
        values["faults"] = [fault]
    return with_values(load_scenario("healthy"), values)


def complaints(seed: int) -> list[str]:
    scenario = draw(seed)
    summary, found = fly(scenario), []
    faulty = {fault.thruster for fault in scenario.faults}
    if others := summary["blamed"] - faulty:
        found.append(f"blamed {sorted(others)} for {sorted(faulty)}")
    if any(event.name == "data_sheet_wrong" for event in summary["events"]):
        found.append("blamed the data sheet")
    for fault in scenario.faults:
        health = summary["health"][fault.thruster - 1]
        if fault.kind == "sensor_stuck" and health not in ("healthy", "sensor_fault"):
            found.append(f"a stuck sensor left its thruster {health}")
        elif fault.kind != "sensor_stuck" and health == "sensor_fault":
            found.append("blamed a sound sensor")
    burn = summary["propellant_commanded_kg"] / summary["propellant_planned_kg"]
    if not faulty and burn > 2:
        found.append(f"healthy, and burnt {burn:.1f} times its plan")
    if not faulty and summary["verdict"] != "pass":
        found.append(f"healthy, and failed: {summary['failures'][0]}")
    return found


def main() -> None:
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(complaints, range(CASES)))
    for seed, found in enumerate(results):
        if found:
            print(f"seed {seed}: {'; '.join(found)}")
    print(f"{results.count([])} of {CASES} scenarios gave no complaint")


if __name__ == "__main__":
    main()
