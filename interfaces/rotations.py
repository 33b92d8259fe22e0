"""Rotations of whole arrays. Compiled code has `kernels.quaternions` instead."""

import numpy as np

from interfaces.kernels.records import Array


def matrices(attitudes: Array) -> Array:
    """Return the matrices (…, 3, 3) of quaternions (…, 4), which need not be of unit length."""
    w, x, y, z = np.moveaxis(attitudes, -1, 0)
    rows = [
        [w * w + x * x - y * y - z * z, 2 * (x * y - w * z), 2 * (x * z + w * y)],
        [2 * (x * y + w * z), w * w - x * x + y * y - z * z, 2 * (y * z - w * x)],
        [2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z],
    ]
    return np.moveaxis(np.array(rows) / (w * w + x * x + y * y + z * z), (0, 1), (-2, -1))


def between(firsts: Array, seconds: Array) -> Array:
    """Return each second attitude (k, 4) in the axes of the first."""
    (a, b, c, d), (w, x, y, z) = firsts.T, seconds.T
    parts = [
        a * w + b * x + c * y + d * z,
        a * x - b * w - c * z + d * y,
        a * y + b * z - c * w - d * x,
        a * z - b * y + c * x - d * w,
    ]
    return np.array(parts).T


def forward(turns: Array, vectors: Array) -> Array:
    """Take vectors from a body's axes to those in which its matrices are given."""
    turned: Array = np.einsum("...ij,...j->...i", turns, vectors)
    return turned


def back(turns: Array, vectors: Array) -> Array:
    """Take vectors into a body's axes."""
    turned: Array = np.einsum("...ji,...j->...i", turns, vectors)
    return turned


def turned(attitude: Array, turns_rad: Array) -> Array:
    """Return an attitude after each of these rotation vectors (k, 3), which are in body axes."""
    half_rad = np.linalg.norm(turns_rad, axis=1) / 2
    w, u = attitude[0], attitude[1:]
    cosines, v = np.cos(half_rad), turns_rad / 2 * np.sinc(half_rad / np.pi)[:, None]
    return np.column_stack([w * cosines - v @ u, w * v + np.outer(cosines, u) + np.cross(u, v)])
