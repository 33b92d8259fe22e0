"""The allowed zone as flight sees it, and the way back out along the corridor."""

from fsw import tuning
from fsw.config import FlightConfig
from fsw.estimation.estimate import Estimate
from fsw.guidance import carrier, target
from fsw.guidance.reference import ReferenceState, Source
from interfaces import zone
from interfaces.compiled import kernel
from interfaces.kernels.records import Vector
from interfaces.vectors import dot, norm, scale, store, vector
from interfaces.zone import Zone

_clearance_m = kernel(zone.clearance_m)


@kernel
def clearance_m(
    config: FlightConfig, keep_out_m: float, estimate: Estimate, position_m: Vector
) -> float:
    """Return the room about a place, with the target turned as it is now."""
    line = vector(config.docking.axis), vector(config.docking.apex_m)
    room_m = clearance_along_m(config, keep_out_m, line, target.place(config, estimate, position_m))
    if not config.target.is_tracked:
        return room_m
    return max(room_m - target.corridor_error_m(estimate), norm(position_m) - keep_out_m)


@kernel
def clearance_along_m(
    config: FlightConfig, keep_out_m: float, line: tuple[Vector, Vector], position_m: Vector
) -> float:
    """Return the same for a corridor with this axis and this tip."""
    port = config.docking
    allowed = Zone(keep_out_m, line[0], port.corridor_cos, port.corridor_sin, line[1])
    return _clearance_m(allowed, position_m[0], position_m[1], position_m[2])


@kernel
def is_near(config: FlightConfig, keep_out_m: float, estimate: Estimate) -> bool:
    radius_m = tuning.BACK_OUT_RADII * max(keep_out_m, config.docking.contact_m)
    return norm(vector(estimate.position_m)) < radius_m


@kernel
def must_back_out(config: FlightConfig, keep_out_m: float, estimate: Estimate) -> bool:
    """Tell whether the vehicle is so far into the corridor that a drift might leave by its side.

    Outside the sphere, a corridor that turns is no place to stay in.
    """
    port, place_m = config.docking, target.from_apex(config, estimate)
    is_ahead = dot(place_m, vector(port.axis)) > (2.0 * port.corridor_cos - 1.0) * norm(place_m)
    if config.target.is_tracked:
        return is_ahead and norm(vector(estimate.position_m)) < keep_out_m + config.max_error_m
    return is_ahead and is_near(config, keep_out_m, estimate)


@kernel
def has_backed_out(config: FlightConfig, keep_out_m: float, estimate: Estimate) -> bool:
    """A vehicle that has been pushed through the corridor's side still makes for its mouth."""
    is_inside = norm(vector(estimate.position_m)) < keep_out_m
    is_inside &= target.along_m(config, estimate) > 0.0
    return not (is_inside or must_back_out(config, keep_out_m, estimate))


@kernel
def back_out(config: FlightConfig, path: ReferenceState, estimate: Estimate) -> None:
    """Set a goal that leaves along the axis at once, which the law follows as fast as it can."""
    axis = vector(config.docking.axis)
    path.source, path.anchor_s = Source.EXIT.value, estimate.tick * config.period_s
    store(path.anchor_m, scale(axis, target.along_m(config, estimate)))
    store(path.anchor_m_s, scale(axis, tuning.BACK_OUT_SPEED * config.docking.closing_m_s))
    if config.target.is_tracked and not path.carrier.is_joined:
        carrier.start(path.carrier, path.anchor_s, target.turning(config, estimate))
        path.carrier.is_joined = True
