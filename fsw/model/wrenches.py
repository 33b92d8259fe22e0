"""A force and a torque as one tuple of six, body frame; or the accelerations that they give."""

import math

from interfaces.compiled import kernel
from interfaces.kernels.records import Array

Wrench = tuple[float, float, float, float, float, float]

NONE = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@kernel
def load(array: Array) -> Wrench:
    return (array[0], array[1], array[2], array[3], array[4], array[5])


@kernel
def row(table: Array, i: int) -> Wrench:
    return (table[i, 0], table[i, 1], table[i, 2], table[i, 3], table[i, 4], table[i, 5])


@kernel
def along(axis: int) -> Wrench:
    a = axis
    return (
        1.0 if a == 0 else 0.0,
        1.0 if a == 1 else 0.0,
        1.0 if a == 2 else 0.0,
        1.0 if a == 3 else 0.0,
        1.0 if a == 4 else 0.0,
        1.0 if a == 5 else 0.0,
    )


@kernel
def scale(a: Wrench, k: float) -> Wrench:
    return (a[0] * k, a[1] * k, a[2] * k, a[3] * k, a[4] * k, a[5] * k)


@kernel
def add_scaled(a: Wrench, b: Wrench, k: float) -> Wrench:
    """Return a + k·b."""
    return (
        a[0] + b[0] * k,
        a[1] + b[1] * k,
        a[2] + b[2] * k,
        a[3] + b[3] * k,
        a[4] + b[4] * k,
        a[5] + b[5] * k,
    )


@kernel
def dot(a: Wrench, b: Wrench) -> float:
    return (a[0] * b[0] + a[1] * b[1] + a[2] * b[2]) + (a[3] * b[3] + a[4] * b[4] + a[5] * b[5])


@kernel
def norm(a: Wrench) -> float:
    return math.sqrt(dot(a, a))


@kernel
def unit(a: Wrench) -> Wrench:
    """Return the direction of a wrench, or zero for zero."""
    length = norm(a)
    return scale(a, 1.0 / length if length > 0.0 else 0.0)


@kernel
def reject(a: Wrench, direction: Wrench) -> Wrench:
    """Return the part of a wrench perpendicular to a unit direction."""
    return add_scaled(a, direction, -dot(a, direction))


@kernel
def total(table: Array, count: int, throttle: Array) -> Wrench:
    """Sum the first rows of a table, each at its throttle."""
    wrench = NONE
    for index in range(count):
        if throttle[index] != 0.0:
            wrench = add_scaled(wrench, row(table, index), throttle[index])
    return wrench
