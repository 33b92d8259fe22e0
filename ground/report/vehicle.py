"""The vehicle as the report and the console show it: in words, as a shape, and its thrust."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from interfaces.kernels.records import Array
from interfaces.scenario import Scenario, Vehicle, body

_THINNEST = 0.45
"""No side of the box is shorter than this share of its longest."""


def describe_vehicle(scenario: Scenario) -> str:
    vehicle, valves = scenario.vehicle, len(scenario.vehicle.latch_valves)
    forces_n = np.linalg.norm(vehicle.thrusters_n, axis=1)
    sizes = " to ".join(
        dict.fromkeys(f"{float(f'{n:.3g}'):,g}" for n in np.sort(forces_n)[[0, -1]])
    )
    kind = "thruster" if vehicle.min_on_time_s is None else "on/off thruster"
    sensors = {
        "force": "thrust sensors",
        "switch": "pressure switches",
        "none": "no thrust sensors",
    }
    parts = [
        f"{vehicle.mass_kg:,g} kg, {'rigid' if vehicle.is_rigid else 'torque-free'}",
        f"{len(forces_n)} {kind}{'s' if len(forces_n) > 1 else ''} of {sizes} N",
        f"{valves} latch valve{'s' if valves > 1 else ''}" if valves else "",
        f"{wheels} wheel{'s' if wheels > 1 else ''}" if (wheels := vehicle.counts.wheels) else "",
        sensors[scenario.sensors.thrust_kind],
        f"{vehicle.propellant_kg:,g} kg of propellant" if vehicle.propellant_kg else "",
    ]
    return ", ".join(filter(None, parts))


def has_thrust_sensors(scenario: Scenario) -> bool:
    """Tell whether throttles are measured. A pressure switch says only that there is thrust."""
    return scenario.sensors.thrust_kind == "force"


def thrust_seen(scenario: Scenario, flight: Mapping[str, Array]) -> Array:
    """Return the throttles as flight telemetry has them: measured, or else from the motion."""
    if has_thrust_sensors(scenario):
        return flight["measured_thrust"]
    return np.clip(flight["command"] + flight["residual"], 0.0, 1.0)


def shape_of(vehicle: Vehicle) -> dict[str, Any]:
    """Return the box and nozzles that sketch.js draws, with the box's corners 1 from its middle."""
    forces_n = body.forces_n(vehicle)
    exhausts = -forces_n / np.maximum(np.linalg.norm(forces_n, axis=1, keepdims=True), 1e-300)
    nozzles = body.arms_m(vehicle)
    if nozzles.any():
        extent = np.abs(nozzles).max(axis=0)
        half_size = np.maximum(extent, _THINNEST * extent.max())
    else:  # every line of thrust goes through the centre of mass: put each nozzle on a cube
        nozzles = exhausts / np.maximum(np.abs(exhausts).max(axis=1, keepdims=True), 1e-300)
        half_size = np.ones(3)
    radius = np.linalg.norm(half_size)
    vectors = {
        "half_size": half_size / radius,
        "nozzles": nozzles / radius,
        "exhausts": exhausts,
        "camera": np.divide(vehicle.camera_axis, np.linalg.norm(vehicle.camera_axis)),
    }
    return {name: values.round(4).tolist() for name, values in vectors.items()}
