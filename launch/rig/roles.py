"""The three roles. Each imports only what it needs, so the flight process stays small."""

import contextlib
import logging
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, Protocol

from msgspec import Struct

from interfaces.scenario import FlightSetup, Scenario, flight_setup
from interfaces.transport.links import Addresses
from interfaces.transport.refusals import terminal
from launch.computer.processor import Processor

_HEARTBEAT_WALL_S = 1.0


class Tell(Protocol):
    """Passes news up: `ready`, `tick` as a heartbeat, a `notice`, a `summary`, last `words`."""

    def __call__(self, **news: Any) -> None: ...


class FlightOrders(Struct, tag="fsw"):
    """Everything the flight process is given. There is no fault, seed or truth in it."""

    setup: FlightSetup
    addresses: Addresses
    checkpoint: str | None
    processor: Processor | None = None


class PlantOrders(Struct, tag="plant"):
    scenario: Scenario
    addresses: Addresses
    speed: float | None
    """Mission seconds per wall second; None for lockstep."""
    device: str | None = None
    """"emulator" or a hardware port, in the place of a simulator."""
    baud: int = 115_200


class OwnPlantOrders(Struct, tag="own plant"):
    command: tuple[str, ...]
    addresses: Addresses


class GroundOrders(Struct, tag="ground"):
    scenario: Scenario
    addresses: Addresses
    directory: str
    console: bool = False
    speed: float | None = None
    """The plant's, for the console to show."""


Orders = FlightOrders | PlantOrders | OwnPlantOrders | GroundOrders


class _Notices(logging.Handler):
    def __init__(self, tell: Tell) -> None:
        super().__init__()
        self._tell = tell

    def emit(self, record: logging.LogRecord) -> None:
        self._tell(notice=record.getMessage())


def prepare(role: str) -> None:
    """Do the slow part of starting, which needs no orders: imports, and loading compiled code."""
    if role == "ground":
        import ground.station  # noqa: F401
    elif role == "plant":
        import plant.process  # noqa: F401
    elif role == "fsw":
        import fsw.runtime.executive  # noqa: F401
        from fsw.flight import warm_up

        warm_up(flight_setup(Scenario()))


def play(orders: Orders, tell: Tell, core: int | None = None) -> None:
    """Run one role until the flight ends. SIGTERM ends it as cleanly as Ctrl-C does."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    terminal.handlers, terminal.propagate = [_Notices(tell)], False
    if isinstance(orders, PlantOrders) and orders.device in (None, "emulator"):
        from plant.models import warm_up

        warm_up(orders.scenario)
    if core is not None:  # only now, so that compiling has had every core
        os.sched_setaffinity(0, [core])
    if isinstance(orders, FlightOrders):
        _fly(orders, tell)
    elif isinstance(orders, PlantOrders):
        _serve_as_plant(orders, tell)
    elif isinstance(orders, OwnPlantOrders):
        from launch.rig import own_plant

        tell(ready=True)
        own_plant.run(orders.command, orders.addresses, lambda words: tell(words=words))
    else:
        _serve_as_ground(orders, tell)


def _fly(orders: FlightOrders, tell: Tell) -> None:
    from fsw.flight import Flight
    from fsw.runtime.executive import Executive

    checkpoint = Path(orders.checkpoint) if orders.checkpoint else None
    if orders.processor:
        from launch.computer.flight import EmulatedFlight

        flight: Flight = EmulatedFlight(orders.setup, orders.processor)
    else:
        flight = Flight(orders.setup)
    with contextlib.closing(flight):
        Executive(flight, orders.addresses, checkpoint, lambda tick: tell(tick=tick)).run()


def _serve_as_plant(orders: PlantOrders, tell: Tell) -> None:
    tell(ready=True)
    if orders.device is None:
        from plant.process import PlantProcess

        PlantProcess(orders.scenario, orders.addresses, orders.speed).run()
    elif orders.device == "emulator":
        from plant.hardware.emulator import run_emulated

        run_emulated(orders.scenario, orders.addresses, orders.speed or 1.0)
    else:
        from plant.hardware.bridge import run_bridge

        run_bridge(flight_setup(orders.scenario), orders.addresses, orders.device, orders.baud)


def _serve_as_ground(orders: GroundOrders, tell: Tell) -> None:
    from ground.station import Station

    # A signal only asks it to stop, so that it never breaks off in the middle of a record.
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    console, directory = None, Path(orders.directory)
    if orders.console:
        from ground.console import Console

        console = Console(orders.scenario, orders.addresses, directory, orders.speed)
        tell(notice=f"console: {console.url}")
    try:
        station = Station(
            orders.scenario, orders.addresses, directory, lambda text: tell(notice=text), console
        )
        if summary := station.run(stop, lambda tick: tell(tick=tick)):
            tell(summary=summary)
        if console:
            with ThreadPoolExecutor(1) as beside:  # a long run must not outlast the watchdog
                judging = beside.submit(console.conclude, summary)
                while wait([judging], _HEARTBEAT_WALL_S).not_done:
                    tell(tick=None)
            judging.result()
    finally:
        if console:
            console.close()
    if stop.is_set():
        raise KeyboardInterrupt
