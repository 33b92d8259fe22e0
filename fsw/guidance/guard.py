"""The keep-out guard. It judges by the navigation estimate alone, whatever the law intends.

It orders a retreat when the vehicle has left the reference and could not stop short of the sphere,
when no authority is left, or when the propellant runs low. A retreat is flown on the default law's
own gains, since the law or the gains that were chosen may be the very cause.
"""

import math

from fsw.config import FlightConfig, Parameters
from fsw.estimation.actuation import ActuationState
from fsw.estimation.navigation import NavigationState
from fsw.fdi.authority import AuthorityState
from fsw.guidance.reference import ReferenceState, Source, goal
from fsw.model import dynamics
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Array, Vector
from interfaces.kernels.vectors import ZERO, dot, norm, scale, store, subtract, vector
from interfaces.protocol.dictionary import RetreatCause

_STOPPING_MARGIN = 1.5
_REACTION_TICKS = 5.0
_RETREAT_BURN_S = 60.0
"""Propellant for this long at the present rogue thrust is kept on top of the reserve."""

_HEADINGS = 24
_SPEEDS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0)  # in units of mean motion × keep-out radius
_LOOKS_PER_ORBIT = 100
_ORBITS = 3
_SAFE_RADII = 4.0


@kernel
def reason_to_retreat(
    config: FlightConfig,
    parameters: Parameters,
    nav: NavigationState,
    guidance: ReferenceState,
    authority: AuthorityState,
    actuation: ActuationState,
    rogue_n: float,
    delay_s: float,
    knots: Array,
    time_s: float,
) -> RetreatCause:
    if authority.is_lost:
        return RetreatCause.AUTHORITY_LOST
    # Cancelling a rogue burns up to about twice what it does.
    needed_kg = parameters.reserve_kg + 3.0 * rogue_n / config.exhaust_speed_m_s * _RETREAT_BURN_S
    if config.tank_kg > 0.0 and actuation.propellant_kg <= needed_kg:
        return RetreatCause.PROPELLANT_LOW

    position, velocity = vector(nav.position_m), vector(nav.velocity_m_s)
    doubt_m = 3.0 * math.sqrt(nav.position_variance)
    reaction_s = delay_s + _REACTION_TICKS * config.period_s + authority.wait_s
    accel = authority.accel_m_s2
    range_m = norm(position)
    closing_m_s = max(-dot(position, velocity) / max(range_m, 1e-9), 0.0)
    stopping_m = _STOPPING_MARGIN * _stopping_distance(closing_m_s, reaction_s, accel)
    if parameters.keep_out_m == 0.0 or range_m - doubt_m - stopping_m > parameters.keep_out_m:
        return RetreatCause.NONE

    # The reference itself may skim the sphere, and was checked: only straying from it is a threat.
    off_m = norm(subtract(position, vector(guidance.position_m))) + doubt_m
    off_m_s = norm(subtract(velocity, vector(guidance.velocity_m_s)))
    straying_m = off_m + _STOPPING_MARGIN * _stopping_distance(off_m_s, reaction_s, accel)
    # Look along it too, in case ground has since enlarged the sphere.
    ahead_s = _STOPPING_MARGIN * (reaction_s + closing_m_s / accel)
    ahead_m = goal(config, guidance, knots, time_s + ahead_s)[0]
    room_m = min(norm(vector(guidance.position_m)), norm(ahead_m)) - parameters.keep_out_m
    return RetreatCause.KEEP_OUT_THREATENED if straying_m > room_m else RetreatCause.NONE


@kernel
def _stopping_distance(speed_m_s: float, reaction_s: float, accel_m_s2: float) -> float:
    return speed_m_s * (reaction_s + speed_m_s / (2.0 * accel_m_s2))


@kernel
def start_drift(
    config: FlightConfig,
    parameters: Parameters,
    nav: NavigationState,
    guidance: ReferenceState,
    time_s: float,
) -> None:
    """Guide along the cheapest free drift from here that leaves for good, or else the safest."""
    n, position, velocity = (
        config.mean_motion_rad_s,
        vector(nav.position_m),
        vector(nav.velocity_m_s),
    )
    radius_m = max(parameters.keep_out_m, norm(position) / _SAFE_RADII)
    best, best_score = ZERO, -math.inf
    for speed in _SPEEDS:
        for heading in range(_HEADINGS):
            angle = 2.0 * math.pi * heading / _HEADINGS
            drift = scale((math.cos(angle), math.sin(angle), 0.0), speed * n * radius_m)
            shortfall = _shortfall(n, position, drift, radius_m)
            score = -1e6 * shortfall - norm(subtract(drift, velocity))
            if score > best_score:
                best, best_score = drift, score
    guidance.source, guidance.anchor_s = Source.DRIFT.value, time_s
    guidance.give_up_s = time_s + 2.0 * math.pi / n
    store(guidance.anchor_m, position)
    store(guidance.anchor_m_s, best)


@kernel
def _shortfall(n: float, position: Vector, velocity: Vector, radius_m: float) -> float:
    """Return how far a drift falls inside a floor that rises by three radii an orbit, to four.

    The rising floor rules out drifts that come back, and leaves room for an imperfect burn.
    """
    step = dynamics.transition(n, 2.0 * math.pi / n / _LOOKS_PER_ORBIT)
    start_m, worst_m = norm(position), 0.0
    for look in range(1, _ORBITS * _LOOKS_PER_ORBIT + 1):
        position, velocity = dynamics.propagate(step, position, velocity, ZERO)
        floor_m = min(start_m + 3.0 * radius_m * look / _LOOKS_PER_ORBIT, _SAFE_RADII * radius_m)
        worst_m = max(worst_m, floor_m - norm(position))
    return worst_m
