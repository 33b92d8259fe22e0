"""A throttle that starts full, and switches between full and off after exponential waits."""

import math

import numpy as np

from interfaces.compiled import kernel
from plant.devices import draws
from plant.devices.faults import FaultState


@kernel
def fault(time_s: float, commanded: float, state: FaultState) -> float:
    while state.next_change <= state.now:
        state.level = 1.0 - state.level
        dwell = -math.log(draws.uniform(state.seed, state.stream, state.changes))
        state.changes += 1
        state.next_change += np.ceil(dwell / (state.switches_per_s * state.period_s))
    return state.level
