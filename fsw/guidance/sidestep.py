"""A way past the target for a retreating vehicle that cannot count on braking.

It cannot if it must first turn, or while a fault has no name: the thruster that would brake may
then be the faulty one, or under test. The thrusters across the line of sight are others.
"""

import math

from fsw import tuning
from fsw.config import FlightConfig
from fsw.decision.authority import Authority
from fsw.estimation.estimate import Estimate
from fsw.fdi.health import Health
from fsw.model import rigid_body
from interfaces.compiled import kernel
from interfaces.kernels.records import Vector
from interfaces.vectors import add_scaled, dot, norm, quaternion, reject, unit, vector


@kernel
def is_needed(estimate: Estimate, health: Health, authority: Authority) -> bool:
    is_closing = dot(vector(estimate.position_m), vector(estimate.velocity_m_s)) < 0.0
    may_not_brake = health.is_investigating or authority.must_spin or authority.is_lost
    return is_closing and may_not_brake


@kernel
def velocity_m_s(
    config: FlightConfig, keep_out_m: float, estimate: Estimate, health: Health
) -> Vector:
    """Return a velocity across the line of sight that is meant to miss the target without braking.

    While the vehicle faces the target, a push along its camera's axis is a central force, which
    leaves its angular momentum alone. That and its energy give the speed for a pass at a range.
    In a spin, or once the vehicle has turned away, the speed is an estimate and no guarantee.
    """
    position, velocity = vector(estimate.position_m), vector(estimate.velocity_m_s)
    range_m, outward = norm(position), unit(position)
    pass_m = min(tuning.SIDESTEP_RADII * keep_out_m, tuning.SIDESTEP_RANGE * range_m)
    fall_m2_s2 = dot(velocity, outward) ** 2 + 2.0 * health.threat_m_s2 * (range_m - pass_m)
    needed_m_s = pass_m * math.sqrt(fall_m2_s2 / (range_m**2 - pass_m**2))
    across_m_s = reject(velocity, outward)
    way = unit(reject(across_m_s, rigid_body.out_of_plane(config, quaternion(estimate.attitude))))
    return add_scaled(across_m_s, way, max(needed_m_s - norm(across_m_s), 0.0))
