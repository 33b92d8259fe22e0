"""The mode, with an event at each change, and the end of the flight."""

from fsw import events
from fsw.config import FlightConfig
from fsw.estimation.belief import Belief
from fsw.estimation.navigation import NavigationState
from fsw.fdi.authority import AuthorityState
from fsw.guidance.reference import ReferenceState, Source
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Record
from interfaces.kernels.vectors import norm, subtract, vector
from interfaces.protocol.dictionary import EventCode, Mode

_CAPTURED_SHARE = 0.25
"""Capture ends within this share of the allowed error, counting ten seconds of drift."""
_DEGREES_PER_RADIAN = 57.29577951308232


class ModeState(Record):
    mode: int
    is_capturing: bool
    is_spinning: bool
    retreat_request: int
    is_finished: bool


@kernel
def update(
    config: FlightConfig,
    state: ModeState,
    nav: NavigationState,
    belief: Belief,
    authority: AuthorityState,
    guidance: ReferenceState,
    log: events.EventLog,
) -> None:
    is_first = state.mode == Mode.STANDBY or state.mode == Mode.SAFE
    if is_first or state.is_capturing:
        off_m = norm(subtract(vector(nav.position_m), vector(guidance.position_m)))
        off_m += 10.0 * norm(subtract(vector(nav.velocity_m_s), vector(guidance.velocity_m_s)))
        limit_m = _CAPTURED_SHARE * config.max_error_m * (2.0 if is_first else 1.0)
        state.is_capturing = off_m > limit_m and guidance.source == Source.REFERENCE

    if authority.must_spin != state.is_spinning:
        state.is_spinning = authority.must_spin
        code = EventCode.SPIN_STARTED if state.is_spinning else EventCode.SPIN_STOPPED
        events.report(log, code, 0, config.slew_rad_s * _DEGREES_PER_RADIAN)

    mode = _choose(config, state, belief, guidance).value
    if mode != state.mode:
        state.mode = mode
        events.report(log, EventCode.MODE_CHANGED, 0, float(mode))


@kernel
def _choose(
    config: FlightConfig, state: ModeState, belief: Belief, guidance: ReferenceState
) -> Mode:
    if guidance.source == Source.DRIFT:
        return Mode.RETREAT
    if guidance.source == Source.STATION:
        return Mode.SAFE
    if guidance.ramp_to == 0.0:
        return Mode.HOLD
    if state.is_capturing:
        return Mode.CAPTURE
    if state.is_spinning:
        return Mode.SPIN
    for index in range(config.thruster_count):
        if belief.isolated[index]:
            return Mode.DEGRADED
    return Mode.NOMINAL


@kernel
def check_for_end(
    config: FlightConfig,
    state: ModeState,
    guidance: ReferenceState,
    route_s: float,
    tick: int,
    log: events.EventLog,
) -> None:
    """Finish when the next tick would lie past the route, the stop time or the time to give up."""
    is_on_route = guidance.source == Source.REFERENCE and state.mode != Mode.STANDBY
    has_arrived = is_on_route and guidance.clock_s + config.period_s * 1.000001 >= route_s
    must_stop = tick + 1 >= config.stop_tick
    if not state.is_finished and (
        has_arrived or must_stop or tick * config.period_s >= guidance.give_up_s
    ):
        state.is_finished = True
        is_complete = has_arrived or (must_stop and is_on_route)
        code = EventCode.MISSION_COMPLETE if is_complete else EventCode.MISSION_ABANDONED
        events.report(log, code, 0, 0.0)
