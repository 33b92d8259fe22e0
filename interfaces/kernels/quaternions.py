"""Unit quaternions, scalar first, that turn body vectors into Hill vectors."""

import math

from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Quaternion, Vector
from interfaces.kernels.vectors import add_scaled, cross, dot


@kernel
def to_hill(q: Quaternion, body: Vector) -> Vector:
    axis = (q[1], q[2], q[3])
    return add_scaled(body, cross(axis, add_scaled(cross(axis, body), body, q[0])), 2.0)


@kernel
def to_body(q: Quaternion, hill: Vector) -> Vector:
    return to_hill((-q[0], q[1], q[2], q[3]), hill)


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
def turned(q: Quaternion, axis_body: Vector, half_cos: float, half_sin: float) -> Quaternion:
    """Turn about a body axis, by an angle given as the cosine and sine of its half."""
    x, y, z = add_scaled(cross((q[1], q[2], q[3]), axis_body), axis_body, q[0])
    return blend(q, (-dot((q[1], q[2], q[3]), axis_body), x, y, z), half_sin / half_cos)


@kernel
def toward(q: Quaternion, target: Quaternion, half_cos: float, half_sin: float) -> Quaternion:
    """Turn the short way to a target, by at most an angle given as for `turned`."""
    closeness = inner(q, target)
    if abs(closeness) >= half_cos:
        return target
    aside = blend(target, q, -closeness)
    return blend(q, aside, math.copysign(half_sin / half_cos, closeness))
