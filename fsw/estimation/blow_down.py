"""Thrust that falls as the tank empties: the gas behind the propellant follows Boyle's law."""

import math

from fsw import tuning
from fsw.config import FlightConfig
from interfaces.compiled import kernel
from interfaces.kernels.parts import part


@kernel
def pressure(config: FlightConfig, used_kg: float) -> float:
    """Return the share of its rated thrust that every thruster gives, to the nearest step."""
    used = min(max(used_kg / config.tank_kg, 0.0), 1.0)
    steps = math.floor(config.ullage_growth * used / tuning.PRESSURE_STEP + 0.5)
    return 1.0 / (1.0 + steps * tuning.PRESSURE_STEP)


@part
def derate(config: FlightConfig, rated: FlightConfig, share: float) -> None:
    """Rewrite the thrusters' figures for this pressure, so that no later stage need know of it."""
    for index in range(config.thruster_count):
        for axis in range(6):
            config.wrench[index, axis] = share * rated.wrench[index, axis]
            config.effect[index, axis] = share * rated.effect[index, axis]
        config.force_n[index] = share * rated.force_n[index]
        config.turn_rad_s2[index] = share * rated.turn_rad_s2[index]
        config.flow_kg_s[index] = share * rated.flow_kg_s[index]
    config.total_force_n, config.weakest_n = share * rated.total_force_n, share * rated.weakest_n
    config.strongest_n = share * rated.strongest_n
    config.strongest_rad_s2 = max(share * rated.strongest_rad_s2, rated.wheels.strongest_rad_s2)
    config.pressure, config.thrust_bias = share, rated.thrust_bias / share
