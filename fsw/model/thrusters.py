"""The one model of what a command gives: through the valve's pulse, and through the lag.

A throttling valve is open by u. An on/off valve is fully open for the first u of each tick for
which its command is in force. Thrust x follows the opening o with the lag L, as L·ẋ = o − x, which
is solved exactly over each stretch of constant opening. Times are in ticks.
"""

from typing import NamedTuple

from fsw.config import FlightConfig
from fsw.model.actuators import ActuatorModel
from interfaces.compiled import kernel
from interfaces.kernels.elementary import expm1

_NIL = 1e-12


class Flow(NamedTuple):
    """A thruster's throttle after some time, with its first and second integrals over that time."""

    level: float
    impulse: float
    travel: float


@kernel
def hold(flow: Flow, opening: float, ticks: float, lag_ticks: float) -> Flow:
    """Go on at one opening."""
    impulse, travel = opening * ticks, (flow.impulse + opening * ticks / 2.0) * ticks
    gap = flow.level - opening
    if lag_ticks == 0.0 or abs(gap) < _NIL:
        return Flow(opening, flow.impulse + impulse, flow.travel + travel)
    closed = -expm1(-ticks / lag_ticks)
    impulse += gap * lag_ticks * closed
    travel += gap * lag_ticks * (ticks - lag_ticks * closed)
    return Flow(flow.level - gap * closed, flow.impulse + impulse, flow.travel + travel)


@kernel
def obey(
    flow: Flow, throttle: float, is_pulsed: bool, phase: float, ticks: float, lag_ticks: float
) -> Flow:
    """Go on for at most a tick under one command, from this far into one of its own ticks."""
    if not is_pulsed or throttle == 0.0:
        return hold(flow, throttle, ticks, lag_ticks)
    for stretch in (min(1.0 - phase, ticks), phase + ticks - 1.0):
        if stretch > 0.0:
            pulse = min(max(throttle - phase, 0.0), stretch)
            flow = hold(hold(flow, 1.0, pulse, lag_ticks), 0.0, stretch - pulse, lag_ticks)
        phase = 0.0
    return flow


@kernel
def shortest_ticks(config: FlightConfig, actuators: ActuatorModel, index: int) -> float:
    """Return the shortest pulse to ask of a valve. Those that span ticks are all made as long."""
    declared: float = config.shortest_ticks[index]
    is_own = declared > 0.0 and actuators.shortest_ticks <= 1.0
    return declared if is_own else max(declared, actuators.shortest_ticks)
