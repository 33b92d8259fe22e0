"""The target as guidance sees it: its pose, and the vehicle's motion in its axes.

The corridor, the guard, the contact and the way out are all worked out in those axes. A target
that is not tracked is a point whose axes are the Hill frame's.
"""

import math
from typing import NamedTuple

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation.estimate import Estimate, Motion
from fsw.estimation.sensors import pose
from fsw.model import rigid_body
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.parts import part
from interfaces.kernels.records import Quaternion, Vector
from interfaces.vectors import (
    ZERO,
    add,
    add_scaled,
    cross,
    dot,
    norm,
    quaternion,
    scale,
    subtract,
    vector,
)


class Turning(NamedTuple):
    """Axes that turn in the Hill frame, with their rate and its change, both in that frame."""

    attitude: Quaternion
    rate_rad_s: Vector
    accel_rad_s2: Vector


@kernel
def is_usable(config: FlightConfig, estimate: Estimate) -> bool:
    """Tell whether a tracked target's motion is known well enough to be joined."""
    sigma_rad_s = tuning.NAVIGATION_SIGMAS * estimate.target.rate_sigma_rad_s
    return estimate.target.is_known and sigma_rad_s < config.docking.rate_rad_s


@kernel
def turning(config: FlightConfig, estimate: Estimate) -> Turning:
    """Return the motion of the target's axes."""
    if not config.target.is_tracked:
        return Turning(quaternions.UNTURNED, ZERO, ZERO)
    found = estimate.target
    model = rigid_body.Body(found.inertia_kg_m2, found.inverse_inertia)
    return turning_of(config, model, quaternion(found.attitude), vector(found.rate_rad_s))


@kernel
def turning_of(
    config: FlightConfig, model: rigid_body.Body, attitude: Quaternion, rate_rad_s: Vector
) -> Turning:
    frame, inertial = (0.0, 0.0, config.frame_rad_s), quaternions.to_hill(attitude, rate_rad_s)
    spin_up = quaternions.to_hill(attitude, rigid_body.spin_up(model, rate_rad_s, ZERO))
    return Turning(attitude, subtract(inertial, frame), subtract(spin_up, cross(frame, inertial)))


@kernel
def carried(
    axes: Turning, place_m: Vector, speed_m_s: Vector, accel_m_s2: Vector
) -> tuple[Vector, Vector, Vector]:
    """Return in the Hill frame a position, a velocity and an acceleration in these axes."""
    attitude, rate, spin_up = axes
    r, own_m_s = quaternions.to_hill(attitude, place_m), quaternions.to_hill(attitude, speed_m_s)
    v = add(own_m_s, cross(rate, r))
    turned_m_s2 = add(cross(spin_up, r), cross(rate, add(v, own_m_s)))
    return r, v, add(quaternions.to_hill(attitude, accel_m_s2), turned_m_s2)


@kernel
def on_axis(config: FlightConfig, along_m: float) -> Vector:
    """Return a place on the line that the centre of mass closes along, in the target's axes."""
    return add_scaled(vector(config.docking.apex_m), vector(config.docking.axis), along_m)


@kernel
def load(config: FlightConfig, axes: Turning, along_m: float, accel_m_s2: float) -> float:
    """Return what it takes to close along the turning axis from here, over what can be spared.

    That is the thrust over a share of the authority, or else the rate over the fastest spin.
    """
    closing_m_s = scale(vector(config.docking.axis), -config.docking.closing_m_s)
    needed_m_s2 = norm(carried(axes, on_axis(config, along_m), closing_m_s, ZERO)[2])
    thrust = needed_m_s2 / (tuning.TUMBLE_SHARE * accel_m_s2)
    return max(thrust, tuning.OVERTAKING * norm(axes.rate_rad_s) / config.slew_rad_s)


@kernel
def place(config: FlightConfig, estimate: Estimate, position_m: Vector) -> Vector:
    """Return a position in the target's axes. Until those are known, none is in the corridor."""
    if not config.target.is_tracked:
        return position_m
    if not estimate.target.is_known:
        return scale(vector(config.docking.axis), -norm(position_m))
    return quaternions.to_body(quaternion(estimate.target.attitude), position_m)


@kernel
def from_apex(config: FlightConfig, estimate: Estimate) -> Vector:
    """Return the vehicle's place from the tip of the corridor, in the target's axes."""
    own_m = place(config, estimate, vector(estimate.position_m))
    return subtract(own_m, vector(config.docking.apex_m))


@kernel
def along_m(config: FlightConfig, estimate: Estimate) -> float:
    return dot(from_apex(config, estimate), vector(config.docking.axis))


@kernel
def relative(config: FlightConfig, estimate: Estimate, motion: Motion, ahead_s: float) -> Motion:
    """Return a motion that is foreseen this far ahead as the target will see it.

    Its position is from the tip of the corridor. Its rate is less the target's, in its own axes.
    """
    if config.target.is_tracked:
        return _relative_to_tracked(config, estimate, motion, ahead_s)
    turn_rad_s = subtract(motion.rate_rad_s, rigid_body.frame_rate(config, motion.attitude))
    return Motion(motion.position_m, motion.velocity_m_s, motion.attitude, turn_rad_s)


@part
def _relative_to_tracked(
    config: FlightConfig, estimate: Estimate, motion: Motion, ahead_s: float
) -> Motion:
    attitude, rate = pose.estimate_ahead(config, estimate.target, ahead_s)
    position_m = quaternions.to_body(attitude, motion.position_m)
    dragged_m_s = cross(subtract(rate, rigid_body.frame_rate(config, attitude)), position_m)
    own = quaternions.product(quaternions.inverse(attitude), motion.attitude)
    return Motion(
        position_m=subtract(position_m, vector(config.docking.apex_m)),
        velocity_m_s=subtract(quaternions.to_body(attitude, motion.velocity_m_s), dragged_m_s),
        attitude=own,
        rate_rad_s=subtract(motion.rate_rad_s, quaternions.to_body(own, rate)),
    )


@kernel
def disputed_m(config: FlightConfig, estimate: Estimate) -> float:
    """Return how far the port is from where flight aims, if a sensor that has stepped is right."""
    return estimate.disputed_m + estimate.target.disputed_rad * config.docking.contact_m


@kernel
def disputed_rad(estimate: Estimate) -> float:
    return estimate.disputed_rad + estimate.target.disputed_rad


@kernel
def corridor_error_m(estimate: Estimate) -> float:
    """Return how far the corridor may be from where it is taken to be, at the vehicle's range."""
    error_rad = tuning.NAVIGATION_SIGMAS * estimate.target.attitude_sigma_rad
    return min(error_rad, math.pi) * norm(vector(estimate.position_m))
