"""Refusals on every link, and plain truth, over real sockets."""

import gc
from contextlib import ExitStack

import msgpack
import numpy as np
import pytest

from interfaces.counts import Counts
from interfaces.protocol import codec
from interfaces.protocol import messages as m
from interfaces.protocol.channels import TRUTH_CHANNELS, layout
from interfaces.protocol.codec import TO_PLANT
from interfaces.transport.links import Link, private_addresses
from interfaces.transport.truth_link import TruthLink
from tests.launch.live import wait_for


@pytest.fixture
def addresses(tmp_path_factory):
    return private_addresses(tmp_path_factory.mktemp("links"))


@pytest.fixture
def closing():
    with ExitStack() as stack:
        yield lambda link: stack.callback(link.close) and link


def send(link, fields):
    wait_for(lambda: link.send_encoded(msgpack.packb(fields)))


@pytest.mark.parametrize(
    ("heard", "answered", "kind", "listens"),
    [
        (codec.TO_PLANT, codec.FROM_PLANT, "command", False),
        (codec.UPWARD, codec.DOWNWARD, "receipt", True),
        (codec.DOWNWARD, codec.UPWARD, "status", False),
        (codec.FROM_SIMULATOR, codec.TO_SIMULATOR, "true_state", True),
        (codec.TO_SIMULATOR, codec.FROM_SIMULATOR, "receipt", False),
        (codec.REQUEST, codec.REPLY, "route", True),
    ],
)
def test_each_cause_is_told_once(addresses, closing, caplog, heard, answered, kind, listens):
    end = closing(Link(addresses.plant, heard, listen=listens, role="ours"))
    peer = closing(Link(addresses.plant, answered, listen=not listens, role="peer"))
    if not listens:  # a listener can only answer
        wait_for(lambda: end.send(m.Refusal("hello")))
        peer.receive(120)
    for fields in [*({"type": kind, "tick": tick} for tick in range(3)), [1], {"v": 9}, {"v": 9}]:
        send(peer, fields)
        assert end.receive_valid(120) is None
    end.send_to(end.sender, m.Refusal("that is all"))
    *causes, last = (peer.receive(120).reason for _ in range(4))
    assert last == "that is all"
    for cause, part in zip(causes, ["missing required", "msgpack map", "version 9"], strict=True):
        assert part in cause
    assert caplog.messages == [
        f"ours refused a message on the {heard.link} link: {cause}" for cause in causes
    ]


def test_a_malformed_request_is_rejected_as_often_as_it_is_made(addresses, closing):
    desk = closing(Link(addresses.operator, codec.REQUEST, listen=True, role="ground"))
    operator = closing(Link(addresses.operator, codec.REPLY, listen=False, role="operator"))
    for name in "ab":
        send(operator, {"type": "telecommand", "id": name, "action": {"name": "isolate"}})
        desk.receive_valid(120)
        ack = operator.receive(120)
        assert (ack.id, ack.status) == (name, "rejected") and "`thruster`" in ack.reason


def state(tick, **more):
    motion = {"position_m": [tick, 2, 3], "velocity_m_s": [4, 5, 6]}
    return {"type": "truth" if tick % 2 else "true_state", "tick": tick, **motion, **more}


def test_plain_states_become_whole_packets_that_end_with_the_flight(addresses, closing):
    ground = closing(TruthLink(addresses, Counts(2, 0)))
    plant = closing(Link(addresses.truth, codec.TO_SIMULATOR, listen=False, role="plant"))
    for tick in range(600):
        send(plant, state(tick, **({"thrust": [0.5, 0]} if tick == 9 else {})))
    ground.end_at(599)
    packets, lost = {}, []

    def is_whole():
        packet = ground.receive(0.1)
        if packet and not lost:
            lost.append(packet)
        elif packet:
            packets[packet.seq] = packet
            ground.send(m.Receipt(packet.boot, packet.seq))
        return any(each.last and each.seq == len(packets) - 1 for each in packets.values())

    wait_for(is_whole)
    at, width = layout(TRUTH_CHANNELS, Counts(2, 0))
    rows = np.frombuffer(b"".join(packets[seq].rows for seq in sorted(packets))).reshape(-1, width)
    assert rows[:, :7].tolist() == [[tick, tick, 2, 3, 4, 5, 6] for tick in range(600)]
    assert rows[9, at["thrust"]].tolist() == [0.5, 0]
    assert np.isfinite(rows[:, 7:]).sum() == 2

    ground.send(m.Steer("faster", speed=2))
    assert wait_for(lambda: ground.receive()).reason == "this plant cannot be steered"
    for fields, cause in [
        (state(5), "must be above 599"),
        (state(600, thrust=[1]), "1 values for 2 thrusters"),
    ]:
        send(plant, fields)
        ground.receive_valid(120)
        assert cause in plant.receive(120).reason


def test_a_link_that_is_dropped_unclosed_is_closed_when_it_is_collected(tmp_path):
    link = Link(private_addresses(tmp_path).plant, TO_PLANT, listen=True, role="")
    link.check, end = link.refuse, link.socket  # a cycle, as a traceback makes
    del link
    gc.collect()
    assert end.closed
    assert end.context.closed
