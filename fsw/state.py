"""Everything the flight cycle remembers between ticks, apart from the command history."""

from fsw.allocator.valves import ValveState
from fsw.control import ControlState
from fsw.decision import DecisionState
from fsw.estimation import EstimationState
from fsw.events import EventLog
from fsw.fdi import FdiState
from fsw.guidance import GuidanceState
from interfaces.kernels.records import Record


class FlightState(Record):
    estimation: EstimationState
    fdi: FdiState
    decision: DecisionState
    guidance: GuidanceState
    control: ControlState
    valves: ValveState
    events: EventLog
