"""A recorded throttle, each value held until the next, even between ticks."""

import math

from interfaces.compiled import kernel
from interfaces.kernels.records import Array
from plant.devices.faults import FaultState


@kernel
def fault(time_s: float, commanded: float, state: FaultState, traces: Array) -> float:
    row = state.trace_row
    while row < state.trace_end and state.onset + traces[row, 0] <= state.now:
        state.level = traces[row, 1]
        row += 1
    state.trace_row = row
    state.next_change = state.onset + traces[row, 0] if row < state.trace_end else math.inf
    return state.level
