"""A thrust sensor stuck at one reading."""

import math

from interfaces.compiled import kernel
from plant.devices.faults import FaultState


@kernel
def fault(time_s: float, commanded: float, state: FaultState) -> float:
    state.is_in_sensor, state.next_change = True, math.inf
    return 1.0
