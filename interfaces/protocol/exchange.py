"""The sample and the command as compiled code holds them, and their copying to and from messages.

Every field is a float64. The sample's are those of `interfaces.protocol.sample`.
"""

import math
import struct
from collections.abc import Iterable
from operator import attrgetter, itemgetter
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from msgspec import UNSET

from interfaces.counts import MOST, PER_THRUSTER, PER_WHEEL, Counts
from interfaces.kernels.records import (
    Array,
    FloatPerThruster,
    FloatPerWheel,
    Floats4,
    Record,
    allocate,
    dtype_of,
    raw,
)
from interfaces.protocol.channels import FLIGHT_CHANNELS, STAMP_CHANNELS, layout
from interfaces.protocol.dictionary import mask_of, numbers_in
from interfaces.protocol.messages import Command, Message
from interfaces.protocol.sample import READINGS, Sample

NO_COMMAND = -1
_COMMAND_HEAD = 7
"""How many numbers come before the throttles."""

SAMPLE_CHANNELS = {each.name: each for each in STAMP_CHANNELS} | {
    reading.name: channel
    for reading in READINGS
    for channel in FLIGHT_CHANNELS
    if channel.name == reading.channel
}
"""Each field of `SampleRecord`, in order, with the channel that records it."""


class SampleRecord(Record):
    """What the sensors read at one tick."""

    if TYPE_CHECKING:  # the fields are given below; numba checks each use of them

        def __getattr__(self, name: str) -> Any: ...
        def __setattr__(self, name: str, value: Any) -> None: ...


SampleRecord.__annotations__ = {
    name: float if width == 1 else Annotated[Array, np.float64, (MOST.width(width),)]
    for name, (_, width, _) in SAMPLE_CHANNELS.items()
}
SAMPLE_STARTS = {
    name: at // 8 for name, (_, at, *_) in (dtype_of(SampleRecord).fields or {}).items()
}
"""Where each field begins among the record's numbers."""

_read_message = attrgetter(*(each.name for each in READINGS))
_ARGUMENTS = [name for name in Sample.__struct_fields__ if name not in Message.__struct_fields__]
"""What `Sample` takes by position, which is quicker than by name."""
_CONVERTED = tuple(
    (_ARGUMENTS.index(each.name), each.kind, each.is_optional)
    for each in READINGS
    if each.is_optional or each.kind in (bool, int)
)
"""The arguments that are not simply floats, each with its type and whether it may be None."""


class CommandRecord(Record):
    """The answer to a sample. It takes effect one delay after its tick."""

    tick: float
    life_s: float
    """Cut the thrust if no other command follows within this time."""
    latches: float
    """The latch valves to keep closed: bit 0 is valve 1."""
    attitude: Floats4
    """To be reached a tick later. Only for information if the thrusters turn the vehicle."""
    throttle: FloatPerThruster
    """From 0 to 1. An on/off valve opens for this share of the tick, from its start."""
    wheels_off: float
    """The wheels whose motors are to be without power: bit 0 is wheel 1."""
    wheel_torque_n_m: FloatPerWheel
    """Each wheel's motor torque, which raises its momentum if positive."""


class Exchange:
    """One sample and one command, for a vehicle with given numbers of thrusters and wheels."""

    def __init__(self, counts: Counts) -> None:
        self.sample = allocate(SampleRecord)
        self.command = allocate(CommandRecord)
        self.sample_values = raw(self.sample).view("f8")
        self._counts = counts
        self._sample_bytes = self.sample_values.data.cast("B")
        self._command_bytes = raw(self.command).view("f8").data.cast("B")
        self._command_format = _format(counts, (_COMMAND_HEAD, PER_THRUSTER, 1, PER_WHEEL))
        self._idle_wheels = (0.0,) * counts.wheels

        self._sample_format = _format(counts, (each.width for each in SAMPLE_CHANNELS.values()))
        self._absent = [
            (math.nan,) * counts.width(each.width) if each.kind is tuple else None
            for each in READINGS
        ]
        """What stands for each tuple that a message lacks. None marks a single number."""
        columns = layout(tuple(SAMPLE_CHANNELS.values()), counts)[0]
        places = {each.name: columns[each.channel] for each in READINGS} | {"pace_s": -1}
        self._split = itemgetter(*(places[name] for name in _ARGUMENTS))

    def put_sample(self, sample: Sample) -> None:
        numbers: list[float] = [sample.tick, 1.0]
        for value, absent in zip(_read_message(sample), self._absent):  # noqa: B905 (slow)
            if absent is None:
                numbers.append(math.nan if value is None else value)
            else:
                numbers.extend(absent if value is None or not len(value) else value)
        self._sample_format.pack_into(self._sample_bytes, 0, *numbers)

    def put_missing_sample(self, tick: int) -> None:
        self.sample_values[:] = 0.0
        self.sample_values[0] = tick

    def get_sample(self, pace_s: float = 0.0) -> Sample:
        numbers = self._sample_format.unpack_from(self._sample_bytes)
        arguments = list(self._split((*numbers, pace_s)))
        for at, kind, is_optional in _CONVERTED:
            value = arguments[at]
            is_absent = is_optional and (
                value == () or math.isnan(value[0] if kind is tuple else value)
            )
            arguments[at] = None if is_absent else kind(value)
        return Sample(*arguments, tick=int(numbers[0]))

    def samples_in(self, rows: Array) -> Array:
        """Pick the sample out of each row of telemetry, laid out for `sample_values`."""
        columns = layout(FLIGHT_CHANNELS, self._counts)[0]
        samples = np.zeros((len(rows), len(self.sample_values)))
        for name, channel in SAMPLE_CHANNELS.items():
            start, width = SAMPLE_STARTS[name], self._counts.width(channel.width)
            given = rows[:, columns[channel.name]]
            samples[:, start : start + width] = given.reshape(len(rows), width)
        return samples

    def put_command(self, command: Command) -> None:
        self._command_format.pack_into(
            self._command_bytes,
            0,
            command.tick,
            command.life_s,
            mask_of(command.closed_latches),
            *command.attitude,
            *command.throttle,
            mask_of(command.wheels_off),
            *(command.wheel_torque_n_m or self._idle_wheels),
        )

    def get_command(self) -> Command:
        values = self._command_format.unpack_from(self._command_bytes)
        closed, end = (
            numbers_in(values[2]) if values[2] else (),
            _COMMAND_HEAD + self._counts.thrusters,
        )
        off, throttle = numbers_in(values[end]) if values[end] else (), values[_COMMAND_HEAD:end]
        return Command(
            throttle,
            values[3:7],
            values[1],
            closed,
            UNSET,
            values[end + 1 :],
            off,
            tick=int(values[0]),
        )


def _format(counts: Counts, widths: Iterable[int]) -> struct.Struct:
    """Return the format of a record's fields, which passes over the actuators that are lacking."""
    sizes = ((counts.width(width), MOST.width(width)) for width in widths)
    return struct.Struct("".join(f"{used}d{8 * (room - used)}x" for used, room in sizes))
