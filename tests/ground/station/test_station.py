import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from ground.station import Station
from interfaces.errors import RigError
from interfaces.protocol.codec import TO_SIMULATOR, UPWARD
from interfaces.protocol.messages import Ping, Receipt, Refusal, Status, Telemetry, Truth
from interfaces.transport.links import Link, private_addresses
from tests.launch.live import wait_for
from tests.missions import scenario


def answers(link, packets):
    """Send packets, and return the refusals heard before the last is confirmed."""
    heard = []
    for packet in packets:
        wait_for(lambda packet=packet: link.send(packet))
        while not isinstance(message := link.receive(60), Receipt):
            assert message is not None
            heard += [message.reason] if isinstance(message, Refusal) else []
    return heard


def test_each_sender_is_told_once_why_its_rows_were_refused(tmp_path_factory):
    folder, stop = tmp_path_factory.mktemp("run"), threading.Event()
    at = private_addresses(folder)
    with (
        closing(Link(at.ground, UPWARD, listen=True, role="fsw")) as flight,
        closing(Link(at.truth, TO_SIMULATOR, listen=False, role="plant>ground")) as plant,
        ThreadPoolExecutor(1) as thread,
    ):
        station = Station(scenario(), at, folder, notify=lambda text: None)
        serving = thread.submit(station.run, stop, lambda tick: None)
        try:
            assert isinstance(flight.receive(60), Ping)
            (to_plant,) = answers(plant, [Truth(bytes(56)) for _ in range(3)])
            (to_flight,) = answers(flight, [Telemetry(bytes(24)) for _ in range(3)])
        finally:
            stop.set()
        serving.result()
    assert to_plant.startswith("56 bytes of truth rows are not whole rows of")
    assert to_flight.startswith("24 bytes of flight rows are not whole rows of")


def test_a_flight_process_of_another_release_is_refused(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    at = private_addresses(folder)
    with (
        closing(Link(at.ground, UPWARD, listen=True, role="fsw")) as flight,
        ThreadPoolExecutor(1) as thread,
    ):
        station, stop = Station(scenario(), at, folder, lambda text: None), threading.Event()
        serving = thread.submit(station.run, stop, lambda tick: None)
        try:
            flight.receive(60)
            flight.send(Status(5, 5.0, None))
            with pytest.raises(RigError, match="flight process is of another release"):
                serving.result(60)
        finally:
            stop.set()
