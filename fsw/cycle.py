"""The flight cycle: a deterministic function of configuration, state and sample.

It does no I/O, reads no clock and allocates nothing, and each of its loops is bounded. The flight
process, the one-process loop and replay all call `step`, so they agree bit for bit.
"""

import math

from fsw import control, decision, estimation, fdi, guidance, telemetry
from fsw.allocator import valves
from fsw.config import FlightConfig
from fsw.control.inputs import ControlInputs
from fsw.decision.authority import scale_to
from fsw.estimation import blow_down
from fsw.estimation.history import Issued
from fsw.fdi import findings
from fsw.fdi.findings import Inputs
from fsw.guidance import reference
from fsw.guidance.reference import Source
from fsw.model import dynamics
from fsw.state import FlightState
from interfaces.compiled import kernel
from interfaces.kernels.loading import c_entry
from interfaces.kernels.parts import part
from interfaces.kernels.records import Records, Table
from interfaces.protocol.exchange import CommandRecord, SampleRecord
from interfaces.vectors import add_scaled, norm, vector


@c_entry
def step(
    configs: Records[FlightConfig],
    states: Records[FlightState],
    issued: Records[Issued],
    knots: Table,
    samples: Records[SampleRecord],
    commands: Records[CommandRecord],
    log: Table,
    log_row: int,
) -> int:
    """Run the cycle of the sample's tick, which must be later than the last.

    Leaves the command in `commands` and a row in `log`. Returns how many events are waiting.
    """
    config, state, sample, command = configs[0], states[0], samples[0], commands[0]
    estimate, evidence = state.estimation.estimate, state.estimation.evidence
    actuators, health, events = state.fdi.findings.actuators, state.fdi.health, state.events
    authority = state.decision.authority
    inputs = Inputs(config, state.fdi.findings, estimate, evidence, events)

    dynamics.follow_orbit(config, int(sample.tick))
    _follow_pressure(configs, state)
    _follow_latency(configs, state)
    if config.camera.field_rad > 0.0:
        _follow_range(configs, state, knots, sample.tick * config.period_s)
    estimation.update(config, state.estimation, issued, sample, actuators, events)
    _follow_latency(configs, state)
    fdi.update(inputs, state.fdi, state.guidance.permit)
    if decision.is_due(
        state.decision, inputs.found, estimate.tick, guidance.is_leaving(state.guidance)
    ):
        need = guidance.need(config, state.guidance, knots)
        decision.update(inputs, state.decision, need, config.solves_a_cycle)
    scale_to(authority, estimate.mass_kg)
    goal = guidance.update(config, state.guidance, knots, estimate, health, authority, events)
    ahead = control.predict(
        config, state.control, issued, estimate, evidence, actuators, health, goal
    )
    known = ControlInputs(estimate, actuators, health, authority)
    demand = control.update(config, state.control, known, goal, ahead, events)
    owed = valves.command(
        config,
        state.valves,
        actuators,
        demand,
        state.control.wheels.demand,
        goal.feed,
        command,
        events,
    )

    estimation.remember(config, state.estimation, issued, command, owed, actuators)
    telemetry.write(config, log[log_row], state, sample, command)
    return events.count


@c_entry
def start(configs: Records[FlightConfig], states: Records[FlightState], knots: Table) -> None:
    """Know nothing but the data sheet, in a state that is otherwise zero."""
    config, state = configs[0], states[0]
    state.estimation.estimate.tick = -1
    state.guidance.parameters = config.parameters
    dynamics.follow_orbit(config, 0)
    estimation.start(config, state.estimation)
    findings.start(state.fdi.findings, config)
    prepare(configs, states, knots)


@part
def prepare(configs: Records[FlightConfig], states: Records[FlightState], knots: Table) -> None:
    """Make the whole decision at once, so that the first cycle has none of it to do."""
    config, state, found = configs[0], states[0], states[0].fdi.findings
    inputs = Inputs(
        config, found, state.estimation.estimate, state.estimation.evidence, state.events
    )
    found.needs_assessing, state.decision.is_undecided = True, False
    decision.update(inputs, state.decision, guidance.need(config, state.guidance, knots), math.inf)


@kernel
def _follow_latency(configs: Records[FlightConfig], state: FlightState) -> None:
    """Fly as if the age of the last fix had been declared."""
    configs[0].fix_latency_s = max(configs[1].fix_latency_s, state.estimation.estimate.fix_age_s)


@kernel
def _follow_range(
    configs: Records[FlightConfig], state: FlightState, knots: Table, time_s: float
) -> None:
    """Allow for a camera's noise at this range. Before its first fix, go by the reference."""
    config, path, motion = configs[0], state.guidance.reference, state.estimation.translation
    if not motion.is_started and path.source == Source.REFERENCE:
        position, velocity, _ = reference.goal(config, path, knots, time_s)
        before_m = add_scaled(position, velocity, -config.period_s)
        estimation.presume(configs[1], state.estimation, before_m, velocity)
    noise_m = config.camera.error_share * norm(vector(motion.position_m))
    config.max_error_m = max(configs[1].max_error_m, noise_m)


@kernel
def _follow_pressure(configs: Records[FlightConfig], state: FlightState) -> None:
    pressure, found = state.estimation.estimate.pressure, state.fdi.findings
    if pressure != configs[0].pressure:
        blow_down.derate(configs[0], configs[1], pressure)
    if pressure != found.pressure:
        found.pressure, found.needs_publishing, found.needs_assessing = pressure, True, True
