"""Gives a drawn vehicle three to six wheels unlike their data sheet, and a fault to meet."""

import math
from typing import Any, get_args

import numpy as np
from msgspec.structs import asdict
from numpy.random import Generator
from scipy.spatial.transform import Rotation

from benchmarks.sweep import scenarios
from benchmarks.sweep.scenarios import Table
from benchmarks.sweep.vehicles import between
from ground.analysis.losses import reaction_s
from ground.geometry import Zonotope
from interfaces.kernels.records import Array
from interfaces.scenario import Scenario, WheelFaultKind, body
from interfaces.scenario_file import with_values

_ROOM = 3.0
_FULLEST = 0.7
"""The load at which a wheel is taken to seize."""


def draw(seed: int) -> Scenario:
    """A third each have a fault of a wheel, of a thruster, or of both.

    A vehicle that had no inertia gains one, and its thrusters then give no torque by their sheet.
    """
    scenario, random = scenarios.draw(seed), np.random.default_rng([seed, 6])
    vehicle, transfer_s = scenario.vehicle, scenario.mission.transfer_s
    values: Table = {}
    if not vehicle.is_rigid:
        side_m = (vehicle.mass_kg / 300) ** (1 / 3)
        values["vehicle.inertia_kg_m2"] = (
            vehicle.mass_kg * side_m**2 / 6 * random.uniform(0.8, 1.25, 3)
        )
        values["plant.center_of_mass_error_m"] = random.uniform(-0.003, 0.003, 3) * side_m
    moments = values.get("vehicle.inertia_kg_m2", body.inertia_kg_m2(vehicle).diagonal())
    momentum_n_m_s = moments.max() * math.radians(vehicle.max_slew_deg_s) * between(random, 0.5, 3)
    torque_n_m, axes = momentum_n_m_s / between(random, 10, 100), _axes(random)
    noise = 1.0 if scenario.sensors.attitude_sigma_deg > 0 else 0.0
    values |= {
        "vehicle.wheels": {
            "axes": axes,
            "max_torque_n_m": torque_n_m * random.uniform(0.9, 1.1, len(axes)),
            "max_momentum_n_m_s": momentum_n_m_s,
            "friction_n_m": torque_n_m * random.choice([0, 0.002, 0.005, 0.015]),
            "initial_n_m_s": momentum_n_m_s * random.uniform(-0.3, 0.3, len(axes)),
        },
        "sensors.wheel_sigma_n_m_s": momentum_n_m_s * between(random, 1e-4, 1e-3) * noise,
        "plant.wheel_torque_error": random.choice([0.02, 0.05, 0.1]),
        "plant.wheel_misalignment_deg": random.choice([0.1, 0.5, 1]),
        "plant.wheel_friction_scale": between(random, 0.5, 2),
        "mission.stop_after_s": scenario.mission.stop_after_s or 4 * transfer_s,
    }
    sheet = {"vehicle": asdict(vehicle), "sensors": asdict(scenario.sensors)}
    of_thruster, which = scenarios.fault(random, sheet, transfer_s), random.integers(3)
    onset_s = round(random.uniform(0, 1.2 * transfer_s), 1)
    if which == 2 and random.random() < 0.3:
        onset_s = of_thruster["onset_s"] + random.choice([0, random.uniform(1, 10)])
    values["faults"] = [of_thruster] if which else []
    values["wheel_faults"] = [_fault(random, len(axes), onset_s)] if which != 1 else []
    return with_values(scenario, values | {"sensors.thrust_kind": sheet["sensors"]["thrust_kind"]})


def _axes(random: Generator) -> Array:
    """Return three axes at right angles, those and a skew one, or a pyramid; turned any way."""
    count = random.integers(3, 7)
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    axes = np.column_stack(
        [np.cos(angles), np.sin(angles), np.full(count, random.uniform(0.55, 0.9))]
    )
    if count == 3 or (count == 4 and random.random() < 0.5):
        axes = np.vstack([np.eye(3), np.ones(3)])[:count]
    turned: Array = Rotation.from_rotvec(random.normal(0, 1, 3) * random.integers(2)).apply(axes)
    return turned


def _fault(random: Generator, count: int, onset_s: float) -> Table:
    kind, size = random.choice(get_args(WheelFaultKind)), random.choice([0.1, 0.3, 1, 1])
    amplitude = {"runaway": size * random.choice([-1, 1]), "friction": size}.get(kind, 1)
    fault = {"wheel": random.integers(count) + 1, "kind": kind, "onset_s": onset_s}
    scenarios.may_end(random, fault)
    return fault | {"amplitude": amplitude}


def has_torque_to_spare(scenario: Scenario) -> bool:
    """Tell whether what is left holds the attitude to the end, and stops a wheel's kick in time.

    Thrusters that give no torque cannot be relied on through a fight, which may fill the wheels.
    """
    vehicle, sheet = scenario.vehicle, body.wheels(scenario.vehicle)
    failed = [fault.thruster - 1 for fault in scenario.faults]
    lost = [fault.wheel - 1 for fault in scenario.wheel_faults]
    inverse = np.linalg.inv(body.inertia_kg_m2(vehicle))
    if body.needs_wheels(vehicle):
        left = np.delete(sheet.axes * sheet.max_momentum_n_m_s[:, None], lost, axis=0)
        if failed or np.linalg.matrix_rank(left) < 3:
            return False
        held_n_m_s = 2 * np.linalg.norm(sheet.initial_n_m_s @ sheet.axes)
        if (
            Zonotope(np.vstack([left, -left])).radius()
            < held_n_m_s + np.abs(sheet.initial_n_m_s).max()
        ):
            return False
        torques = np.delete(
            body.wheel_torques_n_m(vehicle), [*lost, *np.add(lost, len(sheet.axes)).astype(int)], 0
        )
        spare_rad_s2 = Zonotope(torques @ inverse).radius()
    else:
        turns = Zonotope(body.wrenches(vehicle)[:, 3:] @ inverse)
        spare_rad_s2 = turns.radius(failed) * vehicle.blow_down
    if not any(fault.kind in ("seized", "friction") for fault in scenario.wheel_faults):
        return True
    (index,), kind = lost, scenario.wheel_faults[0].kind
    per_kg_m2 = np.linalg.norm(inverse @ sheet.axes[index])
    rate_rad_s = _FULLEST * sheet.max_momentum_n_m_s[index] * per_kg_m2
    kick_rad_s2 = sheet.max_torque_n_m[index] * per_kg_m2 * (10 if kind == "seized" else 1)
    late_s = reaction_s(scenario) + vehicle.thrust_lag_s + scenario.period_s
    swing_rad = rate_rad_s * late_s + rate_rad_s**2 / 2 * max(
        1 / (spare_rad_s2 or 1e-300) - 1 / kick_rad_s2, 0
    )
    return bool(_ROOM * math.degrees(swing_rad) <= scenario.mission.max_pointing_error_deg)


def sound_but_blamed(scenario: Scenario, summary: dict[str, Any]) -> list[str]:
    """Name the wheels that were switched off without a fault, or blamed for their tachometer's."""
    faulty, blamed = {fault.wheel: fault.kind for fault in scenario.wheel_faults}, []
    for number, wheel in enumerate(summary["wheels"], 1):
        is_sensor_fault, kind = wheel["health"] == "sensor_fault", faulty.get(number)
        if wheel["health"] != "healthy" and (
            not kind or is_sensor_fault != (kind == "sensor_stuck")
        ):
            blamed.append(f"wheel {number} as {wheel['health']}, with {kind or 'no fault'}")
    return blamed
