"""What every part of estimation is given in a cycle."""

from typing import NamedTuple

from fsw.config import FlightConfig
from fsw.events import EventLog
from fsw.model.actuators import ActuatorModel
from interfaces.protocol.exchange import SampleRecord


class Inputs(NamedTuple):
    config: FlightConfig
    sample: SampleRecord
    actuators: ActuatorModel
    """As fault detection left it in the cycle before."""
    elapsed_s: float
    """Since the last cycle: one period, unless ticks were missed."""
    log: EventLog
