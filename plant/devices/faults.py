"""The fault kinds: what each makes a thruster, or its sensor, do. Times are in ticks.

A fault is a signal, `level`, that changes at known instants. To add a kind, name it in
`interfaces.scenario.FaultKind` and in `Kind`, and give its signal a branch in `_change`.
"""

import math
from enum import IntEnum

import numpy as np

from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import Array, Record
from interfaces.scenario import Fault, first_tick_at
from plant.devices import draws

_SLOPE_HOLD_S = 0.2
"""A Lipschitz signal draws a new slope this often, as the paper's does, at any flight rate."""


class Kind(IntEnum):
    LIPSCHITZ = 0
    BANG_BANG = 1
    STUCK = 2
    TRACE = 3
    DEGRADED = 4
    SENSOR_STUCK = 5


class FaultState(Record):
    thruster: int
    kind: int
    seed: int
    stream: int
    period_s: float
    onset: int
    latch_fails: bool
    amplitude: float
    rate_per_s: float
    switches_per_s: float
    trace_row: int
    trace_end: int
    changes: int
    next_change: float
    level: float


def configure(
    state: FaultState, fault: Fault, seed: int, index: int, rate_hz: float, trace_rows: range
) -> None:
    state.thruster = fault.thruster - 1
    state.kind = Kind[fault.kind.upper()]
    state.seed, state.stream = seed, draws.Stream.FIRST_FAULT + index
    state.period_s = 1.0 / rate_hz
    state.next_change = state.onset = first_tick_at(fault.onset_s, rate_hz)
    state.latch_fails = fault.latch_fails
    state.amplitude = fault.amplitude
    state.rate_per_s = fault.rate_per_s
    state.switches_per_s = fault.switches_per_hour / 3600
    state.trace_row, state.trace_end = trace_rows.start, trace_rows.stop


def trace_in_ticks(trace: Array, rate_hz: float) -> Array:
    """Convert a trace's times to ticks, putting on a tick those that miss it by rounding."""
    return np.column_stack([np.round(trace[:, 0] * rate_hz, 6), trace[:, 1]])


@kernel
def settle(fault: FaultState, traces: Array, now: float) -> None:
    """Bring the signal up to `now`."""
    while fault.next_change <= now:
        _change(fault, traces)
        fault.changes += 1


@kernel
def _change(fault: FaultState, traces: Array) -> None:
    """Make the change that is due, and schedule the next."""
    if fault.kind == Kind.LIPSCHITZ:
        if fault.changes > 0:
            slope_index = int((fault.changes - 1) * fault.period_s / _SLOPE_HOLD_S + 1e-6)
            slope = 2.0 * draws.uniform(fault.seed, fault.stream, slope_index) - 1.0
            fault.level = min(max(fault.level + slope * fault.rate_per_s * fault.period_s, 0), 1)
        fault.next_change += 1.0
    elif fault.kind == Kind.BANG_BANG:
        fault.level = 1.0 - fault.level
        dwell = -math.log(draws.uniform(fault.seed, fault.stream, fault.changes))
        fault.next_change += np.ceil(dwell / (fault.switches_per_s * fault.period_s))
    elif fault.kind == Kind.TRACE:
        row = fault.trace_row
        if fault.onset + traces[row, 0] <= fault.next_change:
            fault.level = traces[row, 1]
            row += 1
        fault.trace_row = row
        fault.next_change = fault.onset + traces[row, 0] if row < fault.trace_end else math.inf
    else:
        fault.level = 1.0
        fault.next_change = math.inf


@kernel
def is_out_of_control(fault: FaultState) -> bool:
    """Tell whether the thruster ignores its commands and follows the signal."""
    return fault.kind != Kind.DEGRADED and fault.kind != Kind.SENSOR_STUCK


@kernel
def valve_opening(fault: FaultState, commanded: float) -> float:
    """Return the throttle that a thruster with this fault delivers."""
    if fault.kind == Kind.DEGRADED:
        return fault.amplitude * commanded
    return fault.amplitude * fault.level
