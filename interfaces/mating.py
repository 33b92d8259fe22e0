"""How the vehicle stands on the target at contact. Flight, the planner and the verdict share it."""

from typing import NamedTuple

import numpy as np

from interfaces.kernels.records import Array
from interfaces.scenario import Approach, Scenario, Target, Vehicle, body


class Mating(NamedTuple):
    """In the target's axes. Without ports, the centre of mass stands for the vehicle's port."""

    axis: Array
    turn: Array
    """From the vehicle's axes. Its camera faces down the axis, with its +z nearest the target's."""
    has_ports: bool
    port_m: Array
    """The target's port."""
    arm_m: Array
    """The vehicle's port, from its declared centre of mass, in its own axes."""
    apex_m: Array
    """Where the line that the centre of mass closes along passes the target's."""


def mating_of(vehicle: Vehicle, approach: Approach, target: Target | None) -> Mating:
    axis = np.array(approach.direction)
    turn = body.pointing_axes(axis[None])[0].T @ body.camera_rotation(vehicle)
    if target is None or target.port_m is None or vehicle.port_m is None:
        return Mating(axis, turn, False, approach.contact_m * axis, np.zeros(3), np.zeros(3))
    port_m, arm_m = np.array(target.port_m), np.subtract(vehicle.port_m, vehicle.center_of_mass_m)
    mated_m = port_m - turn @ arm_m
    return Mating(axis, turn, True, port_m, arm_m, mated_m - (mated_m @ axis) * axis)


def sighted_m(scenario: Scenario) -> Array | None:
    """Return the place beside the target's port that the camera faces at contact, if it has one."""
    approach, port_m = scenario.mission.approach, scenario.target_port_m
    if approach is None or port_m is None:
        return None if port_m is None else np.array(port_m)
    mating = mating_of(scenario.vehicle, approach, scenario.target)
    place_m: Array = mating.apex_m + (mating.port_m @ mating.axis) * mating.axis
    return place_m
