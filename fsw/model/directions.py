"""Unit vectors: evenly spread ones, for trying every direction, and turns between them."""

import math

from interfaces.compiled import kernel
from interfaces.kernels.elementary import atan2, fraction, sin_cos
from interfaces.kernels.records import Vector
from interfaces.vectors import add_scaled, cross, dot, norm, reject, scale, unit

GOLDEN_ANGLE = math.pi * (3.0 - math.sqrt(5.0))
_PLASTIC = 1.324717957244746
"""Steps of 1/p and 1/p² fill a square as evenly as the golden angle does a circle."""


@kernel
def in_span(normal: Vector, index: int) -> Vector:
    """Return one of a sequence that is evenly spread wherever it is cut off.

    It lies in the plane of a normal, unless that is zero.
    """
    if dot(normal, normal) > 0.0:
        return around(normal, GOLDEN_ANGLE * index)
    z = 1.0 - 2.0 * fraction(0.5 + index / _PLASTIC)
    sine, cosine = sin_cos(2.0 * math.pi * fraction(index / _PLASTIC**2))
    level = math.sqrt(1.0 - z * z)
    return (level * cosine, level * sine, z)


@kernel
def around(axis: Vector, angle: float) -> Vector:
    """Return a unit vector perpendicular to an axis, at an angle about it."""
    first = unit(cross((0.0, 1.0, 0.0) if abs(axis[1]) < 0.9 else (0.0, 0.0, 1.0), axis))
    sine, cosine = sin_cos(angle)
    return add_scaled(scale(first, cosine), cross(axis, first), sine)


@kernel
def turn_onto(start: Vector, end: Vector) -> Vector:
    """Return the shortest turn from one unit vector to another."""
    across = cross(start, end)
    return scale(unit(across), atan2(norm(across), dot(start, end)))


@kernel
def within_cone(way: Vector, axis: Vector, half_angle: float) -> Vector:
    """Return the unit vector within a cone that is nearest to a line."""
    way = scale(way, math.copysign(1.0, dot(way, axis)))
    sine, cosine = sin_cos(half_angle)
    if dot(way, axis) >= cosine:
        return way
    return add_scaled(scale(axis, cosine), unit(reject(way, axis)), sine)
