"""Where the vehicle should be: reference, modes, pointing, final approach, guard, retreat."""

from fsw import events, tuning
from fsw.config import FlightConfig, Parameters
from fsw.decision import Need
from fsw.decision.authority import Authority, is_ample
from fsw.estimation.estimate import Estimate
from fsw.events import EventLog
from fsw.fdi.health import Health, Permit
from fsw.guidance import (
    approach,
    carrier,
    coast,
    corridor,
    guard,
    modes,
    reference,
    retreat,
    search,
)
from fsw.guidance.goal import Goal
from fsw.guidance.reference import Source
from fsw.guidance.target import Turning
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.quaternions import UNTURNED
from interfaces.kernels.records import Array, Record, Table
from interfaces.protocol.dictionary import EventCode, Mode, RetreatCause, Willingness
from interfaces.vectors import ZERO, append, dot, norm, vector

_PERMIT_TICKS = 32
"""The permit for test firings is judged once in so many ticks."""
_DEGRADED_PERMIT_TICKS = 4
"""The same, while a thruster is out of use or weak."""


class GuidanceState(Record):
    parameters: Parameters
    reference: reference.ReferenceState
    modes: modes.ModeState
    straying: guard.Straying
    retreat: retreat.Retreat
    approach: approach.Approach
    search: search.Search
    permit: int


@kernel
def is_leaving(state: GuidanceState) -> bool:
    return reference.is_leaving(state.reference)


@kernel
def need(config: FlightConfig, state: GuidanceState, knots: Array) -> Need:
    """Return what the rest of the route asks of the vehicle."""
    path = state.reference
    left_s = knots[-1, 0] - path.clock_s if path.source == Source.REFERENCE else 0.0
    return need_of(config, state, (path.peak_accel_m_s2, path.mean_accel_m_s2), max(left_s, 0.0))


@kernel
def need_of(
    config: FlightConfig, state: GuidanceState, accel_m_s2: tuple[float, float], left_s: float
) -> Need:
    """Return the same for a route that has this much time left, and this peak and mean thrust."""
    flow_kg_s = state.reference.mean_accel_m_s2 * config.wet_mass_kg / config.exhaust_speed_m_s
    return Need(
        accel_m_s2=accel_m_s2[0],
        mean_m_s2=accel_m_s2[1],
        time_s=left_s,
        flow_kg_s=flow_kg_s,
        reserve_kg=state.parameters.reserve_kg,
        is_leaving=is_leaving(state),
        is_steady=state.permit >= Permit.AUDIT,
    )


@part
def update(
    config: FlightConfig,
    state: GuidanceState,
    knots: Table,
    estimate: Estimate,
    health: Health,
    authority: Authority,
    log: EventLog,
) -> Goal:
    path, parameters, time_s = state.reference, state.parameters, estimate.tick * config.period_s
    is_unproven = not estimate.is_proven
    if path.give_up_s == 0.0:  # begun without a reference
        path.give_up_s = time_s + tuning.PATIENCE_S
    if estimate.is_ready:
        if state.modes.mode == Mode.STANDBY or (is_unproven and path.source == Source.STATION):
            # The station, should there be no reference.
            append(path.anchor_m, 0, estimate.position_m, 3)
        if reference.is_carried(path):
            carrier.update(config, path.carrier, estimate, authority)
        if is_leaving(state):
            retreat.update(config, state.retreat, path, parameters, estimate, health, authority)
            _reconsider_retreat(config, state, knots, estimate, health, authority, log)
        reference.update(config, path, knots, time_s)
        if not is_leaving(state):
            _guard(config, state, knots, estimate, health, authority, log)
        state.modes.retreat_request = RetreatCause.NONE.value
        modes.update(config, state.modes, estimate, health, authority, path, log)
        if _is_on_approach(state):
            state.permit = (Permit.FORBIDDEN if state.approach.is_near else Permit.NONE).value
        elif _is_permit_due(estimate, health):
            state.permit = _test_permit(config, state, estimate, authority).value
    has_touched = approach.has_touched(config, state.approach, estimate)
    modes.check_for_end(config, state.modes, path, knots, estimate, has_touched, log)

    return _goal(config, state, knots, estimate, authority, log)


@kernel
def _goal(
    config: FlightConfig,
    state: GuidanceState,
    knots: Array,
    estimate: Estimate,
    authority: Authority,
    log: EventLog,
) -> Goal:
    path, parameters = state.reference, state.parameters
    acting_s = estimate.tick * config.period_s + estimate.delay.seconds
    position, velocity, accel = reference.goal(config, path, knots, acting_s)
    is_retreating = is_leaving(state)
    is_docking = _is_on_approach(state) or path.source == Source.EXIT
    axes, glance_m, planned_m_s2 = Turning(UNTURNED, ZERO, ZERO), ZERO, path.mean_accel_m_s2
    if reference.is_carried(path):
        axes, planned_m_s2 = carrier.at(path.carrier, acting_s), max(planned_m_s2, norm(accel))
    if config.camera.field_rad > 0.0:
        may_search = not (is_docking or is_retreating or authority.must_spin)
        glance_m = search.update(config, state.search, estimate, may_search, log)
    is_approach_near = path.clock_s + config.wheels.unloading_s > state.approach.start_s
    is_approach_near &= path.source == Source.REFERENCE
    return Goal(
        position,
        velocity,
        accel,
        axes,
        glance_m,
        planned_m_s2,
        is_approach_near,
        state.modes.is_capturing,  # numba takes no more names than follow
        is_retreating=is_retreating,
        position_gain_per_s2=0.0 if is_retreating else parameters.position_gain_per_s2,
        velocity_gain_per_s=0.0 if is_retreating else parameters.velocity_gain_per_s,
        is_unsure=state.modes.is_off and not (estimate.is_proven or estimate.is_presumed),
        is_docking=is_docking,
        is_keeping_off=_is_keeping_off(config, state, estimate),
        is_coasting=approach.needs_no_push(config, state.approach, estimate)
        or retreat.is_coasting(state.retreat, path),
        feed=coast.feed(config, state.approach.coast, estimate.tick).value,
        is_spinning=authority.must_spin and not is_docking,
        is_veering=authority.must_spin and path.source == Source.EXIT,
        is_drifting=path.source == Source.DRIFT,
    )


@kernel
def _is_on_approach(state: GuidanceState) -> bool:
    return not is_leaving(state) and state.approach.go_no_go != Willingness.NONE


@kernel
def _is_keeping_off(config: FlightConfig, state: GuidanceState, estimate: Estimate) -> bool:
    is_stopping = state.approach.is_stopped or state.reference.is_held
    is_outside = state.approach.go_no_go in (Willingness.NONE.value, Willingness.JOINING.value)
    if is_outside or not (is_stopping or is_leaving(state)):
        return False
    return corridor.is_near(config, state.parameters.keep_out_m, estimate)


@kernel
def _guard(
    config: FlightConfig,
    state: GuidanceState,
    knots: Array,
    estimate: Estimate,
    health: Health,
    authority: Authority,
    log: EventLog,
) -> None:
    path, limits = state.reference, state.parameters
    if not (state.modes.is_capturing or estimate.is_provisional):
        guard.follow_excess(config, state.straying, estimate, health, path)
    cause = guard.reason_to_retreat(
        config, limits, estimate, health, authority, path, knots, state.straying.excess_m
    ).value
    is_gone = guard.is_gone(config, state.straying, estimate, authority, path, limits.keep_out_m)
    if is_gone and cause == RetreatCause.NONE:
        cause = RetreatCause.FAR_OFF_THE_PATH.value
    closing, is_on_route = state.approach, path.source == Source.REFERENCE
    is_closing = _is_on_approach(state) or (is_on_route and path.clock_s >= closing.start_s)
    if is_closing:
        abort = approach.update(
            config, closing, path, knots, estimate, health, authority, limits.keep_out_m, log
        )
        if approach.is_committed(closing):
            cause = RetreatCause.NONE.value
        elif abort != RetreatCause.NONE:
            cause = abort
    if state.modes.retreat_request != RetreatCause.NONE:
        cause = state.modes.retreat_request
    if cause != RetreatCause.NONE:
        if is_closing:
            closing.go_no_go = Willingness.ABORTED.value
            coast.reopen(closing.coast, estimate.tick, log)
        is_final = is_closing or cause == RetreatCause.GROUND_COMMAND
        retreat.start(config, state.retreat, path, limits, estimate, is_final)
        events.report(log, EventCode.RETREAT_STARTED, 0, float(cause))


@kernel
def _reconsider_retreat(
    config: FlightConfig,
    state: GuidanceState,
    knots: Array,
    estimate: Estimate,
    health: Health,
    authority: Authority,
    log: EventLog,
) -> None:
    """Return to the route if an estimate or a blame was overturned, and the guard is content."""
    path, leaving, limits = state.reference, state.retreat, state.parameters
    overturned_tick = max(estimate.overturned_tick, health.withdrawn_tick)
    if not health.is_degraded:  # a sound vehicle may have left only for want of fixes
        overturned_tick = max(overturned_tick, estimate.blind_tick)
    apart_s = abs(overturned_tick - leaving.start_tick) * config.period_s
    since_s = (estimate.tick - max(overturned_tick, leaving.start_tick)) * config.period_s
    is_overturned = overturned_tick > leaving.excused_tick and apart_s < tuning.CALL_OFF_S
    is_settled = tuning.SETTLED_S < since_s < tuning.CALL_OFF_S
    is_sound = estimate.is_proven and not (estimate.is_provisional or estimate.is_blind)
    if leaving.may_be_called_off and is_overturned and is_settled and is_sound:
        path.source = Source.REFERENCE.value
        reference.update(config, path, knots, estimate.tick * config.period_s)
        reason = guard.reason_to_retreat(
            config, limits, estimate, health, authority, path, knots, state.straying.excess_m
        )
        if reason == RetreatCause.NONE:
            leaving.excused_tick, path.give_up_s = overturned_tick, leaving.route_give_up_s
            state.modes.is_capturing, state.straying.since_tick = True, estimate.tick
            events.report(log, EventCode.RETREAT_CALLED_OFF, 0, 0.0)
        else:
            path.source = Source.DRIFT.value


@kernel
def _is_permit_due(estimate: Estimate, health: Health) -> bool:
    if health.is_degraded:
        return estimate.tick % _DEGRADED_PERMIT_TICKS == 0
    return estimate.tick % _PERMIT_TICKS == 0


@kernel
def _test_permit(
    config: FlightConfig, state: GuidanceState, estimate: Estimate, authority: Authority
) -> Permit:
    path = state.reference
    is_gone = is_leaving(state) and not state.retreat.may_be_called_off
    if is_gone or state.modes.is_capturing or estimate.is_blind:
        return Permit.NONE
    if state.modes.is_spinning:  # which is never close, and which a retest may end
        return Permit.RETEST
    is_off = modes.is_astray(config, estimate, path, tuning.STEADY_SHARE_OF_ERROR)
    is_receding = dot(vector(estimate.position_m), vector(estimate.velocity_m_s)) > 0.0
    if is_off and is_receding and path.source == Source.DRIFT:  # a retreat keeps to no position
        return Permit.RETEST
    if is_off:
        return Permit.NONE
    return Permit.AMPLE if is_ample(config, authority) else Permit.AUDIT
