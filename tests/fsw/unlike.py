"""Flights in which a test edits the samples on their way from the plant."""

from unittest import mock

from launch import mission
from plant.simulator import Simulator
from tests.missions import fly

BLAMES = ("thruster_isolated", "thruster_weak", "sensor_fault")


def blamed(flown):
    """Return the thrusters that were ever blamed, or whose sensors were."""
    return sorted({event.thruster for event in flown.events if event.name in BLAMES})


def fly_edited(edit, *faults, **tables):
    """Fly as `fly` does, with `edit(sample)` in place of each sample."""

    class Edited(Simulator):
        def sense(self, *args):
            return edit(super().sense(*args))

    def make(*args):
        plant = Edited(*args)
        plant.is_compiled = False
        return plant

    with mock.patch.object(mission, "make_simulator", make):
        return fly(*faults, **tables)
