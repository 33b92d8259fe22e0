"""Where the vehicle may be: outside the keep-out sphere, or inside the corridor that enters it.

The planner, the uplink check, the guard and the verdict all ask `clearance_m`.
"""

import math
from typing import NamedTuple, TypeVar

import numpy as np

from interfaces.kernels.records import Array, Vector
from interfaces.scenario import Mission

AT_CONTACT = 1.001
"""A reference that ends within this times the range of contact is meant to dock."""

Coordinate = TypeVar("Coordinate", float, Array)


class Zone(NamedTuple):
    radius_m: float
    axis: Vector = (0.0, 0.0, 0.0)
    """Of the corridor, a cone with its tip at the target. Zero if there is none."""
    cosine: float = 1e30
    sine: float = 0.0
    """Of its half-angle. The defaults put every place far outside it."""


def zone_of(mission: Mission) -> Zone:
    if (approach := mission.approach) is None:
        return Zone(mission.keep_out_m)
    angle_rad = math.radians(approach.corridor_deg)
    return Zone(mission.keep_out_m, approach.direction, math.cos(angle_rad), math.sin(angle_rad))


def clearance_m(zone: Zone, x: Coordinate, y: Coordinate, z: Coordinate) -> Coordinate:
    """Return how far a place can move, at least, and stay allowed. It is negative if forbidden.

    Flight compiles this, and ground gives it arrays.
    """
    along_m = zone.axis[0] * x + zone.axis[1] * y + zone.axis[2] * z
    squared_m2 = x * x + y * y + z * z
    aside_m = np.sqrt(np.abs(squared_m2 - along_m * along_m)) + 1e-12
    in_corridor_m = along_m * zone.sine - aside_m * zone.cosine
    found: Coordinate = np.maximum(np.sqrt(squared_m2) - zone.radius_m, in_corridor_m)
    return found


def along_and_aside(axis: Vector, vectors: Array) -> tuple[Array, Array]:
    """Split rows of vectors into their part along a unit axis, and the size of the rest."""
    return vectors @ axis, np.linalg.norm(np.cross(vectors, axis), axis=-1)
