"""What the flights of the public thruster layouts share: their folder, faults, noise and errors."""

import os
import sys
from pathlib import Path
from typing import Any

import numpy as np

from ground.planning import Plan
from interfaces.protocol.dictionary import FLIGHT_CHANNELS, TRUTH_CHANNELS
from interfaces.protocol.dictionary import layout as layout_of
from interfaces.protocol.messages import Telemetry, Truth
from interfaces.scenario import Scenario, body
from interfaces.scenario_file import load_scenario, with_values
from launch.simulation import simulate

FOLDER = Path(
    os.environ.get("STANDOFF_VEHICLES", Path(__file__).resolve().parents[2] / "shared" / "vehicles")
)
TRACK = {
    "nasa_42": range(1, 13),
    "apollo_csm": range(1, 17),
    "atmos": range(1, 9),
    "astrobee": range(1, 13),
    "discower_16": range(1, 13),
}
SPIN = {"spheres": range(1, 13), "intball2": range(1, 9), "discower_16": range(13, 17)}
KINDS: dict[str, dict[str, Any]] = {
    "dead": {"kind": "stuck", "amplitude": 0},
    "stuck on": {"kind": "stuck"},
    "Lipschitz": {"kind": "lipschitz"},
    "bang-bang": {"kind": "bang_bang", "switches_per_hour": 60},
}
_KEPT_CHANNELS = (
    ("command", Telemetry, FLIGHT_CHANNELS),
    *((name, Truth, TRUTH_CHANNELS) for name in ("thrust", "position_m", "velocity_m_s")),
)
BURN_S, COAST_S = 5.0, 150.0
BENCH_NOISE = {
    "sensors.position_sigma_m": 0.005,
    "sensors.velocity_sigma_m_s": 0.002,
    "sensors.attitude_sigma_deg": 0.05,
    "sensors.rate_sigma_deg_s": 0.02,
}
ON_OFF = {"vehicle.min_on_time_s": 0.01}
GYROS = {"sensors.thrust_kind": "none"}
ACCELEROMETER = GYROS | {"sensors.accel_sigma_m_s2": 0.001}


def require_layouts() -> None:
    if not (FOLDER / "spheres.toml").is_file():
        sys.exit("the public layouts are absent; point STANDOFF_VEHICLES at them")


def layout(name: str, *changes: dict[str, Any]) -> Scenario:
    values = {key: value for change in changes for key, value in change.items()}
    return with_values(load_scenario(FOLDER / f"{name}.toml"), values)


def failing(thruster: int, kind: str, onset_s: float) -> dict[str, Any]:
    fault = {"thruster": thruster, "onset_s": onset_s, **KINDS[kind]}
    return {"faults": [fault], "seed": thruster + round(onset_s)}


def model_errors(name: str, seed: int) -> dict[str, Any]:
    """Return 5 % of thrust, 1°, 10 % of inertia, and a centre of mass 5 % of an arm off."""
    way = np.random.default_rng(seed).normal(size=3)
    arm_m = np.linalg.norm(body.arms_m(layout(name).vehicle), axis=1).max()
    return {
        "seed": seed,
        "plant.thrust_scale_error": 0.05,
        "plant.misalignment_deg": 1,
        "plant.inertia_error": 0.1,
        "plant.center_of_mass_error_m": (0.05 * arm_m * way / np.linalg.norm(way)).tolist(),
    }


def fly(scenario: Scenario, plan: Plan | None = None) -> dict[str, Any]:
    """Return the summary, with the events, the thrust asked and given, the path and the blamed."""
    packets: list[Telemetry | Truth] = []
    summary = simulate(scenario, plan, observe=packets.append)
    events = [event for packet in packets for event in packet.events]
    for name, kind, channels in _KEPT_CHANNELS:
        columns, width = layout_of(channels, scenario.thruster_count)
        rows = np.frombuffer(b"".join(each.rows for each in packets if isinstance(each, kind)))
        summary[name] = rows.reshape(-1, width)[:, columns[name]]
    blames = ("thruster_isolated", "thruster_weak", "sensor_fault")
    blamed = {event.thruster for event in events if event.name in blames}
    return summary | {"events": events, "blamed": blamed, "rate_hz": scenario.flight.rate_hz}


def seconds_to(summary: dict[str, Any], name: str, onset_s: float) -> float:
    """Return the time from a fault's onset to the first event of this name; infinity for never."""
    times_s = [e.tick / summary["rate_hz"] for e in summary["events"] if e.name == name]
    return min(times_s, default=np.inf) - onset_s
