"""Near the target, and not going in: what is served first when the thrusters cannot do it all.

The allocator puts torque first, and may buy it with a push towards the target. Here the push away
from the target comes first instead, as far as it is needed to stop short. A vehicle that can brake
only with a torque then turns while it brakes.
"""

from typing import NamedTuple

from fsw import allocator, tuning
from fsw.config import FlightConfig
from fsw.estimation.estimate import Motion
from fsw.model.wrenches import Wrench
from interfaces.kernels import quaternions
from interfaces.kernels.parts import part
from interfaces.vectors import ZERO, add_scaled, dot, norm, scale, unit


class Priorities(NamedTuple):
    wrench: Wrench
    """The net wrench to ask for."""
    first: Wrench
    """What the allocator cancels before all else: a rogue's wrench, or a made-up inward push."""
    is_torque_dear: bool


@part
def put_first(
    config: FlightConfig,
    solver: allocator.Allocator,
    motion: Motion,
    mass_kg: float,
    wanted: Wrench,
    to_cancel: Wrench,
    is_leaving: bool,
) -> Priorities:
    """A vehicle that is leaving never asks for less of the outward force than it needs."""
    outward = quaternions.to_body(motion.attitude, unit(motion.position_m))
    closing_m_s = max(-dot(motion.velocity_m_s, unit(motion.position_m)), 0.0)
    gap_m = max(norm(motion.position_m) - config.docking.contact_m, config.docking.lateral_m)
    needed_n = mass_kg * closing_m_s**2 / (2.0 * tuning.STOP_WITHIN * gap_m)

    force_n = wanted[:3]
    if is_leaving:
        force_n = add_scaled(force_n, outward, max(needed_n - dot(force_n, outward), 0.0))
    least_n = min(needed_n, dot(force_n, outward))
    first_n = max(
        least_n - dot(to_cancel[:3], outward), tuning.FAINTEST_THROTTLE * config.weakest_n
    )
    can_brake_straight = allocator.can_meet(solver, scale(outward, least_n) + ZERO, to_cancel)
    return Priorities(
        wrench=force_n + wanted[3:],
        first=scale(outward, -first_n) + ZERO,
        is_torque_dear=not can_brake_straight,
    )
