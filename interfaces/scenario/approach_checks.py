"""Rules for `mission.approach` that need no plan. The planner checks the rest."""

import math
from itertools import pairwise

import numpy as np

from interfaces.scenario import Approach, Scenario, body
from interfaces.scenario.keys import KeyProblem
from interfaces.scenario.target_checks import check_ports
from interfaces.scenario.world_checks import NOT_RIGID

_KEY = ("mission", "approach")
_ROOM = 2.0
"""A limit must be this many times a sensor's noise, and this many shortest pulses."""


def check_approach(scenario: Scenario, approach: Approach) -> None:
    """Raise KeyProblem at the first key with which this vehicle could never dock."""
    if not scenario.vehicle.is_rigid:
        raise KeyProblem(_KEY, NOT_RIGID)
    if not any(approach.axis):
        raise KeyProblem((*_KEY, "axis"), "must point somewhere, as in [0, 1, 0]")
    check_ports(scenario, approach)
    for index, (hold_m, next_m) in enumerate(pairwise([*approach.holds_m, approach.contact_m])):
        if hold_m <= next_m:
            cause = f"{hold_m:g} m is not beyond {next_m:g} m; holds must fall towards contact_m"
            raise KeyProblem((*_KEY, "holds_m", index), cause)
    slowest_m_s, fastest_m_s = approach.limits.closing_m_s
    if slowest_m_s >= fastest_m_s:
        raise KeyProblem((*_KEY, "limits", "closing_m_s"), "must be [slowest, fastest]")
    if not slowest_m_s < approach.closing_m_s < fastest_m_s:
        cause = f"must lie within limits.closing_m_s, {slowest_m_s:g} to {fastest_m_s:g} m/s"
        raise KeyProblem((*_KEY, "closing_m_s"), cause)
    _check_resolution(scenario, approach)


def _check_resolution(scenario: Scenario, approach: Approach) -> None:
    limits, sensors, vehicle = approach.limits, scenario.sensors, scenario.vehicle
    impulses = body.wrenches(vehicle) * body.shortest_pulses_s(vehicle)[:, None]
    turns = np.linalg.solve(body.inertia_kg_m2(vehicle), impulses[:, 3:].T)
    pulse_m_s = float(np.median(np.linalg.norm(impulses[:, :3], axis=1))) / vehicle.mass_kg
    pulse_deg_s = math.degrees(np.median(np.linalg.norm(turns, axis=0)))
    pulse = "the shortest pulse (vehicle.min_on_time_s)"
    place = {"sensors.position_sigma_m": sensors.position_sigma_m}
    speed = {"sensors.velocity_sigma_m_s": sensors.velocity_sigma_m_s, pulse: pulse_m_s}
    angle = {"sensors.attitude_sigma_deg": sensors.attitude_sigma_deg}
    if camera := sensors.camera:
        bearing_m = math.radians(camera.bearing_sigma_deg) * approach.contact_m
        place, speed = {"sensors.camera.bearing_sigma_deg": bearing_m}, {pulse: pulse_m_s}
    if scenario.target:
        angle["sensors.pose_sigma_deg"] = sensors.pose_sigma_deg
    rate = {"sensors.rate_sigma_deg_s": sensors.rate_sigma_deg_s, pulse: pulse_deg_s}
    leeway_m_s = min(abs(limit - approach.closing_m_s) for limit in limits.closing_m_s)
    width_m = approach.contact_m * math.sin(math.radians(approach.corridor_deg))
    for key, room, unit, steps in (
        (("limits", "lateral_m"), limits.lateral_m, "m", place),
        (("corridor_deg",), width_m, "m", place),
        (("limits", "lateral_m_s"), limits.lateral_m_s, "m/s", speed),
        (("limits", "closing_m_s"), leeway_m_s, "m/s", speed),
        (("limits", "angle_deg"), limits.angle_deg, "deg", angle),
        (("limits", "roll_deg"), limits.roll_deg, "deg", angle if vehicle.port_m else {}),
        (("limits", "rate_deg_s"), limits.rate_deg_s, "deg/s", rate),
    ):
        for name, step in steps.items():
            if room < _ROOM * step:
                raise KeyProblem(
                    (*_KEY, *key),
                    f"leaves {room:.3g} {unit} of room at contact, which is finer than {name} "
                    f"allows; it needs {_ROOM * step:.3g} {unit}",
                )
