"""The flight configuration: the set-up, and what is derived from it once, before flight."""

import math
from statistics import NormalDist
from typing import Annotated

import numpy as np

from fsw.model import geometry
from interfaces.kernels.records import (
    Array,
    FloatPerThruster,
    Floats3,
    Record,
    Records,
    VectorPerThruster,
    allocate,
    view,
)
from interfaces.limits import MAX_THRUSTERS
from interfaces.scenario import FlightSetup, first_tick_at

CUSUM_DRIFT = 0.5
"""Residual, in sigmas, below which the sequential test forgets rather than accumulates."""

MIN_THRUST_SIGMA = 1e-6  # an ideal sensor still rounds, and hardware may send single precision
_MIN_COMMAND_LIFE_TICKS = 3
_RESERVE_SHARE = 0.05
_MAX_NORMALS = MAX_THRUSTERS * (MAX_THRUSTERS - 1)


class FlightConfig(Record):
    period_s: float
    mean_motion_rad_s: float
    assumed_delay_s: float
    command_life_s: float
    stop_tick: int
    law_function: int
    law_argument: int
    """Addresses, set by `fsw.laws.loading`; zero for the default law."""
    law_replays_rogue: bool

    wet_mass_kg: float
    tank_kg: float
    """Zero without a tank."""
    exhaust_speed_m_s: float
    slew_rad_s: float
    slew_cos: float
    slew_sin: float
    """Cosine and sine of half the largest turn in one tick."""
    thrust_lag_s: float
    thruster_count: int
    force_body_n: VectorPerThruster
    force_n: FloatPerThruster
    total_force_n: float
    span: int
    """How many dimensions the thrusters span."""
    plane_normal_body: Floats3
    """Normal to a planar vehicle's thrusters; zero for any other vehicle."""
    normal_count: int
    facet_normals_body: Annotated[Array, np.float64, (_MAX_NORMALS, 3)]

    position_sigma_m: float
    velocity_sigma_m_s: float
    thrust_sigma: float
    thrust_bias: float
    counter_sigmas: float
    """A residual this large is countered at once."""
    isolation_sigmas: float
    """Threshold of the sequential test."""
    max_error_m: float


class Parameters(Record):
    """What ground may change in flight; see `interfaces.protocol.commands.PARAMETERS`."""

    keep_out_m: float
    reserve_kg: float
    position_gain_per_s2: float
    velocity_gain_per_s: float


def configure(setup: FlightSetup) -> Records[FlightConfig]:
    configs = allocate(FlightConfig)
    config, flight, vehicle = view(configs), setup.flight, setup.vehicle
    config.period_s = period_s = 1.0 / flight.rate_hz
    config.mean_motion_rad_s = setup.mean_motion_rad_s
    config.assumed_delay_s = setup.assumed_delay_s
    config.command_life_s = max(flight.command_life_s, _MIN_COMMAND_LIFE_TICKS * period_s)
    config.stop_tick = first_tick_at(setup.stop_after_s or 1e12, flight.rate_hz)
    config.max_error_m = setup.max_error_m

    config.wet_mass_kg = vehicle.mass_kg
    config.tank_kg = vehicle.propellant_kg or 0.0
    config.exhaust_speed_m_s = vehicle.exhaust_speed_m_s
    config.slew_rad_s = min(math.radians(vehicle.max_slew_deg_s), 1.0 / period_s)
    half_turn = config.slew_rad_s * period_s / 2
    config.slew_cos, config.slew_sin = math.cos(half_turn), math.sin(half_turn)
    config.thrust_lag_s = vehicle.thrust_lag_s
    _describe_thrusters(config, np.array(vehicle.thrusters_n, dtype=float))

    config.position_sigma_m = setup.position_sigma_m
    config.velocity_sigma_m_s = setup.velocity_sigma_m_s
    config.thrust_sigma = max(setup.thrust_sigma, MIN_THRUST_SIGMA)
    config.thrust_bias = setup.thrust_bias
    tests_per_hour = 2 * config.thruster_count * flight.rate_hz * 3600  # each sensor, both signs
    config.counter_sigmas = -NormalDist().inv_cdf(0.01 / tests_per_hour)  # once in 100 hours
    config.isolation_sigmas = cusum_threshold(tests_per_hour / flight.false_alarms_per_hour)
    return configs


def cusum_threshold(run_length: float) -> float:
    """Return the threshold h for a mean of at least `run_length` samples between false alarms.

    A CUSUM with drift k on unit Gaussian noise runs at least exp(2kh) samples (Lorden, 1971).
    """
    return math.log(run_length) / (2 * CUSUM_DRIFT)


def initial_parameters(parameters: Parameters, setup: FlightSetup) -> None:
    vehicle = setup.vehicle
    default_reserve_kg = _RESERVE_SHARE * (vehicle.propellant_kg or 0.0)
    parameters.keep_out_m = setup.keep_out_m
    parameters.reserve_kg = default_reserve_kg if vehicle.reserve_kg is None else vehicle.reserve_kg
    parameters.position_gain_per_s2 = setup.flight.position_gain_per_s2 or 0.0
    parameters.velocity_gain_per_s = setup.flight.velocity_gain_per_s or 0.0


def _describe_thrusters(config: FlightConfig, forces: Array) -> None:
    config.thruster_count = count = len(forces)
    config.force_body_n[:count] = forces
    config.force_n[:count] = np.linalg.norm(forces, axis=1)
    config.total_force_n = config.force_n.sum()
    basis, normals = geometry.span_basis(forces), geometry.facet_normals(forces)
    config.span = len(basis)
    if len(basis) == 2:
        normal = np.cross(basis[0], basis[1])
        config.plane_normal_body[:] = normal if normal[2] >= 0 else -normal
    config.normal_count = len(normals)
    config.facet_normals_body[: len(normals)] = normals
