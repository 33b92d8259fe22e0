"""Whether a retreat stays clear of the keep-out, in flight and in the free drift after it."""

import math
from typing import Any

import numpy as np

from benchmarks.flights import fly
from ground.analysis.assessment import demand_of
from ground.analysis.decisions import Decisions
from ground.planning import Plan
from ground.scoring.docking import last_retreat
from interfaces.reference import propagate
from interfaces.scenario import Scenario
from interfaces.scenario_file import with_values

CHANNELS = ("position_m", "velocity_m_s")
"""Those that a flight must have kept, to be judged here."""
_ORBITS = 3
"""For which the drift after the flight is followed."""
_ORBIT_ON_A_TABLE_S = 600.0
"""Stands for an orbit where there is none."""
_LOOKS = 3000
"""Along that drift. It is taken to be straight between them."""


def unforeseen_entry(scenario: Scenario, plan: Plan, summary: dict[str, Any]) -> str:
    """Describe how a flight that retreats enters the keep-out, unless `analyze` warns of it.

    A flight that its scenario stops early in the retreat is flown on, for the time of one leg.
    """
    mission, retreat = scenario.mission, last_retreat(summary["events"])
    if retreat and mission.stop_after_s:
        until_s = retreat.tick * scenario.period_s + mission.transfer_s
        if until_s > mission.stop_after_s:
            summary = fly(with_values(scenario, {"mission.stop_after_s": until_s}), plan, CHANNELS)
    ranges_m = {"in flight": summary["min_range_m"]}
    if retreat:
        ranges_m["adrift after the flight"] = closest_adrift_m(scenario, summary["channels"])
    entries = [f"{m:.3g} m {when}" for when, m in ranges_m.items() if m < mission.keep_out_m]
    return entries[0] if entries and is_called_safe(scenario, plan) else ""


def closest_adrift_m(scenario: Scenario, channels: dict[str, Any]) -> float:
    """Return the least range of the free drift from the last true position and velocity."""
    n = scenario.orbit.mean_motion_rad_s
    times_s = np.linspace(0, _ORBITS * (2 * math.pi / n if n else _ORBIT_ON_A_TABLE_S), _LOOKS)
    state = np.append(channels["position_m"][-1], channels["velocity_m_s"][-1])
    points_m = propagate(n, state, np.zeros(3), times_s)[:, :3]
    starts_m, steps_m = points_m[:-1], np.diff(points_m, axis=0)
    shares = -(starts_m * steps_m).sum(axis=1) / np.maximum((steps_m**2).sum(axis=1), 1e-300)
    nearest_m = starts_m + shares.clip(0, 1)[:, None] * steps_m
    return float(np.linalg.norm(nearest_m, axis=1).min())


def is_called_safe(scenario: Scenario, plan: Plan) -> bool:
    """Ask `analyze` about the faulty thrusters, on a vehicle without the latch valves that fail."""
    faults = [fault for fault in scenario.faults if fault.kind != "sensor_stuck"]
    if not faults:
        return True
    unlatched = {fault.thruster for fault in faults if fault.latch_fails}
    groups = tuple(group for group in scenario.vehicle.latch_valves if not unlatched & {*group})
    failed = tuple(sorted({fault.thruster for fault in faults}))
    return Decisions(scenario, demand_of(scenario, plan)).chosen(failed, groups).is_safe
