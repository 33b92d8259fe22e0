"""Boxes: how far apart two are, and whether one can move through a region without a touch."""

import itertools

import numpy as np

from interfaces import rotations
from interfaces.kernels.records import Array
from interfaces.scenario import Box, Vehicle

CORNERS = np.array(list(itertools.product((-1.0, 1.0), repeat=3)))
"""Of the box with half-edges of 1."""
_EDGES = np.array([(a, a | bit) for a in range(8) for bit in (1, 2, 4) if not a & bit])
_HALVINGS = 36
_PARALLEL = 1e-9


def half_size_m(vehicle: Vehicle) -> Array:
    """Return the half-edges of a vehicle's box; zeros for a point."""
    return np.array(vehicle.size_m or (0.0, 0.0, 0.0)) / 2


def corners_m(box: Box) -> Array:
    corners: Array = box.center_m + CORNERS * box.size_m / 2
    return corners


def depth_m(point_m: Array, half_m: Array) -> float:
    """Return how deep a point lies in a box about the origin. It is negative outside."""
    return float((half_m - np.abs(point_m)).min())


def distances_to_m(points_m: Array, half_m: Array) -> Array:
    """Return how far points (…, 3) are outside a box about the origin."""
    distances: Array = np.linalg.norm(points_m - np.clip(points_m, -half_m, half_m), axis=-1)
    return distances


def distances_m(centres_m: Array, turns: Array, half_m: Array, other_half_m: Array) -> Array:
    """Return the distances from a box in k poses to another about the origin; zero in a touch.

    One of the two nearest points lies on an edge, and so does some point of any overlap.
    """
    ours = centres_m[:, None] + rotations.forward(turns[:, None], CORNERS * half_m)
    theirs = rotations.back(turns[:, None], CORNERS * other_half_m - centres_m[:, None])
    halves_m = np.array([other_half_m, half_m])[:, None, None]
    nearest: Array = _from_edges_m(np.array([ours, theirs]), halves_m).min(axis=0)
    return nearest


def _from_edges_m(corners: Array, half_m: Array) -> Array:
    """The distance to a box is convex along an edge, so its slope is bisected."""
    starts_m, ends_m = corners[..., _EDGES[:, 0], :], corners[..., _EDGES[:, 1], :]
    # A row for each axis, which numpy runs through much faster than a row for each point.
    points_m, step_m, highest_m = (
        np.broadcast_to(each, starts_m.shape).reshape(-1, 3).T.copy()
        for each in ((starts_m + ends_m) / 2, (ends_m - starts_m) / 2, half_m)
    )
    lowest_m = -highest_m
    for _ in range(_HALVINGS):
        step_m /= 2
        outside_m = points_m - np.minimum(np.maximum(points_m, lowest_m), highest_m)
        points_m -= step_m * np.sign((outside_m * step_m).sum(axis=0))
    nearest: Array = distances_to_m(points_m.T.reshape(starts_m.shape), half_m).min(axis=-1)
    return nearest


def separation_m(points_m: Array, edges: Array, turn: Array, half_m: Array, box: Box) -> float:
    """Return the widest gap between a box and one that moves, unturned, within a convex polyhedron.

    That is given by its corners and the directions of its edges. The gap is negative if the boxes
    can overlap. If any plane parts them, one does that lies along two of all the edges.
    """
    edges = np.vstack([edges, turn.T, np.eye(3)])
    first, second = np.triu_indices(len(edges), k=1)
    normals = np.cross(edges[first], edges[second])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    normals = (normals / np.maximum(lengths, _PARALLEL))[lengths[:, 0] > _PARALLEL]
    along_m = normals @ (points_m - box.center_m).T
    widths_m = np.abs(normals @ turn) @ half_m + np.abs(normals) @ box.size_m / 2
    return float((np.maximum(along_m.min(axis=1), -along_m.max(axis=1)) - widths_m).max())
