"""The thrusters as built: their true force, their lag, and the propellant they burn."""

import math

import numpy as np

from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import (
    Array,
    FloatPerThruster,
    IntPerThruster,
    Record,
    Vector,
    VectorPerThruster,
)
from interfaces.kernels.vectors import ZERO, add_scaled, row, scale
from interfaces.scenario import Scenario


class Thrusters(Record):
    count: int
    force_body_n: VectorPerThruster
    flow_kg_s: FloatPerThruster
    lag_s: float
    wet_mass_kg: float
    tank_kg: float
    """Infinite without a tank, and then the mass stays constant."""
    opening: FloatPerThruster
    """The throttle each valve is set to."""
    throttle: FloatPerThruster
    """The throttle each delivers, after the lag."""
    out_of_control: IntPerThruster
    commanded_kg: float
    uncommanded_kg: float


def configure(thrusters: Thrusters, scenario: Scenario) -> None:
    vehicle, forces = scenario.vehicle, _forces_as_built(scenario)
    thrusters.count = len(forces)
    thrusters.force_body_n[: len(forces)] = forces
    thrusters.flow_kg_s[: len(forces)] = np.linalg.norm(forces, axis=1) / vehicle.exhaust_speed_m_s
    thrusters.lag_s = vehicle.thrust_lag_s
    thrusters.wet_mass_kg = vehicle.mass_kg
    thrusters.tank_kg = vehicle.propellant_kg or math.inf


def _forces_as_built(scenario: Scenario) -> Array:
    """Give each thruster the scale error and misalignment, with seeded sign and direction.

    Misalignment stays within the span of the thrusters: a planar vehicle pushed out of its plane
    has no way back, whatever its software does.
    """
    forces = np.array(scenario.vehicle.thrusters_n)
    random = np.random.default_rng(scenario.seed)
    signs = random.choice([-1.0, 1.0], size=(len(forces), 1))
    if scenario.plant.misalignment_deg > 0 and np.linalg.matrix_rank(forces) > 1:
        sizes = np.linalg.norm(forces, axis=1, keepdims=True)
        aside = random.normal(size=forces.shape) @ np.linalg.pinv(forces) @ forces
        aside -= forces * (aside * forces).sum(axis=1, keepdims=True) / sizes**2
        aside *= sizes / np.linalg.norm(aside, axis=1, keepdims=True)
        angle = math.radians(scenario.plant.misalignment_deg)
        forces = forces * math.cos(angle) + aside * math.sin(angle)
    return forces * (1 + scenario.plant.thrust_scale_error * signs)


@kernel
def propellant_left_kg(thrusters: Thrusters) -> float:
    return max(thrusters.tank_kg - thrusters.commanded_kg - thrusters.uncommanded_kg, 0.0)


@kernel
def respond(thrusters: Thrusters) -> None:
    """Apply new valve openings: at once if there is no lag, and not at all from an empty tank."""
    is_empty = propellant_left_kg(thrusters) <= 0.0
    for index in range(thrusters.count):
        if is_empty:
            thrusters.opening[index] = 0.0
        if is_empty or thrusters.lag_s == 0.0:
            thrusters.throttle[index] = thrusters.opening[index]


@kernel
def fire(thrusters: Thrusters, duration_s: float) -> Vector:
    """Burn for a while, and return the mean acceleration in the body frame."""
    end_share = mean_share = 0.0  # of the gap to the valve opening
    if thrusters.lag_s > 0.0:
        end_share = math.exp(-duration_s / thrusters.lag_s)
        mean_share = (1.0 - end_share) * thrusters.lag_s / duration_s
    force, commanded_kg, uncommanded_kg = ZERO, 0.0, 0.0
    for index in range(thrusters.count):
        gap = thrusters.throttle[index] - thrusters.opening[index]
        mean = thrusters.opening[index] + gap * mean_share
        thrusters.throttle[index] = thrusters.opening[index] + gap * end_share
        force = add_scaled(force, row(thrusters.force_body_n, index), mean)
        if thrusters.out_of_control[index]:
            uncommanded_kg += thrusters.flow_kg_s[index] * mean * duration_s
        else:
            commanded_kg += thrusters.flow_kg_s[index] * mean * duration_s

    mass_kg, supplied = thrusters.wet_mass_kg, 1.0
    if thrusters.tank_kg < math.inf:
        wanted_kg, left_kg = commanded_kg + uncommanded_kg, propellant_left_kg(thrusters)
        if wanted_kg > left_kg:
            supplied = left_kg / wanted_kg
        mass_kg -= thrusters.tank_kg - left_kg + supplied * wanted_kg / 2.0
    thrusters.commanded_kg += supplied * commanded_kg
    thrusters.uncommanded_kg += supplied * uncommanded_kg
    return scale(force, supplied / mass_kg)
