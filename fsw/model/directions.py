"""Evenly spread unit vectors, for trying something in every direction."""

import math

from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Vector
from interfaces.kernels.vectors import add_scaled, cross, dot, scale, unit

GOLDEN_ANGLE = math.pi * (3.0 - math.sqrt(5.0))


@kernel
def on_sphere(index: int, count: int) -> Vector:
    """Return one of `count` evenly spread directions; the first half have z > 0."""
    z, angle = 1.0 - (2.0 * index + 1.0) / count, GOLDEN_ANGLE * index
    level = math.sqrt(1.0 - z * z)
    return (level * math.cos(angle), level * math.sin(angle), z)


@kernel
def in_span(normal: Vector, index: int, count: int) -> Vector:
    """Return the same within the plane of a normal, unless that is zero."""
    if dot(normal, normal) == 0.0:
        return on_sphere(index, count)
    return around(normal, 2.0 * math.pi * index / count)


@kernel
def around(axis: Vector, angle: float) -> Vector:
    """Return a unit vector perpendicular to an axis, at an angle about it."""
    first = unit(cross((0.0, 1.0, 0.0) if abs(axis[1]) < 0.9 else (0.0, 0.0, 1.0), axis))
    return add_scaled(scale(first, math.cos(angle)), cross(axis, first), math.sin(angle))
