"""Three-vectors as tuples, which compiled code keeps in registers."""

import math

from interfaces.compiled import kernel
from interfaces.kernels.records import Array, Quaternion, Vector

ZERO = (0.0, 0.0, 0.0)


@kernel
def vector(array: Array) -> Vector:
    return (array[0], array[1], array[2])


@kernel
def quaternion(array: Array) -> Quaternion:
    return (array[0], array[1], array[2], array[3])


@kernel
def row(table: Array, index: int) -> Vector:
    return (table[index, 0], table[index, 1], table[index, 2])


@kernel
def store(array: Array, values: tuple[float, ...]) -> None:
    for index in range(len(values)):
        array[index] = values[index]


@kernel
def append(line: Array, start: int, values: Array, count: int) -> int:
    """Copy the first `count` values into a line at `start`; return where the next ones go."""
    for index in range(count):
        line[start + index] = values[index]
    return start + count


@kernel
def add(a: Vector, b: Vector) -> Vector:
    return (a[0] + b[0], a[1] + b[1], a[2] + b[2])


@kernel
def subtract(a: Vector, b: Vector) -> Vector:
    return (a[0] - b[0], a[1] - b[1], a[2] - b[2])


@kernel
def scale(a: Vector, factor: float) -> Vector:
    return (a[0] * factor, a[1] * factor, a[2] * factor)


@kernel
def add_scaled(a: Vector, b: Vector, factor: float) -> Vector:
    """Return a + factor·b."""
    return (a[0] + b[0] * factor, a[1] + b[1] * factor, a[2] + b[2] * factor)


@kernel
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


@kernel
def norm(a: Vector) -> float:
    return math.sqrt(a[0] * a[0] + a[1] * a[1] + a[2] * a[2])


@kernel
def unit(a: Vector) -> Vector:
    """Return the direction of a vector, or zero for the zero vector."""
    length = norm(a)
    return scale(a, 1.0 / length) if length > 0.0 else ZERO


@kernel
def reject(a: Vector, direction: Vector) -> Vector:
    """Return the part of a vector perpendicular to a unit direction."""
    return add_scaled(a, direction, -dot(a, direction))


@kernel
def transform(matrix: Array, a: Vector) -> Vector:
    return (dot(row(matrix, 0), a), dot(row(matrix, 1), a), dot(row(matrix, 2), a))


@kernel
def limited(a: Vector, length: float) -> Vector:
    """Shorten a vector to at most this length."""
    size = norm(a)
    return scale(a, length / size) if size > length else a
