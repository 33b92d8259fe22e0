"""Rules for `[target]`, the ports and the camera that need no plan. The planner checks the rest."""

import math
from functools import lru_cache

import numpy as np

from interfaces import shapes
from interfaces.limits import MAX_POSE_LATENCY_TICKS
from interfaces.mating import mating_of
from interfaces.scenario import Approach, Scenario, Target, Vehicle
from interfaces.scenario.keys import KeyProblem
from interfaces.scenario.vehicle_checks import check_inertia

_ON_THE_SURFACE_M = 1e-6
_SIDES = 32
"""Of the pyramid that stands for the corridor."""
_MOST_RAD_A_READING = 1.0


def check_target(scenario: Scenario) -> None:
    """Raise KeyProblem at the first key with which no flight could be safe."""
    vehicle, target, approach = scenario.vehicle, scenario.target, scenario.mission.approach
    if (camera := scenario.sensors.camera) and camera.range_m[0] >= camera.range_m[1]:
        raise KeyProblem(("sensors", "camera", "range_m"), "must be [nearest, farthest]")
    most_s = MAX_POSE_LATENCY_TICKS * scenario.period_s
    if (camera or target) and scenario.true_nav_latency_s > most_s:
        cause = f"must be at most {MAX_POSE_LATENCY_TICKS:,} ticks ({most_s:g} s), with a camera"
        raise KeyProblem(("sensors", "nav_latency_s"), f"{cause} or a [target]")
    if vehicle.port_m and (depth_m := _depth_m(vehicle)) > _ON_THE_SURFACE_M:
        cause = f"is {depth_m:.3g} m inside the box of vehicle.size_m; move it out"
        raise KeyProblem(("vehicle", "port_m"), cause)
    if target is None:
        return
    _check_motion(scenario, target)
    for index, box in enumerate(target.boxes if target.port_m else ()):
        place_m = np.subtract(target.port_m or 0.0, box.center_m)
        if (depth_m := shapes.depth_m(place_m, np.divide(box.size_m, 2))) > _ON_THE_SURFACE_M:
            cause = f"is {depth_m:.3g} m inside target.boxes[{index}]; move it out"
            raise KeyProblem(("target", "port_m"), cause)
    _check_reach(scenario, target)
    if approach:
        shape = Target(target.boxes, target.port_m)  # which the cases of a campaign share
        _check_corridor(vehicle, approach, shape, scenario.mission.keep_out_m)


def _depth_m(vehicle: Vehicle) -> float:
    return shapes.depth_m(np.array(vehicle.port_m), shapes.half_size_m(vehicle))


def check_ports(scenario: Scenario, approach: Approach) -> None:
    """Raise KeyProblem unless the ports, if any, can meet within the keep-out."""
    ports = {"vehicle": scenario.vehicle.port_m, "target": scenario.target_port_m}
    given = [table for table, port_m in ports.items() if port_m]
    if len(given) == 1:
        other = "target" if given == ["vehicle"] else "vehicle"
        raise KeyProblem((given[0], "port_m"), f"has nothing to meet; give {other}.port_m too")
    if given and approach.contact_m < 1e-3:
        raise KeyProblem(
            ("target", "port_m"),
            "would put the vehicle behind the target's centre; the ports must face along "
            "mission.approach.axis and vehicle.camera_axis",
        )
    if scenario.target and approach.contact_m >= scenario.mission.keep_out_m:
        cause = f"must be more than the range at contact, {approach.contact_m:.4g} m, as the "
        raise KeyProblem(("mission", "keep_out_m"), f"{cause}target's motion is joined outside it")


def _check_motion(scenario: Scenario, target: Target) -> None:
    if target.inertia_kg_m2 is not None:
        check_inertia(target.inertia_kg_m2, "target")
    interval_s = max(1 / (scenario.sensors.nav_rate_hz or math.inf), scenario.period_s)
    rate_deg_s = math.hypot(*(target.rate_deg_s or ()))
    if rate_deg_s > (most_deg_s := math.degrees(_MOST_RAD_A_READING) / interval_s):
        cause = f"is too fast to be followed by a fix every {interval_s:g} s"
        raise KeyProblem(("target", "rate_deg_s"), f"{cause}; {most_deg_s:.3g} deg/s would do")


def _check_reach(scenario: Scenario, target: Target) -> None:
    """Outside the keep-out, the two shapes must not be able to touch at any attitudes."""
    vehicle, keep_out_m = scenario.vehicle, scenario.mission.keep_out_m
    own_m = float(np.linalg.norm(shapes.half_size_m(vehicle) + np.abs(vehicle.center_of_mass_m)))
    reaches_m = [np.linalg.norm(shapes.corners_m(box), axis=1).max() for box in target.boxes]
    if reaches_m and (least_m := max(reaches_m) + own_m) > keep_out_m:
        with_own = f", and the vehicle {own_m:.3g} m from its own centre" if own_m else ""
        raise KeyProblem(
            ("target", "boxes", int(np.argmax(reaches_m))),
            f"reaches {max(reaches_m):.3g} m from the target's centre{with_own}, which is beyond "
            f"the keep-out of {keep_out_m:g} m; mission.keep_out_m must be at least "
            f"{math.ceil(100 * least_m) / 100:g}",
        )


@lru_cache(maxsize=4)
def _check_corridor(vehicle: Vehicle, approach: Approach, target: Target, end_m: float) -> None:
    """A vehicle in its mated attitude must clear every box, wherever it is in the corridor."""
    mating, half_m = mating_of(vehicle, approach, target), shapes.half_size_m(vehicle)
    angles = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False)
    across = np.linalg.svd(mating.axis[None])[2][1:]
    slope = math.tan(math.radians(approach.corridor_deg)) / math.cos(math.pi / _SIDES)
    walls = mating.axis + slope * np.column_stack([np.cos(angles), np.sin(angles)]) @ across
    edges = np.vstack([walls, walls - np.roll(walls, 1, axis=0)])
    origin_m = mating.apex_m - mating.turn @ vehicle.center_of_mass_m
    places_m = origin_m + np.vstack([approach.contact_m * walls, end_m * walls])
    least_m = _ON_THE_SURFACE_M if vehicle.size_m else -_ON_THE_SURFACE_M
    for index, box in enumerate(target.boxes):
        if shapes.separation_m(places_m, edges, mating.turn, half_m, box) < least_m:
            nearer = "move a port out" if mating.has_ports else "raise contact_m"
            raise KeyProblem(
                ("target", "boxes", index),
                "blocks the corridor: the vehicle could touch it before contact. Turn "
                f"mission.approach.axis away from it, narrow corridor_deg, or {nearer}",
            )
