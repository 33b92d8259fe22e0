"""The commands of the last minute, one slot per tick: some are still on their way."""

import math

from fsw.config import FlightConfig
from interfaces.kernels.compiled import kernel
from interfaces.kernels.records import (
    Array,
    FloatPerThruster,
    Floats3,
    Floats4,
    Integers,
    Record,
    Records,
    Vector,
)
from interfaces.kernels.vectors import ZERO, add_scaled, append, row, store
from interfaces.limits import MAX_DELAY_S


class Issued(Record):
    tick: int
    is_certain: bool
    """False for a tick without a cycle, whose slot only guesses what the actuator did."""
    attitude: Floats4
    force_body_n: Floats3
    """What the throttles give on the thrusters that are not isolated."""
    rogue_body_n: Floats3
    """The unexplained force measured at this tick."""
    throttle: FloatPerThruster


def length(period_s: float, command_life_s: float) -> int:
    """Return a power of two that covers the longest delay and a command's life after it."""
    return 1 << math.ceil(math.log2((MAX_DELAY_S + command_life_s) / period_s + 3))


@kernel
def at(history: Records[Issued], tick: int) -> Issued:
    return history[tick & (len(history) - 1)]


@kernel
def usable_force(config: FlightConfig, throttle: Array, isolated: Integers) -> Vector:
    """Sum the body force of the thrusters that are not isolated."""
    force = ZERO
    for index in range(config.thruster_count):
        if not isolated[index]:
            force = add_scaled(force, row(config.force_body_n, index), throttle[index])
    return force


@kernel
def fill_gap(
    config: FlightConfig, history: Records[Issued], last_tick: int, tick: int, attitude: Array
) -> None:
    """Fill the slots of ticks without a cycle: the last command, until its life ran out.

    Before the first cycle `last_tick` is negative, and every slot is filled.
    """
    last = at(history, last_tick)
    first = tick - len(history) + 1
    for missed in range(first if last_tick < 0 else max(first, last_tick + 1), tick):
        alive = last_tick >= 0 and (missed - last_tick) * config.period_s < config.command_life_s
        slot = at(history, missed)
        slot.tick, slot.is_certain = missed, False
        append(slot.attitude, 0, last.attitude if alive else attitude, 4)
        for axis in range(3):
            slot.force_body_n[axis] = last.force_body_n[axis] if alive else 0.0
            slot.rogue_body_n[axis] = last.rogue_body_n[axis] if alive else 0.0
        for index in range(config.thruster_count):
            slot.throttle[index] = last.throttle[index] if alive else 0.0


@kernel
def revise(
    config: FlightConfig, history: Records[Issued], tick: int, count: int, isolated: Integers
) -> None:
    """Take the thrusters now isolated out of the `count` commands before `tick`."""
    for earlier in range(tick - count, tick):
        slot = at(history, earlier)
        store(slot.force_body_n, usable_force(config, slot.throttle, isolated))
