"""What the flights of the public thruster layouts share: their folder, faults, noise and errors."""

import os
import sys
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.flights import loaded
from interfaces.scenario import Scenario, body
from interfaces.scenario_file import with_values

SHARED = Path(__file__).resolve().parents[2] / "shared"
"""Beside the repository: where data that it does not ship is looked for by default."""
FOLDER = Path(os.environ.get("STANDOFF_VEHICLES", SHARED / "vehicles"))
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


def has_layouts() -> bool:
    return (FOLDER / "spheres.toml").is_file()


def require_layouts() -> None:
    if not has_layouts():
        sys.exit("the public layouts are absent; point STANDOFF_VEHICLES at them")


def layout(name: str, *changes: dict[str, Any]) -> Scenario:
    values = {key: value for change in changes for key, value in change.items()}
    return with_values(loaded(FOLDER / f"{name}.toml"), values)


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
