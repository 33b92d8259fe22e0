"""Every thruster of the public layouts, lost in a burn and in a coast.

`python -m benchmarks.vehicles [FIRST_SEED]`. Results, not timings.
"""

import math
import sys
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import linprog

from benchmarks.flights import (
    Flights,
    Flown,
    burnt_kg,
    fly,
    has_passed,
    largest_error_m,
    seconds_to,
)
from benchmarks.layouts import (
    ACCELEROMETER,
    BENCH_NOISE,
    BURN_S,
    COAST_S,
    GYROS,
    KINDS,
    ON_OFF,
    SPIN,
    TRACK,
    failing,
    layout,
    model_errors,
    require_layouts,
)
from benchmarks.tables import count_of, print_header, print_row
from interfaces.scenario import Scenario, body

_ONSETS_S = (BURN_S, COAST_S)
_NOISY = {
    "thrust sensors": BENCH_NOISE,
    "an accelerometer": BENCH_NOISE | ACCELEROMETER,
    "gyros and navigation alone": BENCH_NOISE | GYROS,
}
_PULSED = BENCH_NOISE | ON_OFF
_HEALTHY_SEEDS, _ON_OFF_SEEDS = 40, 4
"""For each layout."""
Case = tuple[str, int, str, float]


def step_formula(scenario: Scenario, thruster: int) -> tuple[float, float]:
    """Return a·τ²/2·(1 + 1/s) in metres and in degrees, with τ the delay and two ticks."""
    wrenches = body.wrenches(scenario.vehicle)
    rogue, others = wrenches[thruster - 1], np.delete(wrenches, thruster - 1, axis=0)
    bounds = [(0, 1)] * len(others) + [(0, None)]
    matrix, cost = np.column_stack([others.T, rogue]), [0] * len(others) + [-1]
    spare = -linprog(cost, A_eq=matrix, b_eq=-rogue, bounds=bounds).fun
    factor = (scenario.plant.delay_s + 2 * scenario.period_s) ** 2 / 2 * (1 + 1 / spare)
    turn_rad_s2 = np.linalg.norm(np.linalg.solve(body.inertia_kg_m2(scenario.vehicle), rogue[3:]))
    accel_m_s2 = np.linalg.norm(rogue[:3]) / scenario.vehicle.mass_kg
    return float(accel_m_s2 * factor), math.degrees(turn_rad_s2 * factor)


def step_ratio(name: str, thruster: int, delay_s: float, onset_s: float) -> float | None:
    """Return a stuck-on step's error over the formula's; None where that gives 30° or more."""
    scenario = layout(name, failing(thruster, "stuck on", onset_s), {"plant.delay_s": delay_s})
    formula_m, formula_deg = step_formula(scenario, thruster)
    if formula_deg >= 30:
        return None
    flown = fly(scenario)
    return max(
        flown["position_error_max_m"] / formula_m, flown["pointing_error_max_deg"] / formula_deg
    )


def _cases(thrusters: dict[str, range], kinds: Iterable[str]) -> list[Case]:
    return [
        (name, thruster, kind, onset_s)
        for name, numbers in thrusters.items()
        for thruster in numbers
        for kind in kinds
        for onset_s in _ONSETS_S
    ]


def _faulty(keys: dict[str, Any], has_errors: bool, case: Case, seed: int) -> Flown:
    name, thruster, kind, onset_s = case
    errors = model_errors(name, seed) if has_errors else {"seed": seed}
    flown = fly(layout(name, keys, failing(thruster, kind, onset_s), errors))
    named_s = seconds_to(flown, "thruster_isolated", onset_s)
    return flown | {"case": (*case, seed), "named_s": named_s if kind == "stuck on" else 0.0}


def _healthy(keys: dict[str, Any], has_errors: bool, name: str, seed: int) -> Flown:
    return fly(layout(name, keys, model_errors(name, seed) if has_errors else {"seed": seed}))


def _on_off_cost(name: str, seed: int) -> float:
    """Return a healthy flight's propellant on on/off valves, over that on throttled ones."""
    pulsed, throttled = (_healthy(keys, False, name, seed) for keys in (_PULSED, BENCH_NOISE))
    return burnt_kg(pulsed) / burnt_kg(throttled)


def _table(flights: Flights) -> list[Flown]:
    tracked, valves = _cases(TRACK, KINDS), ("dead", "stuck on")
    rows = [("track, ideal sensors", tracked, {}, False)]
    rows += [(f"track, noise and errors, {to}", tracked, keys, True) for to, keys in _NOISY.items()]
    rows += [("track, noise, on/off valves", _cases(TRACK, valves), _PULSED, False)]
    rows += [(f"spin: {name}", _cases({name: SPIN[name]}, KINDS), {}, False) for name in SPIN]
    spheres = _cases({"spheres": SPIN["spheres"]}, valves)
    rows += [("spin: spheres, noise, on/off valves", spheres, _PULSED, False)]
    print_header("case", "passed", "largest error", "stuck on is named in")
    every: list[Flown] = []
    for title, cases, keys, has_errors in rows:
        flown = flights.each(partial(_faulty, keys, has_errors), cases)
        error = f"{1000 * largest_error_m(flown):.0f} mm"
        if title.startswith("track"):
            error += f", {max(each['pointing_error_max_deg'] for each in flown):.1f}°"
        named_s = max(each["named_s"] for each in flown)
        print_row(title, count_of(map(has_passed, flown)), error, f"{named_s:.1f} s")
        every += [each | {"title": title} for each in flown]
    return every


def main(first_seed: int) -> None:
    require_layouts()
    with Flights(first_seed) as flights:
        flown = _table(flights)
        wrong = count_of(bool(each["wrongly_blamed"]) for each in flown)
        print(f"\n{wrong} blame another thruster")
        for each in flown:
            if each["failures"] or each["wrongly_blamed"]:
                print(f"  {each['title']}, {each['case']}: {each['failures']} {each['blamed']}")
        for title, keys in _NOISY.items():
            names = [name for name in TRACK for _ in range(_HEALTHY_SEEDS)]
            healthy = flights.each(partial(_healthy, keys, True), names)
            alarms = count_of(bool(each["blamed"] or each["failures"]) for each in healthy)
            print(f"{alarms} healthy flights with {title} blame a thruster or fail", flush=True)
        times = max(flights.each(_on_off_cost, [*TRACK] * _ON_OFF_SEEDS))
        print(f"on/off valves cost a healthy flight at most {times:.2f} times the propellant")
        for delay_s in (0.2, 1):
            steps = [(name, n, delay_s, at_s) for name, n, _, at_s in _cases(TRACK, ["stuck on"])]
            ratios = [each for each in flights.map(step_ratio, *zip(*steps, strict=True)) if each]
            print(f"steps at {delay_s} s: {len(ratios)}, at most {max(ratios):.2f} of the formula")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 0)
