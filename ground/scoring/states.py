"""The states that are judged, and the same as the target sees them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from interfaces import rotations
from interfaces.kernels.records import Array
from interfaces.scenario import Scenario


class States(NamedTuple):
    """Named like the truth's channels. NaN stands for what is not known.

    Without a `[target]`, the last two have no columns.
    """

    tick: Array
    position_m: Array
    velocity_m_s: Array
    attitude: Array
    rate_rad_s: Array
    target_attitude: Array
    target_rate_rad_s: Array

    def select(self, rows: NDArray[np.bool_] | NDArray[np.intp] | slice) -> "States":
        return States(*(column[rows] for column in self))

    def then(self, later: "States") -> "States":
        return States(*map(np.concatenate, zip(self, later, strict=True)))

    def between(self, share: float) -> "States":
        """Return one state, this share of the way from the first to the second."""
        pair = self._replace(
            attitude=_alike(self.attitude), target_attitude=_alike(self.target_attitude)
        )
        return States(*(each[:1] + share * (each[1:2] - each[:1]) for each in pair))

    def target_turns(self) -> Array:
        """Return the matrices from the target's axes to the Hill frame."""
        if self.target_attitude.shape[1]:
            return rotations.matrices(self.target_attitude)
        return np.broadcast_to(np.eye(3), (len(self.tick), 3, 3))

    def places_m(self) -> Array:
        """Return the centre of mass in the target's axes."""
        if self.target_attitude.shape[1]:
            return rotations.back(self.target_turns(), self.position_m)
        return self.position_m

    def turns(self) -> Array:
        """Return the matrices from the vehicle's axes to the target's."""
        if self.target_attitude.shape[1]:
            return rotations.matrices(rotations.between(self.target_attitude, self.attitude))
        return rotations.matrices(self.attitude)

    def ports_m(self, scenario: Scenario) -> Array:
        """Return the vehicle's port in the target's axes."""
        ports_m: Array = self.places_m() + rotations.forward(self.turns(), true_arm_m(scenario))
        return ports_m


def true_arm_m(scenario: Scenario) -> Array:
    """Return the vehicle's port from its true centre of mass; zero unless both ports are given."""
    if not (scenario.vehicle.port_m and scenario.target_port_m):
        return np.zeros(3)
    arm_m: Array = scenario.vehicle.port_m - true_center_of_mass_m(scenario)
    return arm_m


def true_center_of_mass_m(scenario: Scenario) -> Array:
    """Return the place in the vehicle that a state's position is of."""
    if not scenario.vehicle.is_rigid:
        return np.zeros(3)
    place_m: Array = np.add(
        scenario.vehicle.center_of_mass_m, scenario.plant.center_of_mass_error_m
    )
    return place_m


def _alike(attitudes: Array) -> Array:
    """q and −q are one attitude. Give the others the sign of the first."""
    same: Array = attitudes * np.copysign(1.0, attitudes @ attitudes[0])[:, None]
    return same
