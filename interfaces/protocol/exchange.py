"""The sample and the command as compiled code holds them, and their copying to and from messages.

Every field is a float64, in the order of the telemetry's input channels, so that a message or a
recorded row moves in or out with one call.
"""

import struct

from interfaces.kernels.records import FloatPerThruster, Floats3, Floats4, Record, allocate, raw
from interfaces.protocol.messages import Command, Sample

NO_COMMAND = -1


class SampleRecord(Record):
    tick: float
    sampled: float
    nav_valid: float
    position_m: Floats3
    velocity_m_s: Floats3
    attitude: Floats4
    echo_tick: float
    echo_age_s: float
    propellant_kg: float
    thrust: FloatPerThruster


class CommandRecord(Record):
    tick: float
    life_s: float
    attitude: Floats4
    throttle: FloatPerThruster


class Exchange:
    """One sample and one command, for a vehicle with a given number of thrusters."""

    def __init__(self, thruster_count: int) -> None:
        self.sample = allocate(SampleRecord)
        self.command = allocate(CommandRecord)
        self.sample_values = raw(self.sample).view("f8")[: 16 + thruster_count]
        self._sample_bytes = self.sample_values.data.cast("B")
        self._command_bytes = raw(self.command).view("f8").data.cast("B")
        self._sample_format = struct.Struct(f"{16 + thruster_count}d")
        self._command_format = struct.Struct(f"{6 + thruster_count}d")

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
            *sample.thrust,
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
            values[16:],
            int(values[13]),
            values[14],
            values[2] != 0.0,
            values[15],
            pace_s,
            tick=int(values[0]),
        )

    def put_command(self, command: Command) -> None:
        self._command_format.pack_into(
            self._command_bytes,
            0,
            command.tick,
            command.life_s,
            *command.attitude,
            *command.throttle,
        )

    def get_command(self) -> Command:
        values = self._command_format.unpack_from(self._command_bytes)
        return Command(values[6:], values[2:6], values[1], tick=int(values[0]))
