"""The actuation delay: commands wait in order, take effect, and expire. Times are in ticks."""

import math

from interfaces.compiled import kernel
from interfaces.counts import Counts
from interfaces.kernels.records import FloatPerThruster, FloatPerWheel, Floats4, Record, Records
from interfaces.protocol.exchange import NO_COMMAND, CommandRecord
from interfaces.vectors import append


class Queued(Record):
    tick: int
    effect_at: float
    expires_at: float
    latches: int
    attitude: Floats4
    throttle: FloatPerThruster
    wheels_off: int
    wheel_n_m: FloatPerWheel


class DelayLine(Record):
    delay_ticks: float
    period_s: float
    thruster_count: int
    wheel_count: int
    entered: int
    left: int
    newest_tick: int
    in_force: Queued


def configure(line: DelayLine, delay_s: float, rate_hz: float, counts: Counts) -> None:
    ticks = delay_s * rate_hz
    line.delay_ticks = round(ticks) if abs(ticks - round(ticks)) < 1e-9 else ticks
    line.period_s = 1.0 / rate_hz
    line.thruster_count, line.wheel_count = counts
    line.newest_tick = NO_COMMAND
    _cut(line)


@kernel
def push(
    line: DelayLine, queue: Records[Queued], command: CommandRecord, now: int, transit_ticks: float
) -> bool:
    """Queue a command, unless it is lost, stale, a repeat or stamped in the future."""
    tick = int(command.tick)
    due = tick + line.delay_ticks
    effect_at = max(due + transit_ticks, float(now))
    expires_at = due + round(command.life_s / line.period_s * 1e6) / 1e6
    is_full = line.entered - line.left == len(queue)
    if is_full or effect_at >= expires_at or not line.newest_tick < tick <= now:
        return False
    entry = queue[line.entered % len(queue)]
    entry.tick, entry.effect_at, entry.expires_at = tick, effect_at, expires_at
    entry.latches, entry.wheels_off = int(command.latches), int(command.wheels_off)
    append(entry.wheel_n_m, 0, command.wheel_torque_n_m, line.wheel_count)
    append(entry.attitude, 0, command.attitude, 4)
    append(entry.throttle, 0, command.throttle, line.thruster_count)
    line.entered += 1
    line.newest_tick = tick
    return True


@kernel
def settle(line: DelayLine, queue: Records[Queued], now: float) -> bool:
    """Put in force whatever is due at `now`. Returns whether a new command took over."""
    took_over = False
    while line.left < line.entered and queue[line.left % len(queue)].effect_at <= now:
        entry, in_force = queue[line.left % len(queue)], line.in_force
        in_force.tick, in_force.effect_at, in_force.expires_at = entry.tick, now, entry.expires_at
        in_force.latches, in_force.wheels_off = entry.latches, entry.wheels_off
        append(in_force.wheel_n_m, 0, entry.wheel_n_m, line.wheel_count)
        append(in_force.attitude, 0, entry.attitude, 4)
        append(in_force.throttle, 0, entry.throttle, line.thruster_count)
        line.left += 1
        took_over = True
    if line.in_force.expires_at <= now:
        _cut(line)
    return took_over


@kernel
def next_change(line: DelayLine, queue: Records[Queued]) -> float:
    """Return when the command in force is next replaced or expires."""
    if line.left == line.entered:
        return line.in_force.expires_at
    return min(line.in_force.expires_at, queue[line.left % len(queue)].effect_at)


@kernel
def _cut(line: DelayLine) -> None:
    line.in_force.tick = NO_COMMAND
    line.in_force.expires_at = math.inf
    for thruster in range(line.thruster_count):
        line.in_force.throttle[thruster] = 0.0
    for wheel in range(line.wheel_count):
        line.in_force.wheel_n_m[wheel] = 0.0
