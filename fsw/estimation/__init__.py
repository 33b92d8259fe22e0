"""Where the vehicle is and what its thrusters were told: sample checks, delay, filter."""

from fsw.config import FlightConfig
from fsw.estimation import actuation, delay, history, navigation, validation
from fsw.estimation.belief import Belief
from fsw.estimation.estimate import Estimate
from fsw.estimation.history import Issued
from fsw.events import EventLog
from interfaces.kernels.compiled import kernel, stage
from interfaces.kernels.records import Record, Records
from interfaces.kernels.vectors import append, norm, store, vector
from interfaces.protocol.exchange import CommandRecord, SampleRecord


class EstimationState(Record):
    tick: int
    """Of the last cycle; -1 before the first."""
    delay: delay.DelayState
    actuation: actuation.ActuationState
    navigation: navigation.NavigationState


@stage
def update(
    config: FlightConfig,
    state: EstimationState,
    issued: Records[Issued],
    sample: SampleRecord,
    belief: Belief,
    log: EventLog,
) -> Estimate:
    tick = int(sample.tick)
    elapsed_s = (tick - state.tick) * config.period_s
    usable = validation.is_usable(config, sample)
    _read_actuators(config, state, issued, sample, usable, log)
    if state.navigation.is_ready:
        accel, sigma_m_s2 = actuation.believed_accel(config, belief, state.actuation)
        if elapsed_s > 1.5 * config.period_s:  # nobody watched the thrusters meanwhile
            # Be ready to believe any fix. Without one, doubt only the thrust that was under way,
            # or the guard would take a stall of this process for a threat.
            has_fix = usable and sample.nav_valid != 0.0
            unknown_n = config.total_force_n if has_fix else norm(vector(belief.rogue_body_n))
            sigma_m_s2 += unknown_n / state.actuation.mass_kg
        navigation.predict(config, state.navigation, accel, sigma_m_s2, elapsed_s)
    navigation.correct(config, state.navigation, sample, usable, log)
    return Estimate(tick, elapsed_s, state.navigation, state.actuation, state.delay)


@kernel
def _read_actuators(
    config: FlightConfig,
    state: EstimationState,
    issued: Records[Issued],
    sample: SampleRecord,
    usable: bool,
    log: EventLog,
) -> None:
    """Work out the delay and the command in force, allowing for ticks that had no cycle."""
    tick = int(sample.tick)
    is_starting = not state.navigation.is_ready
    if is_starting or tick > state.tick + 1:
        attitude = sample.attitude if usable else state.actuation.attitude
        if is_starting:
            append(state.actuation.attitude, 0, attitude, 4)
        history.fill_gap(config, issued, -1 if is_starting else state.tick, tick, attitude)
    delay.update(config, state.delay, sample, usable, log)
    actuation.update(config, state.actuation, state.delay, issued, sample, usable)


@kernel
def remember(
    config: FlightConfig,
    state: EstimationState,
    issued: Records[Issued],
    command: CommandRecord,
    belief: Belief,
) -> None:
    """Keep the command for the residuals and the predictor."""
    state.tick = tick = int(command.tick)
    slot = history.at(issued, tick)
    slot.tick, slot.is_certain = tick, True
    append(slot.attitude, 0, command.attitude, 4)
    append(slot.throttle, 0, command.throttle, config.thruster_count)
    append(slot.rogue_body_n, 0, belief.rogue_body_n, 3)
    store(slot.force_body_n, history.usable_force(config, command.throttle, belief.isolated))
