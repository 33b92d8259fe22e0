"""Whether a retreat stays clear of the keep-out, in flight and in the free drift after it."""

from typing import Any

import numpy as np

from benchmarks.flights import fly
from ground.analysis.assessment import demand_of
from ground.analysis.decisions import Decisions
from ground.planning import Plan
from ground.scoring.docking import last_retreat
from interfaces.kernels.records import Array
from interfaces.limits import DAY_S
from interfaces.orbit.earth import drag_m_s2
from interfaces.scenario import Scenario, body
from interfaces.scenario_file import with_values
from tests.drifting import drift

CHANNELS = ("position_m", "velocity_m_s")
"""Those that a flight must have kept, to be judged here."""
_ON_A_TABLE_S = 1800.0
"""For which the drift after the flight is followed where there is no orbit."""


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


def closest_adrift_m(scenario: Scenario, channels: dict[str, Array]) -> float:
    """Return the least range of a day's drift from the last true state, on the real orbit."""
    orbit, time_s = scenario.orbit, (len(channels["position_m"]) - 1) * scenario.period_s
    state = np.concatenate([channels[name][-1] for name in CHANNELS])
    if orbit.mean_motion_rad_s:
        ranges_m, _ = drift(orbit, np.array([time_s]), state[None], drag_m_s2(orbit), DAY_S, 0.0)
        return float(ranges_m.min())
    nearest_s = -(state[:3] @ state[3:]) / max(state[3:] @ state[3:], 1e-300)
    return float(np.linalg.norm(state[:3] + np.clip(nearest_s, 0, _ON_A_TABLE_S) * state[3:]))


def is_called_safe(scenario: Scenario, plan: Plan) -> bool:
    """Ask `analyze` about the faulty thrusters, on a vehicle without the latch valves that fail."""
    faults = [fault for fault in scenario.faults if fault.kind != "sensor_stuck"]
    if scenario.wheel_faults and body.needs_wheels(scenario.vehicle):
        return False
    if not faults:
        return True
    unlatched = {fault.thruster for fault in faults if fault.latch_fails}
    groups = tuple(group for group in scenario.vehicle.latch_valves if not unlatched & {*group})
    failed = tuple(sorted({fault.thruster for fault in faults}))
    return Decisions(scenario, demand_of(scenario, plan)).chosen(failed, groups).is_safe
