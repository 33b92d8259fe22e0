"""The three roles. Each imports only what it needs, so the flight process stays small."""

import signal
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

from msgspec import Struct

from interfaces.scenario import FlightSetup, Scenario, flight_setup
from interfaces.transport.links import Addresses


class Tell(Protocol):
    """Passes news up: `tick` as a heartbeat, a `notice` for the user, a `summary`."""

    def __call__(self, **news: Any) -> None: ...


class FlightOrders(Struct, tag="fsw"):
    """Everything the flight process is given. There is no fault, seed or truth in it."""

    setup: FlightSetup
    addresses: Addresses
    checkpoint: str | None


class PlantOrders(Struct, tag="plant"):
    scenario: Scenario
    addresses: Addresses
    speed: float | None
    """Mission seconds per wall second; None for lockstep."""
    device: str | None = None
    """"emulator" or a hardware port, in the place of a simulator."""
    baud: int = 115_200


class GroundOrders(Struct, tag="ground"):
    scenario: Scenario
    addresses: Addresses
    directory: str
    console: bool = False


Orders = FlightOrders | PlantOrders | GroundOrders


def prepare(role: str, on_compile: Callable[[], None]) -> None:
    """Do the slow part of starting, which needs no orders: imports, and loading compiled code."""
    if role == "ground":
        import ground.station  # noqa: F401

        return
    from interfaces.kernels.compiled import announce_compilation

    announce_compilation(on_compile)
    if role == "fsw":
        import fsw.runtime.executive  # noqa: F401
        from fsw.flight import warm_up

        warm_up(flight_setup(Scenario()))


def play(orders: Orders, tell: Tell) -> None:
    """Run one role until the flight ends. SIGTERM ends it as cleanly as Ctrl-C does."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(orders, FlightOrders):
        _fly(orders, tell)
    elif isinstance(orders, PlantOrders):
        _serve_as_plant(orders)
    else:
        _serve_as_ground(orders, tell)


def _fly(orders: FlightOrders, tell: Tell) -> None:
    from fsw.runtime.executive import Executive

    checkpoint = Path(orders.checkpoint) if orders.checkpoint else None
    Executive(orders.setup, orders.addresses, checkpoint, lambda tick: tell(tick=tick)).run()


def _serve_as_plant(orders: PlantOrders) -> None:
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
    console = None
    if orders.console:
        from ground.console import Console

        console = Console(orders.scenario, orders.addresses)
        tell(notice=f"console: {console.url}")
    try:
        directory = Path(orders.directory)
        station = Station(
            orders.scenario, orders.addresses, directory, lambda text: tell(notice=text), console
        )
        if summary := station.run(stop, lambda tick: tell(tick=tick)):
            tell(summary=summary)
    finally:
        if console:
            console.close()
    if stop.is_set():
        raise KeyboardInterrupt
