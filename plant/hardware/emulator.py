"""A device that speaks the frames on its own clock, with the simulated vehicle behind it."""

import heapq
import math
import random
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from interfaces.errors import InputError
from interfaces.protocol import frames
from interfaces.scenario import Scenario, first_tick_at, flight_setup
from interfaces.transport.links import Addresses
from interfaces.transport.pacing import Pacer
from plant.hardware import translation
from plant.hardware.bad_cable import BadCable, CableFaults
from plant.hardware.bridge import run_bridge
from plant.hardware.ports import UdpAddress, parse_port
from plant.hardware.transports import PseudoTerminal, Transport, UdpSocket
from plant.hardware.wire import Wire
from plant.models import make_simulator, warm_up

SOUND_CABLE = CableFaults()
_MAX_TICKS_PER_WALL_S = 1000.0
_IDLE_WALL_S = 0.05
_CATCH_UP_TICKS = 8
"""After a stall of the host, the line is served between bursts of so many ticks."""


class Emulator:
    """Serves one bridge after another. Each arming starts a new vehicle."""

    def __init__(self, scenario: Scenario, wire: Wire, pace_s: float, cable: CableFaults) -> None:
        self.stop = threading.Event()
        self._scenario, self._wire, self._pace_s = scenario, wire, pace_s
        self._session = frames.DISARMED
        self._unplugged = range(0)
        """The ticks for which the cable is out."""
        if cable.unplug_at_s is not None:
            times_s = cable.unplug_at_s, cable.unplug_at_s + cable.unplug_for_s
            self._unplugged = range(*(first_tick_at(t, scenario.flight.rate_hz) for t in times_s))
        # The oldest version that will do, as a user's device for this vehicle might speak.
        self._identity, wire.version = translation.device_for(flight_setup(scenario), pace_s)
        if scenario.true_nav_latency_s:  # flight may expect no age, and the fix yet state one
            wire.version = max(wire.version, 2)

    def run(self) -> None:
        """Serve until `stop` is set."""
        while not self.stop.is_set():
            for _, session, body, _ in self._wire.receive():
                self._obey(session, body)
            wake_at = math.inf if self._session == frames.DISARMED else self._keep_time()
            self._wire.wait(min(wake_at - time.monotonic(), _IDLE_WALL_S))

    def _obey(self, session: int, body: frames.Body) -> None:
        if isinstance(body, frames.Disarm):
            self._session = frames.DISARMED
        if isinstance(body, frames.Hello | frames.Disarm):
            self._wire.send(self._session, self._identity)
        elif isinstance(body, frames.Arm) and session not in (self._session, frames.DISARMED):
            self._arm(session, body)
        elif isinstance(body, frames.Command) and session == self._session != frames.DISARMED:
            self._command(body)

    def _arm(self, session: int, order: frames.Arm) -> None:
        self._session = session
        self._simulator = make_simulator(self._scenario, order.position_m, order.velocity_m_s)
        self._simulator.set_clock(max(order.tick, 0))
        self._pacer = Pacer(self._pace_s, self._simulator.tick)
        self._in_transit: list[tuple[float, int, frames.Sample]] = []
        self._sample()

    def _command(self, body: frames.Command) -> None:
        if body.tick == frames.NO_TICK:
            self._simulator.cut_thrust()
            return
        try:
            self._simulator.accept(translation.command_message(body, self._identity))
        except ValueError as error:
            self._wire.refuse(str(error))

    def _keep_time(self) -> float:
        """Fly up to the present and send what is due; return the wall time of the next duty."""
        simulator, pacer = self._simulator, self._pacer
        for _ in range(min(pacer.current_tick() - simulator.tick, _CATCH_UP_TICKS)):
            simulator.advance()
            self._sample()
        self._send_arrivals()
        next_arrival = self._in_transit[0][0] if self._in_transit else math.inf
        return pacer.due_s(min(simulator.tick + 1, next_arrival))

    def _sample(self) -> None:
        sample = self._simulator.sense()
        if sample.tick in self._unplugged:
            self._wire.unplug(0.0 if sample.tick == self._unplugged[-1] else math.inf)
        body = translation.sample_frame(sample)
        arrival = sample.tick + self._simulator.sample_transit_ticks
        if arrival < math.inf:
            heapq.heappush(self._in_transit, (arrival, sample.tick, body))
        self._send_arrivals()

    def _send_arrivals(self) -> None:
        while self._in_transit and self._pacer.due_s(self._in_transit[0][0]) <= time.monotonic():
            self._wire.send(self._session, heapq.heappop(self._in_transit)[2])


@contextmanager
def open_emulator(
    scenario: Scenario, port: str, speed: float, cable: CableFaults = SOUND_CABLE
) -> Iterator[tuple[Emulator, str]]:
    """Put an emulator on `pty`, `pty:PATH` or `udp:HOST:PORT`; give it with the bridge's port."""
    fastest = _MAX_TICKS_PER_WALL_S * scenario.period_s
    if not 0.01 <= speed <= fastest:
        raise InputError(f"speed {speed:g}: the emulator runs this scenario at 0.01 to {fastest:g}")
    with tempfile.TemporaryDirectory(prefix="standoff-") as folder:
        listen, bridge_port = _listener(port, Path(folder, "device"))
        warm_up(scenario)
        draws = random.Random(scenario.seed)
        with closing(Wire(lambda: BadCable(listen(), cable, draws), "emulator")) as wire:
            yield Emulator(scenario, wire, scenario.period_s / speed, cable), bridge_port


def _listener(port: str, default_link: Path) -> tuple[Callable[[], Transport], str]:
    scheme, _, path = port.partition(":")
    if scheme == "pty":
        link = Path(path or default_link)
        return partial(PseudoTerminal, link), f"serial:{link}"
    if scheme == "udp" and isinstance(address := parse_port(port), UdpAddress):
        return partial(UdpSocket, address, listen=True), port
    raise InputError(f"{port}: the emulator's port is pty, pty:PATH or udp:HOST:PORT")


@contextmanager
def emulated_device(
    scenario: Scenario, port: str, speed: float, cable: CableFaults = SOUND_CABLE
) -> Iterator[str]:
    """Run an emulator in a thread, and give the port at which a bridge finds it."""
    with open_emulator(scenario, port, speed, cable) as (emulator, bridge_port), _running(emulator):
        yield bridge_port


def run_emulated(scenario: Scenario, addresses: Addresses, speed: float) -> None:
    """Fly one mission through the bridge, on an emulator behind a pseudo-terminal."""
    with open_emulator(scenario, "pty", speed) as (emulator, port), _running(emulator) as running:
        run_bridge(flight_setup(scenario), addresses, port, should_stop=running.done)


@contextmanager
def _running(emulator: Emulator) -> Iterator[Future[None]]:
    """Run an emulator in a thread. What it raises there is raised on the way out."""
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(emulator.run)
        try:
            yield running
        finally:
            emulator.stop.set()
            running.result()
