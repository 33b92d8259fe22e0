"""The contact limits, and whether the vehicle would meet them: as it is, or after a coast.

Each test asks whether all is well, so that a NaN fails it.
"""

import math
from typing import NamedTuple

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation.estimate import Estimate, Motion
from fsw.guidance import pointing, target
from fsw.model import dynamics, rigid_body, stopping
from fsw.model.wrenches import Wrench
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.parts import part
from interfaces.kernels.records import Vector
from interfaces.vectors import (
    ZERO,
    add,
    add_scaled,
    cross,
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
    return _gap_m(config, estimate, vector(estimate.position_m))


@kernel
def _gap_m(config: FlightConfig, estimate: Estimate, position_m: Vector) -> float:
    place_m = subtract(target.place(config, estimate, position_m), vector(config.docking.apex_m))
    return norm(place_m) - config.docking.contact_m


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
    port, disputed_rad = config.docking, target.disputed_rad(estimate)
    is_angle_met = disputed_rad < min(port.angle_rad, port.roll_rad)
    return target.disputed_m(config, estimate) < port.lateral_m and is_angle_met


@kernel
def present(estimate: Estimate) -> Motion:
    position_m, velocity_m_s = vector(estimate.position_m), vector(estimate.velocity_m_s)
    return Motion(
        position_m, velocity_m_s, quaternion(estimate.attitude), vector(estimate.rate_rad_s)
    )


@kernel
def is_within_limits(
    config: FlightConfig, estimate: Estimate, planned_m_s: Vector, is_near: bool
) -> bool:
    """Tell whether the present errors would do for contact, given the plan in the target's axes.

    Fixes of position alone can leave the estimate adrift for long, so the run-up allows for more.
    """
    motion = target.relative(config, estimate, present(estimate), 0.0)
    least_sigmas = tuning.NAVIGATION_SIGMAS if is_near and config.camera.field_rad > 0.0 else 0.0
    margin = Margin(sigmas=tuning.CONTACT_SIGMAS, least_sigmas=least_sigmas, share=0.0)
    return _meets_limits(config, estimate, motion, planned_m_s, 0.0, margin)


@part
def coast_meets_limits(
    config: FlightConfig, estimate: Estimate, start: Motion, outside: Wrench, margin: Margin
) -> bool:
    """Tell whether a drift from a start, under this wrench alone, would end within the limits."""
    port, attitude, rate_rad_s = config.docking, start.attitude, start.rate_rad_s
    time_s = max(_gap_m(config, estimate, start.position_m), 0.0) / port.closing_m_s
    position_m, velocity_m_s = dynamics.propagate(
        dynamics.short_step(config, time_s),
        start.position_m,
        start.velocity_m_s,
        quaternions.to_hill(attitude, scale(outside[:3], 1.0 / estimate.mass_kg)),
    )
    turning = subtract(rate_rad_s, rigid_body.frame_rate(config, attitude))
    if config.target.is_tracked:  # it may be turning too fast for its rate to stay as it is
        model, turning = rigid_body.vehicle(config), ZERO
        attitude, rate_rad_s = rigid_body.tumble(config, model, attitude, rate_rad_s, time_s)
    spin_up = transform(config.inverse_inertia, outside[3:])
    turn_rad = scale(add_scaled(turning, spin_up, time_s / 2.0), time_s)
    attitude = quaternions.turned(attitude, turn_rad)
    arrival = Motion(position_m, velocity_m_s, attitude, add_scaled(rate_rad_s, spin_up, time_s))
    planned_m_s = scale(vector(port.axis), -port.closing_m_s)
    arrival = target.relative(config, estimate, arrival, time_s)
    return _meets_limits(config, estimate, arrival, planned_m_s, time_s, margin)


@part
def _meets_limits(
    config: FlightConfig,
    estimate: Estimate,
    motion: Motion,
    planned_m_s: Vector,
    ahead_s: float,
    margin: Margin,
) -> bool:
    """Judge at the port a motion in the target's axes, which is foreseen this far ahead."""
    port, axis = config.docking, vector(config.docking.axis)
    position_m, velocity_m_s, roll_rad = _at_the_port(config, motion)
    velocity_m_s = subtract(velocity_m_s, planned_m_s)
    back = scale(rigid_body.camera_axis(config), -1.0)
    angle_rad = norm(subtract(quaternions.to_hill(motion.attitude, back), axis))
    speed_room_m_s = min(port.fastest_m_s - port.closing_m_s, port.closing_m_s - port.slowest_m_s)

    its_rad, its_rad_s = estimate.target.attitude_sigma_rad, estimate.target.rate_sigma_rad_s
    range_m = norm(motion.position_m)
    sigma_m_s = _together(estimate.across_sigma_m_s, its_rad_s * range_m)
    sigma_m = _together(_together(estimate.across_sigma_m, its_rad * range_m), ahead_s * sigma_m_s)
    sigma_rad_s = _together(estimate.rate_sigma_rad_s, its_rad_s)
    sigma_rad = _together(_together(estimate.attitude_sigma_rad, its_rad), ahead_s * sigma_rad_s)
    disputed_m, disputed_rad = target.disputed_m(config, estimate), target.disputed_rad(estimate)
    closing_m_s = abs(dot(velocity_m_s, axis))
    return (
        _fits(norm(reject(position_m, axis)), sigma_m, disputed_m, port.lateral_m, margin)
        and _fits(norm(reject(velocity_m_s, axis)), sigma_m_s, 0.0, port.lateral_m_s, margin)
        and _fits(closing_m_s, estimate.velocity_sigma_m_s, 0.0, speed_room_m_s, margin)
        and _fits(angle_rad, sigma_rad, disputed_rad, port.angle_rad, margin)
        and _fits(norm(motion.rate_rad_s), sigma_rad_s, 0.0, port.rate_rad_s, margin)
        and (
            not _has_ports(config)
            or _fits(roll_rad, sigma_rad, disputed_rad, port.roll_rad, margin)
        )
    )


@kernel
def _has_ports(config: FlightConfig) -> bool:
    return config.docking.roll_rad < math.inf


@kernel
def _at_the_port(config: FlightConfig, motion: Motion) -> tuple[Vector, Vector, float]:
    """Return the motion of the vehicle's port from its own line, and the size of the roll."""
    if not _has_ports(config):
        return motion.position_m, motion.velocity_m_s, 0.0
    axis, arm_m = vector(config.docking.axis), vector(config.docking.arm_m)
    mated = pointing.at_target(config, axis)
    moved_m = subtract(
        quaternions.to_hill(motion.attitude, arm_m), quaternions.to_hill(mated, arm_m)
    )
    swung_m_s = quaternions.to_hill(motion.attitude, cross(motion.rate_rad_s, arm_m))
    roll_rad = quaternions.twist(
        quaternions.product(motion.attitude, quaternions.inverse(mated)), axis
    )
    return add(motion.position_m, moved_m), add(motion.velocity_m_s, swung_m_s), abs(roll_rad)


@kernel
def _together(sigma: float, other: float) -> float:
    return math.sqrt(sigma**2 + other**2)


@kernel
def _fits(error: float, sigma: float, disputed: float, limit: float, margin: Margin) -> bool:
    nav_error = max(disputed + margin.sigmas * sigma, margin.least_sigmas * sigma)
    return error + max(nav_error, margin.share * limit) < limit
