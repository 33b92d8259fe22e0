"""The final approach: whether to go on, to stop and wait, to coast in, or to abort.

It stops and goes by the reference's clock, so the vehicle never leaves the path that was checked.
Anywhere on the approach it must be on that path, sure of where it is, and with no fault under
diagnosis. At a hold, and on the run-up to contact, it must also have settled within the contact
limits. It ends with a coast if it can. Otherwise, once it is too near to stop, it is committed, and
rides out whatever comes.
"""

import math

from fsw import events, tuning
from fsw.config import FlightConfig
from fsw.decision.authority import Authority
from fsw.estimation.estimate import Estimate
from fsw.fdi.health import Health
from fsw.guidance import carrier, coast, contact, corridor, pointing, reference, target
from fsw.guidance.reference import ReferenceState
from fsw.guidance.target import Turning
from fsw.model import stopping
from interfaces.compiled import kernel
from interfaces.kernels import quaternions
from interfaces.kernels.parts import part
from interfaces.kernels.records import Array, Record, Table
from interfaces.protocol.dictionary import EventCode, RetreatCause, Willingness
from interfaces.vectors import ZERO, dot, norm, reject, scale, subtract, vector
from interfaces.zone import AT_CONTACT


class Approach(Record):
    start_s: float
    """On the reference's clock. It is infinite unless the reference ends in contact."""
    go_no_go: int
    """A `Willingness`, which is stored in the channel of that name."""
    is_stopped: bool
    """By flight's own choice, and not by ground's."""
    is_backing: bool
    """To make room for a new run-up."""
    is_near: bool
    """It is going in, and so near that a test firing could do more harm than what it finds."""
    calm_s: float
    """How long it has been within the limits."""
    waited_s: float
    """How long it has been stopped in all."""
    committed_m: float
    """The distance left at which it committed itself, with the valves open."""
    coast: coast.Coast


@kernel
def begin(config: FlightConfig, state: Approach, knots: Array, keep_out_m: float) -> None:
    """Take note of a new reference."""
    state.start_s = start_of(config, knots, keep_out_m)
    state.go_no_go, state.waited_s = Willingness.NONE.value, 0.0
    state.is_stopped = state.is_backing = False
    coast.begin(config, state.coast, knots)


@part
def start_of(config: FlightConfig, knots: Table, keep_out_m: float) -> float:
    """Return when a reference starts to close along the axis for good; infinity for never.

    The motion of a tracked target is joined at the last stop outside the sphere, so that is when.
    """
    port, (axis, apex_m) = config.docking, reference.closing_line(config, knots)
    start_s, rest_m_s = math.inf, tuning.AT_REST * port.closing_m_s
    for index in range(len(knots) - 1 if ends_in_contact(config, knots) else -1, -1, -1):
        position_m, velocity_m_s = vector(knots[index, 1:]), vector(knots[index, 4:])
        aside_m = norm(reject(subtract(position_m, apex_m), axis))
        if aside_m > port.lateral_m or dot(velocity_m_s, axis) > rest_m_s:
            break
        is_a_stop = norm(velocity_m_s) < rest_m_s and norm(position_m) > keep_out_m
        if is_a_stop or not config.target.is_tracked:
            start_s = knots[index, 0]
        elif start_s < math.inf:
            break
    return start_s


@kernel
def ends_in_contact(config: FlightConfig, knots: Array) -> bool:
    return norm(vector(knots[-1, 1:])) < AT_CONTACT * norm(
        target.on_axis(config, config.docking.contact_m)
    )


@kernel
def is_committed(state: Approach) -> bool:
    """Tell whether flight will go on whatever the guard says."""
    return state.go_no_go == Willingness.COMMITTED or state.go_no_go == Willingness.COASTING


@kernel
def is_too_late(config: FlightConfig, state: Approach, estimate: Estimate, left: Authority) -> bool:
    """Tell whether braking could only spoil the contact. Shut valves may be hiding a fault."""
    if state.go_no_go != Willingness.COMMITTED:
        return coast.is_committed(state.coast, estimate.tick)
    return not _can_stop(config, estimate, left)


@kernel
def _can_stop(config: FlightConfig, estimate: Estimate, left: Authority) -> bool:
    """Tell whether it could stop short, with all the thrust that there is."""
    speed_m_s, delay_s = config.docking.closing_m_s, estimate.delay.seconds + config.period_s
    stopping_m = stopping.distance_m(speed_m_s, delay_s, left.accel_m_s2)
    return contact.gap_m(config, estimate) - estimate.disputed_m >= stopping_m


@kernel
def needs_no_push(config: FlightConfig, state: Approach, estimate: Estimate) -> bool:
    """Tell whether the vehicle is committed, and would drift to contact well within the limits.

    Then nothing is worth a push, which could set it turning if a thruster has failed unnoticed.
    """
    if state.go_no_go == Willingness.COMMITTED:
        return coast.is_well_aimed(config, estimate)
    return state.coast.is_shut


@kernel
def has_touched(config: FlightConfig, state: Approach, estimate: Estimate) -> bool:
    """No reading can make a coast arrive before its time."""
    is_early = state.coast.is_shut and estimate.tick < state.coast.contact_tick
    return config.docking.contact_m > 0.0 and not is_early and contact.has_touched(config, estimate)


@part
def update(
    config: FlightConfig,
    state: Approach,
    path: ReferenceState,
    knots: Table,
    estimate: Estimate,
    health: Health,
    authority: Authority,
    keep_out_m: float,
    log: events.EventLog,
) -> int:
    """Steer the reference's clock and the valves. Returns the cause for an abort, if any."""
    if state.coast.is_shut and _coasts_on(config, state, path, estimate, log):
        return RetreatCause.NONE.value
    left_m, delay_s = contact.gap_m(config, estimate), estimate.delay.seconds
    if state.go_no_go == Willingness.COMMITTED and left_m < 2.0 * state.committed_m:
        return RetreatCause.NONE.value
    if config.target.is_tracked:
        _join(config, state, path, knots, estimate, log)
    if _is_coast_in_question(config, estimate, authority):
        coast.foresee(config, state.coast, estimate, authority.accel_m_s2)
    will_coast = coast.is_planned(config, state.coast, delay_s, authority.accel_m_s2)
    cause = _reason_to_abort(config, state, estimate, authority, keep_out_m, will_coast).value
    if cause != RetreatCause.NONE:
        return cause

    # The gate is the last point at which to shut the valves, or else the point of no return.
    gate_m = contact.no_return_m(config, delay_s, authority.accel_m_s2)
    if will_coast:
        gate_m = coast.latest_m(config, delay_s, authority.accel_m_s2)
    near_m = gate_m + tuning.CALM_S * config.docking.closing_m_s
    planned = reference.state_from(config, knots, path.planned_s, path.knot, path.clock_s)
    planned_m_s = norm(planned[1])
    rest_m_s = tuning.AT_REST * config.docking.closing_m_s + path.peak_accel_m_s2 * config.period_s
    is_at_hold = planned_m_s < rest_m_s or path.clock_s < state.start_s
    # From any nearer, it could not gather speed again before the run-up.
    run_m = planned_m_s**2 / (tuning.GENTLE_SHARE * authority.accel_m_s2)
    is_cramped = left_m < near_m + run_m and not is_at_hold
    state.is_backing = is_cramped and path.ramp_to < 1.0

    found = _judge(config, state, path, estimate, health, left_m < near_m)
    if found == Willingness.UNSETTLED and not (state.is_stopped or is_at_hold or left_m < near_m):
        found = Willingness.GO
    has_missed_gate = left_m < gate_m and not is_at_hold
    if has_missed_gate and not will_coast:
        # A loss of authority can move the gate out, past a vehicle that can still stop.
        step_m = config.docking.closing_m_s * stopping.reaction_s(config, delay_s)
        has_missed_gate = left_m < gate_m - step_m and _can_stop(config, estimate, authority)
    if found == Willingness.GO and (state.is_backing or has_missed_gate):
        found = Willingness.UNSETTLED
    must_stop = found != Willingness.GO
    if must_stop != state.is_stopped:
        state.is_stopped = must_stop
        code = EventCode.APPROACH_STOPPED if state.is_stopped else EventCode.APPROACH_RESUMED
        if not is_at_hold:
            events.report(log, code, 0, float(found.value))

    is_going_in = _set_pace(config, state, path, estimate, authority, planned_m_s, is_cramped)
    if is_going_in and not will_coast and left_m < gate_m:
        found, state.committed_m = Willingness.COMMITTED, left_m
    elif is_going_in and will_coast and left_m < near_m and coast.is_well_aimed(config, estimate):
        found = Willingness.COASTING
        coast.shut(config, state.coast, estimate, authority.accel_m_s2, log)
    state.go_no_go, state.is_near = found.value, is_cramped and path.ramp_to == 1.0
    return RetreatCause.NONE.value


@kernel
def _join(
    config: FlightConfig,
    state: Approach,
    path: ReferenceState,
    knots: Array,
    estimate: Estimate,
    log: events.EventLog,
) -> None:
    """Put the reference on the carrier, and say when that has joined the target."""
    if not path.carrier.is_on:
        position_m = vector(path.position_m)
        place_m = target.on_axis(config, dot(position_m, reference.closing_line(config, knots)[0]))
        back = quaternions.inverse(pointing.at_target(config, place_m))
        axes = Turning(
            quaternions.product(pointing.at_target(config, position_m), back), ZERO, ZERO
        )
        carrier.start(path.carrier, estimate.tick * config.period_s, axes)
    elif path.carrier.is_joined and state.go_no_go == Willingness.JOINING:
        rate_deg_s = math.degrees(norm(vector(estimate.target.rate_rad_s)))
        events.report(log, EventCode.TARGET_JOINED, 0, rate_deg_s)


@kernel
def _is_coast_in_question(config: FlightConfig, estimate: Estimate, authority: Authority) -> bool:
    """It is settled in the few seconds before the valves might be shut, and then left."""
    if not (config.target.is_tracked or config.camera.field_rad > 0.0):
        return False
    calm_m = tuning.CALM_S * config.docking.closing_m_s
    near_m = coast.latest_m(config, estimate.delay.seconds, authority.accel_m_s2) + calm_m
    return near_m < contact.gap_m(config, estimate) < near_m + calm_m


@kernel
def _coasts_on(
    config: FlightConfig,
    state: Approach,
    path: ReferenceState,
    estimate: Estimate,
    log: events.EventLog,
) -> bool:
    """Keep the valves shut, or else open them and settle anew."""
    if coast.is_committed(state.coast, estimate.tick):
        is_spoilt = coast.is_overdue(state.coast, estimate.tick)
    else:
        is_spoilt = coast.is_spoilt(config, state.coast, estimate)
    if not (is_spoilt or path.is_held):
        return True
    if is_spoilt:
        state.coast.spoilt += 1
    coast.reopen(state.coast, estimate.tick, log)
    state.go_no_go, state.calm_s = Willingness.UNSETTLED.value, 0.0
    return False


@kernel
def _set_pace(
    config: FlightConfig,
    state: Approach,
    path: ReferenceState,
    estimate: Estimate,
    authority: Authority,
    planned_m_s: float,
    is_cramped: bool,
) -> bool:
    """Run the reference's clock on, stop it or turn it back. Tells whether it goes on as before."""
    time_s = estimate.tick * config.period_s
    rate, rate_now = 1.0, reference.clock(path, time_s)[1]
    if state.is_stopped or path.is_held:
        rate = -1.0 if state.is_backing and rate_now <= 0.0 else 0.0
    if state.is_stopped and not (path.is_held or state.go_no_go == Willingness.JOINING):
        state.waited_s += config.period_s
    if rate == path.ramp_to:
        return rate == 1.0
    is_urgent = rate < rate_now and rate_now > 0.0 and is_cramped
    accel_m_s2 = tuning.GENTLE_SHARE * authority.accel_m_s2
    if is_urgent:  # however little authority is left, the path must end short of contact
        gap_m = max(contact.gap_m(config, estimate), config.docking.lateral_m)
        short_m_s2 = tuning.STOPPING_MARGIN * planned_m_s**2 / (2.0 * gap_m)
        accel_m_s2 = max(tuning.BRAKING_SHARE * authority.accel_m_s2, short_m_s2)
    reference.ramp(path, time_s, rate, planned_m_s / accel_m_s2)
    return False


@kernel
def _reason_to_abort(
    config: FlightConfig,
    state: Approach,
    estimate: Estimate,
    authority: Authority,
    keep_out_m: float,
    will_coast: bool,
) -> RetreatCause:
    if authority.is_lost:
        return RetreatCause.AUTHORITY_LOST
    if authority.must_spin:
        return RetreatCause.MUST_SPIN
    if _is_blind(estimate) and not _can_wait_blind(config, estimate, keep_out_m):
        return RetreatCause.NO_NAVIGATION
    if estimate.unchecked_gyros_s > tuning.UNCHECKED_GYROS_S:
        return RetreatCause.NO_NAVIGATION
    if estimate.target.unseen_s > tuning.UNSEEN_TARGET_S:
        return RetreatCause.NO_NAVIGATION
    is_dispute_lasting = estimate.is_dispute_lasting or estimate.target.is_dispute_lasting
    if is_dispute_lasting and not contact.can_absorb_dispute(config, estimate):
        return RetreatCause.SENSORS_DISAGREE
    if config.target.is_tracked and _is_too_fast(config, estimate, authority):
        return RetreatCause.TARGET_TOO_FAST
    # However calm it is now, the rogue may move at contact. A diagnosis is given time to end.
    if state.calm_s >= tuning.CALM_S:
        if authority.is_exposed:
            return RetreatCause.SECOND_FAULT
        if not will_coast and _could_break_a_limit(config, estimate, authority):
            return RetreatCause.LIVE_ROGUE
    if state.waited_s < tuning.LONGEST_WAIT_S:
        return RetreatCause.NONE
    is_unseen = _is_blind(estimate) or (config.target.is_tracked and not estimate.target.is_known)
    return RetreatCause.NO_NAVIGATION if is_unseen else RetreatCause.UNSETTLED


@kernel
def _is_blind(estimate: Estimate) -> bool:
    return estimate.is_blind or estimate.target.is_lost


@kernel
def _is_too_fast(config: FlightConfig, estimate: Estimate, authority: Authority) -> bool:
    if not target.is_usable(config, estimate):
        return False
    axes, range_m = target.turning(config, estimate), norm(vector(estimate.position_m))
    return target.load(config, axes, range_m, authority.accel_m_s2) > 1.0


@kernel
def _can_wait_blind(config: FlightConfig, estimate: Estimate, keep_out_m: float) -> bool:
    """Tell whether dead reckoning keeps to the path now, and off the corridor's side for longer."""
    nav_error_m = tuning.NAVIGATION_SIGMAS * estimate.position_sigma_m
    drift_m = tuning.NAVIGATION_SIGMAS * estimate.velocity_sigma_m_s * tuning.BLIND_HORIZON_S
    room_m = corridor.clearance_m(config, keep_out_m, estimate, vector(estimate.position_m))
    room_m = min(room_m, contact.gap_m(config, estimate))
    return nav_error_m < config.max_error_m and nav_error_m + drift_m < room_m


@kernel
def _could_break_a_limit(config: FlightConfig, estimate: Estimate, authority: Authority) -> bool:
    """Tell whether the rogues that come and go could do so before control had answered."""
    port, reaction_s = config.docking, stopping.reaction_s(config, estimate.delay.seconds)
    turn_rad_s, push_m_s = (
        authority.erratic_rad_s2 * reaction_s,
        authority.erratic_m_s2 * reaction_s,
    )
    share = tuning.CONTACT_MARGIN
    return turn_rad_s > share * port.rate_rad_s or push_m_s > share * port.lateral_m_s


@kernel
def _judge(
    config: FlightConfig,
    state: Approach,
    path: ReferenceState,
    estimate: Estimate,
    health: Health,
    is_near: bool,
) -> Willingness:
    """Each test asks whether all is well, so that a NaN fails it."""
    error_m = subtract(vector(estimate.position_m), vector(path.position_m))
    calm_s, state.calm_s = state.calm_s, 0.0
    if _is_blind(estimate) or estimate.unchecked_gyros_s > 0.0:
        return Willingness.NO_NAVIGATION
    if config.target.is_tracked and not path.carrier.is_joined:
        return (
            Willingness.JOINING if target.is_usable(config, estimate) else Willingness.NO_NAVIGATION
        )
    if not contact.can_absorb_dispute(config, estimate):
        return Willingness.SENSORS_DISAGREE
    if health.is_investigating:
        return Willingness.FAULT_SUSPECTED
    if not (norm(error_m) < config.max_error_m and estimate.is_proven):
        return Willingness.OFF_THE_PATH
    planned_m_s = vector(path.velocity_m_s)
    if config.target.is_tracked:
        planned_m_s = scale(vector(config.docking.axis), path.opening_m_s)
    if contact.is_within_limits(config, estimate, planned_m_s, is_near):
        state.calm_s = calm_s + config.period_s
    return Willingness.GO if state.calm_s >= tuning.CALM_S else Willingness.UNSETTLED
