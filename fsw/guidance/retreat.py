"""The retreat: a free drift that leaves for good, and away from which no doubt can reach back."""

import math

from fsw import tuning
from fsw.config import FlightConfig, Parameters
from fsw.estimation.estimate import Estimate
from fsw.fdi.health import Authority
from fsw.guidance.reference import ReferenceState, Source
from fsw.model import dynamics
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Vector
from interfaces.kernels.vectors import ZERO, dot, norm, scale, store, subtract, unit, vector

_HEADINGS = 24
_SLOPES = (0.0, 0.7, -0.7)
_SPEEDS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0)  # in units of mean motion × keep-out radius
_LOOKS_PER_ORBIT = 100
_ORBITS = 3
_CATCH_UP_S = 5.0


@kernel
def start(
    config: FlightConfig, path: ReferenceState, parameters: Parameters, estimate: Estimate
) -> None:
    path.source = Source.DRIFT.value
    path.give_up_s = estimate.tick * config.period_s + _orbit_s(config)
    _choose_drift(config, path, parameters, estimate)


@kernel
def update(
    config: FlightConfig,
    path: ReferenceState,
    parameters: Parameters,
    estimate: Estimate,
    authority: Authority,
) -> None:
    """While blind, move outward faster than the error could grow. Afterwards, drift anew."""
    if not estimate.is_blind:
        if path.is_fleeing:
            _choose_drift(config, path, parameters, estimate)
        return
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
def _choose_drift(
    config: FlightConfig, path: ReferenceState, parameters: Parameters, estimate: Estimate
) -> None:
    """Guide along the cheapest free drift from here that leaves for good, or else the safest."""
    position, velocity = vector(estimate.position_m), vector(estimate.velocity_m_s)
    radius_m = max(parameters.keep_out_m, norm(position) / tuning.SAFE_RADII)
    is_planar = norm(vector(config.plane_normal_body)) > 0.0
    best, best_score = ZERO, -math.inf
    for speed in _SPEEDS:
        size_m_s = speed * 2.0 * math.pi / _orbit_s(config) * radius_m
        for course in range(_HEADINGS * (1 if is_planar else len(_SLOPES))):
            angle = 2.0 * math.pi * course / _HEADINGS
            way = unit((math.cos(angle), math.sin(angle), _SLOPES[course // _HEADINGS]))
            drift = scale(way, size_m_s)
            cost_m_s = norm(subtract(drift, velocity))
            if -cost_m_s > best_score:
                score = -1e6 * _shortfall(config, position, drift, radius_m) - cost_m_s
                if score > best_score:
                    best, best_score = drift, score
    path.anchor_s, path.is_fleeing = estimate.tick * config.period_s, False
    store(path.anchor_m, position)
    store(path.anchor_m_s, best)
    store(path.anchor_m_s2, ZERO)


@kernel
def _shortfall(config: FlightConfig, position: Vector, velocity: Vector, radius_m: float) -> float:
    """Return how far a drift falls inside a floor that rises by three radii an orbit, to four.

    The rising floor rules out drifts that come back, and leaves room for an imperfect burn.
    """
    step = dynamics.transition(config.mean_motion_rad_s, _orbit_s(config) / _LOOKS_PER_ORBIT)
    start_m, worst_m = norm(position), 0.0
    for look in range(1, _ORBITS * _LOOKS_PER_ORBIT + 1):
        position, velocity = dynamics.propagate(step, position, velocity, ZERO)
        floor_m = start_m + 3.0 * radius_m * look / _LOOKS_PER_ORBIT
        worst_m = max(worst_m, min(floor_m, tuning.SAFE_RADII * radius_m) - norm(position))
    return worst_m
