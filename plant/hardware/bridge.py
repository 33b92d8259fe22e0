"""The hardware bridge: a plant to the flight process, and the master of a device."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack

from interfaces.errors import RigError
from interfaces.protocol.messages import Command, End, Refusal
from interfaces.scenario import FlightSetup
from interfaces.transport.links import Addresses
from interfaces.transport.security import check_address
from plant.connection import Connection
from plant.hardware.device import Device
from plant.hardware.ports import DEFAULT_BAUD

_POLL_WALL_S = 0.02
_REPORT_WALL_S = 0.5
_FLIGHT_SILENCE_WALL_S = 60.0


class Bridge:
    """Relays samples and commands as they come. The device's clock sets the pace."""

    def __init__(self, setup: FlightSetup, device: Device, connection: Connection) -> None:
        self.end: End | None = None
        self._device, self._connection = device, connection
        self._counts, self._rate_hz = setup.vehicle.counts, setup.flight.rate_hz
        self._zero_at = math.inf
        self._zero_after_s = 0.0

    def fly(self, should_stop: Callable[[], bool] = lambda: False) -> None:
        """Serve one flight, from the handshakes to its End."""
        device, flight = self._device, self._connection.flight
        device.identify()
        welcome = self._connection.greet(self._counts, self._rate_hz)
        device.arm(welcome.position_m, welcome.velocity_m_s)
        self._reported_at = self._flight_seen_at = time.monotonic()
        while self.end is None and not should_stop():
            for sample in device.receive():
                flight.send(sample)
            self._hear_flight()
            if time.monotonic() >= self._zero_at:
                device.zero_throttle()
                self._zero_at = time.monotonic() + self._zero_after_s
            if time.monotonic() - self._reported_at > _REPORT_WALL_S:
                self.report()
                self._check_flight_is_alive()
            device.wire.wait(min(self._zero_at - time.monotonic(), _POLL_WALL_S), flight.socket)

    def report(self, last: bool = False) -> None:
        self._reported_at = time.monotonic()
        self._connection.report(self._device.tick, b"", self._device.counters, last=last)

    def _hear_flight(self) -> None:
        while message := self._connection.flight.receive_valid():
            if isinstance(message, End):
                self.end = message
            elif isinstance(message, Command):
                self._relay(message)
            elif isinstance(message, Refusal):
                self._device.wire.send_refusal(message.reason)

    def _relay(self, command: Command) -> None:
        if command.refused:  # it was the device's sample, so the device should know
            self._device.wire.send_refusal(command.refused)
        self._device.send(command)
        # One tick beyond its life, so that this never cuts short a command that stands.
        self._zero_after_s = (command.life_s * self._rate_hz + 1) * self._device.pace_s
        self._zero_at = time.monotonic() + self._zero_after_s

    def _check_flight_is_alive(self) -> None:
        flight = self._connection.flight
        if flight.has_peer():
            self._flight_seen_at = time.monotonic()
        elif time.monotonic() - self._flight_seen_at > _FLIGHT_SILENCE_WALL_S:
            raise RigError(
                f"no flight process at {flight.address} for {_FLIGHT_SILENCE_WALL_S:g} s"
            )


def run_bridge(
    setup: FlightSetup,
    addresses: Addresses,
    port: str,
    baud: int = DEFAULT_BAUD,
    should_stop: Callable[[], bool] = lambda: False,
) -> None:
    """Fly one mission on the device at `port`. However it ends, the device is disarmed first."""
    for address in (addresses.plant, addresses.truth):
        check_address(address, addresses.keys)  # first, since opening a port may reset a board
    with ExitStack() as on_exit:
        device = Device(port, baud, setup)
        on_exit.callback(device.wire.close)
        connection = Connection(addresses)
        bridge = Bridge(setup, device, connection)
        on_exit.callback(lambda: connection.close(bridge.end))
        on_exit.callback(bridge.report, last=True)
        on_exit.callback(device.close)
        bridge.fly(should_stop)
