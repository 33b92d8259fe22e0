"""Everything the flight cycle remembers between ticks, apart from the command history."""

from fsw.allocator import Allocator
from fsw.config import Parameters
from fsw.estimation.actuation import ActuationState
from fsw.estimation.delay import DelayState
from fsw.estimation.navigation import NavigationState
from fsw.events import EventLog
from fsw.fdi.authority import AuthorityState
from fsw.fdi.detection import FdiState
from fsw.guidance.modes import ModeState
from fsw.guidance.reference import GuidanceState
from interfaces.kernels.records import Record


class FlightState(Record):
    tick: int
    """Of the last cycle; -1 before the first."""
    parameters: Parameters
    delay: DelayState
    actuation: ActuationState
    navigation: NavigationState
    fdi: FdiState
    authority: AuthorityState
    guidance: GuidanceState
    modes: ModeState
    allocator: Allocator
    events: EventLog
