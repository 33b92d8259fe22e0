"""Backing out of the corridor with thrusters that can push only some ways.

A spin would take the vehicle through the corridor's side. So it turns instead, until the force
that it wants is one that it can give, and holds back that force meanwhile.
"""

from fsw import allocator, tuning
from fsw.config import FlightConfig
from fsw.decision.authority import Authority
from fsw.guidance.pointing import Aim
from fsw.model import rigid_body, wrenches
from fsw.model.directions import turn_onto
from fsw.model.wrenches import Wrench
from interfaces.compiled import kernel
from interfaces.kernels.records import Quaternion, Vector
from interfaces.vectors import ZERO, cross, dot, norm, scale, subtract, unit, vector

_NOTHING = 1e-3
"""Share of a force that tells nothing of which way the thrusters can push."""


@kernel
def veer(
    config: FlightConfig,
    solver: allocator.Allocator,
    authority: Authority,
    to_cancel: Wrench,
    wanted_n: Vector,
    attitude: Quaternion,
) -> tuple[Aim, float]:
    """Return how to turn for a force in body axes, and the share of it to ask for meanwhile."""
    way, size_n = unit(wanted_n), tuning.VEERING_FORCE * config.strongest_n
    asked_n = scale(way, size_n)
    missing = allocator.shortfall(solver, wrenches.add_scaled(asked_n + ZERO, to_cancel, -1.0))
    given_n = subtract(asked_n, missing[:3])
    if norm(given_n) < _NOTHING * size_n:  # turning about the spin's axis will bring some round
        given_n = cross(way, vector(authority.spin_axis_body))
    urgency = min(norm(wanted_n) / size_n, 1.0)
    error_rad = scale(turn_onto(unit(given_n), way), -urgency)
    aim = Aim(attitude, error_rad, rigid_body.frame_rate(config, attitude), ZERO)
    return aim, max(dot(unit(given_n), way), 0.0) ** 4
