"""What a set of thrusters can do, in plain numpy: the span, the facets, the authority left.

The forces a vehicle can produce form the zonotope BU = {Σ u_i b_i : 0 ≤ u_i ≤ 1}. What is left
after cancelling anything the failed thrusters may do is the Minkowski difference BU ⊖ (−CW),
whose facets have the normals of BU's. Everything is judged within the span of the thrusters.
"""

from collections.abc import Collection

import numpy as np

from interfaces.kernels.records import Array

_FLAT = 1e-9
"""Relative size below which a dimension, or an authority, counts as absent."""


def span_basis(forces: Array) -> Array:
    """Return orthonormal rows spanning the forces (n, 3): one, two or three of them."""
    _, strengths, axes = np.linalg.svd(forces, full_matrices=False)
    basis: Array = axes[strengths > _FLAT * strengths[0]]
    return basis


def facet_normals(forces: Array) -> Array:
    """Return unit normals, in both signs, that include those of every facet of BU.

    They serve for any subset of the thrusters too: a subset that spans less has no extent along
    one of them.
    """
    basis = span_basis(forces)
    directions = forces / np.linalg.norm(forces, axis=1, keepdims=True)
    if len(basis) == 1:
        normals = basis
    elif len(basis) == 2:
        normals = np.cross(directions, np.cross(basis[0], basis[1]))
    else:
        first, second = np.triu_indices(len(forces), k=1)
        normals = np.cross(directions[first], directions[second])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    distinct = lengths[:, 0] > _FLAT**2
    normals = normals[distinct] / lengths[distinct]
    return np.concatenate([normals, -normals])


def facet_margins(
    forces: Array, normals: Array, failed: Collection[int], amplitude: float = 1.0
) -> Array:
    """Return the force left along each normal when `failed` (from 0) fire up to `amplitude`."""
    along = normals @ forces.T
    is_failed = np.isin(np.arange(len(forces)), list(failed))
    available = np.maximum(along[:, ~is_failed], 0).sum(axis=1)
    opposing = np.maximum(-along[:, is_failed], 0).sum(axis=1)
    margins: Array = available - amplitude * opposing
    return margins


def spare_force(forces: Array, failed: Collection[int] = (), amplitude: float = 1.0) -> float:
    """Return the radius of the largest ball about zero in the authority left; 0 if none fits."""
    radius = float(facet_margins(forces, facet_normals(forces), failed, amplitude).min())
    return radius if radius > _FLAT * np.linalg.norm(forces, axis=1).max() else 0.0
