"""Boxes, polytopes and the Minkowski difference of two zonotopes, in any dimension."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import null_space, orth
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

from interfaces.kernels.records import Array

FLAT = 1e-9
"""Relative size below which a dimension counts as absent."""

_MAX_FACETS = 200_000


class Box:
    """The points between two corners: `Box([0, 0], [1, 1])`, or `Box(-1, 1)` for an interval."""

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        self.lower: Array = np.array(lower, dtype=float, ndmin=1)
        self.upper: Array = np.array(upper, dtype=float, ndmin=1)
        if self.lower.ndim != 1 or self.lower.shape != self.upper.shape:
            raise ValueError("a box needs two corners of the same length")
        if not (np.isfinite([self.lower, self.upper]).all() and (self.lower <= self.upper).all()):
            raise ValueError("a box needs finite corners with lower ≤ upper")

    def __repr__(self) -> str:
        return f"Box({self.lower.tolist()}, {self.upper.tolist()})"

    def support(self, directions: Array) -> Array:
        """Return the largest d·x over the box, for each row d."""
        extent: Array = np.maximum(directions * self.lower, directions * self.upper).sum(axis=-1)
        return extent

    def corners(self) -> Array:
        return np.array(list(itertools.product(*zip(self.lower, self.upper, strict=True))))


@dataclass(frozen=True, eq=False)
class Polytope:
    """The points p with `normals @ p ≤ offsets`: a set around `centre`, perhaps flat.

    Zonotopes and their Minkowski differences are symmetric about it, and any other set has it
    inside, so a set is empty exactly when it lacks its centre. `tolerance` is the length that
    counts as rounding error.
    """

    normals: Array
    offsets: Array
    centre: Array
    tolerance: float

    @property
    def is_empty(self) -> bool:
        return not self.contains(self.centre)

    def contains(self, point: ArrayLike) -> bool:
        slack = self.offsets - self.normals @ np.array(point, dtype=float, ndmin=1)
        return bool(slack.min() >= -self.tolerance)

    def vertices(self) -> Array:
        """Return the corners as rows: none if the set is empty, in order round it if a polygon."""
        if self.is_empty:
            return np.empty((0, len(self.centre)))
        slack = self.offsets - self.normals @ self.centre
        is_pinched = slack <= 2 * self.tolerance
        axes = _complement(self.normals[is_pinched].T)
        if axes.shape[1] == 0:
            return self.centre[None]
        # About an inner point, the facets of the polar set are the corners of this one.
        polar = self.normals[~is_pinched] @ axes / slack[~is_pinched, None]
        if axes.shape[1] == 1:
            corners = np.array([[1 / polar.min()], [1 / polar.max()]])
        else:
            facets = ConvexHull(polar).equations
            corners = facets[:, :-1] / -facets[:, -1:]
            rounded = np.round(corners / np.abs(corners).max(), 8)
            corners = corners[np.unique(rounded, axis=0, return_index=True)[1]]
        if axes.shape[1] == 2:
            corners = corners[ConvexHull(corners).vertices]
        points: Array = self.centre + corners @ axes.T
        return points


def zonotope_normals(generators: Array) -> Array:
    """Return unit normals, in both signs, that enclose the image of any box under a matrix.

    Within the matrix's range each facet is parallel to rank − 1 columns. The directions outside
    the range are included too, so that a flat image is pinned flat.
    """
    inside = orth(generators, rcond=FLAT)
    rank, columns = inside.shape[1], generators.T @ inside
    normals = list(_complement(inside).T)
    if rank > 0:
        if math.comb(len(columns), rank - 1) > _MAX_FACETS:
            raise ValueError(f"{len(columns)} inputs in {rank} dimensions have too many facets")
        choices = list(itertools.combinations(range(len(columns)), rank - 1))
        _, sizes, axes = np.linalg.svd(columns[np.array(choices, dtype=int)])
        are_independent = (sizes > FLAT * sizes[:, :1]).all(axis=1)
        normals += list(axes[are_independent, -1] @ inside.T)
    return np.concatenate([normals, np.negative(normals)])


def box_image(matrix: Array, box: Box, normals: Array) -> Polytope:
    """Return the zonotope {matrix @ x : x in box}, given normals that enclose it."""
    offsets = box.support(normals @ matrix)
    centre = matrix @ (box.lower + box.upper) / 2
    return Polytope(normals, offsets, centre, FLAT * float(np.abs(offsets).max()))


def eroded(polytope: Polytope, matrix: Array, box: Box) -> Polytope:
    """Return the Minkowski difference: the p with p + matrix @ x in the set for all x in box."""
    taken = box_image(matrix, box, polytope.normals)
    offsets, centre = polytope.offsets - taken.offsets, polytope.centre - taken.centre
    return Polytope(polytope.normals, offsets, centre, polytope.tolerance)


def hull_contains_zero(points: Array) -> bool:
    """Tell whether zero is a convex combination of the rows."""
    if len(points) == 0:
        return False
    rows = np.vstack([points.T / (np.abs(points).max() or 1.0), np.ones(len(points))])
    return linprog(np.zeros(len(points)), A_eq=rows, b_eq=np.eye(len(rows))[-1]).status == 0


def _complement(columns: Array) -> Array:
    """Return orthonormal columns spanning all that is perpendicular to the given ones."""
    if columns.shape[1] == 0:
        return np.eye(len(columns))
    return np.asarray(null_space(columns.T, rcond=FLAT), dtype=np.float64)
