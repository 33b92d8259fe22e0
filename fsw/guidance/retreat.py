"""The retreat: a free drift that leaves for good, and away from which no doubt can reach back.

The cheapest such drift is sought over several cycles. Meanwhile the vehicle stops closing. From
within the corridor it first backs out.
"""

import math

from fsw import tuning
from fsw.config import FlightConfig, Parameters
from fsw.decision.authority import Authority
from fsw.estimation.estimate import Estimate
from fsw.guidance import corridor
from fsw.guidance.reference import ReferenceState, Source
from fsw.model import dynamics
from fsw.model.dynamics import Transition
from interfaces.kernels.compiled import kernel
from interfaces.kernels.elementary import sin_cos
from interfaces.kernels.parts import part
from interfaces.kernels.records import Floats3, Record, Vector
from interfaces.kernels.vectors import (
    ZERO,
    add_scaled,
    dot,
    norm,
    scale,
    store,
    subtract,
    unit,
    vector,
)

_HEADINGS = 24
_SLOPES = (0.0, 0.7, -0.7)
_SPEEDS = (0.25, 0.5, 8.0, 4.0, 1.0, 2.0)
"""In units of mean motion × keep-out radius. The likeliest is last, and so is tried first."""
_LOOKS_PER_ORBIT = 100
_LOOKS_TO_SET_UP = 2
_ORBITS = 3
_CATCH_UP_S = 5.0


class Retreat(Record):
    start_tick: int
    may_be_called_off: bool
    route_give_up_s: float
    excused_tick: int
    """Of the overturn for which one was last called off."""
    untried: int
    best_m_s: Floats3
    best_cost_m_s: float
    best_shortfall_m: float
    """The drifts that have yet to be tried, and the best so far."""


@kernel
def start(
    config: FlightConfig,
    state: Retreat,
    path: ReferenceState,
    parameters: Parameters,
    estimate: Estimate,
    is_final: bool,
) -> None:
    """Leave, by the corridor if need be. A retreat that is final is never called off."""
    is_in_corridor = corridor.must_back_out(config, parameters.keep_out_m, estimate)
    state.may_be_called_off = path.source == Source.REFERENCE and not (is_final or is_in_corridor)
    state.start_tick, state.route_give_up_s = estimate.tick, path.give_up_s
    if is_in_corridor:
        path.give_up_s = estimate.tick * config.period_s + tuning.PATIENCE_S
        corridor.back_out(config, path, estimate)
    else:
        _begin_drift(config, state, path, estimate)


@kernel
def _begin_drift(
    config: FlightConfig, state: Retreat, path: ReferenceState, estimate: Estimate
) -> None:
    path.source = Source.DRIFT.value
    path.give_up_s = estimate.tick * config.period_s + _orbit_s(config)
    _begin_search(config, state, path, estimate)


@part
def update(
    config: FlightConfig,
    state: Retreat,
    path: ReferenceState,
    parameters: Parameters,
    estimate: Estimate,
    authority: Authority,
) -> None:
    """While blind, move outward faster than the error could grow. Afterwards, drift anew."""
    if path.source == Source.EXIT:
        if not corridor.must_back_out(config, parameters.keep_out_m, estimate):
            _begin_drift(config, state, path, estimate)
    elif state.untried:
        _search(config, state, path, parameters, estimate, authority)
    elif estimate.is_blind:
        _flee(config, path, estimate, authority)
    elif path.is_fleeing or estimate.overturned_tick == estimate.tick:
        _begin_search(config, state, path, estimate)


@kernel
def _flee(
    config: FlightConfig, path: ReferenceState, estimate: Estimate, authority: Authority
) -> None:
    time_s = estimate.tick * config.period_s
    position, velocity = dynamics.propagate(
        dynamics.transition(config.mean_motion_rad_s, time_s - path.anchor_s),
        vector(path.anchor_m),
        vector(path.anchor_m_s),
        vector(path.anchor_m_s2),
    )
    outward = unit(position)
    wanted_m_s = tuning.STOPPING_MARGIN * tuning.DOUBT_SIGMAS * estimate.velocity_sigma_m_s
    accel_m_s2 = max(wanted_m_s - dot(velocity, outward), 0.0) / (_CATCH_UP_S + config.period_s)
    path.anchor_s, path.is_fleeing = time_s, True
    store(path.anchor_m, position)
    store(path.anchor_m_s, velocity)
    store(
        path.anchor_m_s2,
        scale(outward, min(accel_m_s2, tuning.FLIGHT_SHARE * authority.accel_m_s2)),
    )


@kernel
def _orbit_s(config: FlightConfig) -> float:
    n = config.mean_motion_rad_s
    return 2.0 * math.pi / n if n > 0.0 else tuning.RETREAT_WITHOUT_ORBIT_S


@kernel
def _begin_search(
    config: FlightConfig, state: Retreat, path: ReferenceState, estimate: Estimate
) -> None:
    is_planar = norm(vector(config.plane_normal_body)) > 0.0
    state.untried = len(_SPEEDS) * _HEADINGS * (1 if is_planar else len(_SLOPES))
    state.best_shortfall_m = state.best_cost_m_s = math.inf
    velocity, outward = vector(estimate.velocity_m_s), unit(vector(estimate.position_m))
    _drift(config, path, estimate, add_scaled(velocity, outward, max(-dot(velocity, outward), 0.0)))


@kernel
def _drift(config: FlightConfig, path: ReferenceState, estimate: Estimate, at_m_s: Vector) -> None:
    path.anchor_s, path.is_fleeing = estimate.tick * config.period_s, False
    store(path.anchor_m, vector(estimate.position_m))
    store(path.anchor_m_s, at_m_s)
    store(path.anchor_m_s2, ZERO)


@kernel
def _search(
    config: FlightConfig,
    state: Retreat,
    path: ReferenceState,
    parameters: Parameters,
    estimate: Estimate,
    authority: Authority,
) -> None:
    """Try some more drifts. The cheapest that leaves for good is the best, or else the safest."""
    position, velocity = vector(path.anchor_m), vector(path.anchor_m_s)
    radius_m = max(parameters.keep_out_m, norm(position) / tuning.SAFE_RADII)
    courses = _HEADINGS * (1 if norm(vector(config.plane_normal_body)) > 0.0 else len(_SLOPES))
    step = dynamics.transition(config.mean_motion_rad_s, _orbit_s(config) / _LOOKS_PER_ORBIT)
    n, looks = config.mean_motion_rad_s, 0
    ripple_m_s = tuning.SPIN_RIPPLE * authority.accel_m_s2 / config.spin_rad_s * authority.must_spin
    doubt_m_s = (tuning.DOUBT_SIGMAS * estimate.jitter[1] + ripple_m_s) * (n > 0.0)
    while state.untried and looks < tuning.LOOKS_A_CYCLE:
        state.untried -= 1
        speed, course = state.untried // courses, state.untried % courses
        angle = 2.0 * math.pi * course / _HEADINGS
        sine, cosine = sin_cos(angle)
        way = unit((cosine, sine, _SLOPES[course // _HEADINGS]))
        drift = scale(way, _SPEEDS[speed] * 2.0 * math.pi / _orbit_s(config) * radius_m)
        cost_m_s, looks = norm(subtract(drift, velocity)), looks + _LOOKS_TO_SET_UP
        cost_m_s += tuning.SURE_DRIFT * max(doubt_m_s - abs(drift[1] + 2.0 * n * position[0]), 0.0)
        if state.best_shortfall_m > 0.0 or cost_m_s < state.best_cost_m_s:
            shortfall_m, taken = _shortfall(step, position, drift, radius_m, state.best_shortfall_m)
            looks += taken
            if (shortfall_m, cost_m_s) < (state.best_shortfall_m, state.best_cost_m_s):
                state.best_shortfall_m, state.best_cost_m_s = shortfall_m, cost_m_s
                store(state.best_m_s, drift)
    if not state.untried:
        _drift(config, path, estimate, vector(state.best_m_s))


@kernel
def _shortfall(
    step: Transition, position: Vector, velocity: Vector, radius_m: float, bound_m: float
) -> tuple[float, int]:
    """Return how far a drift falls inside a floor that rises by three radii an orbit, to four.

    The rising floor rules out drifts that come back, and leaves room for an imperfect burn. Gives
    up beyond a bound. Also returns the points looked at.
    """
    start_m, worst_m = norm(position), 0.0
    for look in range(1, _ORBITS * _LOOKS_PER_ORBIT + 1):
        position, velocity = dynamics.propagate(step, position, velocity, ZERO)
        floor_m = start_m + 3.0 * radius_m * look / _LOOKS_PER_ORBIT
        worst_m = max(worst_m, min(floor_m, tuning.SAFE_RADII * radius_m) - norm(position))
        if worst_m > bound_m:
            break
    return worst_m, look
