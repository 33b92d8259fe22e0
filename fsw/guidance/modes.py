"""The mode, with an event at each change, and the end of the flight."""

import math

from fsw import events, tuning
from fsw.config import FlightConfig
from fsw.estimation.estimate import Estimate
from fsw.fdi.health import Health
from fsw.guidance.reference import ReferenceState, Source
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Record
from interfaces.kernels.vectors import dot, norm, subtract, vector
from interfaces.protocol.dictionary import EventCode, Mode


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
    estimate: Estimate,
    health: Health,
    path: ReferenceState,
    log: events.EventLog,
) -> None:
    is_first = state.mode == Mode.STANDBY or state.mode == Mode.SAFE
    if is_first or state.is_capturing:  # an offset that noise could explain is none
        off_m = norm(subtract(vector(estimate.position_m), vector(path.position_m)))
        off_m_s = norm(subtract(vector(estimate.velocity_m_s), vector(path.velocity_m_s)))
        off_m = max(off_m - 4.0 * estimate.position_sigma_m, 0.0)
        off_m += tuning.CAPTURE_DRIFT_S * max(off_m_s - 4.0 * estimate.velocity_sigma_m_s, 0.0)
        limit_m = tuning.CAPTURED_SHARE * config.max_error_m * (2.0 if is_first else 1.0)
        state.is_capturing = off_m > limit_m and path.source == Source.REFERENCE

    if health.authority.must_spin != state.is_spinning:
        state.is_spinning = health.authority.must_spin
        code = EventCode.SPIN_STARTED if state.is_spinning else EventCode.SPIN_STOPPED
        events.report(log, code, 0, math.degrees(config.spin_rad_s))

    mode = _choose(state, health, path).value
    if mode != state.mode:
        state.mode = mode
        events.report(log, EventCode.MODE_CHANGED, 0, float(mode))


@kernel
def _choose(state: ModeState, health: Health, path: ReferenceState) -> Mode:
    if path.source == Source.DRIFT:
        return Mode.RETREAT
    if path.source == Source.STATION:
        return Mode.SAFE
    if path.ramp_to == 0.0:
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
    route_s: float,
    estimate: Estimate,
    log: events.EventLog,
) -> None:
    """Finish when the next tick would lie past the route, the stop time or the time to give up.

    A tumble of a radian a tick ends the flight too: nothing sampled so seldom can be controlled.
    """
    tick, rate = estimate.tick, vector(estimate.rate_rad_s)
    is_on_route = path.source == Source.REFERENCE and state.mode != Mode.STANDBY
    has_arrived = is_on_route and path.clock_s + config.period_s * 1.000001 >= route_s
    must_stop = tick + 1 >= config.stop_tick
    is_whirling = path.source == Source.DRIFT and dot(rate, rate) * config.period_s**2 > 1.0
    is_hopeless = is_whirling or tick * config.period_s >= path.give_up_s
    if not state.is_finished and (has_arrived or must_stop or is_hopeless):
        state.is_finished = True
        is_complete = has_arrived or (must_stop and is_on_route)
        code = EventCode.MISSION_COMPLETE if is_complete else EventCode.MISSION_ABANDONED
        events.report(log, code, 0, 0.0)
