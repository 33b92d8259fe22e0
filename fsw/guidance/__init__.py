"""Where the vehicle should be: reference, modes, pointing and spin, keep-out guard, retreat."""

from fsw import events
from fsw.config import FlightConfig, Parameters
from fsw.estimation.estimate import Estimate
from fsw.events import EventLog
from fsw.fdi.health import Health
from fsw.fdi.latches import Need
from fsw.guidance import guard, modes, reference, retreat
from fsw.guidance.goal import Goal
from fsw.guidance.reference import Source
from interfaces.kernels.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import Array, Record, Table
from interfaces.kernels.vectors import append
from interfaces.protocol.dictionary import EventCode, Mode, RetreatCause


class GuidanceState(Record):
    parameters: Parameters
    reference: reference.ReferenceState
    modes: modes.ModeState


@kernel
def need(state: GuidanceState, knots: Array) -> Need:
    """Return what the rest of the route asks of the vehicle."""
    path = state.reference
    left_s = knots[-1, 0] - path.clock_s if path.source == Source.REFERENCE else 0.0
    return Need(path.peak_accel_m_s2, left_s, state.parameters.reserve_kg)


@part
def update(
    config: FlightConfig,
    state: GuidanceState,
    knots: Table,
    estimate: Estimate,
    health: Health,
    log: EventLog,
) -> Goal:
    path, parameters, time_s = state.reference, state.parameters, estimate.tick * config.period_s
    is_unproven = not estimate.is_proven
    if estimate.is_ready:
        if state.modes.mode == Mode.STANDBY or (is_unproven and path.source == Source.STATION):
            # The station, should there be no reference.
            append(path.anchor_m, 0, estimate.position_m, 3)
        if path.source == Source.DRIFT:
            retreat.update(config, path, parameters, estimate, health.authority)
        reference.update(config, path, knots, time_s)
        if path.source != Source.DRIFT:
            cause = guard.reason_to_retreat(config, parameters, estimate, health, path, knots).value
            cause = state.modes.retreat_request or cause
            if cause != RetreatCause.NONE:
                retreat.start(config, path, parameters, estimate)
                events.report(log, EventCode.RETREAT_STARTED, 0, float(cause))
        state.modes.retreat_request = RetreatCause.NONE.value
        modes.update(config, state.modes, estimate, health, path, log)
    modes.check_for_end(config, state.modes, path, knots[-1, 0], estimate, log)

    position, velocity, accel = reference.goal(config, path, knots, time_s + estimate.delay.seconds)
    is_retreating = path.source == Source.DRIFT
    return Goal(
        position,
        velocity,
        accel,
        path.mean_accel_m_s2,
        state.modes.is_capturing,
        is_retreating,
        0.0 if is_retreating else parameters.position_gain_per_s2,
        0.0 if is_retreating else parameters.velocity_gain_per_s,
        is_unproven and state.modes.is_off,
    )
