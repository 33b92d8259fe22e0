"""The search for a target that the camera has lost.

The camera first goes back to where the estimate puts the target, which finds it after a swing. If
the estimate is so uncertain that the target may lie outside that view, it stares at one place after
another along a spiral, out to the edge of the uncertainty, and then begins again. A target that
has yet to be seen twice may be anywhere.
"""

import math

from fsw import events, tuning
from fsw.config import FlightConfig
from fsw.estimation import standing
from fsw.estimation.estimate import Estimate
from fsw.model import rigid_body
from fsw.model.directions import around, turn_onto
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.clearing import clear
from interfaces.kernels.elementary import sin, sin_cos
from interfaces.kernels.parts import part
from interfaces.kernels.records import Record, Vector
from interfaces.protocol.dictionary import EventCode
from interfaces.vectors import ZERO, add_scaled, norm, quaternion, scale, subtract, unit, vector

_ARRIVED = 0.25
"""Share of the field within which the camera is on a place."""


class Search(Record):
    has_begun: bool
    azimuth_rad: float
    """Along the spiral, each turn of which is one field further out. Zero is its centre."""
    stared_s: float


@part
def update(
    config: FlightConfig, state: Search, estimate: Estimate, may_search: bool, log: events.EventLog
) -> Vector:
    """Return the place to look at, from the target's estimated one."""
    position_m, field_rad = vector(estimate.position_m), config.camera.field_rad
    error_m = tuning.NAVIGATION_SIGMAS * estimate.position_sigma_m
    if not (
        estimate.is_blind and may_search and norm(position_m) + error_m < config.camera.farthest_m
    ):
        clear(state)
        return ZERO
    outward = _outward(state, unit(position_m), field_rad)
    seen = quaternions.to_hill(quaternion(estimate.attitude), rigid_body.camera_axis(config))
    if norm(turn_onto(scale(seen, -1.0), outward)) < _ARRIVED * field_rad:
        state.stared_s += config.period_s
    if state.stared_s > standing.patience_s(config.fix_interval_s) + config.fix_latency_s:
        uncertain_rad = min(error_m / norm(position_m), math.pi)
        _move_on(state, field_rad, uncertain_rad if estimate.is_proven else math.pi)
        if state.azimuth_rad > 0.0 and not state.has_begun:
            state.has_begun = True
            events.report(log, EventCode.SEARCH_STARTED, 0, 0.0)
    return subtract(position_m, scale(outward, norm(position_m)))


@kernel
def _off_centre_rad(azimuth_rad: float, field_rad: float) -> float:
    return field_rad * azimuth_rad / (2.0 * math.pi)


@kernel
def _outward(state: Search, centre: Vector, field_rad: float) -> Vector:
    sine, cosine = sin_cos(_off_centre_rad(state.azimuth_rad, field_rad))
    return add_scaled(scale(centre, cosine), around(centre, state.azimuth_rad), sine)


@kernel
def _move_on(state: Search, field_rad: float, uncertain_rad: float) -> None:
    """Step one field along the spiral, unless all that is in question has been seen."""
    off_rad, state.stared_s = _off_centre_rad(state.azimuth_rad, field_rad), 0.0
    if uncertain_rad < field_rad or off_rad > uncertain_rad + field_rad / 2.0:
        state.azimuth_rad = 0.0
    elif state.azimuth_rad == 0.0:
        state.azimuth_rad = 2.0 * math.pi
    else:
        state.azimuth_rad += field_rad / max(abs(sin(off_rad)), field_rad)
