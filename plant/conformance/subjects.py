"""What is checked: a plant on the plant link, or a device on a port. We play the other side."""

import math
import time
from collections.abc import Sequence
from typing import Protocol

from interfaces.errors import RigError
from interfaces.kernels.records import Vector
from interfaces.protocol.codec import FROM_PLANT, FromPlant, MalformedError, printable
from interfaces.protocol.messages import Command, End, Hello, NoSample, Refusal, Sample, Welcome
from interfaces.scenario import Scenario, flight_setup
from interfaces.transport.links import Link
from plant.conformance.findings import Nonconformance
from plant.hardware.device import Device

_SILENCE_WALL_S = 10.0
_MAX_WAITING = 256


class Subject(Protocol):
    def start(self, position_m: Vector, velocity_m_s: Vector) -> None: ...
    def next_samples(self) -> Sequence[Sample | NoSample]: ...
    def send(self, command: Command) -> None: ...
    def refuse(self, reason: str) -> None: ...
    def close(self) -> None: ...


class PlantOnLink:
    """Listens where the flight process would, for up to `wait_s` of wall time."""

    def __init__(self, scenario: Scenario, address: str, keys: str | None, wait_s: float) -> None:
        self._link = Link(address, FROM_PLANT, listen=True, role="fsw", keys=keys)
        self._scenario, self._wait_s = scenario, wait_s
        self._tick, self._pace_s = -1, 0.0

    def start(self, position_m: Vector, velocity_m_s: Vector) -> None:
        hello = self._receive(self._wait_s)
        if hello is None:
            raise RigError(f"no plant said hello at {self._link.address} in {self._wait_s:g} s")
        if not isinstance(hello, Hello):
            raise Nonconformance("messages", "the first message must be a hello")
        count, rate_hz = self._scenario.thruster_count, self._scenario.flight.rate_hz
        if hello.thrusters != count or not math.isclose(hello.rate_hz, rate_hz):
            reason = (
                f"the plant has {hello.thrusters} thrusters at {hello.rate_hz:g} Hz; "
                f"the scenario has {count} at {rate_hz:g} Hz"
            )
            raise Nonconformance("handshake", reason)
        self._link.send(Welcome(position_m, velocity_m_s))

    def next_samples(self) -> Sequence[Sample | NoSample]:
        """Return the next new tick, and from a paced plant all that are waiting behind it."""
        if (first := self._next(_SILENCE_WALL_S + 2 * self._pace_s)) is None:
            raise Nonconformance("timing", f"no sample of tick {self._tick + 1} or later arrived")
        waiting = [first]
        while self._pace_s and len(waiting) < _MAX_WAITING and (message := self._next(0.0)):
            waiting.append(message)
        return waiting

    def _next(self, timeout_s: float) -> Sample | NoSample | None:
        """A plant may repeat its hello, and samples not yet answered."""
        deadline = time.monotonic() + timeout_s
        while message := self._receive(max(deadline - time.monotonic(), 0.0)):
            if isinstance(message, Refusal):
                text = f"the plant refused a message: {printable(message.reason)}"
                raise Nonconformance("messages", text)
            if isinstance(message, Sample):
                self._pace_s = message.pace_s
            if isinstance(message, Sample | NoSample) and message.tick > self._tick:
                self._tick = message.tick
                return message
            if time.monotonic() > deadline:
                break
        return None

    def send(self, command: Command) -> None:
        self._link.send(command)

    def refuse(self, reason: str) -> None:
        self._link.send_to(self._link.sender, Refusal(reason=reason))

    def close(self) -> None:
        self._link.send(End(tick=self._tick))
        deadline = time.monotonic() + 1.0
        while self._tick >= 0 and time.monotonic() < deadline:
            if isinstance(self._link.receive_valid(0.05), End):
                break
        self._link.close(linger_s=0.5)

    def _receive(self, timeout_s: float) -> FromPlant | None:
        try:
            return self._link.receive(timeout_s)
        except MalformedError as error:
            raise Nonconformance("messages", str(error)) from None


class DeviceOnPort:
    """Arms the device as the bridge would, but leaves it to cut its own thrust."""

    def __init__(self, scenario: Scenario, port: str, baud: int) -> None:
        self._device = Device(port, baud, flight_setup(scenario))

    def start(self, position_m: Vector, velocity_m_s: Vector) -> None:
        self._device.identify()
        self._device.arm(position_m, velocity_m_s)

    def next_samples(self) -> Sequence[Sample]:
        while True:
            arrived = self._device.receive()
            if self._device.wire.refusal:
                raise Nonconformance("messages", self._device.wire.refusal)
            if arrived:
                return arrived
            self._device.wire.wait(0.02)

    def send(self, command: Command) -> None:
        self._device.send(command)

    def refuse(self, reason: str) -> None:
        """The wire has told the device of any frame that it refused."""

    def close(self) -> None:
        self._device.close()
