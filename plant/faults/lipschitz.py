"""A throttle that wanders from zero, no faster than `rate_per_s`."""

from interfaces.compiled import kernel
from plant.devices import draws
from plant.devices.faults import FaultState

_SLOPE_HOLD_S = 0.2
"""A new slope is drawn this often, as in the paper, at any flight rate."""


@kernel
def fault(time_s: float, commanded: float, state: FaultState) -> float:
    while state.next_change <= state.now:
        if state.changes > 0:
            slope_index = int((state.changes - 1) * state.period_s / _SLOPE_HOLD_S + 1e-6)
            slope = 2.0 * draws.uniform(state.seed, state.stream, slope_index) - 1.0
            state.level = min(max(state.level + slope * state.rate_per_s * state.period_s, 0), 1)
        state.changes += 1
        state.next_change += 1.0
    return state.level
