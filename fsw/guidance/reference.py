"""Where the vehicle should be: on the reference, backing out, on a drift, or keeping station.

The reference is read at a clock of its own. A hold ramps that clock's rate to zero and a resume
back to one, so the vehicle stops and starts on the very path that was checked for the keep-out. On
an ellipse the path is then out of phase with the orbit, and thrust makes up the difference.
"""

from enum import IntEnum

from fsw.config import FlightConfig
from fsw.guidance import carrier, target
from fsw.guidance.carrier import Carrier
from fsw.guidance.target import Turning
from fsw.model import dynamics
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Array, Floats3, Record, Table, Vector
from interfaces.vectors import (
    ZERO,
    add,
    add_scaled,
    dot,
    reject,
    scale,
    store,
    subtract,
    unit,
    vector,
)

_ROUNDING_S = 1e-6


class Source(IntEnum):
    STATION = 0
    REFERENCE = 1
    DRIFT = 2
    EXIT = 3  # along the corridor


class ReferenceState(Record):
    source: int
    peak_accel_m_s2: float
    mean_accel_m_s2: float
    """The thrust that the reference asks for."""
    planned_s: float
    """The mission time for which the first knot was planned, which matters on an ellipse."""
    give_up_s: float
    """Mission time at which the flight ends, whether or not the route is done."""
    # The clock reads `ramp_clock_s` at `ramp_start_s`, and its rate then moves linearly.
    ramp_start_s: float
    ramp_clock_s: float
    ramp_duration_s: float
    ramp_from: float
    ramp_to: float
    is_held: bool
    """By ground."""
    # The state that a drift or an exit starts from, or the station.
    anchor_s: float
    anchor_m: Floats3
    anchor_m_s: Floats3
    carrier: Carrier
    # The goal at this tick.
    clock_s: float
    knot: int
    position_m: Floats3
    velocity_m_s: Floats3
    opening_m_s: float
    """Along the carrier's docking axis, while that is on."""


@kernel
def is_leaving(state: ReferenceState) -> bool:
    return state.source == Source.DRIFT or state.source == Source.EXIT


@kernel
def clock(state: ReferenceState, time_s: float) -> tuple[float, float, float]:
    """Return the reference clock at a mission time, its rate, and the rate's rate."""
    elapsed_s = time_s - state.ramp_start_s
    if elapsed_s < state.ramp_duration_s:
        slope = (state.ramp_to - state.ramp_from) / state.ramp_duration_s
        rate = state.ramp_from + slope * elapsed_s
        return state.ramp_clock_s + (state.ramp_from + rate) / 2 * elapsed_s, rate, slope
    lost_s = (state.ramp_to - state.ramp_from) / 2 * state.ramp_duration_s
    return state.ramp_clock_s + state.ramp_to * elapsed_s - lost_s, state.ramp_to, 0.0


@kernel
def ramp(state: ReferenceState, time_s: float, rate: float, full_ramp_s: float) -> None:
    """Start the clock towards a new rate. A change of one takes `full_ramp_s`."""
    clock_s, rate_now, _ = clock(state, time_s)
    state.ramp_duration_s = abs(rate - rate_now) * full_ramp_s
    state.ramp_start_s, state.ramp_clock_s = time_s, clock_s
    state.ramp_from, state.ramp_to = rate_now, rate


@kernel
def update(config: FlightConfig, state: ReferenceState, knots: Array, time_s: float) -> None:
    state.clock_s = clock(state, time_s)[0]
    state.knot = _knot_before(knots, state.clock_s, state.knot)
    position, velocity, thrust = _as_planned(config, state, knots, time_s)
    if is_carried(state):
        along = _along(config, state, knots, time_s, (position, velocity, thrust))
        position, velocity, _ = _carry(config, carrier.at(state.carrier, time_s), along, time_s)
        state.opening_m_s = along[1]
    store(state.position_m, position)
    store(state.velocity_m_s, velocity)


@kernel
def goal(
    config: FlightConfig, state: ReferenceState, knots: Array, time_s: float
) -> tuple[Vector, Vector, Vector]:
    """Return position and velocity at a mission time, and the thrust for the tick from then."""
    return goal_in_axes_of(config, state, knots, time_s, time_s)


@kernel
def goal_in_axes_of(
    config: FlightConfig, state: ReferenceState, knots: Array, time_s: float, turned_s: float
) -> tuple[Vector, Vector, Vector]:
    """Return the same, were the carrier to stand as it does at another time."""
    planned = _as_planned(config, state, knots, time_s)
    if not is_carried(state):
        return planned
    along = _along(config, state, knots, time_s, planned)
    return _carry(config, carrier.at(state.carrier, turned_s), along, time_s)


@kernel
def is_carried(state: ReferenceState) -> bool:
    return state.carrier.is_on and (state.source == Source.REFERENCE or state.source == Source.EXIT)


@kernel
def closing_line(config: FlightConfig, knots: Array) -> tuple[Vector, Vector]:
    """Return the axis and the tip of the corridor as planned. Ground chooses a tracked target's."""
    if not config.target.is_tracked:
        return vector(config.docking.axis), ZERO
    axis = unit(scale(_part(knots, len(knots) - 1, 4), -1.0))
    return axis, reject(_part(knots, len(knots) - 1, 1), axis)


@part
def _along(
    config: FlightConfig,
    state: ReferenceState,
    knots: Table,
    time_s: float,
    planned: tuple[Vector, Vector, Vector],
) -> Vector:
    """Return the distance, the speed and the acceleration of a planned state along its line."""
    axis, (r, v, thrust) = vector(config.docking.axis), planned
    if state.source == Source.REFERENCE:
        axis = closing_line(config, knots)[0]
    return dot(r, axis), dot(v, axis), dot(add(thrust, _natural_accel(config, time_s, r, v)), axis)


@part
def _carry(
    config: FlightConfig, axes: Turning, along: Vector, time_s: float
) -> tuple[Vector, Vector, Vector]:
    axis, place_m = vector(config.docking.axis), target.on_axis(config, along[0])
    r, v, accel = target.carried(axes, place_m, scale(axis, along[1]), scale(axis, along[2]))
    return r, v, subtract(accel, _natural_accel(config, time_s, r, v))


@kernel
def _as_planned(
    config: FlightConfig, state: ReferenceState, knots: Array, time_s: float
) -> tuple[Vector, Vector, Vector]:
    orbit, r, v = dynamics.orbit(config), vector(state.anchor_m), vector(state.anchor_m_s)
    if state.source == Source.STATION:
        return r, ZERO, scale(_natural_accel(config, time_s, r, ZERO), -1.0)
    if state.source == Source.EXIT:
        r = add_scaled(r, v, time_s - state.anchor_s)
        return r, v, scale(_natural_accel(config, time_s, r, v), -1.0)
    if state.source == Source.DRIFT:
        span = dynamics.span(orbit, state.anchor_s, time_s - state.anchor_s)
        r, v = dynamics.carry(span, r, v, ZERO)
        return r, v, ZERO

    clock_s, rate, slope = clock(state, time_s)
    index = _knot_before(knots, clock_s, state.knot)
    r, v = state_from(config, knots, state.planned_s, index, clock_s)
    middle_s = clock_s + rate * config.period_s / 2
    thrust = _thrust(knots, _knot_before(knots, middle_s, index))
    planned_s = state.planned_s + clock_s
    is_in_phase = orbit.eccentricity == 0.0 or abs(time_s - planned_s) < _ROUNDING_S
    if rate == 1.0 and slope == 0.0 and is_in_phase:
        return r, v, thrust
    # By the chain rule, the slowed path accelerates at rate²·r̈ + slope·ṙ.
    as_planned = add(thrust, _natural_accel(config, planned_s, r, v))
    total = add_scaled(scale(as_planned, rate * rate), v, slope)
    v = scale(v, rate)
    return r, v, subtract(total, _natural_accel(config, time_s, r, v))


@kernel
def _natural_accel(config: FlightConfig, time_s: float, r: Vector, v: Vector) -> Vector:
    """Return the mean over the tick from this time, for a vehicle that stays in this state."""
    frame = dynamics.frame_at(dynamics.orbit(config), time_s + config.period_s / 2.0)
    return dynamics.natural_accel(frame, r, v)


@kernel
def state_at(
    config: FlightConfig, knots: Array, planned_s: float, clock_s: float, guess: int
) -> tuple[Vector, Vector]:
    """Return the position and velocity at a time along the knots."""
    return state_from(config, knots, planned_s, _knot_before(knots, clock_s, guess), clock_s)


@kernel
def state_from(
    config: FlightConfig, knots: Array, planned_s: float, index: int, clock_s: float
) -> tuple[Vector, Vector]:
    """Return the same, as the dynamics carry it from one knot."""
    knot_s = knots[index, 0]
    span = dynamics.span(dynamics.orbit(config), planned_s + knot_s, clock_s - knot_s)
    position, velocity = _part(knots, index, 1), _part(knots, index, 4)
    return dynamics.carry(span, position, velocity, _thrust(knots, index))


@kernel
def _knot_before(knots: Array, clock_s: float, guess: int) -> int:
    if guess + 1 < len(knots) and knots[guess, 0] <= clock_s < knots[guess + 1, 0]:
        return guess
    low, high = 0, len(knots)
    while high - low > 1:
        middle = (low + high) >> 1
        if knots[middle, 0] <= clock_s:
            low = middle
        else:
            high = middle
    return low


@kernel
def _part(knots: Array, index: int, column: int) -> Vector:
    return (knots[index, column], knots[index, column + 1], knots[index, column + 2])


@kernel
def _thrust(knots: Array, index: int) -> Vector:
    return _part(knots, index, 7) if index + 1 < len(knots) else ZERO
