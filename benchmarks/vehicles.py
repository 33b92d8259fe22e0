"""Every thruster of the public layouts, lost in a burn and in a coast. Results, not timings."""

import math
from collections.abc import Iterable
from concurrent.futures import Executor, ProcessPoolExecutor
from typing import Any

import numpy as np
from scipy.optimize import linprog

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
    fly,
    layout,
    model_errors,
    require_layouts,
    seconds_to,
)
from interfaces.scenario import Scenario, body

_ONSETS_S = (BURN_S, COAST_S)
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


def _faulty(case: Case, keys: dict[str, Any], has_errors: bool) -> dict[str, Any]:
    name, thruster, kind, onset_s = case
    errors = model_errors(name, thruster + round(onset_s)) if has_errors else {}
    flown = fly(layout(name, keys, failing(thruster, kind, onset_s), errors))
    return flown | {
        "is_wrong": bool(flown["blamed"] - {thruster}),
        "noticed_s": seconds_to(flown, "disturbance_noticed", onset_s),
        "named_s": seconds_to(flown, "thruster_isolated", onset_s),
    }


def _healthy(name: str, seed: int, keys: dict[str, Any], has_errors: bool) -> dict[str, Any]:
    return fly(layout(name, keys, model_errors(name, seed) if has_errors else {"seed": seed}))


def _row(
    pool: Executor, title: str, cases: list[Case], keys: dict[str, Any], has_errors: bool
) -> None:
    flown = list(
        pool.map(_faulty, cases, [keys] * len(cases), [has_errors] * len(cases), chunksize=8)
    )
    stuck = [each for case, each in zip(cases, flown, strict=True) if case[2] == "stuck on"]
    worst = max(zip(flown, cases, strict=True), key=lambda pair: pair[0]["position_error_max_m"])
    print(
        f"{title}: {sum(each['verdict'] == 'pass' for each in flown)} of {len(flown)} pass, "
        f"{sum(each['is_wrong'] for each in flown)} blame another thruster; "
        f"{worst[0]['position_error_max_m'] * 1000:.0f} mm {worst[1]}, "
        f"{max(each['pointing_error_max_deg'] for each in flown):.1f}°; stuck on: "
        f"{max(each['pointing_error_max_deg'] for each in stuck):.1f}°, "
        f"noticed in {max(min(each['noticed_s'], each['named_s']) for each in stuck):.1f} s, "
        f"named in {max(each['named_s'] for each in stuck):.1f} s",
        *(
            f"\n  {case}: {each['failures']} {each['blamed']}"
            for case, each in zip(cases, flown, strict=True)
            if each["failures"] or each["is_wrong"]
        ),
        flush=True,
    )


def _healthy_flights(
    pool: Executor, seeds: int, keys: dict[str, Any], has_errors: bool
) -> list[dict[str, Any]]:
    cases = [(name, seed, keys, has_errors) for name in TRACK for seed in range(seeds)]
    return list(pool.map(_healthy, *zip(*cases, strict=True), chunksize=8))


def main() -> None:
    require_layouts()
    with ProcessPoolExecutor() as pool:
        _row(pool, "track, ideal sensors", _cases(TRACK, KINDS), {}, False)
        for delay_s in (0.2, 1):
            steps = [(name, n, delay_s, at_s) for name, n, _, at_s in _cases(TRACK, ["stuck on"])]
            ratios = [each for each in pool.map(step_ratio, *zip(*steps, strict=True)) if each]
            print(f"steps at {delay_s} s: {len(ratios)}, at most {max(ratios):.2f} of the formula")
        for name, numbers in SPIN.items():
            _row(pool, f"spin, {name}", _cases({name: numbers}, KINDS), {}, False)

        for title, keys in (
            ("thrust sensors", {}),
            ("accelerometer", ACCELEROMETER),
            ("gyros", GYROS),
        ):
            _row(pool, f"noise and errors, {title}", _cases(TRACK, KINDS), BENCH_NOISE | keys, True)
            flown = _healthy_flights(pool, 40, BENCH_NOISE | keys, True)
            alarms = sum(bool(each["blamed"] or each["failures"]) for each in flown)
            print(f"  {alarms} of {len(flown)} healthy flights blame a thruster or fail")

        pulsed, kinds = BENCH_NOISE | ON_OFF, ("dead", "stuck on")
        _row(pool, "noise, on/off", _cases(TRACK, kinds), pulsed, False)
        _row(
            pool,
            "noise, on/off, spheres",
            _cases({"spheres": SPIN["spheres"]}, kinds),
            pulsed,
            False,
        )
        pairs = list(
            zip(
                *(_healthy_flights(pool, 4, keys, False) for keys in (pulsed, BENCH_NOISE)),
                strict=True,
            )
        )
        ratio = max(a["propellant_commanded_kg"] / b["propellant_commanded_kg"] for a, b in pairs)
        passes = sum(each["verdict"] == "pass" for each, _ in pairs)
        print(f"  {passes} of {len(pairs)} healthy flights pass; propellant {ratio:.2f} times")


if __name__ == "__main__":
    main()
