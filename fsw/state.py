"""Everything the flight cycle remembers between ticks, apart from the command history."""

from fsw.actuation import ActuationState
from fsw.allocator import Allocator
from fsw.authority import AuthorityState
from fsw.config import Parameters
from fsw.delay import DelayState
from fsw.events import EventLog
from fsw.fdi import FdiState
from fsw.guidance import GuidanceState
from fsw.modes import ModeState
from fsw.navigation import NavigationState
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
