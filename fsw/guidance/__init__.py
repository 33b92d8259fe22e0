"""Where the vehicle should be: reference, modes, pointing and spin, guard, retreat."""

from fsw import events
from fsw.config import FlightConfig, Parameters
from fsw.estimation.estimate import Estimate
from fsw.events import EventLog
from fsw.fdi.health import Health
from fsw.guidance import guard, modes, reference
from fsw.guidance.goal import Goal
from interfaces.kernels.compiled import kernel, stage
from interfaces.kernels.records import Array, Record
from interfaces.kernels.vectors import append, norm, vector
from interfaces.protocol.dictionary import EventCode, Mode, RetreatCause


class GuidanceState(Record):
    parameters: Parameters
    reference: reference.ReferenceState
    modes: modes.ModeState


@stage
def update(
    config: FlightConfig,
    state: GuidanceState,
    knots: Array,
    estimate: Estimate,
    health: Health,
    log: EventLog,
) -> Goal:
    path, time_s = state.reference, estimate.tick * config.period_s
    if estimate.navigation.is_ready:
        _choose_mode(config, state, knots, estimate, health, log)
    modes.check_for_end(config, state.modes, path, knots[-1, 0], estimate.tick, log)
    position, velocity, accel = reference.goal(config, path, knots, time_s + estimate.delay.seconds)
    return Goal(position, velocity, accel, state.modes, state.parameters)


@kernel
def _choose_mode(
    config: FlightConfig,
    state: GuidanceState,
    knots: Array,
    estimate: Estimate,
    health: Health,
    log: EventLog,
) -> None:
    nav, goal, time_s = estimate.navigation, state.reference, estimate.tick * config.period_s
    if state.modes.mode == Mode.STANDBY:
        append(goal.anchor_m, 0, nav.position_m, 3)  # the station, should there be no reference
    reference.update(config, goal, knots, time_s)

    if goal.source != reference.Source.DRIFT:
        cause = state.modes.retreat_request or (
            guard.reason_to_retreat(
                config,
                state.parameters,
                nav,
                goal,
                health.authority,
                estimate.actuation,
                norm(vector(health.belief.rogue_body_n)),
                estimate.delay.seconds,
                knots,
                time_s,
            ).value
        )
        if cause != RetreatCause.NONE:
            guard.start_drift(config, state.parameters, nav, goal, time_s)
            events.report(log, EventCode.RETREAT_STARTED, 0, float(cause))
    state.modes.retreat_request = RetreatCause.NONE.value
    modes.update(config, state.modes, nav, health.belief, health.authority, goal, log)
