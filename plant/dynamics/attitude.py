"""The ideal attitude system: it turns to each command within a tick, up to the slew limit."""

import math

import numpy as np

from interfaces.compiled import kernel
from interfaces.kernels.records import Array, Floats3, Floats4, Quaternion, Record, Vector
from interfaces.vectors import (
    add,
    add_scaled,
    cross,
    norm,
    quaternion,
    scale,
    store,
    vector,
)

_SMALL = 3e-4
"""Below this angle a short series is exact to rounding, and much faster."""
_ARRIVED_RAD = 1e-12


class Attitude(Record):
    max_rate_rad_s: float
    period_s: float
    body_to_hill: Floats4
    axis_body: Floats3
    rate_rad_s: float
    remaining_rad: float


def pointing_at_target(position_m: Array, camera_mount: Quaternion) -> Array:
    """Return the attitude with the camera on the target, rolled by the orbit normal."""
    x, y, z = position_m
    yaw, pitch = math.atan2(y, x), -math.atan2(z, math.hypot(x, y))
    about_z = (math.cos(yaw / 2), 0.0, 0.0, math.sin(yaw / 2))
    about_y = (math.cos(pitch / 2), 0.0, math.sin(pitch / 2), 0.0)
    return np.array(product(product(about_z, about_y), camera_mount))


@kernel
def aim(attitude: Attitude, target: Quaternion) -> None:
    """Start the shortest turn to a commanded attitude."""
    w, x, y, z = quaternion(attitude.body_to_hill)
    turn = product((w, -x, -y, -z), target)
    sine = norm(turn[1:])
    tangent = sine / (abs(turn[0]) + 1e-30)
    half_rad = tangent * (1.0 - tangent**2 * (1 / 3 - tangent**2 / 5))
    attitude.remaining_rad = 2.0 * (
        half_rad if tangent < _SMALL else math.atan2(sine, abs(turn[0]))
    )
    attitude.rate_rad_s = min(attitude.remaining_rad / attitude.period_s, attitude.max_rate_rad_s)
    if sine > 0.0:
        store(attitude.axis_body, scale(turn[1:], math.copysign(1.0 / sine, turn[0])))


@kernel
def turn(attitude: Attitude, duration_s: float) -> Quaternion:
    """Advance the turn, and return the attitude halfway through."""
    angle = min(attitude.rate_rad_s * duration_s, attitude.remaining_rad)
    attitude.remaining_rad -= angle
    quarter = angle / 4.0
    sine, cosine = quarter * (1.0 - quarter**2 / 6.0), 1.0 - quarter**2 * (0.5 - quarter**2 / 24.0)
    if quarter >= _SMALL:
        sine, cosine = math.sin(quarter), math.cos(quarter)
    half_turn = (cosine, *scale(vector(attitude.axis_body), sine))
    halfway = product(quaternion(attitude.body_to_hill), half_turn)
    store(attitude.body_to_hill, normalised(product(halfway, half_turn)))
    return halfway


@kernel
def inertial_rate(attitude: Attitude, frame_rate_rad_s: Vector) -> Vector:
    """Return the turn under way plus the Hill frame's own rate, in body axes."""
    carried = to_body(quaternion(attitude.body_to_hill), frame_rate_rad_s)
    rate_rad_s = attitude.rate_rad_s if attitude.remaining_rad > _ARRIVED_RAD else 0.0
    return add_scaled(carried, vector(attitude.axis_body), rate_rad_s)


@kernel
def to_hill(body_to_hill: Quaternion, body: Vector) -> Vector:
    """Express a body vector in the Hill frame: q ⊗ v ⊗ q*."""
    twice = scale(cross(body_to_hill[1:], body), 2.0)
    return add(add_scaled(body, twice, body_to_hill[0]), cross(body_to_hill[1:], twice))


@kernel
def to_body(body_to_hill: Quaternion, hill: Vector) -> Vector:
    w, x, y, z = body_to_hill
    return to_hill((w, -x, -y, -z), hill)


@kernel
def turned(body_to_hill: Quaternion, turn_rad: Vector) -> Quaternion:
    """Turn an attitude by a rotation vector in its own axes."""
    angle = norm(turn_rad)
    if angle == 0.0:
        return body_to_hill
    x, y, z = scale(turn_rad, math.sin(angle / 2.0) / angle)
    return normalised(product(body_to_hill, (math.cos(angle / 2.0), x, y, z)))


@kernel
def normalised(q: Quaternion) -> Quaternion:
    w, x, y, z = q
    shrink = 1.0 / math.sqrt(w * w + x * x + y * y + z * z)
    return (w * shrink, x * shrink, y * shrink, z * shrink)


@kernel
def product(p: Quaternion, q: Quaternion) -> Quaternion:
    return (
        p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3],
        p[1] * q[0] + p[0] * q[1] - p[3] * q[2] + p[2] * q[3],
        p[2] * q[0] + p[3] * q[1] + p[0] * q[2] - p[1] * q[3],
        p[3] * q[0] - p[2] * q[1] + p[1] * q[2] + p[0] * q[3],
    )
