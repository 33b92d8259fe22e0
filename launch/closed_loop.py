"""The flight cycle and the simulated vehicle in one compiled loop."""

from functools import partial

from fsw import cycle
from fsw.config import FlightConfig
from fsw.estimation.history import Issued
from fsw.state import FlightState
from interfaces.kernels.loading import c_entry
from interfaces.kernels.records import Array, Records, Table
from interfaces.protocol.exchange import CommandRecord, SampleRecord
from plant import vehicle
from plant.devices.delay_line import Queued
from plant.devices.faults import FaultState


@partial(c_entry, frees_gil=True)
def fly(
    configs: Records[FlightConfig],
    states: Records[FlightState],
    issued: Records[Issued],
    knots: Table,
    samples: Records[SampleRecord],
    sample_values: Array,
    commands: Records[CommandRecord],
    vehicles: Records[vehicle.Vehicle],
    queue: Records[Queued],
    fault_states: Records[FaultState],
    traces: Table,
    flight_log: Table,
    truth_log: Table,
    first_row: int,
    end_row: int,
) -> int:
    """Fly a tick per log row, or until there is an event. Returns the next free row."""
    for row in range(first_row, end_row):
        vehicle.sense(vehicles, queue, fault_states, traces, samples)
        if vehicles[0].sample_transit_ticks > vehicle.SAMPLE_GRACE_TICKS:
            for index in range(1, len(sample_values)):  # lost or late: all but the tick
                sample_values[index] = 0.0
        waiting = cycle.step(configs, states, issued, knots, samples, commands, flight_log, row)
        vehicle.accept(vehicles, queue, commands)
        vehicle.advance(vehicles, queue, fault_states, traces, truth_log, row)
        if waiting:
            return row + 1
    return end_row
