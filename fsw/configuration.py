"""Derives the flight configuration from the set-up, once, before flight."""

import math
from statistics import NormalDist

import numpy as np

from fsw import tuning, wheel_sheet
from fsw.config import Docking, FlightConfig, Parameters, TargetSheet, ThrustSensors
from interfaces.kernels.elementary import cos, exp, sin
from interfaces.kernels.records import (
    Array,
    Records,
    allocate,
    raw,
    view,
)
from interfaces.limits import DAY_S, MAX_DELAY_S
from interfaces.mating import mating_of
from interfaces.orbit import earth
from interfaces.orbit.relative import orbit_of
from interfaces.scenario import (
    CAMERA_SIGMAS,
    RESERVE_SHARE,
    FlightSetup,
    Vehicle,
    body,
    first_tick_at,
)
from interfaces.zone import Zone

_DECIMALS = 11
"""Kept of what comes from LAPACK or the C library, whose last places differ between machines."""


def configure(setup: FlightSetup, longest_delay_s: float = MAX_DELAY_S) -> Records[FlightConfig]:
    """Return the configuration twice: to fly by, and as rated, which blow-down leaves alone."""
    configs = allocate(FlightConfig, 2)
    config, flight = view(configs), setup.flight
    config.period_s = period_s = 1.0 / flight.rate_hz
    config.assumed_delay_s, config.longest_delay_s = setup.assumed_delay_s, longest_delay_s
    config.command_life_s = max(flight.command_life_s, tuning.MIN_COMMAND_LIFE_TICKS * period_s)
    config.stop_tick = first_tick_at(setup.mission.stop_after_s or 1e12, flight.rate_hz)
    config.max_error_m = setup.mission.max_error_m
    config.max_pointing_error_rad = math.radians(setup.mission.max_pointing_error_deg)
    _describe_orbit(config, setup)
    _set_parameters(config.parameters, setup)
    _describe_docking(config.docking, setup)
    _describe_target(config.target, setup)
    _describe_body(config, setup.vehicle)
    _describe_thrusters(config, setup.vehicle)
    _describe_wheels(config, setup)
    _describe_slew(config, setup.vehicle)
    _describe_sensors(config, setup)
    _describe_camera(config, setup)
    _set_thresholds(config, flight.false_alarms_per_hour)
    raw(configs)[1] = raw(configs)[0]
    return configs


def cusum_threshold(run_length: float) -> float:
    """Return the threshold h for a mean of at least `run_length` samples between false alarms.

    A CUSUM with drift k on unit Gaussian noise runs at least exp(2kh) samples (Lorden, 1971).
    """
    return math.log(run_length) / (2 * tuning.CUSUM_DRIFT)


def _describe_orbit(config: FlightConfig, setup: FlightSetup) -> None:
    config.mean_motion_rad_s, config.eccentricity, config.mean_anomaly_rad = orbit_of(setup.orbit)
    config.frame_rad_s = config.circular_rad_s = setup.orbit.mean_motion_rad_s
    config.oblateness = round(earth.oblateness(setup.orbit), _DECIMALS)
    config.drag_m_s2 = setup.orbit.drag_m_s2 or 0.0
    config.passive_safety_s = setup.mission.passive_safety_s or DAY_S


def _set_parameters(parameters: Parameters, setup: FlightSetup) -> None:
    vehicle = setup.vehicle
    default_reserve_kg = RESERVE_SHARE * (vehicle.propellant_kg or 0.0)
    parameters.keep_out_m = setup.mission.keep_out_m
    parameters.reserve_kg = default_reserve_kg if vehicle.reserve_kg is None else vehicle.reserve_kg
    parameters.position_gain_per_s2 = setup.flight.position_gain_per_s2 or 0.0
    parameters.velocity_gain_per_s = setup.flight.velocity_gain_per_s or 0.0


def _describe_docking(docking: Docking, setup: FlightSetup) -> None:
    if (approach := setup.mission.approach) is None:
        docking.corridor_cos = Zone(0.0).cosine
        return
    limits, corridor_rad = approach.limits, math.radians(approach.corridor_deg)
    docking.axis[:], docking.contact_m = approach.direction, approach.contact_m
    docking.corridor_cos, docking.corridor_sin = cos(corridor_rad), sin(corridor_rad)
    docking.closing_m_s = approach.closing_m_s
    docking.slowest_m_s, docking.fastest_m_s = limits.closing_m_s
    docking.lateral_m = min(limits.lateral_m, approach.contact_m * docking.corridor_sin)
    docking.lateral_m_s = limits.lateral_m_s
    docking.angle_rad = math.radians(limits.angle_deg)
    docking.rate_rad_s = math.radians(limits.rate_deg_s)
    mating = mating_of(setup.vehicle, approach, setup.target)
    docking.roll_rad = math.radians(limits.roll_deg) if mating.has_ports else math.inf
    docking.apex_m[:], docking.arm_m[:] = np.round(mating.apex_m, _DECIMALS) + 0.0, mating.arm_m


def _describe_target(sheet: TargetSheet, setup: FlightSetup) -> None:
    if target := setup.target:
        sheet.is_tracked, sheet.rate_rad_s[:] = True, np.radians(target.rate_deg_s or 0.0)
        sheet.inertia_kg_m2[:] = body.inertia_matrix(target.inertia_kg_m2)
        sheet.pose_sigma_rad = max(math.radians(setup.sensors.pose_sigma_deg), tuning.MIN_SIGMA)


def _describe_body(config: FlightConfig, vehicle: Vehicle) -> None:
    config.wet_mass_kg = vehicle.mass_kg
    config.tank_kg = vehicle.propellant_kg or 0.0
    config.exhaust_speed_m_s = vehicle.exhaust_speed_m_s
    config.ullage_growth, config.pressure = 1.0 / vehicle.blow_down - 1.0, 1.0
    config.is_rigid = vehicle.is_rigid
    config.inertia_kg_m2[:] = body.inertia_kg_m2(vehicle)
    config.inverse_inertia[:] = _inverse(config.inertia_kg_m2)
    config.camera_mount[:] = body.camera_mount(vehicle)
    if flex := vehicle.flex:
        config.flex_rad_s = 2 * math.pi * flex.frequency_hz
        config.flex_gain = flex.inertia_share / (1 - flex.inertia_share)


def _describe_wheels(config: FlightConfig, setup: FlightSetup) -> None:
    """Thrusters that give no torque by their data sheet still set no scale of zero."""
    wheel_sheet.describe(config.wheels, setup, config.inverse_inertia)
    config.strongest_rad_s2 = max(config.strongest_rad_s2, config.wheels.strongest_rad_s2)
    config.largest_rad_s2 = max(config.largest_rad_s2, config.strongest_rad_s2)
    config.arm_m = max(config.arm_m, config.wheels.lever_m)


def _describe_slew(config: FlightConfig, vehicle: Vehicle) -> None:
    most_rad_s = min(1.0 / config.period_s, config.wheels.fastest_rad_s)
    config.slew_rad_s = min(math.radians(vehicle.max_slew_deg_s), most_rad_s)
    half_turn = config.slew_rad_s * config.period_s / 2
    config.slew_cos, config.slew_sin = cos(half_turn), sin(half_turn)
    config.spin_rad_s = config.slew_rad_s * (tuning.RIGID_SPIN_SHARE if vehicle.is_rigid else 1.0)


def _describe_thrusters(config: FlightConfig, vehicle: Vehicle) -> None:
    wrenches = body.wrenches(vehicle)
    forces, torques = wrenches[:, :3], wrenches[:, 3:]
    config.turn_axes[:] = torques.any(axis=0) | body.wheels(vehicle).axes.any(axis=0)
    # A table holds a planar vehicle level, whatever its products of inertia.
    if config.turn_axes.sum() == 1:
        config.inertia_kg_m2[:] = np.diag(np.diag(config.inertia_kg_m2))
        config.inverse_inertia[:] = _inverse(config.inertia_kg_m2)
    turns = (torques[:, :, None] * config.inverse_inertia).sum(axis=1)
    config.thruster_count = count = len(wrenches)
    config.wrench[:count] = wrenches
    config.effect[:count] = np.hstack([forces / vehicle.mass_kg, turns])
    config.force_n[:count] = sizes_n = np.linalg.norm(forces, axis=1)
    config.turn_rad_s2[:count] = np.linalg.norm(turns, axis=1)
    config.total_force_n = sizes_n.sum()
    is_small = sizes_n <= tuning.MAIN_ENGINE * np.median(sizes_n)
    config.weakest_n, config.strongest_n = sizes_n.min(), sizes_n[is_small].max()
    config.largest_n, config.largest_rad_s2 = sizes_n.max(), config.turn_rad_s2.max()
    config.strongest_rad_s2 = config.turn_rad_s2[:count][is_small].max() or config.largest_rad_s2
    config.size_ratio[:count] = np.maximum(sizes_n / config.strongest_n, 1.0)
    config.flow_kg_s[:count] = body.flows_kg_s(vehicle)
    config.shortest_ticks[:count] = body.shortest_pulses_s(vehicle) / config.period_s
    config.arm_m = np.linalg.norm(body.arms_m(vehicle), axis=1).max()
    config.thrust_lag_s = vehicle.thrust_lag_s

    torque_free = forces - torques @ np.linalg.pinv(torques, rcond=1e-9) @ forces
    _, strengths, axes = np.linalg.svd(np.vstack([torque_free, np.zeros((2, 3))]))
    if strengths[2] <= 1e-9 * strengths[0]:
        config.plane_normal_body[:] = _facing_up(np.round(axes[2], _DECIMALS))

    config.solves_a_cycle = tuning.SOLVES_A_CYCLE * math.sqrt(6 / np.linalg.matrix_rank(wrenches))
    config.latch_count = len(vehicle.latch_valves)
    config.latch_ticks = first_tick_at(vehicle.latch_close_s, 1.0 / config.period_s)
    for latch, numbers in enumerate(vehicle.latch_valves):
        config.latch_bits[np.subtract(numbers, 1)] |= 1 << latch
    config.is_all_latched = bool(config.latch_bits[:count].all())


def _inverse(matrix: Array) -> Array:
    """Invert a symmetric 3 × 3 matrix by its cofactors, which gives the same bits everywhere."""
    cofactors = np.cross(matrix[[1, 2, 0]], matrix[[2, 0, 1]])
    inverse: Array = cofactors / (cofactors[0] * matrix[0]).sum()
    return inverse


def _facing_up(normal: Array) -> Array:
    """Return the unit vector along a line whose last part, zeros aside, is positive."""
    sign = np.sign(normal[normal != 0.0][-1])
    unit: Array = sign * normal / math.sqrt((normal * normal).sum()) + 0.0  # and no −0
    return unit


def _describe_sensors(config: FlightConfig, setup: FlightSetup) -> None:
    config.position_sigma_m = max(setup.sensors.position_sigma_m, tuning.MIN_SIGMA)
    config.velocity_sigma_m_s = max(setup.sensors.velocity_sigma_m_s, tuning.MIN_SIGMA)
    fix_ticks = first_tick_at(1.0 / (setup.sensors.nav_rate_hz or math.inf), setup.flight.rate_hz)
    config.fix_interval_s = max(fix_ticks, 1) * config.period_s
    config.fix_latency_s = setup.sensors.nav_latency_s
    config.attitude_sigma_rad = max(
        math.radians(setup.sensors.attitude_sigma_deg), tuning.MIN_SIGMA
    )
    config.rate_sigma_rad_s = max(math.radians(setup.sensors.rate_sigma_deg_s), tuning.MIN_SIGMA)
    config.has_accelerometer = setup.sensors.accel_sigma_m_s2 is not None
    config.accel_sigma_m_s2 = max(setup.sensors.accel_sigma_m_s2 or 0.0, tuning.MIN_SIGMA)
    config.thrust_sensors = ThrustSensors[setup.sensors.thrust_kind.upper()]
    config.thrust_sigma = max(setup.sensors.thrust_sigma, tuning.MIN_THRUST_SIGMA)
    config.thrust_bias = setup.sensors.thrust_bias
    config.sensor_lag_s = setup.sensors.thrust_lag_s
    config.late_kept = exp(-config.period_s / tuning.LAG_ERROR_S)
    slowest_s = (
        2 * (config.thrust_lag_s + config.sensor_lag_s) + tuning.BOUND_SIGMAS * tuning.LAG_ERROR_S
    )
    config.settling = exp(-config.period_s / slowest_s)


def _describe_camera(config: FlightConfig, setup: FlightSetup) -> None:
    if (given := setup.sensors.camera) is None:
        return
    camera = config.camera
    camera.field_rad, camera.farthest_m = math.radians(given.field_deg), given.range_m[1]
    camera.bearing_sigma_rad = math.radians(given.bearing_sigma_deg)
    camera.range_sigma, camera.error_share = given.range_sigma, CAMERA_SIGMAS * given.noise_share
    config.max_pointing_error_rad = min(config.max_pointing_error_rad, camera.field_rad)
    nearest_m = config.docking.contact_m or max(setup.mission.keep_out_m, 1.0)
    config.position_sigma_m = camera.bearing_sigma_rad * nearest_m
    config.velocity_sigma_m_s = tuning.MIN_SIGMA


def _set_thresholds(config: FlightConfig, false_alarms_per_hour: float) -> None:
    ticks_per_hour = 3600 / config.period_s
    tests_per_hour = 2 * config.thruster_count * ticks_per_hour  # each sensor, both signs
    once_in_100_hours = -NormalDist().inv_cdf(0.01 / tests_per_hour)
    config.counter_sigmas = round(once_in_100_hours, _DECIMALS)
    config.isolation_log_odds = round(
        cusum_threshold(tests_per_hour / false_alarms_per_hour), _DECIMALS
    )

    # The motion is tested twice a tick, on six numbers: P(χ² > 2x) = (1 + x + x²/2)·exp(−x).
    x = odds = math.log(2 * ticks_per_hour / false_alarms_per_hour)
    for _ in range(5):
        x = odds + math.log(1 + x + x * x / 2)
    config.motion_sigmas = round(math.sqrt(2 * x), _DECIMALS)
    window_s = max(tuning.LEARNING_WINDOW_S, 4 * (config.fix_interval_s + config.fix_latency_s))
    config.learning_level = math.ceil(round(math.log2(window_s / config.period_s), _DECIMALS))
