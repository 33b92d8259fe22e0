"""Everything the flight cycle remembers between ticks, apart from the command history."""

from fsw.allocator.valves import ValveState
from fsw.config import FlightConfig
from fsw.control import ControlState
from fsw.decision import DecisionState
from fsw.estimation.state import EstimationState
from fsw.events import EventLog
from fsw.fdi import FdiState
from fsw.guidance import GuidanceState
from interfaces.compiled import kernel
from interfaces.kernels.records import Record


class FlightState(Record):
    estimation: EstimationState
    fdi: FdiState
    decision: DecisionState
    guidance: GuidanceState
    control: ControlState
    valves: ValveState
    events: EventLog


@kernel
def next_time_s(config: FlightConfig, state: FlightState) -> float:
    """Return the mission time of the next cycle, when a command accepted now takes effect."""
    return (state.estimation.estimate.tick + 1) * config.period_s
