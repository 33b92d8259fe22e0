"""The figures of docs/wheels.md, beside its sweep: `python -m benchmarks.wheels FIRST_SEED`."""

import math
import sys
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import expm
from scipy.optimize import linprog

from benchmarks.flights import Flights, Flown, burnt_kg, fly, loaded, seconds_to
from benchmarks.tables import count_of, print_header, print_row, span_of
from interfaces.scenario import Scenario, body
from interfaces.scenario_file import with_values

FITTED: dict[str, Any] = {
    "vehicle.wheels": {
        "axes": [[1, 0, 0], [0, 1, 0], [0, 0, 1], [0.58, 0.58, 0.58]],
        "max_torque_n_m": 0.1,
        "max_momentum_n_m_s": 4,
        "friction_n_m": 0.0005,
    },
    "sensors.wheel_sigma_n_m_s": 0.002,
}
"""Four wheels for the vehicle of `servicer`, `realistic` and `docking`."""
_TORQUES_N_M = (
    [0, 0, 0.003],
    [0.004, 0, 0],
    [0.01, 0, 0],
    [0.003, -0.002, 0.002],
    [-0.02, 0.01, 0.01],
)
_STEPS_AN_ORBIT = 48


def on_station(name: str, torque_n_m: list[float], orbits: float) -> Scenario:
    """Hold a place along track, where the camera's attitude turns once an orbit about body z."""
    scenario = loaded(name)
    duration_s = orbits * math.tau / scenario.orbit.mean_motion_rad_s
    route = {"mission.waypoints_m": [[0, 20, 0]] * 2, "mission.transfer_s": duration_s}
    return with_values(
        scenario, FITTED | route | {"faults": [], "plant.disturbance_n_m": torque_n_m}
    )


def least_unloading_kg(scenario: Scenario) -> float:
    """Solve for the least propellant that keeps the wheels within their limits, with foresight.

    The momentum follows Ḣ = τ + Σ uᵢτᵢ − ω × H from zero, and the thrusters give no net force.
    """
    vehicle, rate_rad_s = scenario.vehicle, scenario.orbit.mean_motion_rad_s
    steps = math.ceil(scenario.mission.transfer_s * rate_rad_s / math.tau * _STEPS_AN_ORBIT)
    step_s, sheet = scenario.mission.transfer_s / steps, body.wheels(vehicle)
    forces, torques = np.hsplit(body.wrenches(vehicle), 2)
    turning = np.cross(np.eye(3), [0, 0, -rate_rad_s])
    kept, gained = np.hsplit(
        expm(np.block([[turning, np.eye(3)], [np.zeros((3, 6))]]) * step_s)[:3], 2
    )
    each, before = sparse.eye(steps), sparse.eye(steps, k=-1)
    stored = sparse.kron(each, sheet.axes.T) - sparse.kron(before, kept @ sheet.axes.T)
    table = sparse.bmat(
        [[sparse.kron(each, -gained @ torques.T), stored], [sparse.kron(each, forces.T), None]]
    )
    loads = np.tile(gained @ scenario.plant.disturbance_n_m, steps)
    costs = np.tile(body.flows_kg_s(vehicle) * step_s, steps)
    limits = [(-most, most) for most in sheet.max_momentum_n_m_s] * steps
    found = linprog(
        np.pad(costs, (0, len(limits))),
        A_eq=table,
        b_eq=np.pad(loads, (0, 3 * steps)),
        bounds=[(0, 1)] * len(costs) + limits,
    )
    return float(found.fun)


def _unloading(case: tuple[str, list[float]], seed: int) -> tuple[float, float, float, Flown]:
    """Return the least propellant, that burnt, and that burnt without the torque."""
    scenario, calm = (
        with_values(on_station(case[0], t, 10), {"seed": seed}) for t in (case[1], [0, 0, 0])
    )
    flown = fly(scenario)
    return least_unloading_kg(scenario), burnt_kg(flown), burnt_kg(fly(calm)), flown


def seconds_to_name(flown: Flown, asked: float = 0.0) -> float:
    """Count from the onset, or from the first second after it with this share of the torque."""
    fault, rate_hz = flown["case"]["wheel_faults"][0], flown["rate_hz"]
    onset_s = fault["onset_s"]
    named_s = onset_s + seconds_to(flown, "wheel_isolated", onset_s)
    if asked:
        asked_n_m = flown["channels"]["wheel_command_n_m"][
            math.ceil(onset_s * rate_hz) :, fault["wheel"] - 1
        ]
        second = np.convolve(asked_n_m, np.full(round(rate_hz), 1 / rate_hz), "valid")
        is_asked = np.abs(second) > asked * FITTED["vehicle.wheels"]["max_torque_n_m"]
        onset_s = min(onset_s + np.append(is_asked, True).argmax() / rate_hz, named_s)
    return float(named_s - onset_s)


def _pointing(flights: Flights) -> None:
    print_header("healthy `realistic`, 40 seeds", "pointing error, °", "propellant, g")
    for title, keys in (("thrusters alone", {}), ("with wheels", FITTED)):
        flown = flights.of("realistic", [keys | {"faults": []}] * 40)
        burnt_g = [1000 * burnt_kg(each) for each in flown]
        errors_deg = span_of((each["pointing_error_max_deg"] for each in flown), ".2f")
        print_row(title, errors_deg, f"{span_of(burnt_g, '.1f')}, mean {np.mean(burnt_g):.1f}")


def _naming(flights: Flights) -> None:
    print_header("fault", "pass", "named rightly, and nothing else", "seconds to name")
    onsets_s = np.linspace(50, 1100, 15).round(2).tolist()
    for kind in ("runaway", "seized", "dead", "friction", "sensor_stuck"):
        faults = [
            {"wheel": n, "kind": kind, "onset_s": t} for n, t in product(range(1, 5), onsets_s)
        ]
        cases = [FITTED | {"faults": [], "wheel_faults": [fault]} for fault in faults]
        flown = flights.of("realistic", cases, ("wheel_command_n_m",))
        name = kind.replace("stuck", "fault")
        right = (
            [w["health"] for w in each["wheels"]]
            == [name if n == fault["wheel"] else "healthy" for n in range(1, 5)]
            and not each["blamed"]
            for each, fault in zip(flown, faults, strict=True)
        )
        passed = count_of(each["verdict"] == "pass" for each in flown)
        print_row(
            f"wheel {kind}", passed, count_of(right), span_of(map(seconds_to_name, flown), ".1f")
        )
        for asked in (0.1, 0.15, 0.2) if kind == "dead" else ():
            since_s = span_of((seconds_to_name(each, asked) for each in flown), ".1f")
            print_row(f"the same, once asked for {asked:.0%} of its torque", "", "", since_s)
    faults = [
        {"thruster": n, "kind": "stuck", "onset_s": t}
        for n, t in product(range(1, 17), onsets_s[::3])
    ]
    flown = flights.of("realistic", [FITTED | {"faults": [fault]} for fault in faults])
    right = (not (e["wrongly_blamed"] or any(w["isolated_s"] for w in e["wheels"])) for e in flown)
    times_s = (seconds_to(e, "thruster_isolated", e["case"]["faults"][0]["onset_s"]) for e in flown)
    passed = count_of(each["verdict"] == "pass" for each in flown)
    print_row("thruster stuck on", passed, count_of(right), span_of(times_s, ".1f"))


def main(first_seed: str = "0") -> None:
    with Flights(int(first_seed)) as flights:
        _pointing(flights)
        _naming(flights)
        cases = [*product(("servicer", "realistic"), _TORQUES_N_M)]
        print_header(
            "vehicle", "torque, N·m", "least, g", "burnt", "without it", "ratio", "fullest"
        )
        for case, (least, burnt, calm, flown) in zip(
            cases, flights.each(_unloading, cases), strict=True
        ):
            fullest = max(wheel["peak_n_m_s"] for wheel in flown["wheels"]) / 4
            grams = (f"{1000 * kg:.0f}" for kg in (least, burnt, calm))
            ratio = f"{(burnt - calm) / least:.2f}" if least else ""
            print_row(*case, *grams, ratio, f"{fullest:.0%} {flown['verdict']}")


if __name__ == "__main__":
    main(*sys.argv[1:])
