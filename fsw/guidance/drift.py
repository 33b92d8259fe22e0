"""Whether a free drift leaves for good, whatever the error of the state that it starts from.

Errors of up to δr and δv at the start move the vehicle along a unit vector u, a time t later, by
at most δr·|Φrrᵀu| + δv·|Φrvᵀu|, where Φ is the orbit's transition matrix. Drag of either sign
moves it too, and J2 acts as one more error of velocity. With u along the line of sight, the range
less all that is one which the vehicle cannot undercut. It must stay above a rising floor for three
orbits. After those, every further orbit adds the same displacement. That must lead away, by more
than drag can take back within the horizon of passive safety.
"""

import math
from typing import NamedTuple

from fsw import tuning
from fsw.config import FlightConfig
from fsw.model import dynamics
from fsw.model.dynamics import Span
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Vector
from interfaces.vectors import ZERO, dot, norm, subtract, unit

_ORBITS = 3
"""For which a drift is followed."""
_LOOKS_PER_ORBIT = 24
"""The fewest."""
_STRIDE = 0.25
"""The most that the vehicle moves between two looks, as a share of its range."""
_MOST_LOOKS = 160
"""A drift that needs more keeps passing close by."""
_J2_ERROR = 3.0
"""J2 changes a drift's period as much as this times oblateness × orbital rate × range would."""


class Drift(NamedTuple):
    """The state that it starts from, when, and the most by which that may be wrong."""

    time_s: float
    position_m: Vector
    velocity_m_s: Vector
    error_m: float
    error_m_s: float


class Floor(NamedTuple):
    """The range to stay beyond. It starts no higher than the vehicle does."""

    start_m: float
    rise_m: float
    """In each orbit."""


@kernel
def orbit_s(config: FlightConfig) -> float:
    n = config.mean_motion_rad_s
    return 2.0 * math.pi / n if n > 0.0 else tuning.RETREAT_WITHOUT_ORBIT_S


@part
def shortfall(
    config: FlightConfig, drift: Drift, floor: Floor, bound_m: float
) -> tuple[float, int]:
    """Return how far a drift may fall below the floor, and the number of points looked at.

    Zero means that it leaves for good. The work stops once the shortfall exceeds a bound.
    """
    orbit, period_s = dynamics.orbit(config), orbit_s(config)
    position, velocity = drift.position_m, drift.velocity_m_s
    start_m = min(floor.start_m, norm(position) - drift.error_m)
    time_s, worst_m, range_m, height = 0.0, 0.0, norm(position), 1.0 - orbit.eccentricity
    for look in range(1, _MOST_LOOKS + 1):
        stride_s = _STRIDE * range_m / (norm(velocity) + drift.error_m_s)
        time_s += min(stride_s, height * period_s / _LOOKS_PER_ORBIT)
        span = dynamics.span(orbit, drift.time_s, time_s)
        height = 1.0 - orbit.eccentricity * span.last.cosine  # looks crowd at perigee
        position, velocity = dynamics.carry(span, drift.position_m, drift.velocity_m_s, ZERO)
        range_m, outward = norm(position), unit(position)
        least_m = range_m - _error_along_m(config, span, drift, outward)
        least_m -= _drag_along_m(config, span, outward)
        worst_m = max(worst_m, start_m + floor.rise_m * time_s / period_s - least_m)
        if worst_m > bound_m:
            return worst_m, look
        if time_s >= _ORBITS * period_s:
            return max(worst_m, _return_m(config, drift, outward)), look
    return math.inf, _MOST_LOOKS


@kernel
def _return_m(config: FlightConfig, drift: Drift, outward: Vector) -> float:
    """Return the most that a whole orbit may bring the vehicle back along a unit vector."""
    span = dynamics.span(dynamics.orbit(config), drift.time_s, orbit_s(config))
    position, _ = dynamics.carry(span, drift.position_m, drift.velocity_m_s, ZERO)
    gained_m = dot(subtract(position, drift.position_m), outward)
    # Drag's displacement grows with the square of the time, so its mean rate with the time.
    dragged_m = _drag_along_m(config, span, outward) * config.passive_safety_s / orbit_s(config)
    return _error_along_m(config, span, drift, outward) + dragged_m - gained_m


@kernel
def _error_along_m(config: FlightConfig, span: Span, drift: Drift, way: Vector) -> float:
    by_position, by_velocity = dynamics.sensitivity(span, way)
    oblate_m_s = _J2_ERROR * config.oblateness * config.circular_rad_s * norm(drift.position_m)
    return drift.error_m * norm(by_position) + (drift.error_m_s + oblate_m_s) * norm(by_velocity)


@kernel
def _drag_along_m(config: FlightConfig, span: Span, way: Vector) -> float:
    return abs(dot(dynamics.carry(span, ZERO, ZERO, (0.0, config.drag_m_s2, 0.0))[0], way))
