"""The flight cycle: a deterministic function of configuration, state and sample.

It does no I/O, reads no clock and allocates nothing, and each of its loops is bounded. The flight
process, the one-process loop and replay all call `step`, so they agree bit for bit.
"""

import math

from fsw import allocator, events, laws, telemetry
from fsw.config import FlightConfig
from fsw.control import predictor
from fsw.estimation import actuation, delay, history, navigation, validation
from fsw.estimation.history import Issued
from fsw.fdi import authority
from fsw.fdi import detection as fdi
from fsw.guidance import guard, modes, pointing
from fsw.guidance import reference as guidance
from fsw.laws.situation import Situation
from fsw.state import FlightState
from interfaces.kernels import quaternions
from interfaces.kernels.compiled import entry, kernel
from interfaces.kernels.records import Array, Records
from interfaces.kernels.vectors import (
    ZERO,
    add,
    add_scaled,
    append,
    norm,
    reject,
    scale,
    store,
    subtract,
    vector,
)
from interfaces.protocol.dictionary import EventCode, Mode, RetreatCause
from interfaces.protocol.exchange import CommandRecord, SampleRecord


@entry
def step(
    configs: Records[FlightConfig],
    states: Records[FlightState],
    issued: Records[Issued],
    knots: Array,
    samples: Records[SampleRecord],
    commands: Records[CommandRecord],
    log: Array,
    log_row: int,
) -> int:
    """Run the cycle of the sample's tick, which must be later than the last.

    Leaves the command in `commands` and a row in `log`. Returns how many events are waiting.
    """
    config, state, sample, command = configs[0], states[0], samples[0], commands[0]
    tick = int(sample.tick)
    elapsed_s = (tick - state.tick) * config.period_s

    usable = validation.is_usable(config, sample)
    _read_actuators(config, state, issued, sample, usable)
    _navigate(config, state, sample, usable, elapsed_s)
    fdi.update(config, state.fdi, state.actuation, state.navigation, elapsed_s, state.events)
    if state.fdi.has_changed:
        _reconfigure(config, state, issued, tick)
    if state.navigation.is_ready:
        _choose_mode(config, state, knots, tick * config.period_s)
        _control(config, state, issued, knots, tick, command)
    else:
        append(command.attitude, 0, state.actuation.attitude, 4)
    _issue(config, state, issued, tick, command)
    modes.check_for_end(config, state.modes, state.guidance, knots[-1, 0], tick, state.events)
    telemetry.write(log[log_row], config.thruster_count, state, sample, command)
    return state.events.count


@kernel
def _read_actuators(
    config: FlightConfig,
    state: FlightState,
    issued: Records[Issued],
    sample: SampleRecord,
    usable: bool,
) -> None:
    """Work out the delay and the command in force, allowing for ticks that had no cycle."""
    tick = int(sample.tick)
    is_starting = not state.navigation.is_ready
    if is_starting or tick > state.tick + 1:
        attitude = sample.attitude if usable else state.actuation.attitude
        if is_starting:
            append(state.actuation.attitude, 0, attitude, 4)
        history.fill_gap(config, issued, -1 if is_starting else state.tick, tick, attitude)
    delay.update(config, state.delay, sample, usable, state.events)
    actuation.update(config, state.actuation, state.delay, issued, sample, usable)


@kernel
def _navigate(
    config: FlightConfig, state: FlightState, sample: SampleRecord, usable: bool, elapsed_s: float
) -> None:
    if state.navigation.is_ready:
        accel, sigma_m_s2 = fdi.believed_accel(config, state.fdi, state.actuation)
        if elapsed_s > 1.5 * config.period_s:  # nobody watched the thrusters meanwhile
            # Be ready to believe any fix. Without one, doubt only the thrust that was under way,
            # or the guard would take a stall of this process for a threat.
            has_fix = usable and sample.nav_valid != 0.0
            unknown_n = config.total_force_n if has_fix else norm(vector(state.fdi.rogue_body_n))
            sigma_m_s2 += unknown_n / state.actuation.mass_kg
        navigation.predict(config, state.navigation, accel, sigma_m_s2, elapsed_s)
    navigation.correct(config, state.navigation, sample, usable, state.events)


@kernel
def _reconfigure(
    config: FlightConfig, state: FlightState, issued: Records[Issued], tick: int
) -> None:
    """Adapt to a change in what is isolated."""
    isolated = state.fdi.isolated
    allocator.set_up(state.allocator, config.force_body_n, config.thruster_count, isolated)
    authority.assess(config, state.authority, state.fdi)
    history.revise(config, issued, tick, state.delay.whole_ticks + 1, isolated)
    state.fdi.has_changed = False


@kernel
def _choose_mode(config: FlightConfig, state: FlightState, knots: Array, time_s: float) -> None:
    nav, goal = state.navigation, state.guidance
    if state.modes.mode == Mode.STANDBY:
        append(goal.anchor_m, 0, nav.position_m, 3)  # the station, should there be no reference
    authority.update(config, state.authority, state.actuation.mass_kg, goal.peak_accel_m_s2)
    guidance.update(config, goal, knots, time_s)

    if goal.source != guidance.Source.DRIFT:
        cause = state.modes.retreat_request or (
            guard.reason_to_retreat(
                config,
                state.parameters,
                nav,
                goal,
                state.authority,
                state.actuation,
                norm(vector(state.fdi.rogue_body_n)),
                state.delay.seconds,
                knots,
                time_s,
            ).value
        )
        if cause != RetreatCause.NONE:
            guard.start_drift(config, state.parameters, nav, goal, time_s)
            events.report(state.events, EventCode.RETREAT_STARTED, 0, float(cause))
    state.modes.retreat_request = RetreatCause.NONE.value
    modes.update(config, state.modes, nav, state.fdi, state.authority, goal, state.events)


@kernel
def _control(
    config: FlightConfig,
    state: FlightState,
    issued: Records[Issued],
    knots: Array,
    tick: int,
    command: CommandRecord,
) -> None:
    """Predict across the delay, apply the law there, and allocate."""
    law = laws.DEFAULT if state.modes.mode == Mode.RETREAT else config.law
    position, velocity, attitude = predictor.predict(
        config,
        state.navigation,
        state.actuation,
        state.delay,
        state.fdi,
        issued,
        tick,
        laws.replays_rogue(law),
    )
    effect_s = tick * config.period_s + state.delay.seconds
    goal_m, goal_m_s, feedforward = guidance.goal(config, state.guidance, knots, effect_s)
    next_position = add_scaled(position, velocity, config.period_s)
    next_attitude = pointing.command(config, state.authority, attitude, next_position)
    thrust_attitude = quaternions.halfway(attitude, next_attitude)

    # A planar vehicle can do nothing about an error out of its plane, so the law does not see it.
    blind = quaternions.to_hill(thrust_attitude, vector(config.plane_normal_body))
    error_m = reject(subtract(position, goal_m), blind)
    error_m_s = reject(subtract(velocity, goal_m_s), blind)

    # A spinning vehicle asks twice: firmly, and if its thrusters cannot face that way yet, softly.
    rogue_n, demand_n = vector(state.fdi.rogue_body_n), ZERO
    for is_blocked in (False, True):
        situation = _situation(config, state, is_blocked)
        accel = add(feedforward, laws.feedback(law, situation, error_m, error_m_s))
        demand_n = quaternions.to_body(thrust_attitude, scale(accel, state.actuation.mass_kg))
        if not state.modes.is_spinning or allocator.can_meet(state.allocator, demand_n, rogue_n):
            break
    allocator.allocate(state.allocator, demand_n, rogue_n, config.thruster_count, command.throttle)
    store(command.attitude, next_attitude)


@kernel
def _situation(config: FlightConfig, state: FlightState, is_blocked: bool) -> Situation:
    is_retreating = state.modes.mode == Mode.RETREAT
    return Situation(
        config.period_s,
        state.delay.seconds,
        config.thrust_lag_s + 2.0 * state.delay.jitter_s,
        state.authority.accel_m_s2,
        config.slew_rad_s if state.modes.is_spinning else 0.0,
        is_blocked,
        state.fdi.is_active or is_retreating,
        state.modes.is_capturing,
        config.max_error_m,
        math.sqrt(state.navigation.position_variance),
        math.sqrt(state.navigation.velocity_variance),
        0.0 if is_retreating else state.parameters.position_gain_per_s2,
        0.0 if is_retreating else state.parameters.velocity_gain_per_s,
    )


@kernel
def _issue(
    config: FlightConfig,
    state: FlightState,
    issued: Records[Issued],
    tick: int,
    command: CommandRecord,
) -> None:
    """Stamp the command, and remember it for the residuals and the predictor."""
    state.tick = tick
    command.tick, command.life_s = tick, config.command_life_s
    slot = history.at(issued, tick)
    slot.tick, slot.is_certain = tick, True
    append(slot.attitude, 0, command.attitude, 4)
    append(slot.throttle, 0, command.throttle, config.thruster_count)
    append(slot.rogue_body_n, 0, state.fdi.rogue_body_n, 3)
    store(slot.force_body_n, history.usable_force(config, command.throttle, state.fdi.isolated))
