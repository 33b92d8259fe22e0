"""A fault as the compiled plant holds it. Its kind is a function, called by address.

The kinds are in `plant.faults`. Times are in ticks.
"""

import math

from interfaces.compiled import kernel
from interfaces.kernels.parts import caller_by_address
from interfaces.kernels.records import Array, Record, Table
from interfaces.scenario import Fault, first_tick_at
from plant.devices import draws

IN_PYTHON = 0
"""The address of a kind that Python calls, between ticks."""
ROUNDING = 1e-9


class FaultState(Record):
    thruster: int
    address: int
    seed: int
    stream: int
    rate_hz: float
    period_s: float
    onset: int
    end: float
    latch_fails: bool
    amplitude: float
    rate_per_s: float
    switches_per_s: float
    trace_row: int
    trace_end: int

    # A kind may write these.
    next_change: float
    """When to call it next, unless the command changes first. Left alone, it is the next tick."""
    changes: int
    level: float
    obeys: bool
    """The thruster still follows its commands, pulse for pulse."""
    is_in_sensor: bool
    """The throttle is what the thrust sensor reads, and the thruster is sound."""

    # The last call.
    now: float
    commanded: float
    throttle: float
    has_failed: bool


_call = caller_by_address((FaultState, Table), float)


def configure(
    state: FaultState, fault: Fault, seed: int, index: int, rate_hz: float, trace_rows: range
) -> None:
    state.thruster = fault.thruster - 1
    state.seed, state.stream = seed, draws.Stream.FIRST_FAULT + index
    state.rate_hz, state.period_s = rate_hz, 1.0 / rate_hz
    state.next_change = state.onset = first_tick_at(fault.onset_s, rate_hz)
    state.end = math.inf if fault.until_s is None else first_tick_at(fault.until_s, rate_hz)
    state.latch_fails = fault.latch_fails
    state.amplitude = fault.amplitude
    state.rate_per_s = fault.rate_per_s
    state.switches_per_s = fault.switches_per_hour / 3600
    state.trace_row, state.trace_end = trace_rows.start, trace_rows.stop


@kernel
def settle(fault: FaultState, traces: Array, now: float, commanded: float) -> float:
    """Bring the throttle of a fault that has begun up to `now`; return when it next changes."""
    if fault.has_failed:
        return math.inf
    is_due = fault.next_change <= now or commanded != fault.commanded
    fault.now, fault.commanded = now, commanded
    if fault.address == IN_PYTHON:
        return math.inf
    if is_due:
        share = _call(fault.address, (fault, traces))
        fault.has_failed = not -ROUNDING <= share <= 1.0 + ROUNDING
        fault.throttle = 0.0 if fault.has_failed else fault.amplitude * min(max(share, 0.0), 1.0)
        if not fault.next_change > now:
            fault.next_change = math.floor(now) + 1.0
    return fault.next_change
