"""Claims of passive safety, against two-body drifts: `python -m benchmarks.passive [SEED] [COUNT]`.

Each case is a random vehicle, orbit, sensors and route. It asks for a day, or for some hours, and
takes the horizon that the planner offers if that is refused. It is then flown, and the states flown
drift, with each sign of drag, under an integration that shares no relative dynamics with ours.
"""

import math
import re
import sys
import time
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from benchmarks.flights import Flights, fly, loaded
from benchmarks.sweep.vehicles import between
from benchmarks.tables import count_of, print_header, print_row
from ground.planning import Plan, passive_safety, plan_mission
from interfaces.errors import InputError
from interfaces.limits import DAY_S
from interfaces.orbit.earth import drag_m_s2
from interfaces.scenario import Scenario
from interfaces.scenario_file import with_values
from tests import two_body
from tests.drifting import drift

_STATES = 150
"""Of each flight, drawn at random. Half as many again are those whose drift is fastest."""
_VEHICLES = ("three_d", "servicer", "realistic")


class Outcome(NamedTuple):
    seed: int
    was_refused: bool
    planning_s: float
    claimed_s: float
    drifts: int
    entries: int
    """Of the drifts from the states drawn at random, within the time claimed."""
    first_entry_s: float
    """Of any drift, looking twice as far ahead as the claim; else infinite."""
    has_passed: bool


def draw(seed: int) -> Scenario:
    random = np.random.default_rng(seed)
    e = random.choice(
        [0, between(random, 5e-4, 0.02), random.uniform(0.02, 0.8)], p=[0.3, 0.5, 0.2]
    )
    n = two_body.mean_motion(e, random.uniform(450e3, 1200e3))
    sigma_m, radius_m = between(random, 0.005, 0.5), between(random, 10, 100)
    values = {
        "name": f"passive {seed}",
        "seed": seed,
        "faults": [],
        "orbit": {
            "mean_motion_rad_s": n,
            "eccentricity": e,
            "inclination_deg": random.uniform(0, 110),
            "true_anomaly_deg": random.uniform(-180, 180),
            "perigee_deg": random.uniform(-180, 180),
            "drag_m_s2": between(random, 1e-9, 3e-7) if random.random() < 0.5 else None,
        },
        "mission": _mission(random, radius_m, min(math.tau / n, 9000))
        | {"max_error_m": max(8 * sigma_m, 0.02 * radius_m)},
        "flight.rate_hz": 2,
        "plant.model": "orbit",
        "plant.delay_s": round(between(random, 0.2, 2), 1),
        "sensors.position_sigma_m": sigma_m,
        "sensors.velocity_sigma_m_s": sigma_m * between(random, 0.003, 0.1),
        "sensors.nav_rate_hz": random.choice([0.2, 1, 2]),
    }
    return with_values(loaded(random.choice(_VEHICLES).item()), values)


def _mission(random: Generator, radius_m: float, period_s: float) -> dict[str, Any]:
    side, far_m = random.choice([-1, 1]), radius_m * between(random, 8, 60)
    mission = {
        "waypoints_m": [[0, side * far_m, 0]],
        "transfer_s": round(period_s * random.uniform(0.9, 1.6)),
        "hold_s": random.choice([0, 600]),
        "keep_out_m": radius_m,
        "passive_safety_s": random.choice([DAY_S, round(between(random, 3600, DAY_S))]),
    }
    if random.random() < 0.4:
        radial_m, cross_m = radius_m * random.uniform(1.4, 3, 2)
        return mission | {"safety_ellipse": {"radial_m": radial_m, "cross_m": cross_m}}
    near_m = [*random.normal(0, 0.1 * radius_m, 1), side * far_m * random.uniform(0.2, 0.7), 0]
    mission["waypoints_m"].append(near_m)
    return mission | {"transfer_s": round(period_s * random.uniform(0.3, 1.3))}


def planned(scenario: Scenario) -> tuple[Scenario, Plan]:
    """Plan for the horizon that is asked, or else for the one that the refusal offers."""
    try:
        return scenario, plan_mission(scenario)
    except InputError as error:
        if not (offer := re.search(r"passive_safety_s = (\d+) would hold", str(error))):
            raise
    scenario = with_values(scenario, {"mission.passive_safety_s": int(offer[1])})
    return scenario, plan_mission(scenario)


def outcome(_: None, seed: int) -> Outcome | None:
    """Return None for a case that is impossible whatever the horizon."""
    began_s = time.process_time()
    try:
        asked = draw(seed)
        scenario, plan = planned(asked)
    except InputError:
        return None
    planning_s, claimed_s = (
        time.process_time() - began_s,
        passive_safety(scenario, plan.reference).safe_s,
    )
    flown, orbit = fly(scenario, plan, ("position_m", "velocity_m_s")), scenario.orbit
    states = np.hstack([*flown["channels"].values()])
    times_s = scenario.period_s * np.arange(len(states))
    drawn = np.random.default_rng(seed).choice(len(states), _STATES)
    rises_m = plan.reference.orbit.amounts(states, times_s)[:, 3]
    stretches = np.array_split(np.arange(len(states)), _STATES // 4)
    fastest = [at[pick(rises_m[at])] for at in stretches for pick in (np.argmin, np.argmax)]
    rows, order = np.unique([*drawn, *fastest, len(states) - 1], return_inverse=True)
    ahead_s = claimed_s * (2 if scenario != asked else 1)
    radius_m = scenario.mission.keep_out_m
    entries_s = drift(orbit, times_s[rows], states[rows], drag_m_s2(orbit), ahead_s, radius_m)[1]
    return Outcome(
        seed=seed,
        was_refused=scenario != asked,
        planning_s=planning_s,
        claimed_s=claimed_s,
        drifts=2 * _STATES,
        entries=int((entries_s[:, order[:_STATES]] <= claimed_s).sum()),
        first_entry_s=float(entries_s.min()),
        has_passed=flown["verdict"] == "pass",
    )


def main(first_seed: int = 0, count: int = 220) -> None:
    with Flights(first_seed) as flights:
        outcomes = list(filter(None, flights.each(outcome, [None] * count)))
    for each in outcomes:
        if each.first_entry_s <= each.claimed_s or not each.has_passed:
            print(each)
    entries, drifts = sum(each.entries for each in outcomes), sum(each.drifts for each in outcomes)
    ratios = [each.first_entry_s / each.claimed_s for each in outcomes if each.was_refused]
    print_header(f"{len(outcomes)} routes called safe, of {count} drawn", "")
    print_row(
        "drifts that enter the keep-out", f"{entries:,} of {drifts:,} ({entries / drifts:.3%})"
    )
    clear = count_of(each.first_entry_s > each.claimed_s for each in outcomes)
    print_row("routes with no entry, from their fastest drifts too", clear)
    print_row("flights that pass", count_of(each.has_passed for each in outcomes))
    print_row(
        f"first entry over the horizon offered, median of {len(ratios)}", f"{median(ratios):.2f}"
    )
    slowest_s = max(each.planning_s for each in outcomes)
    print_row("longest planning, with a refusal before it", f"{slowest_s:.1f} s of CPU")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
