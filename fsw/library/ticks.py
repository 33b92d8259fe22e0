"""Decides which of a C program's ticks are flown, and answers those that are not."""

import math

from fsw import tuning
from fsw.library.memory import Memory
from fsw.orders.status import Status
from interfaces.compiled import kernel
from interfaces.kernels.overlays import overlay
from interfaces.protocol.exchange import NO_COMMAND, CommandRecord
from interfaces.vectors import append

_LAST_TICK = 2.0**40
_commands_at = overlay(CommandRecord)


@kernel
def start(memory: Memory) -> None:
    memory.doubted_tick = -math.inf
    memory.idle.tick = NO_COMMAND
    memory.idle.attitude[0] = 1.0


@kernel
def judge(memory: Memory, tick: float) -> int:
    """Return the status of a tick. One corrupt stamp must not throw the clock ahead for good."""
    flown_tick = memory.state.estimation.estimate.tick
    if not (flown_tick < tick <= _LAST_TICK and tick == math.floor(tick)):
        return Status.BAD_TICK.value
    is_leap = tick > flown_tick + tuning.TRUSTED_JUMP_TICKS
    is_confirmed = 0.0 <= tick - memory.doubted_tick <= tuning.TRUSTED_JUMP_TICKS
    if is_leap and not is_confirmed:
        memory.doubted_tick = tick
        return Status.TICK_DOUBTED.value
    memory.doubted_tick = -math.inf
    return Status.OK.value


@kernel
def note_command(memory: Memory, command: CommandRecord) -> None:
    memory.idle.latches = command.latches
    append(memory.idle.attitude, 0, command.attitude, 4)


@kernel
def answer_idly(memory: Memory, command: CommandRecord) -> None:
    _commands_at(command, 0, 1)[0] = memory.idle
