"""The approach to a `[target]`, whose attitude ground cannot know.

The plan goes straight in from the last waypoint, and stops just outside the keep-out. Flight moves
round to the docking axis from there, and flies the rest of the plan in the target's axes.
"""

import math

import numpy as np

from ground.planning.vehicle import is_planar
from interfaces.kernels.records import Array
from interfaces.scenario import Approach, Scenario
from interfaces.scenario.keys import KeyProblem
from interfaces.zone import zone_of

_KEY = ("mission", "approach", "holds_m")
_USUAL_ROOM, _LEAST_ROOM = 4.0, 2.0
"""Allowed errors between the sphere and the stop at which the target's motion is joined."""
_SAME_PLACE_M = 0.01


def mouth_m(scenario: Scenario, errors: float = _USUAL_ROOM) -> float:
    """Return the range at which a vehicle has this many allowed errors of room."""
    radius_m = scenario.mission.keep_out_m
    return radius_m + errors * float(scenario.allowed_error_m(radius_m))


def stops(scenario: Scenario, approach: Approach, start_m: Array) -> list[Array]:
    """Return the start, the places where the vehicle stops, and that of contact."""
    _check_plane(scenario)
    start_range_m, aside_m = float(np.linalg.norm(start_m)), math.hypot(*zone_of(scenario).apex_m)
    is_outside = np.hypot(approach.holds_m, aside_m) > scenario.mission.keep_out_m
    ranges_m = [start_range_m]
    for index, hold_m in enumerate(np.hypot(approach.holds_m, aside_m)[is_outside].tolist()):
        if hold_m > start_range_m + _SAME_PLACE_M:
            cause = f"is beyond the last waypoint, which is {start_range_m:.4g} m from the target"
            raise KeyProblem((*_KEY, index), cause)
        ranges_m += [hold_m] if hold_m < start_range_m - _SAME_PLACE_M else []
    if ranges_m[-1] > mouth_m(scenario) + _SAME_PLACE_M:
        ranges_m.append(mouth_m(scenario))
    elif ranges_m[-1] < (least_m := mouth_m(scenario, _LEAST_ROOM)):
        raise KeyProblem(
            (*_KEY, len(ranges_m) - 2) if len(ranges_m) > 1 else ("mission", "waypoints_m"),
            f"a stop at {ranges_m[-1]:.4g} m leaves no room to go round the keep-out to the "
            f"docking axis; move it out to {math.ceil(100 * least_m) / 100:g} m",
        )

    # The last line passes the target's centre as far off as the line of the ports does.
    outward, join_m = start_m / start_range_m, ranges_m[-1]
    sideways = np.cross(np.eye(3)[2 if abs(outward[2]) < 0.9 else 0], outward)
    along_m = math.sqrt(join_m**2 - aside_m**2)
    axis = (along_m * outward - aside_m * sideways / np.linalg.norm(sideways)) / join_m
    inside_m = [*np.array(approach.holds_m)[~is_outside], approach.contact_m]
    return [
        *(range_m * outward for range_m in ranges_m),
        *(join_m * outward + (each_m - along_m) * axis for each_m in inside_m),
    ]


def _check_plane(scenario: Scenario) -> None:
    target = scenario.target
    if target and is_planar(scenario.vehicle):
        for key in ("attitude_deg", "rate_deg_s"):
            if any((getattr(target, key) or ())[:2]):
                cause = "must be [0, 0, z], as the thrusters push only in the orbit's plane"
                raise KeyProblem(("target", key), cause)
