"""On/off valves: a throttle u opens one for u of each period. Times are in ticks.

A period starts when a command takes effect, and again every tick while it stays in force. A valve
cannot foresee the next command, so a full period always opens it; a part of one does only if the
pulse that it makes, or ends, lasts the minimum.
"""

import math

from interfaces.compiled import kernel
from interfaces.kernels.records import Array, FloatPerThruster, Record
from interfaces.scenario import Scenario, body
from plant.devices.thrusters import Thrusters

_ROUNDING_S = 1e-9
_ROUNDING_TICKS = 1e-6


class Valves(Record):
    are_on_off: bool
    min_on_ticks: FloatPerThruster
    period_start: float
    period_end: float
    duty: FloatPerThruster
    """The share of this period for which each is open."""
    open_ticks: FloatPerThruster
    """How long each has been open without a break."""
    cycles: int


def configure(valves: Valves, scenario: Scenario) -> None:
    pulses_s = body.shortest_pulses_s(scenario.vehicle)
    valves.are_on_off = scenario.vehicle.min_on_time_s is not None
    valves.min_on_ticks[: len(pulses_s)] = (pulses_s - _ROUNDING_S) * scenario.flight.rate_hz


@kernel
def settle(
    valves: Valves, throttle: Array, count: int, now: float, is_new: bool, replaced_at: float
) -> None:
    """Start a period if one is due: the command is new, or has lasted another tick."""
    if not is_new and now < valves.period_end:
        return
    if not is_new and replaced_at - now < _ROUNDING_TICKS:
        valves.period_end = replaced_at
        return
    valves.period_start, valves.period_end = now, now + 1.0
    for index in range(count):
        duty = throttle[index]
        if duty > 1.0 - _ROUNDING_TICKS:
            duty = 1.0
        elif valves.open_ticks[index] + duty < valves.min_on_ticks[index] or now + duty == now:
            duty = 0.0
        valves.duty[index] = duty


@kernel
def pulse(valves: Valves, jets: Thrusters, now: float) -> float:
    """Turn the period's mean openings into those of this instant; return when they next change."""
    change_at = valves.period_end
    for index in range(jets.count):
        closes_at = _closes_at(valves, index)
        if now < closes_at:
            change_at = min(change_at, closes_at)
        if not jets.out_of_control[index]:
            jets.opening[index] = jets.opening[index] / valves.duty[index] if now < closes_at else 0
        if jets.lag_s == 0.0:
            jets.throttle[index] = jets.opening[index]
    return change_at


@kernel
def hold(valves: Valves, jets: Thrusters, now: float, ticks: float) -> None:
    """Let time pass with no valve moving, and count the pulses that began with it."""
    for index in range(jets.count):
        gives_thrust = jets.opening[index] > 0.0 and not jets.out_of_control[index]
        if gives_thrust and valves.open_ticks[index] == 0.0:
            valves.cycles += 1
        is_open = now < _closes_at(valves, index)
        valves.open_ticks[index] = valves.open_ticks[index] + ticks if is_open else 0.0


@kernel
def _closes_at(valves: Valves, index: int) -> float:
    duty = valves.duty[index]
    return math.inf if duty == 1.0 else valves.period_start + duty
