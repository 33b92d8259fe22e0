"""The recent past, one slot per tick: commands still on their way, and what late fixes missed."""

import math

from fsw.config import FlightConfig
from fsw.model import wrenches
from fsw.model.actuators import ActuatorModel
from interfaces.compiled import kernel
from interfaces.kernels.parts import part
from interfaces.kernels.records import (
    FloatPerThruster,
    FloatPerWheel,
    Floats3,
    Floats4,
    Floats6,
    Quaternion,
    Record,
    Records,
    Vector,
)
from interfaces.limits import MAX_LATENCY_ERROR_S
from interfaces.vectors import ZERO, add_scaled, quaternion, store, vector

UNSEEN_COMMANDS = 8
"""The most commands before the one in force that are looked at."""


class Issued(Record):
    tick: int
    is_certain: bool
    """False for a tick without a cycle, whose slot only guesses what the actuator did."""
    attitude: Floats4
    """Zero, like all else, for a tick before the first cycle."""
    wrench: Floats6
    """What the throttles are believed to give."""
    rogue: Floats6
    """What the thrust sensors showed of rogue thrust at this tick."""
    believed_m_s2: Floats3
    felt_m_s2: Floats3
    """Over the step up to this tick: the believed thrust, and what the accelerometer adds."""
    throttle: FloatPerThruster
    wheel_n_m: FloatPerWheel


def length(config: FlightConfig) -> int:
    """Return a power of two that covers the longest delay, and a command's life or a latency."""
    beyond_s = max(config.command_life_s, MAX_LATENCY_ERROR_S + config.period_s)
    ticks = math.ceil((config.longest_delay_s + beyond_s) / config.period_s)
    return 1 << (ticks + UNSEEN_COMMANDS + 2).bit_length()


@kernel
def at(history: Records[Issued], tick: int) -> Issued:
    return history[tick & (len(history) - 1)]


@kernel
def ticks_in(config: FlightConfig, age_s: float) -> int:
    """Return how many steps, the last perhaps in part, reach this far back."""
    return math.ceil(age_s / config.period_s - 1e-6)


@part
def gained(
    config: FlightConfig, history: Records[Issued], tick: int, least_s: float, most_s: float
) -> tuple[Vector, Vector]:
    """Return the velocity gained between two ages: from the believed thrust, and beside it."""
    believed, felt, period_s = ZERO, ZERO, config.period_s
    for back in range(int(least_s / period_s), ticks_in(config, most_s)):
        t = min(most_s, (back + 1) * period_s) - max(least_s, back * period_s)
        believed = add_scaled(believed, vector(at(history, tick - back).believed_m_s2), t)
        felt = add_scaled(felt, vector(at(history, tick - back).felt_m_s2), t)
    return believed, felt


@kernel
def attitude_of(command: Issued, otherwise: Quaternion) -> Quaternion:
    given = quaternion(command.attitude)
    return otherwise if given == (0.0, 0.0, 0.0, 0.0) else given


@kernel
def fill_gap(
    config: FlightConfig, history: Records[Issued], last_tick: int, tick: int, attitude: Quaternion
) -> None:
    """Fill the slots of ticks without a cycle: the last command, until its life ran out."""
    last = at(history, last_tick)
    for missed in range(max(tick - len(history), last_tick) + 1, tick):
        alive = (missed - last_tick) * config.period_s < config.command_life_s
        slot = at(history, missed)
        slot.tick, slot.is_certain = missed, False
        store(slot.attitude, quaternion(last.attitude) if alive else attitude)
        store(slot.wrench, wrenches.load(last.wrench) if alive else wrenches.NONE)
        store(slot.rogue, wrenches.load(last.rogue) if alive else wrenches.NONE)
        store(slot.believed_m_s2, ZERO)
        store(slot.felt_m_s2, ZERO)
        for index in range(config.thruster_count):
            slot.throttle[index] = last.throttle[index] if alive else 0.0
        for index in range(config.wheels.count):
            slot.wheel_n_m[index] = last.wheel_n_m[index] if alive else 0.0


@kernel
def revise(
    config: FlightConfig, history: Records[Issued], tick: int, count: int, actuators: ActuatorModel
) -> None:
    """Bring the `count` commands before `tick` into line with a new actuator model."""
    for earlier in range(tick - count, tick):
        slot = at(history, earlier)
        store(slot.wrench, wrenches.total(actuators.wrench, config.thruster_count, slot.throttle))
