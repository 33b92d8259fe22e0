"""Position control in a spin, where the thrusters can push only some ways at any moment.

A force f that cannot be cancelled takes the vehicle round a circle of radius f/(m·ω²). Nothing can
be done about that, so the law is shown the circle's centre. A demand that is out of reach is
delivered only in part, on average, so it is asked for the more.
"""

from typing import NamedTuple

from fsw import allocator, tuning
from fsw.config import FlightConfig
from fsw.decision.authority import Authority
from fsw.model import wrenches
from fsw.model.wrenches import Wrench
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.records import Quaternion, Vector
from interfaces.vectors import add_scaled, cross, dot, reject, scale, vector

_MOST_BOOST = 8.0
"""The largest factor by which a demand is raised."""
_LINE_YIELD = 0.5
"""Share of a demand that a turn delivers with only a line open: the mean of a cosine squared."""


class Circle(NamedTuple):
    force_body_n: Vector
    """The least that the vehicle can be made to feel."""
    offset_m: Vector
    offset_m_s: Vector
    """Of the vehicle from the centre, Hill frame."""


@kernel
def circle(
    config: FlightConfig,
    solver: allocator.Allocator,
    authority: Authority,
    to_cancel: Wrench,
    attitude: Quaternion,
    mass_kg: float,
) -> Circle:
    force_n = scale(allocator.shortfall(solver, wrenches.scale(to_cancel, -1.0))[:3], -1.0)
    axis, spin = vector(authority.spin_axis_body), config.spin_rad_s
    offset_m = scale(reject(force_n, axis), -1.0 / (mass_kg * spin**2))
    offset_m_s = scale(cross(axis, offset_m), spin)
    return Circle(
        reject(force_n, axis),
        quaternions.to_hill(attitude, offset_m),
        quaternions.to_hill(attitude, offset_m_s),
    )


@kernel
def is_hemmed_in(authority: Authority) -> bool:
    """Tell whether the yield is nearer to that of a line than to that of a half-space.

    Firm gains would then hold the vehicle on an ever wider circle, along the one way that is open.
    """
    return authority.across_yield < (tuning.HALF_SPACE_YIELD + _LINE_YIELD) / 2.0


@kernel
def boosted(authority: Authority, force_body_n: Vector) -> Vector:
    axis = vector(authority.spin_axis_body)
    along = scale(axis, dot(force_body_n, axis) * _boost(authority.axial_yield))
    return add_scaled(along, reject(force_body_n, axis), _boost(authority.across_yield))


@kernel
def _boost(share: float) -> float:
    return max(tuning.HALF_SPACE_YIELD / max(share, tuning.HALF_SPACE_YIELD / _MOST_BOOST), 1.0)
