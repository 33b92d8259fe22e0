"""How many actuators a vehicle has, and so how wide its rows of telemetry are."""

from typing import NamedTuple

from interfaces.limits import MAX_THRUSTERS, MAX_WHEELS

PER_THRUSTER, PER_WHEEL = 0, -1
"""These stand for the width of what has one number for each thruster, or for each wheel."""


class Counts(NamedTuple):
    thrusters: int
    wheels: int

    def width(self, declared: int) -> int:
        """Return how many numbers something of a declared width has."""
        return {PER_THRUSTER: self.thrusters, PER_WHEEL: self.wheels}.get(declared, declared)


MOST = Counts(MAX_THRUSTERS, MAX_WHEELS)
