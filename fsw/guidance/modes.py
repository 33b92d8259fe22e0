"""The mode, with an event at each change, and the end of the flight."""

import math

from fsw import events, tuning
from fsw.config import FlightConfig
from fsw.decision.authority import Authority
from fsw.estimation.estimate import Estimate
from fsw.fdi.health import Health
from fsw.guidance import approach, pointing, reference
from fsw.guidance.reference import ReferenceState, Source
from fsw.model import rigid_body
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.records import Array, Record
from interfaces.protocol.dictionary import EventCode, Mode
from interfaces.vectors import (
    ZERO,
    add,
    dot,
    norm,
    quaternion,
    reject,
    subtract,
    unit,
    vector,
)

_OVER_THE_POLE = 0.9999
"""The sine of an elevation."""


class ModeState(Record):
    mode: int
    is_off: bool
    """The vehicle, or its camera, was too far off the reference when last looked at."""
    is_capturing: bool
    is_spinning: bool
    retreat_request: int
    is_finished: bool


@kernel
def update(
    config: FlightConfig,
    state: ModeState,
    estimate: Estimate,
    health: Health,
    authority: Authority,
    path: ReferenceState,
    log: events.EventLog,
) -> None:
    is_first = state.mode == Mode.STANDBY or state.mode == Mode.SAFE
    if is_first or state.is_capturing or not estimate.is_proven:
        share = tuning.CAPTURED_SHARE * (1.0 if state.is_capturing else 2.0)
        is_aimed_otherwise = authority.must_spin or reference.is_carried(path)
        is_turned = (
            config.is_rigid and not is_aimed_otherwise and _is_turned(config, estimate, share)
        )
        state.is_off = (
            is_turned or estimate.is_presumed or is_astray(config, estimate, path, share)
        ) and path.source == Source.REFERENCE
        if is_first or (state.is_capturing and estimate.is_proven):
            state.is_capturing = state.is_off

    must_spin = authority.must_spin and path.source != Source.EXIT
    if must_spin != state.is_spinning:
        state.is_spinning = must_spin
        code = EventCode.SPIN_STARTED if state.is_spinning else EventCode.SPIN_STOPPED
        events.report(log, code, 0, math.degrees(config.spin_rad_s))

    mode = _choose(state, health, path).value
    if mode != state.mode:
        state.mode = mode
        events.report(log, EventCode.MODE_CHANGED, 0, float(mode))


@kernel
def is_astray(config: FlightConfig, estimate: Estimate, path: ReferenceState, share: float) -> bool:
    error_m = norm(subtract(vector(estimate.position_m), vector(path.position_m)))
    error_m_s = norm(subtract(vector(estimate.velocity_m_s), vector(path.velocity_m_s)))
    offset_m = _offset(error_m, estimate.position_sigma_m, error_m_s, estimate.velocity_sigma_m_s)
    return offset_m > share * config.max_error_m


@kernel
def _is_turned(config: FlightConfig, estimate: Estimate, share: float) -> bool:
    position, attitude = vector(estimate.position_m), quaternion(estimate.attitude)
    now = pointing.at_target(config, position)
    soon = pointing.at_target(config, add(position, vector(estimate.velocity_m_s)))
    turn, error = quaternions.turn_between(now, soon), quaternions.turn_between(now, attitude)
    if abs(unit(position)[2]) > _OVER_THE_POLE:  # where noise decides which roll is wanted
        turn, error = ZERO, reject(error, quaternions.to_body(attitude, unit(position)))
    wanted = add(turn, rigid_body.frame_rate(config, attitude))
    error_rad, error_rad_s = norm(error), norm(subtract(vector(estimate.rate_rad_s), wanted))
    offset_rad = _offset(
        error_rad, estimate.attitude_sigma_rad, error_rad_s, estimate.rate_sigma_rad_s
    )
    return offset_rad > share * config.max_pointing_error_rad


@kernel
def _offset(error: float, sigma: float, rate_error: float, rate_sigma: float) -> float:
    """Return an offset with its drift. One that noise could explain is none."""
    drift = tuning.CAPTURE_DRIFT_S * max(rate_error - tuning.CAPTURE_SIGMAS * rate_sigma, 0.0)
    return max(error - tuning.CAPTURE_SIGMAS * sigma, 0.0) + drift


@kernel
def _choose(state: ModeState, health: Health, path: ReferenceState) -> Mode:
    if path.source == Source.DRIFT:
        return Mode.RETREAT
    if path.source == Source.EXIT:
        return Mode.ABORT
    if path.source == Source.STATION:
        return Mode.SAFE
    if path.ramp_to < 1.0 and (path.is_held or not state.is_capturing):
        return Mode.HOLD
    if state.is_capturing:
        return Mode.CAPTURE
    if state.is_spinning:
        return Mode.SPIN
    return Mode.DEGRADED if health.is_degraded else Mode.NOMINAL


@kernel
def check_for_end(
    config: FlightConfig,
    state: ModeState,
    path: ReferenceState,
    knots: Array,
    estimate: Estimate,
    has_touched: bool,
    log: events.EventLog,
) -> None:
    """Finish when the next tick would lie past the route, the stop time or the time to give up.

    Contact ends the flight too, and so does a tumble of a radian a tick: nothing sampled so seldom
    can be controlled.
    """
    tick, rate = estimate.tick, vector(estimate.rate_rad_s)
    is_on_route = path.source == Source.REFERENCE and state.mode != Mode.STANDBY
    has_arrived = is_on_route and path.clock_s + config.period_s * 1.000001 >= knots[-1, 0]
    if has_arrived and approach.ends_in_contact(config, knots):
        has_arrived = has_touched
    must_stop = tick + 1 >= config.stop_tick
    is_whirling = reference.is_leaving(path) and dot(rate, rate) * config.period_s**2 > 1.0
    is_hopeless = is_whirling or tick * config.period_s >= path.give_up_s
    if not state.is_finished and (has_arrived or must_stop or is_hopeless or has_touched):
        state.is_finished = True
        if has_touched:
            events.report(log, EventCode.CONTACT, 0, 0.0)
        is_complete = has_arrived or ((must_stop or has_touched) and is_on_route)
        code = EventCode.MISSION_COMPLETE if is_complete else EventCode.MISSION_ABANDONED
        events.report(log, code, 0, 0.0)
