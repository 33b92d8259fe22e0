"""Who is told what about a refused sample, over real sockets."""

import time
from collections import Counter
from contextlib import ExitStack

import msgpack
import pytest

from fsw.flight import Flight
from fsw.runtime import plant_link
from ground.planning import plan_mission
from interfaces.errors import RigError
from interfaces.protocol import messages as m
from interfaces.protocol.codec import TO_PLANT
from interfaces.scenario import flight_setup
from interfaces.transport.links import Link, private_addresses
from tests.launch.live import wait_for
from tests.missions import scenario


class Bench:
    def __init__(self, flown, folder, stack):
        addresses = private_addresses(folder)
        self.flight = Flight(flight_setup(flown))
        self.flight.set_reference(plan_mission(scenario()).reference)
        self.end = plant_link.PlantLink(self.flight, addresses, Counter())
        self.plant = Link(addresses.plant, TO_PLANT, listen=False, role="plant")
        stack.callback(self.end.link.close)
        stack.callback(self.plant.close)

    def deliver(self, fields):
        wait_for(lambda: self.plant.send_encoded(msgpack.packb(fields)))
        return self.end.receive(120)

    def sample(self, without="", **changes):
        """Send the next sample. Returns what could be flown of it, and the cause the plant got."""
        fields = {"type": "sample", "tick": self.flight.tick + 1, "echo_tick": -1, 7: "ignored"}
        fields |= dict.fromkeys(["position_m", "velocity_m_s", "rate_rad_s"], (0, 0, 0))
        fields |= {"attitude": [1, 0, 0, 0], "accel_m_s2": [0, 0, 0]}
        fields |= {"thrust": [0] * self.flight.counts.thrusters} | changes
        fields.pop(without, None)
        message = self.deliver(fields)
        usable = self.end.usable(message) if isinstance(message, m.Sample) else None
        self.flight.tick = message.tick
        self.end.send_command()
        return usable, self.plant.receive(120).refused or None


@pytest.fixture
def bench(tmp_path_factory):
    with ExitStack() as stack:
        yield lambda **tables: Bench(scenario(**tables), tmp_path_factory.mktemp("link"), stack)


@pytest.mark.parametrize(
    ("tables", "change", "named"),
    [
        ({}, {"thrust": []}, "sensors.thrust_kind"),
        ({}, {"without": "thrust"}, "sensors.thrust_kind"),
        ({}, {"without": "echo_tick"}, "echo_tick"),
        ({"base": "servicer"}, {"without": "rate_rad_s"}, "vehicle.inertia_kg_m2"),
        ({"sensors": {"accel_sigma_m_s2": 0}}, {"accel_m_s2": None}, "sensors.accel_sigma_m_s2"),
    ],
)
def test_a_cause_is_told_once_on_a_command_and_on_the_terminal(
    bench, caplog, tables, change, named
):
    rig = bench(**tables)
    usable, cause = rig.sample(**change)
    assert usable is None and named in cause
    assert rig.sample(**change) == (None, None)
    assert rig.sample()[0].tick == 2
    assert caplog.messages == [f"fsw refused a message on the plant link: {cause}"]


@pytest.mark.parametrize("key", ["rate_rad_s", "accel_m_s2"])
def test_a_sensor_that_falls_silent_does_not_cost_the_sample(bench, key):
    rig = bench(base="servicer", sensors={"accel_sigma_m_s2": 0})
    rig.sample()
    usable, cause = rig.sample(without=key)
    assert (getattr(usable, key), cause) == (None, None)


@pytest.mark.parametrize("thrust", [None, [], [0.5], "n/a", [float("nan")] * 5])
def test_sensors_that_the_vehicle_lacks_are_ignored(bench, thrust):
    usable, cause = bench(sensors={"thrust_kind": "none"}).sample(thrust=thrust, accel_m_s2=[1])
    assert (usable.thrust, cause) == (None, None)


def test_a_plant_that_cannot_go_on_is_sent_a_refusal(bench, monkeypatch):
    rig = bench()
    rig.deliver({"type": "hello", "thrusters": 5})
    assert "rate_hz" in rig.plant.receive(120).reason

    rig.sample()
    rig.deliver({"type": "smaple"})
    monkeypatch.setattr(plant_link, "_STUCK_WALL_S", 0.0)
    rig.deliver({"type": "smaple"})
    assert "'smaple'" in rig.plant.receive(120).reason
    with pytest.raises(RigError, match=r"no usable sample for \d+ s; messages refused: 2.*smaple"):
        rig.end.check_is_served(time.monotonic() + 31, 0.0)


def test_only_a_plant_that_never_makes_sense_is_given_up(bench):
    never, once = bench(), bench()
    once.sample()
    for rig in (never, once):
        for _ in range(151):
            rig.end.check_is_served(time.monotonic(), 0.0)
            rig.sample(thrust=[])
    once.end.check_is_served(time.monotonic(), 0.0)
    with pytest.raises(RigError, match=r"never sent a usable sample.*`thrust` has 0 values"):
        never.end.check_is_served(time.monotonic(), 0.0)
    assert "`thrust` has 0 values" in never.plant.receive(120).reason
