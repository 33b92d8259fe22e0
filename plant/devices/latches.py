"""Latch valves: each cuts off a group of thrusters, some time after its command. Times in ticks.

Sets of valves and of thrusters are bit masks. A valve told to turn back in mid-travel stays as
it was.
"""

import math

from interfaces.compiled import kernel
from interfaces.kernels.records import FloatPerThruster, IntPerThruster, Record
from interfaces.scenario import Scenario


class Latches(Record):
    count: int
    travel_ticks: float
    feeds: IntPerThruster
    """The thrusters behind each valve."""
    arrives_at: FloatPerThruster
    commanded: int
    closed: int
    cut_off: int
    """The thrusters behind a closed valve."""


def configure(latches: Latches, scenario: Scenario) -> None:
    groups = scenario.vehicle.latch_valves
    latches.count = len(groups)
    latches.travel_ticks = round(scenario.vehicle.latch_close_s * scenario.flight.rate_hz, 6)
    latches.feeds[: len(groups)] = [sum(1 << (n - 1) for n in set(group)) for group in groups]


@kernel
def settle(latches: Latches, commanded: int, now: float) -> float:
    """Move the valves towards the command in force; return when one next arrives."""
    change_at = math.inf
    if commanded == latches.commanded and commanded == latches.closed:
        return change_at
    latches.cut_off = 0
    for index in range(latches.count):
        valve = 1 << index
        if (commanded ^ latches.commanded) & valve:
            latches.arrives_at[index] = now + latches.travel_ticks
        if (commanded ^ latches.closed) & valve:
            if latches.arrives_at[index] <= now:
                latches.closed ^= valve
            else:
                change_at = min(change_at, latches.arrives_at[index])
        if latches.closed & valve:
            latches.cut_off |= latches.feeds[index]
    latches.commanded = commanded
    return change_at
