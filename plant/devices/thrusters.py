"""The thrusters as built: their true wrench, their lag, and the propellant they burn."""

import math

import numpy as np

from interfaces.compiled import kernel
from interfaces.kernels.records import (
    FloatPerThruster,
    IntPerThruster,
    Record,
    Vector,
    VectorPerThruster,
)
from interfaces.scenario import Scenario, body
from interfaces.vectors import ZERO, add_scaled, row, scale
from plant.devices import as_built


class Thrusters(Record):
    count: int
    force_body_n: VectorPerThruster
    torque_body_n_m: VectorPerThruster
    flow_kg_s: FloatPerThruster
    lag_s: float
    wet_mass_kg: float
    tank_kg: float
    """Infinite without a tank, and then the mass stays constant."""
    ullage_growth: float
    """By this share the gas in a blow-down tank has expanded once it is empty."""
    opening: FloatPerThruster
    """The throttle each valve is set to, as a share of its rated thrust."""
    throttle: FloatPerThruster
    """The throttle each delivers, after the lag."""
    in_force: FloatPerThruster
    """What a perfect sensor reads: `throttle`, or for an on/off valve the mean opening."""
    fired: FloatPerThruster
    """The mean throttle of the last `fire`."""
    out_of_control: IntPerThruster
    commanded_kg: float
    uncommanded_kg: float


def configure(thrusters: Thrusters, scenario: Scenario) -> None:
    vehicle, speeds_m_s = scenario.vehicle, body.exhaust_speeds_m_s(scenario.vehicle)
    forces, torques = np.hsplit(as_built.wrenches(scenario), 2)
    thrusters.count = len(forces)
    thrusters.force_body_n[: len(forces)] = forces
    thrusters.torque_body_n_m[: len(forces)] = torques
    thrusters.flow_kg_s[: len(forces)] = np.linalg.norm(forces, axis=1) / speeds_m_s
    thrusters.ullage_growth = 1.0 / vehicle.blow_down - 1.0
    thrusters.lag_s = vehicle.thrust_lag_s + scenario.plant.thrust_lag_error_s
    thrusters.wet_mass_kg = vehicle.mass_kg
    thrusters.tank_kg = vehicle.propellant_kg or math.inf


@kernel
def propellant_left_kg(thrusters: Thrusters) -> float:
    return max(thrusters.tank_kg - thrusters.commanded_kg - thrusters.uncommanded_kg, 0.0)


@kernel
def mass_kg(thrusters: Thrusters) -> float:
    has_tank = thrusters.tank_kg < math.inf
    burnt_kg = thrusters.commanded_kg + thrusters.uncommanded_kg
    return thrusters.wet_mass_kg - burnt_kg if has_tank else thrusters.wet_mass_kg


@kernel
def starve(thrusters: Thrusters, cut_off: int) -> None:
    """Stop the flow to the thrusters in a bit mask, and lessen that to all as the tank empties."""
    if thrusters.ullage_growth > 0.0:  # Boyle's law
        used = 1.0 - propellant_left_kg(thrusters) / thrusters.tank_kg
        for index in range(thrusters.count):
            thrusters.opening[index] /= 1.0 + thrusters.ullage_growth * used
    is_empty = propellant_left_kg(thrusters) <= 0.0
    if is_empty or cut_off:
        for index in range(thrusters.count):
            if is_empty or cut_off >> index & 1:
                thrusters.opening[index] = 0.0
            if is_empty:
                thrusters.throttle[index] = 0.0


@kernel
def respond(thrusters: Thrusters, are_on_off: bool) -> None:
    """Take up new valve openings: at once if there is no lag."""
    for index in range(thrusters.count):
        opening = thrusters.opening[index]
        if thrusters.lag_s == 0.0:
            thrusters.throttle[index] = opening
        thrusters.in_force[index] = opening if are_on_off else thrusters.throttle[index]


@kernel
def fire(thrusters: Thrusters, duration_s: float) -> Vector:
    """Burn for a while, and return the mean acceleration in the body frame."""
    end_share = mean_share = 0.0  # of the gap to the valve opening
    if thrusters.lag_s > 0.0:
        end_share = math.exp(-duration_s / thrusters.lag_s)
        mean_share = (1.0 - end_share) * thrusters.lag_s / duration_s
    force, commanded_kg, uncommanded_kg = ZERO, 0.0, 0.0
    for index in range(thrusters.count):
        if thrusters.throttle[index] == 0.0 and thrusters.opening[index] == 0.0:  # as most are
            thrusters.fired[index] = 0.0
            continue
        gap = thrusters.throttle[index] - thrusters.opening[index]
        mean = thrusters.opening[index] + gap * mean_share
        thrusters.throttle[index] = thrusters.opening[index] + gap * end_share
        thrusters.fired[index] = mean
        force = add_scaled(force, row(thrusters.force_body_n, index), mean)
        if thrusters.out_of_control[index]:
            uncommanded_kg += thrusters.flow_kg_s[index] * mean * duration_s
        else:
            commanded_kg += thrusters.flow_kg_s[index] * mean * duration_s

    mean_kg, supplied = thrusters.wet_mass_kg, 1.0
    if thrusters.tank_kg < math.inf:
        wanted_kg, left_kg = commanded_kg + uncommanded_kg, propellant_left_kg(thrusters)
        if wanted_kg > left_kg:
            supplied = left_kg / wanted_kg
            for index in range(thrusters.count):
                thrusters.fired[index] *= supplied
        mean_kg -= thrusters.tank_kg - left_kg + supplied * wanted_kg / 2.0
    thrusters.commanded_kg += supplied * commanded_kg
    thrusters.uncommanded_kg += supplied * uncommanded_kg
    return scale(force, supplied / mean_kg)


@kernel
def fired_torque_n_m(thrusters: Thrusters) -> Vector:
    torque = ZERO
    for index in range(thrusters.count):
        throttle = thrusters.fired[index]
        if throttle != 0.0:
            torque = add_scaled(torque, row(thrusters.torque_body_n_m, index), throttle)
    return torque
