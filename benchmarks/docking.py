"""Docking with faults: `python -m benchmarks.docking FIRST_SEED [CASES [KIND ...]]`.

Beyond what a search does, it varies the noise and the vehicle, and follows each abort's free drift
for a day after the flight has ended.
"""

import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from benchmarks.sweep import scenarios
from ground.planning import plan_mission
from interfaces.errors import InputError
from interfaces.protocol.channels import TRUTH_CHANNELS, layout
from interfaces.protocol.messages import Truth
from interfaces.reference import propagate
from interfaces.scenario import Scenario
from interfaces.scenario_file import load_scenario, with_values
from launch.simulation import simulate

KINDS = {
    "late": "one fault, in the last 40 s",
    "two": "two faults",
    "blind": "navigation lost or frozen",
    "vehicles": "random vehicles",
}
_FAULTS = ("stuck", "dead", "lipschitz", "bang_bang", "degraded")


class Flown(NamedTuple):
    seed: int
    outcome: str
    complaints: tuple[str, ...] = ()
    gap_m: float = 0.0
    """Left to contact when its last fault began."""


def draw(seed: int, kind: str) -> Scenario:
    if kind == "vehicles":
        return _another_vehicle(seed)
    base, draws = load_scenario("docking"), random.Random(seed)
    end_s = plan_mission(base).reference.duration_s
    onset_s = draws.uniform(end_s - 40 if kind == "late" else 0, end_s)
    first, second = draws.sample(range(1, base.thruster_count + 1), 2)
    faults, sensor_faults = [_fault(draws, first, onset_s)], []
    if kind == "two":
        faults.append(_fault(draws, second, draws.choice([onset_s, draws.uniform(0, end_s)])))
    if kind == "blind":
        until_s = draws.choice([None, onset_s + draws.uniform(1, 120)])
        how = draws.choice(["lost", "frozen"])
        faults = []
        sensor_faults = [{"sensor": "fix", "kind": how, "onset_s": onset_s, "until_s": until_s}]
    values = {"faults": faults, "sensor_faults": sensor_faults}
    return with_values(base, values | {"seed": seed, "plant.noise_scale": draws.uniform(1, 2)})


def _fault(draws: random.Random, thruster: int, onset_s: float) -> dict[str, Any]:
    kind, amplitude = draws.choice(_FAULTS), draws.choice([1.0, draws.random()])
    kind, amplitude = ("stuck", 0.0) if kind == "dead" else (kind, amplitude)
    return {"thruster": thruster, "kind": kind, "onset_s": onset_s, "amplitude": amplitude}


def draw_fault(seed: int, scenario: Scenario, onset_s: float) -> dict[str, Any]:
    """Return a fault of any thruster and any kind."""
    draws = random.Random(seed)
    return _fault(draws, draws.randint(1, scenario.thruster_count), onset_s)


def _another_vehicle(seed: int) -> Scenario:
    """Let one of the sweep's vehicles dock from its last waypoint, to limits of its own size."""
    base = scenarios.draw(seed)
    mission = base.mission
    range_m = float(np.linalg.norm(mission.waypoints_m[-1]))
    speed_m_s = range_m / mission.transfer_s
    limits = {
        "lateral_m": mission.max_error_m,
        "lateral_m_s": speed_m_s / 2,
        "closing_m_s": [speed_m_s / 2, 1.5 * speed_m_s],
        "rate_deg_s": 0.5,
    }
    approach = {"axis": mission.waypoints_m[-1], "contact_m": range_m / 5, "limits": limits}
    approach |= {"holds_m": [range_m / 2], "closing_m_s": speed_m_s, "corridor_deg": 20}
    faults = [
        {"thruster": f.thruster, "kind": f.kind, "amplitude": f.amplitude} for f in base.faults
    ]
    start_s = (len(mission.waypoints_m) - 1) * (mission.transfer_s + mission.hold_s)
    late = {"onset_s": start_s + random.Random(seed).random() * mission.transfer_s}
    values = {"mission.approach": approach, "faults": [fault | late for fault in faults]}
    return with_values(base, values | {"mission.stop_after_s": None, "mission.fly_around": None})


def fly(seed: int, kind: str) -> Flown:
    packets: list[Any] = []
    try:
        scenario = draw(seed, kind)
        summary = simulate(scenario, observe=packets.append)
    except InputError:
        return Flown(seed, "refused")
    assert scenario.mission.approach is not None
    data = b"".join(packet.rows for packet in packets if isinstance(packet, Truth))
    truth = np.frombuffer(data).reshape(-1, layout(TRUTH_CHANNELS, scenario.counts)[1])
    onsets_s = scenario.fault_onsets_s
    at = min(round(max(onsets_s, default=0) / scenario.period_s), len(truth) - 1)
    gap_m = float(np.linalg.norm(truth[at, 1:4])) - scenario.mission.approach.contact_m
    outcome, complaints = summary["approach"]["outcome"], []
    if not summary["requirements"][1]["met"]:
        complaints.append("left the corridor")
    if outcome == "hit":
        complaints.append("hit")
    n, times_s = scenario.orbit.mean_motion_rad_s, np.arange(0.0, 86_400, 5)
    drift_m = np.linalg.norm(propagate(n, truth[-1, 1:7], np.zeros(3), times_s)[:, :3], axis=1)
    if outcome == "aborted" and drift_m.min() < scenario.mission.keep_out_m:
        complaints.append("drifts back")
    if outcome == "unfinished":
        complaints.append(outcome)
    return Flown(seed, outcome, tuple(complaints), gap_m)


def main(first: int = 0, cases: int = 200, kinds: tuple[str, ...] = ()) -> None:
    for at, kind in enumerate(kinds or KINDS):
        seeds = range(first + at * cases, first + (at + 1) * cases)
        with ProcessPoolExecutor() as pool:
            flown = list(pool.map(fly, seeds, repeat(kind), chunksize=4))
        print(f"{KINDS[kind]}: {dict(Counter(each.outcome for each in flown))}")
        hits_m = [each.gap_m for each in flown if each.outcome == "hit"]
        print(f"  the fault of a hit began at most {max(hits_m, default=0):.2f} m from contact")
        for complaint in sorted({text for each in flown for text in each.complaints}):
            print(f"  {complaint}:", *(each.seed for each in flown if complaint in each.complaints))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:3]), kinds=tuple(sys.argv[3:]))  # type: ignore[misc]
