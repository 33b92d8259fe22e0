"""The sample and the command as compiled code holds them, and their copying to and from messages.

Every field is a float64, in the order of the telemetry's input channels, so that a message or a
recorded row moves in or out with one call. A sensor that the vehicle lacks reads NaN.
"""

import math
import struct

from interfaces.kernels.records import FloatPerThruster, Floats3, Floats4, Record, allocate, raw
from interfaces.protocol.dictionary import latch_numbers
from interfaces.protocol.messages import Command, Sample

NO_COMMAND = -1
_SAMPLE_HEAD, _COMMAND_HEAD = 23, 7
"""How many numbers come before those of the thrusters."""
_ABSENT = (math.nan,) * 3


class SampleRecord(Record):
    """What the sensors read at one tick."""

    tick: float
    """A whole number of periods since the start."""
    sampled: float
    """1, or 0 if nothing has been read; the rest is then ignored."""
    nav_valid: float
    """1 if the position and velocity are a fix."""
    position_m: Floats3
    velocity_m_s: Floats3
    """From the target, Hill frame."""
    attitude: Floats4
    echo_tick: float
    """The tick of the command in force; -1 for none. The delay is measured by this."""
    echo_age_s: float
    """How long that command has been in force."""
    propellant_kg: float
    """The tank gauge; -1 without one."""
    nav_age_s: float
    """How long ago the fix was true."""
    rate_rad_s: Floats3
    """The gyros: inertial rate, body axes. NaN without them."""
    accel_m_s2: Floats3
    """The accelerometer: the mean over the last tick, body axes. NaN without one."""
    thrust: FloatPerThruster
    """The thrust sensors, from 0 to 1. NaN without them."""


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


class Exchange:
    """One sample and one command, for a vehicle with a given number of thrusters."""

    def __init__(self, thruster_count: int) -> None:
        self.sample = allocate(SampleRecord)
        self.command = allocate(CommandRecord)
        self.sample_values = raw(self.sample).view("f8")[: _SAMPLE_HEAD + thruster_count]
        self._sample_bytes = self.sample_values.data.cast("B")
        self._command_bytes = raw(self.command).view("f8").data.cast("B")
        self._sample_format = struct.Struct(f"{_SAMPLE_HEAD + thruster_count}d")
        self._command_format = struct.Struct(f"{_COMMAND_HEAD + thruster_count}d")
        self._no_thrust = (math.nan,) * thruster_count

    def put_sample(self, sample: Sample) -> None:
        self._sample_format.pack_into(
            self._sample_bytes,
            0,
            sample.tick,
            1.0,
            sample.nav_valid,
            *sample.position_m,
            *sample.velocity_m_s,
            *sample.attitude,
            sample.echo_tick,
            sample.echo_age_s,
            sample.propellant_kg,
            sample.nav_age_s,
            *(sample.rate_rad_s or _ABSENT),
            *(sample.accel_m_s2 or _ABSENT),
            *(sample.thrust or self._no_thrust),
        )

    def put_missing_sample(self, tick: int) -> None:
        self.sample_values[:] = 0.0
        self.sample_values[0] = tick

    def get_sample(self, pace_s: float = 0.0) -> Sample:
        values = self._sample_format.unpack_from(self._sample_bytes)
        return Sample(
            values[3:6],
            values[6:9],
            values[9:13],
            None if math.isnan(values[_SAMPLE_HEAD]) else values[_SAMPLE_HEAD:],
            int(values[13]),
            values[14],
            values[2] != 0.0,
            values[15],
            pace_s,
            None if math.isnan(values[17]) else values[17:20],
            None if math.isnan(values[20]) else values[20:23],
            values[16],
            tick=int(values[0]),
        )

    def put_command(self, command: Command) -> None:
        closed = command.closed_latches
        self._command_format.pack_into(
            self._command_bytes,
            0,
            command.tick,
            command.life_s,
            sum(1 << (number - 1) for number in set(closed)) if closed else 0,
            *command.attitude,
            *command.throttle,
        )

    def get_command(self) -> Command:
        values = self._command_format.unpack_from(self._command_bytes)
        closed = latch_numbers(values[2]) if values[2] else ()
        return Command(values[_COMMAND_HEAD:], values[3:7], values[1], closed, tick=int(values[0]))
