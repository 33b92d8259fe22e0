"""An entry point that is called as the flight cycle is, and does nothing."""

from fsw.config import FlightConfig
from fsw.estimation.history import Issued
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
    return 0
