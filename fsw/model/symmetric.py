"""Symmetric 3 × 3 matrices, and their Cholesky factors, as tuples: xx, yy, zz, xy, xz, yz."""

import math

from interfaces.compiled import kernel
from interfaces.kernels.records import Array, Vector

Symmetric = tuple[float, float, float, float, float, float]

IDENTITY = (1.0, 1.0, 1.0, 0.0, 0.0, 0.0)


@kernel
def load(array: Array) -> Symmetric:
    return (array[0], array[1], array[2], array[3], array[4], array[5])


@kernel
def scale(m: Symmetric, k: float) -> Symmetric:
    return (m[0] * k, m[1] * k, m[2] * k, m[3] * k, m[4] * k, m[5] * k)


@kernel
def add(a: Symmetric, b: Symmetric) -> Symmetric:
    return (a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4], a[5] + b[5])


@kernel
def mean_diagonal(m: Symmetric) -> float:
    return (m[0] + m[1] + m[2]) / 3.0


@kernel
def largest(m: Symmetric) -> float:
    """Bound the largest eigenvalue of a covariance, by its trace and by Gershgorin's discs."""
    xy, xz, yz = abs(m[3]), abs(m[4]), abs(m[5])
    return min(m[0] + m[1] + m[2], max(m[0] + xy + xz, m[1] + xy + yz, m[2] + xz + yz))


@kernel
def is_positive_definite(m: Symmetric) -> bool:
    """Apply Sylvester's criterion. NaN fails it."""
    xx, yy, zz, xy, xz, yz = m
    minor = xx * yy - xy * xy
    determinant = zz * minor - xx * yz * yz - yy * xz * xz + 2.0 * xy * xz * yz
    return xx > 0.0 and minor > 0.0 and 0.0 < determinant < math.inf


@kernel
def factor(m: Symmetric, least: float) -> Symmetric:
    """Return the lower triangular C with C·Cᵀ = m. No pivot is let round below `least`."""
    xx = math.sqrt(max(m[0], least))
    yx, zx = m[3] / xx, m[4] / xx
    yy = math.sqrt(max(m[1] - yx * yx, least))
    zy = (m[5] - zx * yx) / yy
    return (xx, yy, math.sqrt(max(m[2] - zx * zx - zy * zy, least)), yx, zx, zy)


@kernel
def whiten(c: Symmetric, a: Vector) -> Vector:
    """Return C⁻¹·a: a vector of covariance C·Cᵀ, as three independent numbers in sigmas."""
    x = a[0] / c[0]
    y = (a[1] - c[3] * x) / c[1]
    return (x, y, (a[2] - c[4] * x - c[5] * y) / c[2])


@kernel
def outer(a: Vector) -> Symmetric:
    return (a[0] * a[0], a[1] * a[1], a[2] * a[2], a[0] * a[1], a[0] * a[2], a[1] * a[2])


@kernel
def times(m: Symmetric, a: Vector) -> Vector:
    x, y, z = a
    return (
        m[0] * x + m[3] * y + m[4] * z,
        m[3] * x + m[1] * y + m[5] * z,
        m[4] * x + m[5] * y + m[2] * z,
    )
