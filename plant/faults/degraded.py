"""A weak thruster, which delivers a share of what it is asked."""

import math

from interfaces.compiled import kernel
from plant.devices.faults import FaultState


@kernel
def fault(time_s: float, commanded: float, state: FaultState) -> float:
    state.obeys, state.next_change = True, math.inf
    return commanded
