"""Whether a free drift leaves for good, whatever the error of the state that it starts from.

Errors of up to δr and δv at the start move the vehicle along a unit vector u, a time t later, by
at most δr·|Φrrᵀu| + δv·|Φrvᵀu|, where Φ is the Clohessy-Wiltshire transition. With u along the
line of sight, the range less that is one which no such error can undercut. It must stay above a
rising floor for three orbits. After those, every further orbit adds the same displacement, which
must lead away.
"""

import math
from typing import NamedTuple

from fsw import tuning
from fsw.config import FlightConfig
from fsw.model import dynamics
from fsw.model.dynamics import Transition
from interfaces.kernels.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Vector
from interfaces.kernels.vectors import ZERO, dot, norm, subtract, unit

_ORBITS = 3
"""For which a drift is followed."""
_LOOKS_PER_ORBIT = 24
"""The fewest."""
_STRIDE = 0.25
"""The most that the vehicle moves between two looks, as a share of its range."""
_MOST_LOOKS = 160
"""A drift that needs more keeps passing close by."""


class Drift(NamedTuple):
    """The state that it starts from, and the most by which that may be wrong."""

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
    n, period_s = config.mean_motion_rad_s, orbit_s(config)
    position, velocity = drift.position_m, drift.velocity_m_s
    start_m = min(floor.start_m, norm(position) - drift.error_m)
    time_s, worst_m, range_m = 0.0, 0.0, norm(position)
    for look in range(1, _MOST_LOOKS + 1):
        stride_s = _STRIDE * range_m / (norm(velocity) + drift.error_m_s)
        time_s += min(stride_s, period_s / _LOOKS_PER_ORBIT)
        step = dynamics.transition(n, time_s)
        position, velocity = dynamics.propagate(step, drift.position_m, drift.velocity_m_s, ZERO)
        range_m, outward = norm(position), unit(position)
        least_m = range_m - _error_along_m(step, drift, outward)
        worst_m = max(worst_m, start_m + floor.rise_m * time_s / period_s - least_m)
        if worst_m > bound_m:
            return worst_m, look
        if time_s >= _ORBITS * period_s:
            return max(worst_m, _return_m(config, drift, outward)), look
    return math.inf, _MOST_LOOKS


@kernel
def _return_m(config: FlightConfig, drift: Drift, outward: Vector) -> float:
    """Return the most that a whole orbit may bring the vehicle back along a unit vector."""
    step = dynamics.transition(config.mean_motion_rad_s, orbit_s(config))
    position, _ = dynamics.propagate(step, drift.position_m, drift.velocity_m_s, ZERO)
    gained_m = dot(subtract(position, drift.position_m), outward)
    return _error_along_m(step, drift, outward) - gained_m


@kernel
def _error_along_m(step: Transition, drift: Drift, way: Vector) -> float:
    by_position, by_velocity = dynamics.sensitivity(step, way)
    return drift.error_m * norm(by_position) + drift.error_m_s * norm(by_velocity)
