"""The contact limits, and whether the vehicle would meet them: as it is, or after a coast.

Each test asks whether all is well, so that a NaN fails it.
"""

import math
from typing import NamedTuple

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation.estimate import Estimate, Motion
from fsw.model import dynamics, rigid_body, stopping
from fsw.model.wrenches import Wrench
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.records import Vector
from interfaces.vectors import (
    add_scaled,
    dot,
    norm,
    quaternion,
    reject,
    scale,
    subtract,
    transform,
    vector,
)


class Margin(NamedTuple):
    """What must be left of each limit, beyond the estimated error."""

    sigmas: float
    """Of the estimate, on top of any dispute between the sensors."""
    least_sigmas: float
    share: float
    """Of the estimate alone, and of the limit, if either is more."""


@kernel
def gap_m(config: FlightConfig, estimate: Estimate) -> float:
    return norm(vector(estimate.position_m)) - config.docking.contact_m


@kernel
def no_return_m(config: FlightConfig, delay_s: float, accel_m_s2: float) -> float:
    """Return the distance to contact within which a vehicle with this authority rides on."""
    braking_m_s2 = tuning.BRAKING_SHARE * accel_m_s2
    reaction_s = stopping.reaction_s(config, delay_s)
    return stopping.distance_m(config.docking.closing_m_s, reaction_s, braking_m_s2)


@kernel
def run_up_m(config: FlightConfig, delay_s: float, accel_m_s2: float) -> float:
    """Return the same, with the way that it makes while a fault comes to light."""
    return no_return_m(config, delay_s, accel_m_s2) + tuning.CALM_S * config.docking.closing_m_s


@kernel
def has_touched(config: FlightConfig, estimate: Estimate) -> bool:
    """No sensor feels the contact, so flight presses on until navigation shows it to be past."""
    since_s = (estimate.tick - estimate.overturned_tick) * config.period_s
    is_sound = estimate.overturned_tick == 0 or since_s > tuning.SETTLED_S
    beyond_m = tuning.PRESS_ON * min(config.docking.lateral_m, config.docking.contact_m)
    nav_error_m = estimate.disputed_m + tuning.NAVIGATION_SIGMAS * estimate.position_sigma_m
    is_there = gap_m(config, estimate) < -beyond_m - min(nav_error_m, beyond_m)
    return is_there and is_sound and estimate.is_proven and not estimate.is_provisional


@kernel
def can_absorb_dispute(config: FlightConfig, estimate: Estimate) -> bool:
    """Tell whether some aim would meet the limits whichever sensor is right."""
    port = config.docking
    return estimate.disputed_m < port.lateral_m and estimate.disputed_rad < port.angle_rad


@kernel
def is_within_limits(config: FlightConfig, estimate: Estimate, planned_m_s: Vector) -> bool:
    """Tell whether the present errors would do for contact."""
    motion = Motion(
        vector(estimate.position_m),
        subtract(vector(estimate.velocity_m_s), planned_m_s),
        quaternion(estimate.attitude),
        vector(estimate.rate_rad_s),
    )
    margin = Margin(sigmas=tuning.CONTACT_SIGMAS, least_sigmas=0.0, share=0.0)
    return _meets_limits(config, estimate, motion, 0.0, margin)


@kernel
def coast_meets_limits(
    config: FlightConfig, estimate: Estimate, outside: Wrench, margin: Margin
) -> bool:
    """Tell whether a drift from here, under this wrench alone, would arrive within the limits."""
    port, attitude = config.docking, quaternion(estimate.attitude)
    time_s = max(gap_m(config, estimate), 0.0) / port.closing_m_s
    position_m, velocity_m_s = dynamics.propagate(
        dynamics.short_step(config, time_s),
        vector(estimate.position_m),
        vector(estimate.velocity_m_s),
        quaternions.to_hill(attitude, scale(outside[:3], 1.0 / estimate.mass_kg)),
    )
    rate_rad_s, spin_up = (
        vector(estimate.rate_rad_s),
        transform(config.inverse_inertia, outside[3:]),
    )
    turning = subtract(rate_rad_s, rigid_body.frame_rate(config, attitude))
    turn_rad = scale(add_scaled(turning, spin_up, time_s / 2.0), time_s)
    arrival = Motion(
        position_m,
        add_scaled(velocity_m_s, vector(port.axis), port.closing_m_s),
        quaternions.turned(attitude, turn_rad),
        add_scaled(rate_rad_s, spin_up, time_s),
    )
    return _meets_limits(config, estimate, arrival, time_s, margin)


@kernel
def _meets_limits(
    config: FlightConfig, estimate: Estimate, motion: Motion, ahead_s: float, margin: Margin
) -> bool:
    """Judge a motion that is foreseen this far ahead. Its velocity is less the one planned."""
    port, axis = config.docking, vector(config.docking.axis)
    back = quaternions.to_body(quaternion(config.camera_mount), (1.0, 0.0, 0.0))
    angle_rad = norm(subtract(quaternions.to_hill(motion.attitude, back), axis))
    turning = subtract(motion.rate_rad_s, rigid_body.frame_rate(config, motion.attitude))
    speed_room_m_s = min(port.fastest_m_s - port.closing_m_s, port.closing_m_s - port.slowest_m_s)
    sigma_m_s, sigma_rad_s = estimate.velocity_sigma_m_s, estimate.rate_sigma_rad_s
    sigma_m = math.sqrt(estimate.position_sigma_m**2 + (ahead_s * sigma_m_s) ** 2)
    sigma_rad = math.sqrt(estimate.attitude_sigma_rad**2 + (ahead_s * sigma_rad_s) ** 2)
    offset_m, velocity_m_s = norm(reject(motion.position_m, axis)), motion.velocity_m_s
    return (
        _fits(offset_m, sigma_m, estimate.disputed_m, port.lateral_m, margin)
        and _fits(norm(reject(velocity_m_s, axis)), sigma_m_s, 0.0, port.lateral_m_s, margin)
        and _fits(abs(dot(velocity_m_s, axis)), sigma_m_s, 0.0, speed_room_m_s, margin)
        and _fits(angle_rad, sigma_rad, estimate.disputed_rad, port.angle_rad, margin)
        and _fits(norm(turning), sigma_rad_s, 0.0, port.rate_rad_s, margin)
    )


@kernel
def _fits(error: float, sigma: float, disputed: float, limit: float, margin: Margin) -> bool:
    nav_error = max(disputed + margin.sigmas * sigma, margin.least_sigmas * sigma)
    return error + max(nav_error, margin.share * limit) < limit
