"""The keep-out guard. It judges by the navigation estimate alone, whatever the law intends.

It orders a retreat when the vehicle has left the reference and could not stop within the allowed
zone, when it is far off and not coming back, when no authority is left, when propellant is low, or
when it is blind and about to lose track of its attitude too.
A retreat is flown on the default law's own gains, since the law or the gains that were chosen may
be the very cause.

Each test asks whether all is well, so that a NaN fails it.
"""

import math

from fsw import tuning
from fsw.config import FlightConfig, Parameters
from fsw.decision.authority import Authority, is_ample
from fsw.estimation.estimate import Estimate
from fsw.fdi.health import Health
from fsw.guidance import approach, corridor
from fsw.guidance.reference import ReferenceState, goal_in_axes_of
from fsw.model import rigid_body, stopping
from interfaces.compiled import kernel
from interfaces.kernels.records import Array, Record
from interfaces.protocol.dictionary import RetreatCause
from interfaces.vectors import dot, norm, quaternion, reject, subtract, vector


class Straying(Record):
    since_tick: int
    farthest_m: float
    """When the vehicle was last near its path or returning, and how far off it has been since."""
    excess_m: float
    """The most by which a fault that was not yet named has taken it beyond the allowed error."""


@kernel
def follow_excess(
    config: FlightConfig, state: Straying, estimate: Estimate, health: Health, path: ReferenceState
) -> None:
    """The authority says nothing of such a fault, so what it has done is expected again."""
    if not health.is_faulted:
        state.excess_m = 0.0
    elif health.is_investigating:
        error_m = norm(subtract(vector(estimate.position_m), vector(path.position_m)))
        state.excess_m = max(state.excess_m, error_m - config.max_error_m)


@kernel
def reason_to_retreat(
    config: FlightConfig,
    parameters: Parameters,
    estimate: Estimate,
    health: Health,
    authority: Authority,
    path: ReferenceState,
    knots: Array,
    excess_m: float,
) -> RetreatCause:
    if authority.is_lost:
        return RetreatCause.AUTHORITY_LOST
    if estimate.is_blind and not _can_aim(estimate):  # later, the burn could go any way
        return RetreatCause.NO_NAVIGATION
    is_unseen = config.camera.field_rad > 0.0 and estimate.is_blind  # no second may ever come
    if estimate.is_provisional or not (estimate.is_proven or is_unseen):  # one reading is no reason
        return RetreatCause.NONE
    if config.tank_kg > 0.0:
        fight_kg_s = tuning.FIGHT_COST * norm(vector(health.uncommanded)) / config.exhaust_speed_m_s
        if not estimate.propellant_kg > parameters.reserve_kg + fight_kg_s * tuning.RETREAT_BURN_S:
            return RetreatCause.PROPELLANT_LOW

    position, velocity = vector(estimate.position_m), vector(estimate.velocity_m_s)
    nav_error_m = tuning.NAVIGATION_SIGMAS * estimate.position_sigma_m + excess_m
    if estimate.is_dispute_lasting:
        nav_error_m += estimate.disputed_m
    nav_error_m_s = (
        tuning.NAVIGATION_SIGMAS * estimate.velocity_sigma_m_s if estimate.is_blind else 0.0
    )
    reaction_s = stopping.reaction_s(config, estimate.delay.seconds) + authority.wait_s
    if not is_ample(config, authority):  # the only brake may be under test, or suspect
        reaction_s += health.held_s
    accel, range_m = authority.accel_m_s2, norm(position)
    closing_m_s = max(-dot(position, velocity) / max(range_m, 1e-9), 0.0) + nav_error_m_s
    stopping_m = stopping.distance_m(closing_m_s, reaction_s, accel)
    if parameters.keep_out_m == 0.0 or range_m - nav_error_m - stopping_m > parameters.keep_out_m:
        return RetreatCause.NONE

    if authority.must_spin and config.docking.contact_m > 0.0:  # the corridor is closed to a spin
        return RetreatCause.MUST_SPIN

    # The reference itself may skim the sphere, and was checked: only straying from it is a threat.
    error_m = norm(subtract(position, vector(path.position_m))) + nav_error_m
    error_m_s = norm(subtract(velocity, vector(path.velocity_m_s))) + nav_error_m_s
    straying_m = error_m + stopping.distance_m(error_m_s, reaction_s, accel)
    # Look along it too, in case ground has since enlarged the sphere.
    ahead_s = tuning.STOPPING_MARGIN * (reaction_s + closing_m_s / accel)
    time_s, keep_out_m = estimate.tick * config.period_s, parameters.keep_out_m
    ahead_m = goal_in_axes_of(config, path, knots, time_s + ahead_s, time_s)[0]
    room_m = corridor.clearance_m(config, keep_out_m, estimate, vector(path.position_m))
    if path.clock_s + ahead_s < knots[-1, 0] or not approach.ends_in_contact(config, knots):
        room_m = min(room_m, corridor.clearance_m(config, keep_out_m, estimate, ahead_m))
    if straying_m <= room_m:
        return RetreatCause.NONE
    if estimate.is_blind:
        return RetreatCause.NO_NAVIGATION
    if estimate.is_dispute_lasting and straying_m - estimate.disputed_m <= room_m:
        return RetreatCause.SENSORS_DISAGREE
    return RetreatCause.KEEP_OUT_THREATENED


@kernel
def _can_aim(estimate: Estimate) -> bool:
    """Tell whether a burn that is aimed outward would have some part outward."""
    return tuning.NAVIGATION_SIGMAS * estimate.attitude_sigma_rad < math.pi / 2.0


@kernel
def is_gone(
    config: FlightConfig,
    state: Straying,
    estimate: Estimate,
    authority: Authority,
    path: ReferenceState,
    keep_out_m: float,
) -> bool:
    """Tell whether the vehicle is far off its path, and has for long come no nearer."""
    error = subtract(vector(estimate.position_m), vector(path.position_m))
    far_m = max(tuning.FAR_OFF * config.max_error_m, 2.0 * keep_out_m)
    if dot(error, error) <= far_m**2:
        state.since_tick, state.farthest_m = estimate.tick, 0.0
        return False
    normal = rigid_body.out_of_plane(config, quaternion(estimate.attitude))
    error_m = norm(reject(error, normal)) - tuning.NAVIGATION_SIGMAS * estimate.position_sigma_m
    patience_s = tuning.FAR_OFF_PATIENCE_S + 2.0 * authority.wait_s
    if error_m <= far_m or error_m < tuning.RETURNING * state.farthest_m:
        state.since_tick, state.farthest_m = estimate.tick, error_m
    state.farthest_m = max(state.farthest_m, error_m)
    return (estimate.tick - state.since_tick) * config.period_s > patience_s
