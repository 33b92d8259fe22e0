"""The real flight process, against a plant and a ground played by the test."""

import signal
import time
import zlib
from contextlib import ExitStack
from types import SimpleNamespace

import msgspec
import pytest
import zmq

from ground.planning import plan_mission
from interfaces.protocol import messages as m
from interfaces.protocol.codec import DOWNWARD, TO_PLANT, encode
from interfaces.protocol.commands import LoadReference
from interfaces.transport.links import Link, private_addresses
from tests.launch.live import Live, freeze, wait_for
from tests.missions import scenario


def sample(tick, **changes):
    still = m.Sample((0, 200, 0), (0, 0, 0), (0.5**0.5, 0, 0, 0.5**0.5), (0,) * 5, -1, tick=tick)
    return msgspec.structs.replace(still, **changes)


def ask(link, message, kind, saying=""):
    def answer():
        link.send(message)
        while reply := link.receive(0.2):
            if isinstance(reply, kind) and saying in getattr(reply, "reason", ""):
                return reply
        return None

    return wait_for(answer)


def next_command(plant):
    """Pass over answers to a repeated hello. A plant may stop on a refusal, so none may come."""
    while isinstance(message := plant.receive(120), m.Welcome):
        pass
    assert isinstance(message, m.Command), message
    return message


@pytest.fixture
def rig(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rig")
    addresses = private_addresses(folder)
    links = ["--plant-link", addresses.plant, "--ground-link", addresses.ground]
    with ExitStack() as stack:
        process = stack.enter_context(Live(folder, "fsw", "healthy", *links)).process

        def connect(address, decoder):
            link = Link(address, decoder, listen=False, role="")
            stack.callback(link.close)
            return link

        plant, ground = connect(addresses.plant, TO_PLANT), connect(addresses.ground, DOWNWARD)
        data = plan_mission(scenario()).reference.knots[:50].tobytes()
        ask(ground, m.Chunk(zlib.crc32(data), 0, 1, data, zlib.crc32(data)), m.ChunkAck)
        ask(ground, m.Telecommand("load", LoadReference(zlib.crc32(data))), m.Ack)
        yield SimpleNamespace(**locals())


def counters_at(ground, tick):
    def latest():
        message = ground.receive(1)
        if isinstance(message, m.Telemetry):
            ground.send(m.Receipt(message.boot, message.seq))
            return message.tick >= tick and message.counters
        return None

    return wait_for(latest)


def test_bad_samples_are_counted_and_survived_in_lockstep(rig):
    plant = rig.plant
    assert ask(rig.ground, m.Ping(), m.Refusal, saying="ground process is of another release")
    assert ask(plant, m.Hello(4, 5.0), m.Refusal, saying="has 5 at 5 Hz")
    assert ask(plant, m.Hello(5, 5.0, v=2), m.Refusal, saying="version 2 is not spoken")
    assert ask(plant, m.Hello(5, 5.0), m.Welcome).position_m == (0, 200, 0)
    causes = []

    def answered(data):
        plant.send_encoded(data if isinstance(data, bytes) else encode(data))
        command = next_command(plant)
        causes.append(command.refused or "")
        return command.tick

    assert answered(sample(0)) == 0
    assert answered(sample(0)) == 0  # a duplicate gets the same answer
    assert answered(sample(2)) == 2  # reordered
    plant.send(sample(1))
    assert answered(sample(3, position_m=(float("nan"), 0, 0))) == 3
    assert answered(sample(4, thrust=(0,))) == 4
    plant.send_encoded(b"\xc1 not msgpack")
    plant.send_encoded(bytes(5000))
    plant.socket.send_multipart([b"", encode(sample(5))], zmq.DONTWAIT)
    plant.send(sample(10**9))
    assert answered(sample(5)) == 5

    intruder = rig.connect(rig.addresses.plant, TO_PLANT)
    assert "under way" in ask(intruder, m.Hello(5, 5.0), m.Refusal).reason
    assert [answered(sample(tick)) for tick in (6, 7)] == [6, 7]
    counters = counters_at(rig.ground, 7)
    assert (counters["samples_duplicated"], counters["samples_late"]) == (1, 1)
    assert counters["samples_missing"] == 3
    assert counters["samples_malformed"] >= 6
    assert counters["samples_doubted"] == 1

    rig.process.terminate()
    for told in (" ".join(causes), rig.process.communicate()[1]):
        for cause in ("a finite number", "`thrust` has 1 values", "5000 bytes", "DEALER"):
            assert told.count(cause) == 1, told


def test_a_paced_flight_coasts_without_samples_and_skips_a_backlog(rig):
    plant, pace_s = rig.plant, 0.02

    def commands_until(tick):
        ticks = [next_command(plant).tick]
        while ticks[-1] < tick:
            ticks.append(next_command(plant).tick)
        return ticks

    ask(plant, m.Hello(5, 5.0), m.Welcome)
    plant.send(sample(0, pace_s=pace_s))
    assert commands_until(25)[-1] == 25  # five seconds' worth
    assert plant.receive(0.5) is None

    plant.send(sample(40, pace_s=pace_s))
    coast = commands_until(65)
    assert (coast[0], coast[-1]) == (40, 65)
    freeze(rig.process.pid)
    for tick in range(66, 106):
        plant.send(sample(tick, pace_s=pace_s))
    time.sleep(1.0)
    rig.process.send_signal(signal.SIGCONT)
    flown = commands_until(105)
    assert len(flown) < 20
    assert counters_at(rig.ground, 105)["deadline_misses"] >= 20


def test_of_two_plants_that_wait_for_the_start_only_one_is_welcomed(rig):
    second = rig.connect(rig.addresses.plant, TO_PLANT)
    wait_for(second.has_peer)
    ask(rig.plant, m.Hello(5, 5.0), m.Welcome)
    assert second.send(m.Hello(5, 5.0))
    assert second.receive(0.3) is None
    ask(rig.plant, sample(0), m.Command)
    assert "under way" in ask(second, m.Hello(5, 5.0), m.Refusal).reason
