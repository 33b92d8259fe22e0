"""The states at which thrust may stop, as a chain of short straight links."""

import math
from typing import NamedTuple

import numpy as np

from interfaces.kernels.records import Array
from interfaces.reference import Reference

BEND = 7.0
"""Bounds how fast a drift's response to a kick changes, in metres a second for each m/s."""
_SAG_SHARE = 1e-3
"""Of the keep-out's radius: how far the drifts of a burn may lie off the line of their link."""
_LEAST_SAG_M = 0.002
_LONGEST_BURN_S = 20.0
_LONGEST_RAD = math.tau / 32
"""Of the frame's turn. J2 gives each instant of a coast a drift of its own."""
_CORNER = 0.1
"""A link ends where the thrust changes by this share of itself."""
_MOST_LINKS = 4000


class Stops(NamedTuple):
    times_s: Array
    """Mission times, rising."""
    states: Array
    sags_m: Array
    """For each link, how far the drifts of its instants may lie from those of its ends' chord."""


def along(path: Reference, radius_m: float) -> Stops:
    """Cut a path, whose first knot need not be at time zero, into nearly straight links."""
    knots = path.knots
    spans_s, bends_m_s2 = np.diff(knots[:, 0]), BEND * np.linalg.norm(knots[:-1, 7:], axis=1)
    sag_m = max(_SAG_SHARE * radius_m, _LEAST_SAG_M)
    burning_per_s = np.maximum(
        np.sqrt(bends_m_s2 / (8 * sag_m)), (bends_m_s2 > 0) / _LONGEST_BURN_S
    )
    turning_per_s = path.orbit.frame(path.start_s + knots[:-1, 0]).rate_rad_s / _LONGEST_RAD
    counts = spans_s * np.maximum(burning_per_s, turning_per_s)
    counts *= min(_MOST_LINKS / (counts.sum() + 1), 1.0)
    # Links are spread evenly over this count.
    gone = np.append(0.0, np.cumsum(counts))
    even_s = np.interp(np.arange(1, math.ceil(gone[-1])), gone, knots[:, 0])
    times_s = np.unique(np.concatenate([knots[[0, -1], 0], _corners_s(knots), even_s]))
    pushed = np.append(0.0, np.cumsum(bends_m_s2 * spans_s))
    sags_m = np.diff(np.interp(times_s, knots[:, 0], pushed)) * np.diff(times_s) / 8
    return through(path.start_s + times_s, path.states_at(times_s), sags_m)


def _corners_s(knots: Array) -> Array:
    """Return the times at which the thrust changes much; of too many, the largest changes."""
    sizes_m_s2 = np.linalg.norm(knots[:-1, 7:], axis=1)
    changes_m_s2 = np.linalg.norm(np.diff(knots[:-1, 7:], axis=0), axis=1)
    corners = np.flatnonzero(changes_m_s2 > _CORNER * np.maximum(sizes_m_s2[1:], sizes_m_s2[:-1]))
    largest = corners[np.argsort(changes_m_s2[corners])[-_MOST_LINKS:]]
    return np.asarray(knots[1 + largest, 0])


def through(times_s: Array, states: Array, sags_m: Array | float = 0.0) -> Stops:
    """Link states that are close enough together. One alone is linked to itself."""
    if len(times_s) == 1:
        return Stops(times_s.repeat(2), states.repeat(2, axis=0), np.zeros(1))
    return Stops(times_s, states, sags_m + np.zeros(len(times_s) - 1))
