"""Where the vehicle may be: outside the keep-out sphere, or inside the corridor that enters it.

The planner, the uplink check, the guard and the verdict all ask `clearance_m`.
"""

import math
from typing import NamedTuple, TypeVar

import numpy as np

from interfaces.kernels.records import Array, Vector
from interfaces.mating import mating_of
from interfaces.scenario import Approach, Scenario, unit

AT_CONTACT = 1.001
"""A reference that ends within this times the range of contact is meant to dock."""

Coordinate = TypeVar("Coordinate", float, Array)


class Zone(NamedTuple):
    radius_m: float
    axis: Vector = (0.0, 0.0, 0.0)
    """Of the corridor, which is a cone. Zero if there is none."""
    cosine: float = 1e30
    sine: float = 0.0
    """Of its half-angle. The defaults put every place far outside it."""
    apex_m: Vector = (0.0, 0.0, 0.0)
    """Beside the target's centre, if the ports are."""


def zone_of(scenario: Scenario) -> Zone:
    """Return the zone in the target's axes."""
    radius_m, approach = scenario.mission.keep_out_m, scenario.mission.approach
    if approach is None:
        return Zone(radius_m)
    angle_rad = math.radians(approach.corridor_deg)
    x, y, z = mating_of(scenario.vehicle, approach, scenario.target).apex_m.tolist()
    return Zone(radius_m, approach.direction, math.cos(angle_rad), math.sin(angle_rad), (x, y, z))


def zone_as_planned(scenario: Scenario, knots: Array) -> Zone:
    """Return the zone for a reference. That of a `[target]` is wherever the reference closes."""
    zone, approach = zone_of(scenario), scenario.mission.approach
    if scenario.target is None or approach is None:
        return zone
    end_m, axis = knots[-1, 1:4], unit((-knots[-1, 4], -knots[-1, 5], -knots[-1, 6]))
    if np.linalg.norm(end_m) >= AT_CONTACT * contact_range_m(scenario, approach):
        return Zone(zone.radius_m)
    x, y, z = (end_m - (end_m @ axis) * np.array(axis)).tolist()
    return zone._replace(axis=axis, apex_m=(x, y, z))


def contact_range_m(scenario: Scenario, approach: Approach) -> float:
    """Return the distance between the two centres of mass at contact."""
    return math.hypot(approach.contact_m, *zone_of(scenario).apex_m)


def clearance_m(zone: Zone, x: Coordinate, y: Coordinate, z: Coordinate) -> Coordinate:
    """Return how far a place can move, at least, and stay allowed. It is negative if forbidden.

    Flight compiles this, and ground gives it arrays.
    """
    range_m = np.sqrt(x * x + y * y + z * z)
    x, y, z = x - zone.apex_m[0], y - zone.apex_m[1], z - zone.apex_m[2]
    along_m = zone.axis[0] * x + zone.axis[1] * y + zone.axis[2] * z
    squared_m2 = x * x + y * y + z * z
    aside_m = np.sqrt(np.abs(squared_m2 - along_m * along_m)) + 1e-12
    in_corridor_m = along_m * zone.sine - aside_m * zone.cosine
    found: Coordinate = np.maximum(range_m - zone.radius_m, in_corridor_m)
    return found


def along_and_aside(axis: Vector, vectors: Array) -> tuple[Array, Array]:
    """Split rows of vectors into their part along a unit axis, and the size of the rest."""
    return vectors @ axis, np.linalg.norm(np.cross(vectors, axis), axis=-1)
