import queue

import pytest
from msgspec.structs import replace

from ground.console import Console, desk
from interfaces.protocol.messages import Ack
from interfaces.transport.links import private_addresses
from tests.ground.flights import MARKUP, fly


@pytest.fixture
def console(tmp_path, monkeypatch):
    """A console whose messages for the operator link go to its `sent` queue and are accepted."""
    sent = queue.Queue()

    def request(addresses, message, timeout_s):
        sent.put(message)
        return Ack(message.id, "accepted")

    monkeypatch.setattr(desk, "request", request)
    scenario, reference, _ = fly()
    served = Console(replace(scenario, name=MARKUP), private_addresses(tmp_path))
    served.sent = sent
    served.show_reference(reference)
    yield served
    served.close()
