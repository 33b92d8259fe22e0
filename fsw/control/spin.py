"""Position control in a spin, where the thrusters can push only some ways at any moment.

A force f that cannot be cancelled takes the vehicle round a circle of radius f/(m·ω²). Nothing can
be done about that, so the law is shown the circle's centre. A demand that is out of reach is
delivered only in part, on average, so it is asked for the more.
"""

from typing import NamedTuple

from fsw import allocator, tuning
from fsw.config import FlightConfig
from fsw.fdi.health import Authority
from fsw.model import wrenches
from fsw.model.belief import Belief
from fsw.model.wrenches import Wrench
from interfaces.kernels import quaternions
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Quaternion, Record, Vector
from interfaces.kernels.vectors import ZERO, add, add_scaled, cross, dot, reject, scale, vector

_MOST_BOOST = 8.0


class SpinState(Record):
    revision: int
    solver: allocator.Allocator


class Circle(NamedTuple):
    force_body_n: Vector
    """The least that the vehicle can be made to feel."""
    offset_m: Vector
    offset_m_s: Vector
    """Of the vehicle from the centre, Hill frame."""


@kernel
def circle(
    config: FlightConfig,
    state: SpinState,
    belief: Belief,
    authority: Authority,
    burden: Wrench,
    attitude: Quaternion,
    mass_kg: float,
) -> Circle:
    """`burden` is what the thrusters must cancel before they can serve a demand."""
    if state.revision != belief.revision:
        state.revision = belief.revision
        allocator.set_up(state.solver, belief.wrench, config.thruster_count, belief.unavailable)
    force_n = scale(allocator.shortfall(state.solver, wrenches.scale(burden, -1.0))[:3], -1.0)
    axis, spin = vector(authority.spin_axis_body), config.spin_rad_s
    offset_m = scale(reject(force_n, axis), -1.0 / (mass_kg * spin**2))
    offset_m_s = scale(cross(axis, offset_m), spin)
    return Circle(
        reject(force_n, axis),
        quaternions.to_hill(attitude, offset_m),
        quaternions.to_hill(attitude, offset_m_s),
    )


@kernel
def is_blocked(state: SpinState, burden: Wrench, force_body_n: Vector) -> bool:
    return not allocator.can_meet(state.solver, force_body_n + ZERO, burden)


@kernel
def boosted(authority: Authority, force_body_n: Vector) -> Vector:
    axis = vector(authority.spin_axis_body)
    along = scale(axis, dot(force_body_n, axis) * _boost(authority.axial_yield))
    return add(along, add_scaled(ZERO, reject(force_body_n, axis), _boost(authority.across_yield)))


@kernel
def _boost(share: float) -> float:
    return max(tuning.HALF_SPACE_YIELD / max(share, tuning.HALF_SPACE_YIELD / _MOST_BOOST), 1.0)
