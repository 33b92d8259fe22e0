"""The forces that a rigid vehicle can make with no torque: a slice through its wrenches."""

import numpy as np
from scipy.optimize import linprog
from scipy.spatial import ConvexHull, KDTree

from ground.theory.sets import FLAT, Polytope
from interfaces.kernels.records import Array

_THICKNESS = 1e-7
"""Every face stands out by this share of the set's size, so that a flat slice has an inside."""
_ROOMY = 1e-3
_BATCH = 200


class _Slice(Polytope):
    def vertices(self) -> Array:
        """Return the corners without the added thickness, so that a point is again one point."""
        corners = super().vertices()
        if not len(corners):
            return corners
        faint, middle = 100 * _THICKNESS / FLAT * self.tolerance, corners.mean(axis=0)
        axes = np.linalg.svd(corners - middle, full_matrices=False)[2]
        axes = axes[np.ptp(corners @ axes.T, axis=0) > faint]
        corners = middle + (corners - middle) @ axes.T @ axes
        twins = KDTree(corners).query_pairs(faint, output_type="ndarray")[:, 1]
        return np.delete(np.where(np.abs(corners) > faint, corners, 0.0), twins, axis=0)


def torque_free_slice(normals: Array, offsets: Array, axes: int) -> Polytope:
    """Return the forces f, along the first 2 or all 3 axes, with normals @ (f, 0) ≤ offsets."""
    size = float(np.abs(offsets).max()) or 1.0
    nothing = Polytope(np.zeros((1, 3)), np.array([-1.0]), np.zeros(3), 0.0)
    leverage = np.linalg.norm(normals[:, :axes], axis=1)
    has_force = leverage > _THICKNESS
    if (offsets[~has_force] < -_THICKNESS * size).any():
        return nothing
    faces = normals[has_force, :axes] / leverage[has_force, None]
    heights = (offsets[has_force] / size + _THICKNESS) / leverage[has_force]
    centre, depth = np.zeros(axes), heights.min()
    if depth < _ROOMY:
        centre, depth = _deepest_point(faces, heights)
    if depth < _THICKNESS / 4:
        return nothing
    # About an inner point, the faces that count are the corners of the polar set.
    kept = ConvexHull(faces / (heights - faces @ centre)[:, None], qhull_options="QJ").vertices
    level = np.vstack([np.eye(3)[axes:], -np.eye(3)[axes:]])
    return _Slice(
        normals=np.vstack([np.pad(faces[kept], ((0, 0), (0, 3 - axes))), level]),
        offsets=np.append(size * heights[kept], np.zeros(len(level))),
        centre=np.pad(size * centre, (0, 3 - axes)),
        tolerance=FLAT * size,
    )


def _deepest_point(faces: Array, heights: Array) -> tuple[Array, float]:
    """Return the point farthest inside, and how far. Few faces matter, so they join as needed."""
    axes, used = faces.shape[1], np.argsort(heights)[:_BATCH]
    while True:
        point = linprog(
            -np.eye(axes + 1)[axes],
            A_ub=np.column_stack([faces[used], np.ones(len(used))]),
            b_ub=heights[used],
            bounds=[(-1e3, 1e3)] * axes + [(None, 1e3)],
            options={"primal_feasibility_tolerance": FLAT},
        ).x
        assert point is not None, "a shallow enough point always exists"
        depths = heights - faces @ point[:axes]
        crossed = np.setdiff1d(np.argsort(depths)[:_BATCH], used)
        if point[axes] < 0 or not (depths[crossed] < point[axes] - FLAT).any():
            return point[:axes], float(depths.min())
        used = np.append(used, crossed)
