"""A valve stuck at one opening. At an amplitude of zero, a dead thruster."""

import math

from interfaces.compiled import kernel
from plant.devices.faults import FaultState


@kernel
def fault(time_s: float, commanded: float, state: FaultState) -> float:
    state.next_change = math.inf
    return 1.0
