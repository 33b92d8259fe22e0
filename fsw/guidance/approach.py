"""The final approach: whether to go on, to stop and wait, or to abort.

It stops and goes by the reference's clock, so the vehicle never leaves the path that was checked.
Anywhere on the approach it must be on that path, with no fault under diagnosis. At a hold, and on
the run-up to contact, it must also have settled within the contact limits. Once it is too near to
stop, it is committed, and rides out whatever comes.
"""

import math

from fsw import events, tuning
from fsw.config import FlightConfig
from fsw.decision.authority import Authority
from fsw.estimation.estimate import Estimate
from fsw.fdi.health import Health
from fsw.guidance import reference
from fsw.guidance.reference import ReferenceState
from fsw.model import dynamics, rigid_body, stopping
from interfaces.kernels import quaternions
from interfaces.kernels.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Array, Record, Table, Vector
from interfaces.kernels.vectors import (
    ZERO,
    add_scaled,
    dot,
    norm,
    quaternion,
    reject,
    subtract,
    vector,
)
from interfaces.protocol.dictionary import EventCode, RetreatCause, Willingness
from interfaces.zone import AT_CONTACT


class Approach(Record):
    start_s: float
    """On the reference's clock. It is infinite unless the reference ends in contact."""
    willingness: int
    is_stopped: bool
    """By flight's own choice, and not by ground's."""
    is_backing: bool
    """To make room for a new run-up."""
    is_near: bool
    """It is going in, and so near that a test firing could do more harm than what it finds."""
    calm_s: float
    waited_s: float
    """How long it has been within the limits, and how long it has been stopped in all."""
    committed_m: float
    """The distance left at which it committed itself."""


@kernel
def begin(config: FlightConfig, state: Approach, knots: Array) -> None:
    """Find where a new reference starts to close along the axis for good."""
    port, index = config.docking, len(knots) - 1
    state.start_s, state.willingness, state.waited_s = math.inf, Willingness.NONE.value, 0.0
    state.is_stopped = state.is_backing = False
    while index >= 0 and ends_in_contact(config, knots):
        aside_m = norm(reject(vector(knots[index, 1:]), vector(port.axis)))
        opening_m_s = dot(vector(knots[index, 4:]), vector(port.axis))
        if aside_m > port.lateral_m or opening_m_s > tuning.AT_REST * port.closing_m_s:
            break
        state.start_s, index = knots[index, 0], index - 1


@kernel
def ends_in_contact(config: FlightConfig, knots: Array) -> bool:
    return norm(vector(knots[-1, 1:])) < AT_CONTACT * config.docking.contact_m


@kernel
def no_return_m(config: FlightConfig, delay_s: float, accel_m_s2: float) -> float:
    """Return the distance to contact within which a vehicle with this authority rides on."""
    braking_m_s2 = tuning.BRAKING_SHARE * accel_m_s2
    reaction_s = stopping.reaction_s(config, delay_s)
    return stopping.distance_m(config.docking.closing_m_s, reaction_s, braking_m_s2)


@kernel
def run_up_m(config: FlightConfig, delay_s: float, accel_m_s2: float) -> float:
    """Return the distance to contact from which it must stay within the limits."""
    return no_return_m(config, delay_s, accel_m_s2) + tuning.CALM_S * config.docking.closing_m_s


@kernel
def gap_m(config: FlightConfig, estimate: Estimate) -> float:
    return norm(vector(estimate.position_m)) - config.docking.contact_m


@kernel
def has_touched(config: FlightConfig, estimate: Estimate) -> bool:
    """No sensor feels the contact, so flight presses on until navigation can leave no doubt."""
    since_s = (estimate.tick - estimate.overturned_tick) * config.period_s
    is_sound = estimate.overturned_tick == 0 or since_s > tuning.SETTLED_S
    beyond_m = tuning.PRESS_ON * min(config.docking.lateral_m, config.docking.contact_m)
    is_there = gap_m(config, estimate) < -beyond_m
    return is_there and is_sound and estimate.is_proven and not estimate.is_provisional


@kernel
def is_too_late(config: FlightConfig, state: Approach, estimate: Estimate, left: Authority) -> bool:
    """Tell whether even all the thrust that there is would only spoil the contact."""
    if state.willingness != Willingness.COMMITTED:
        return False
    speed_m_s, delay_s = config.docking.closing_m_s, estimate.delay.seconds + config.period_s
    return gap_m(config, estimate) < stopping.distance_m(speed_m_s, delay_s, left.accel_m_s2)


@kernel
def can_coast(config: FlightConfig, state: Approach, estimate: Estimate) -> bool:
    """Tell whether the vehicle is committed, and would drift to contact well within the limits.

    Then nothing is worth a push, which could set it turning if a thruster has failed unnoticed.
    """
    if state.willingness != Willingness.COMMITTED:
        return False
    port = config.docking
    position_m, velocity_m_s = dynamics.propagate(
        dynamics.transition(config.mean_motion_rad_s, gap_m(config, estimate) / port.closing_m_s),
        vector(estimate.position_m),
        vector(estimate.velocity_m_s),
        ZERO,
    )
    off_m_s = add_scaled(velocity_m_s, vector(port.axis), port.closing_m_s)
    return _is_lined_up(config, estimate, position_m, off_m_s, tuning.COASTING_SHARE)


@part
def update(
    config: FlightConfig,
    state: Approach,
    path: ReferenceState,
    knots: Table,
    estimate: Estimate,
    health: Health,
    authority: Authority,
    log: events.EventLog,
) -> int:
    """Steer the reference's clock. Returns the cause for an abort, if there is one."""
    left_m, delay_s = gap_m(config, estimate), estimate.delay.seconds
    if state.willingness == Willingness.COMMITTED and left_m < 2.0 * state.committed_m:
        return RetreatCause.NONE.value
    cause = _reason_to_abort(config, state, estimate, authority).value
    if cause != RetreatCause.NONE:
        return cause

    planned_m_s = norm(reference.state_from(config, knots, path.knot, path.clock_s)[1])
    rest_m_s = tuning.AT_REST * config.docking.closing_m_s + path.peak_accel_m_s2 * config.period_s
    is_at_hold = planned_m_s < rest_m_s or path.clock_s < state.start_s
    near_m = run_up_m(config, delay_s, authority.accel_m_s2)
    found = _judge(config, state, path, estimate, health)
    if found == Willingness.UNSETTLED and not (state.is_stopped or is_at_hold or left_m < near_m):
        found = Willingness.GO

    time_s = estimate.tick * config.period_s
    gentle_m_s2 = tuning.GENTLE_SHARE * authority.accel_m_s2
    rate_now = reference.clock(path, time_s)[1]
    # From any nearer, it could not gather speed again before the run-up.
    is_cramped = left_m < near_m + planned_m_s**2 / gentle_m_s2 and not is_at_hold
    state.is_backing = is_cramped and path.ramp_to < 1.0
    if found == Willingness.GO and state.is_backing:
        found = Willingness.UNSETTLED
    if (found != Willingness.GO) != state.is_stopped:
        state.is_stopped = not state.is_stopped
        code = EventCode.APPROACH_STOPPED if state.is_stopped else EventCode.APPROACH_RESUMED
        if not is_at_hold:
            events.report(log, code, 0, float(found.value))
    state.waited_s += config.period_s * (state.is_stopped and not path.is_held)

    rate = 0.0 if state.is_stopped or path.is_held else 1.0
    rate = -1.0 if state.is_backing and rate_now <= 0.0 else rate
    if rate != path.ramp_to:
        is_urgent = rate < rate_now and rate_now > 0.0 and is_cramped
        accel_m_s2 = tuning.BRAKING_SHARE * authority.accel_m_s2 if is_urgent else gentle_m_s2
        reference.ramp(path, time_s, rate, planned_m_s / accel_m_s2)
    elif rate == 1.0 and left_m < no_return_m(config, delay_s, authority.accel_m_s2):
        found, state.committed_m = Willingness.COMMITTED, left_m
    state.willingness = found.value
    state.is_near = is_cramped and rate == 1.0
    return RetreatCause.NONE.value


@kernel
def _reason_to_abort(
    config: FlightConfig, state: Approach, estimate: Estimate, authority: Authority
) -> RetreatCause:
    if authority.is_lost:
        return RetreatCause.AUTHORITY_LOST
    if authority.must_spin:
        return RetreatCause.MUST_SPIN
    if estimate.is_blind:
        return RetreatCause.NO_NAVIGATION
    # However calm it is now, the rogue may move at contact. A diagnosis is given time to end.
    if authority.is_exposed and state.calm_s >= tuning.CALM_S:
        return RetreatCause.SECOND_FAULT
    return RetreatCause.NONE if state.waited_s < tuning.LONGEST_WAIT_S else RetreatCause.UNSETTLED


@kernel
def _judge(
    config: FlightConfig, state: Approach, path: ReferenceState, estimate: Estimate, health: Health
) -> Willingness:
    """Each test asks whether all is well, so that a NaN fails it."""
    off_m = subtract(vector(estimate.position_m), vector(path.position_m))
    is_on_path = norm(off_m) < config.max_error_m and estimate.is_proven
    is_calm = is_on_path and not health.is_in_doubt and _is_within_limits(config, path, estimate)
    state.calm_s = state.calm_s + config.period_s if is_calm else 0.0
    if health.is_in_doubt:
        return Willingness.FAULT_SUSPECTED
    if not is_on_path:
        return Willingness.OFF_THE_PATH
    return Willingness.GO if state.calm_s >= tuning.CALM_S else Willingness.UNSETTLED


@kernel
def _is_within_limits(config: FlightConfig, path: ReferenceState, estimate: Estimate) -> bool:
    """Tell whether the errors, and the doubt about them, would do for contact."""
    port, attitude, sigmas = config.docking, quaternion(estimate.attitude), tuning.CONTACT_SIGMAS
    off_m_s = subtract(vector(estimate.velocity_m_s), vector(path.velocity_m_s))
    back = quaternions.to_body(quaternion(config.camera_mount), (1.0, 0.0, 0.0))
    angle_rad = norm(subtract(quaternions.to_hill(attitude, back), vector(port.axis)))
    turning = subtract(vector(estimate.rate_rad_s), rigid_body.frame_rate(config, attitude))
    return (
        _is_lined_up(config, estimate, vector(estimate.position_m), off_m_s, 1.0)
        and angle_rad + sigmas * estimate.attitude_sigma_rad < port.angle_rad
        and norm(turning) + sigmas * estimate.rate_sigma_rad_s < port.rate_rad_s
    )


@kernel
def _is_lined_up(
    config: FlightConfig, estimate: Estimate, position_m: Vector, off_m_s: Vector, share: float
) -> bool:
    """The same for a position and an error of velocity alone, against a share of the limits."""
    port, axis, sigmas = config.docking, vector(config.docking.axis), tuning.CONTACT_SIGMAS
    doubt_m, doubt_m_s = sigmas * estimate.position_sigma_m, sigmas * estimate.velocity_sigma_m_s
    leeway_m_s = min(port.fastest_m_s - port.closing_m_s, port.closing_m_s - port.slowest_m_s)
    return (
        norm(reject(position_m, axis)) + doubt_m < share * port.lateral_m
        and norm(reject(off_m_s, axis)) + doubt_m_s < share * port.lateral_m_s
        and abs(dot(off_m_s, axis)) + doubt_m_s < share * leeway_m_s
    )
