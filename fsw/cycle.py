"""The flight cycle: a deterministic function of configuration, state and sample.

It does no I/O, reads no clock and allocates nothing, and each of its loops is bounded. The flight
process, the one-process loop and replay all call `step`, so they agree bit for bit.
"""

from fsw import control, estimation, fdi, guidance, telemetry
from fsw.allocator import valves
from fsw.config import FlightConfig
from fsw.estimation.history import Issued
from fsw.fdi.findings import Case
from fsw.state import FlightState
from interfaces.kernels.loading import c_entry
from interfaces.kernels.records import Records, Table
from interfaces.protocol.exchange import CommandRecord, SampleRecord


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
    belief, health, events = state.fdi.findings.belief, state.fdi.health, state.events

    estimation.update(config, state.estimation, issued, sample, belief, events)
    case = Case(config, state.fdi.findings, estimate, evidence, events)
    fdi.update(case, state.fdi, guidance.need(state.guidance, knots))
    goal = guidance.update(config, state.guidance, knots, estimate, health, events)
    ahead = control.predict(config, state.control, issued, estimate, evidence, belief, health, goal)
    demand = control.update(config, state.control, estimate, belief, health, goal, ahead, events)
    owed = valves.command(config, state.valves, belief, demand, command, events)

    estimation.remember(config, state.estimation, issued, command, owed, belief)
    telemetry.write(config, log[log_row], state, sample, command)
    return events.count
