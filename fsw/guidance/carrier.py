"""The carrier: axes in which the last part of the reference is flown, when the target is tracked.

Ground plans that part as a straight line, for it cannot know the target's attitude. The carrier
starts at rest with its docking axis on that line, and turns about the target's centre until it
coincides with the target's axes. So the vehicle goes round at one range, with its camera on the
target. From then on the carrier follows the estimate, and smooths its corrections.

Its rate is a swing of the docking axis, which takes thrust, plus a roll about it, which does not.
"""

import math

from fsw import tuning
from fsw.config import FlightConfig
from fsw.decision.authority import Authority
from fsw.estimation.estimate import Estimate
from fsw.guidance import target
from fsw.guidance.target import Turning
from fsw.model.directions import turn_onto
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.parts import part
from interfaces.kernels.records import Floats3, Floats4, Record, Vector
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
    store,
    subtract,
    vector,
)

_BRAKING = 0.5
"""Share of the carrier's acceleration that the approach to the axis is planned on."""
_APPROACH = 0.25
"""The rate at which a small angle is closed, over `CARRIER_GAIN_PER_S`: critical damping."""


class Carrier(Record):
    is_on: bool
    is_joined: bool
    time_s: float
    attitude: Floats4
    rate_rad_s: Floats3
    accel_rad_s2: Floats3
    """A `Turning`, at that mission time."""


@kernel
def start(state: Carrier, time_s: float, axes: Turning) -> None:
    state.is_on, state.time_s = True, time_s
    store(state.attitude, axes.attitude)
    store(state.rate_rad_s, axes.rate_rad_s)
    store(state.accel_rad_s2, axes.accel_rad_s2)


@part
def at(state: Carrier, time_s: float) -> Turning:
    """Return the carrier at a time near its own."""
    t, attitude = time_s - state.time_s, quaternion(state.attitude)
    rate, accel = vector(state.rate_rad_s), vector(state.accel_rad_s2)
    turn_rad = quaternions.to_body(attitude, scale(add_scaled(rate, accel, t / 2.0), t))
    return Turning(quaternions.turned(attitude, turn_rad), add_scaled(rate, accel, t), accel)


@part
def update(config: FlightConfig, state: Carrier, estimate: Estimate, authority: Authority) -> None:
    """Move on to this tick, and steer towards the target's axes."""
    time_s, port = estimate.tick * config.period_s, config.docking
    own = at(state, time_s)
    goal = Turning(own.attitude, ZERO, ZERO)
    if state.is_joined or target.is_usable(config, estimate):
        goal = target.turning(config, estimate) if estimate.target.is_known else own
    swing_rad = turn_onto(_docking_axis(config, own), _docking_axis(config, goal))
    error = quaternions.product(quaternions.inverse(own.attitude), goal.attitude)
    roll_rad = quaternions.twist(error, vector(port.axis))

    range_m = max(norm(vector(estimate.position_m)), port.contact_m)
    wanted_rad = add_scaled(swing_rad, _docking_axis(config, own), roll_rad)
    if state.is_joined:
        wanted_rad = _without_haste(config, wanted_rad)
    accel = _steer(config, authority, own, goal, wanted_rad, range_m)
    start(state, time_s, Turning(own.attitude, own.rate_rad_s, accel))
    is_there = norm(swing_rad) * range_m < port.lateral_m and abs(roll_rad) < port.angle_rad
    is_matched = norm(subtract(own.rate_rad_s, goal.rate_rad_s)) < port.rate_rad_s
    state.is_joined |= is_there and is_matched and target.is_usable(config, estimate)


@kernel
def _docking_axis(config: FlightConfig, axes: Turning) -> Vector:
    return quaternions.to_hill(axes.attitude, vector(config.docking.axis))


@kernel
def _without_haste(config: FlightConfig, error_rad: Vector) -> Vector:
    """An angle that would do for contact is not worth a rate that would not."""
    port, angle_rad = config.docking, norm(error_rad)
    gentle_rad = tuning.HARMLESS_RATE * port.rate_rad_s / (_APPROACH * tuning.CARRIER_GAIN_PER_S)
    return limited(error_rad, gentle_rad + max(angle_rad - port.angle_rad, 0.0))


@kernel
def _steer(
    config: FlightConfig,
    authority: Authority,
    own: Turning,
    goal: Turning,
    error_rad: Vector,
    range_m: float,
) -> Vector:
    """Return the carrier's acceleration, given the swing plus the roll from it to its goal."""
    axis, its_axis = _docking_axis(config, own), _docking_axis(config, goal)
    gain = min(tuning.CARRIER_GAIN_PER_S, 0.5 / config.period_s)
    swing_rad, roll_rad = reject(error_rad, axis), dot(error_rad, axis)
    roll, its_roll = dot(own.rate_rad_s, axis), dot(goal.rate_rad_s, its_axis)
    its_rolling = dot(goal.accel_rad_s2, its_axis)
    its_swinging = add_scaled(
        reject(goal.accel_rad_s2, its_axis), cross(goal.rate_rad_s, its_axis), -its_roll
    )
    its_swing = reject(reject(goal.rate_rad_s, its_axis), axis)

    per_m = authority.accel_m_s2 / range_m
    push = tuning.JOINING_PUSH_SHARE * per_m
    swing = _swing(config, its_swing, swing_rad, per_m, gain)
    swinging = limited(scale(subtract(swing, reject(own.rate_rad_s, axis)), gain), push)

    twist = tuning.GENTLE_SHARE * authority.turning_rad_s2
    wanted = its_roll + math.copysign(_closing(abs(roll_rad), twist, gain), roll_rad)
    most = math.sqrt(max(config.slew_rad_s**2 - dot(swing, swing), 0.0))
    rolling = min(max(gain * (min(max(wanted, -most), most) - roll), -twist), twist)

    accel = add_scaled(add(swinging, reject(its_swinging, axis)), axis, its_rolling + rolling)
    return add_scaled(accel, cross(own.rate_rad_s, axis), roll)


@kernel
def _swing(
    config: FlightConfig, its_swing: Vector, error_rad: Vector, per_m: float, gain: float
) -> Vector:
    """Return the swing to have. `per_m` is the authority over the range."""
    speed, angle_rad = norm(its_swing), norm(error_rad)
    easy = math.sqrt(tuning.JOINING_SHARE * per_m)
    most = min(max(easy, tuning.OVERTAKING * speed), math.sqrt(per_m), config.slew_rad_s)
    # An axis that runs ahead is waited for, if it will come round before it could be caught.
    if dot(error_rad, its_swing) > 2.0 * math.pi * max(most - speed, 0.0):
        return ZERO
    closing = _closing(angle_rad, tuning.JOINING_PUSH_SHARE * per_m, gain)
    closing = min(closing, max(speed, easy / 2.0))
    return limited(add_scaled(its_swing, error_rad, closing / (angle_rad + 1e-30)), most)


@kernel
def _closing(angle_rad: float, accel_rad_s2: float, gain: float) -> float:
    """Return the rate at which to close an angle: never faster than can be braked."""
    return min(_APPROACH * gain * angle_rad, math.sqrt(2.0 * _BRAKING * accel_rad_s2 * angle_rad))
