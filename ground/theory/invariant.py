"""The smallest convex set in the plane that a disturbed, sampled system never leaves."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import ConvexHull

from interfaces.kernels.records import Array

_EDGE_POINTS = 96
MAX_STEPS = 4000
_SETTLED = 1e-6
"""Growth of the area in one step, as a share of it, below which the set counts as closed."""
_NEGLIGIBLE_CORNER = 1e-8
"""A corner is dropped if it adds less than this share of the area."""


def invariant_polygon(
    successors: Callable[[Array], Array], escape: float, steps: int = MAX_STEPS
) -> Array | None:
    """Grow a polygon from the origin until it holds its own image, and return its corners.

    `successors` maps states (n, 2) to all the extreme states that may follow them. It must be
    continuous and must not fold the plane, so that the image of the boundary encloses the rest.
    Returns None if the first coordinate passes `escape`, or the set is still growing at the end.
    """
    corners = successors(successors(np.zeros((1, 2))))
    corners = np.vstack([corners, 1e-6 * np.diag(np.abs(corners).max(axis=0)), [[0, 0]]])
    corners, area = _hull(corners)
    for _ in range(steps):
        before = area
        corners, area = _hull(np.vstack([corners, successors(boundary(corners))]))
        if np.abs(corners[:, 0]).max() > escape:
            return None
        if area - before <= _SETTLED * area:
            return corners
    return None


def boundary(corners: Array) -> Array:
    """Return the corners, and points spread evenly along the edges between them."""
    loop = np.vstack([corners, corners[:1]])
    lengths = np.linalg.norm(np.diff(loop, axis=0) / np.ptp(corners, axis=0), axis=1)
    along = np.concatenate([[0], np.cumsum(lengths)])
    stations = np.linspace(0, along[-1], _EDGE_POINTS)
    return np.vstack([corners, np.transpose([np.interp(stations, along, x) for x in loop.T])])


def _hull(points: Array) -> tuple[Array, float]:
    """Return the corners of the convex hull in order, and its area."""
    sizes = np.ptp(points, axis=0)
    hull = ConvexHull(points / sizes)
    corners = hull.points[hull.vertices]
    back, ahead = np.roll(corners, 1, axis=0) - corners, np.roll(corners, -1, axis=0) - corners
    added = np.abs(back[:, 0] * ahead[:, 1] - back[:, 1] * ahead[:, 0])
    is_negligible = added < _NEGLIGIBLE_CORNER * hull.volume
    is_negligible[::2] = False  # never drop two neighbours, which together may matter
    return corners[~is_negligible] * sizes, float(hull.volume * sizes.prod())
