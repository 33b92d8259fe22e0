"""The attitude to have: camera on the target, spinning, or turned to leave."""

import math
from typing import NamedTuple

from fsw import tuning
from fsw.config import FlightConfig
from fsw.decision.authority import Authority
from fsw.estimation.estimate import Motion
from fsw.guidance.goal import Goal
from fsw.guidance.target import Turning
from fsw.model import dynamics, rigid_body
from fsw.model.directions import turn_onto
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
    limited,
    norm,
    quaternion,
    reject,
    scale,
    subtract,
    unit,
    vector,
)

_NEAR_THE_POLE = 0.9
"""The sine of an elevation."""


class Aim(NamedTuple):
    """How a rigid vehicle is to turn, in its own axes."""

    attitude: Quaternion
    error_rad: Vector
    """The turn from that attitude to the vehicle's."""
    rate_rad_s: Vector
    """Relative to inertial space."""
    accel_rad_s2: Vector


@kernel
def next_attitude(
    config: FlightConfig, authority: Authority, motion: Motion, goal: Goal, disturbance_m_s2: Vector
) -> Quaternion:
    """Return the attitude for another system to reach in one tick, within the slew limit."""
    if goal.is_spinning:
        turn = scale(vector(authority.spin_axis_body), config.slew_sin)
        spun = quaternions.product(motion.attitude, (config.slew_cos, turn[0], turn[1], turn[2]))
        if not authority.spins_in_view:
            return spun
        tilt_rad = limited(
            _tilt_from_target(config, authority, motion), config.slew_rad_s * config.period_s / 4.0
        )
        spun = quaternions.turned(spun, scale(tilt_rad, -1.0))
        return quaternions.toward(motion.attitude, spun, config.slew_cos, config.slew_sin)
    soon = add_scaled(motion.position_m, motion.velocity_m_s, config.period_s)
    ignored_m = _better_ignored(config, motion, goal, soon, disturbance_m_s2)
    target = at_target(config, subtract(subtract(soon, ignored_m), goal.glance_m))
    if _is_turning_away(authority, goal):
        target = quaternions.turned(
            motion.attitude, limited(_turn_away(config, authority, motion), 1.0)
        )
    return quaternions.toward(motion.attitude, target, config.slew_cos, config.slew_sin)


@kernel
def _better_ignored(
    config: FlightConfig, motion: Motion, goal: Goal, position_m: Vector, disturbance_m_s2: Vector
) -> Vector:
    """Return the error out of a planar vehicle's plane, unless the camera should follow it.

    Following it tilts the thrust, which may damp that error or feed it. Part of that thrust
    cancels the disturbance. A rogue tilts with it and an outside force does not, so the error must
    be damped whichever of the two the disturbance is.
    """
    normal = rigid_body.out_of_plane(config, motion.attitude)
    error_m = subtract(position_m, goal.position_m)
    parting_m2_s = error_m[2] * (motion.velocity_m_s[2] - goal.velocity_m_s[2])
    thrust_m_s2 = subtract(goal.accel_m_s2, quaternions.to_hill(motion.attitude, disturbance_m_s2))
    is_damped_if_rogue = parting_m2_s * dot(goal.accel_m_s2, position_m) < 0.0
    is_damped_if_outside = parting_m2_s * dot(thrust_m_s2, position_m) < 0.0
    if is_damped_if_rogue and is_damped_if_outside:
        return ZERO
    return scale(normal, dot(error_m, normal))


@kernel
def aim(config: FlightConfig, authority: Authority, motion: Motion, goal: Goal) -> Aim:
    """Return the turn for the attitude law to follow."""
    attitude, frame_rate = motion.attitude, rigid_body.frame_rate(config, motion.attitude)
    if goal.is_spinning:
        axis, tilt = vector(authority.spin_axis_body), ZERO
        normal = vector(config.plane_normal_body)
        if dot(normal, normal) > 0.0:  # its plane of forces must stay the route's
            tilt = cross(quaternions.to_body(attitude, (0.0, 0.0, 1.0)), normal)
        elif authority.spins_in_view:
            tilt = _tilt_from_target(config, authority, motion)
            sweep = cross(motion.position_m, motion.velocity_m_s)
            sweep = scale(sweep, 1.0 / dot(motion.position_m, motion.position_m))
            frame_rate = add(frame_rate, quaternions.to_body(attitude, sweep))
        return Aim(attitude, tilt, add_scaled(frame_rate, axis, config.spin_rad_s), ZERO)
    if authority.is_tumbling and norm(motion.rate_rad_s) > slew_limit_rad_s(
        config, authority, goal
    ):
        return Aim(attitude, ZERO, frame_rate, ZERO)
    if _is_turning_away(authority, goal):
        return Aim(attitude, scale(_turn_away(config, authority, motion), -1.0), frame_rate, ZERO)
    if goal.is_docking and config.target.is_tracked:
        return _with_the_carrier(config, attitude, goal.axes)
    if goal.is_docking:
        return _along_the_corridor(config, attitude, frame_rate)

    # The line of sight now and in the next two ticks, were the vehicle to move as the goal does.
    t, velocity = config.period_s, goal.velocity_m_s
    natural = dynamics.natural_accel(dynamics.frame_now(config), goal.position_m, velocity)
    accel = add(goal.accel_m_s2, natural)
    here = subtract(motion.position_m, goal.glance_m)
    first = add_scaled(here, add_scaled(velocity, accel, 0.5 * t), t)
    second = add_scaled(first, add_scaled(velocity, accel, 1.5 * t), t)
    now, soon = at_target(config, here), at_target(config, first)
    rate = _rate(config, now, soon, here, first)
    later = _rate(config, soon, at_target(config, second), first, second)
    speeding = limited(scale(subtract(later, rate), 1.0 / t), 0.5 * authority.turning_rad_s2)
    rate = quaternions.to_body(attitude, add_scaled(rate, speeding, -t / 2))
    error_rad = quaternions.turn_between(now, attitude)
    if not goal.is_capturing:
        outward = quaternions.to_body(attitude, here)
        most_rad = tuning.TOLERATED_SHARE * config.max_pointing_error_rad
        error_rad = _with_gentle_roll(config, error_rad, outward, most_rad)
    return Aim(now, error_rad, add(rate, frame_rate), quaternions.to_body(attitude, speeding))


@kernel
def _tilt_from_target(config: FlightConfig, authority: Authority, motion: Motion) -> Vector:
    """Return the turn from the target to the camera's end of the spin's axis."""
    axis = vector(authority.spin_axis_body)
    axis = scale(axis, -math.copysign(1.0, dot(axis, rigid_body.camera_axis(config))))
    return turn_onto(unit(quaternions.to_body(motion.attitude, motion.position_m)), axis)


@part
def _with_the_carrier(config: FlightConfig, attitude: Quaternion, axes: Turning) -> Aim:
    """Hold the mated attitude in the carrier's axes."""
    frame = (0.0, 0.0, config.frame_rad_s)
    wanted = quaternions.product(axes.attitude, at_target(config, vector(config.docking.axis)))
    spin_up = add(axes.accel_rad_s2, cross(frame, axes.rate_rad_s))
    return Aim(
        attitude=wanted,
        error_rad=quaternions.turn_between(wanted, attitude),
        rate_rad_s=quaternions.to_body(attitude, add(axes.rate_rad_s, frame)),
        accel_rad_s2=quaternions.to_body(attitude, spin_up),
    )


@kernel
def _along_the_corridor(config: FlightConfig, attitude: Quaternion, frame_rate: Vector) -> Aim:
    """Hold still in the Hill frame. Near the orbit's pole no roll is better than another."""
    axis = vector(config.docking.axis)
    wanted = at_target(config, axis)
    most_rad = 0.0 if abs(axis[2]) > _NEAR_THE_POLE else math.pi
    error_rad, outward = (
        quaternions.turn_between(wanted, attitude),
        quaternions.to_body(attitude, axis),
    )
    return Aim(wanted, _with_gentle_roll(config, error_rad, outward, most_rad), frame_rate, ZERO)


@kernel
def slew_limit_rad_s(config: FlightConfig, authority: Authority, goal: Goal) -> float:
    """Return the vehicle's own limit, unless it must turn away as fast as it can still stop."""
    if not (goal.is_veering or _is_turning_away(authority, goal)):
        return config.slew_rad_s
    turning_rad_s2 = authority.turning_rad_s2 or tuning.DEAR_TORQUE * config.strongest_rad_s2
    fastest_rad_s = math.sqrt(tuning.SLEW_SHARE * turning_rad_s2 * math.pi)
    return max(config.slew_rad_s, min(fastest_rad_s, tuning.FASTEST_SLEW_RAD / config.period_s))


@kernel
def _is_turning_away(authority: Authority, goal: Goal) -> bool:
    """A vehicle that is being pushed tries this even if its torque may not be enough."""
    is_pushed = norm(vector(authority.swing_body_n)) > 0.0
    return goal.is_retreating and authority.is_lost and (is_pushed or not authority.is_tumbling)


@kernel
def _turn_away(config: FlightConfig, authority: Authority, motion: Motion) -> Vector:
    """Return the turn that points what cannot be cancelled, or held back, away from the target."""
    push = vector(authority.swing_body_n)
    push = unit(push if dot(push, push) > 0.0 else scale(vector(authority.weakest), -1.0))
    normal = vector(config.plane_normal_body)
    outward = unit(reject(quaternions.to_body(motion.attitude, motion.position_m), normal))
    return turn_onto(push, outward)


@kernel
def _rate(
    config: FlightConfig, now: Quaternion, soon: Quaternion, here: Vector, there: Vector
) -> Vector:
    """Return the rate, Hill frame, that turns the camera from one attitude to the next.

    Over the orbit's pole those attitudes roll by half a turn at once. The camera sees as well at
    any roll, so the roll is kept to a few times the swing of the line of sight.
    """
    outward = unit(here)
    swing = cross(outward, unit(there))
    roll = dot(quaternions.to_hill(now, quaternions.turn_between(now, soon)), outward)
    turn = add(swing, limited(scale(outward, roll), tuning.ROLL_PER_SWING * norm(swing)))
    return limited(scale(turn, 1.0 / config.period_s), config.slew_rad_s)


@kernel
def _with_gentle_roll(
    config: FlightConfig, error_rad: Vector, outward_body: Vector, most_rad: float
) -> Vector:
    """Replace a large error of roll by one that the law closes without haste."""
    back = quaternions.to_body(quaternion(config.camera_mount), (1.0, 0.0, 0.0))
    roll_rad = dot(error_rad, back)
    if abs(roll_rad) <= most_rad:
        return error_rad
    swing_rad = turn_onto(unit(outward_body), back)
    return add_scaled(swing_rad, back, math.copysign(most_rad, roll_rad))


@kernel
def at_target(config: FlightConfig, position_m: Vector) -> Quaternion:
    """Return the attitude with the camera on the target and its mount's +z nearest the normal."""
    x, y, z = position_m
    level_m = math.sqrt(x * x + y * y)
    range_m = math.sqrt(level_m * level_m + z * z)
    # Yaw, then pitch. Each pair is proportional to the cosine and sine of half the angle.
    yaw = (level_m + x + 1e-100, y) if x >= 0.0 else (y, level_m - x)
    pitch = (range_m + level_m + 1e-50, -z)
    q = (yaw[0] * pitch[0], -yaw[1] * pitch[1], yaw[0] * pitch[1], yaw[1] * pitch[0])
    return quaternions.product(q, quaternion(config.camera_mount))
