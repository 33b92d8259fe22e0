"""Unit quaternions, scalar first, that turn body vectors into Hill vectors."""

import math

from interfaces.compiled import kernel
from interfaces.kernels.elementary import atan2
from interfaces.kernels.records import Quaternion, Vector
from interfaces.vectors import add_scaled, cross, dot, norm, scale

UNTURNED = (1.0, 0.0, 0.0, 0.0)


@kernel
def to_hill(q: Quaternion, body: Vector) -> Vector:
    axis = (q[1], q[2], q[3])
    return add_scaled(body, cross(axis, add_scaled(cross(axis, body), body, q[0])), 2.0)


@kernel
def to_body(q: Quaternion, hill: Vector) -> Vector:
    return to_hill((-q[0], q[1], q[2], q[3]), hill)


@kernel
def inverse(q: Quaternion) -> Quaternion:
    return (q[0], -q[1], -q[2], -q[3])


@kernel
def inner(p: Quaternion, q: Quaternion) -> float:
    return p[0] * q[0] + p[1] * q[1] + p[2] * q[2] + p[3] * q[3]


@kernel
def blend(p: Quaternion, q: Quaternion, weight: float) -> Quaternion:
    """Return p + weight·q, normalised."""
    total = (p[0] + weight * q[0], p[1] + weight * q[1], p[2] + weight * q[2], p[3] + weight * q[3])
    shrink = 1.0 / math.sqrt(inner(total, total))
    return (total[0] * shrink, total[1] * shrink, total[2] * shrink, total[3] * shrink)


@kernel
def halfway(p: Quaternion, q: Quaternion) -> Quaternion:
    return blend(p, q, math.copysign(1.0, inner(p, q)))


@kernel
def to_hill_halfway(p: Quaternion, q: Quaternion, body: Vector) -> Vector:
    """Return `to_hill` at `halfway`, without the square root."""
    closeness = inner(p, q)
    sign = math.copysign(1.0, closeness)
    w, axis = p[0] + sign * q[0], add_scaled(p[1:], q[1:], sign)
    turn = cross(axis, add_scaled(cross(axis, body), body, w))
    return add_scaled(body, turn, 2.0 / (w * w + dot(axis, axis)))


@kernel
def product(p: Quaternion, q: Quaternion) -> Quaternion:
    """Return p ⊗ q, normalised: the attitude p, turned by q about its own axes."""
    total = _times(p, q)
    return blend(total, total, 0.0)


@kernel
def _times(p: Quaternion, q: Quaternion) -> Quaternion:
    x, y, z = add_scaled(add_scaled(cross(p[1:], q[1:]), q[1:], p[0]), p[1:], q[0])
    return (p[0] * q[0] - dot(p[1:], q[1:]), x, y, z)


@kernel
def turned(q: Quaternion, turn_rad: Vector) -> Quaternion:
    """Turn by a rotation vector in body axes, which is good to 1e-5 up to a radian."""
    x = dot(turn_rad, turn_rad)
    tangent = 0.5 + x * (1 / 24 + x * (1 / 240 + x * (17 / 40320 + x * (31 / 725760))))
    return product(q, (1.0, turn_rad[0] * tangent, turn_rad[1] * tangent, turn_rad[2] * tangent))


@kernel
def turn_between(p: Quaternion, q: Quaternion) -> Vector:
    """Return the shortest rotation vector, in the body axes of either, that takes p to q."""
    turn = _times(inverse(p), q)
    sine = norm(turn[1:])
    ratio = 2.0 + sine * sine / 3.0 if sine < 1e-3 else 2.0 * atan2(sine, abs(turn[0])) / sine
    return scale(turn[1:], math.copysign(ratio, turn[0]))


@kernel
def twist(turn: Quaternion, axis: Vector) -> float:
    """Return the angle about a unit axis that is left of a turn, once that axis is swung back."""
    return 2.0 * atan2(math.copysign(1.0, turn[0]) * dot(turn[1:], axis), abs(turn[0]))


@kernel
def toward(q: Quaternion, target: Quaternion, half_cos: float, half_sin: float) -> Quaternion:
    """Turn the short way to a target, by at most an angle given by its half's cosine and sine."""
    closeness = inner(q, target)
    if abs(closeness) >= half_cos:
        return target
    aside = blend(target, q, -closeness)
    return blend(q, aside, math.copysign(half_sin / half_cos, closeness))
