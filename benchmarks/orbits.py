"""Flight on an ellipse, against the same on a circle: `python -m benchmarks.orbits [SEED]`."""

import sys
from statistics import median
from typing import NamedTuple

from benchmarks.flights import Flights, Flown, fly, has_passed, largest_error_m
from benchmarks.sweep import scenarios
from benchmarks.tables import count_of, print_header, print_row
from ground.analysis.assumptions import START_KEYS
from interfaces.errors import InputError
from interfaces.scenario_file import with_values
from tests.two_body import mean_motion

_DRAWS = 500
_SHIPPED = ("healthy", "noisy", "three_d", "servicer", "realistic", "cubesat")
_PHASES = ((0.001, 0), (0.1, -40), (0.7, -90), (0.8, 170))
"""Eccentricities, each with the true anomaly at the start. All but the last pass the perigee."""


class Healthy(NamedTuple):
    test_firings: int
    times_the_plan: float


def _healthy(flown: Flown) -> Healthy:
    firings = sum(event.name == "test_firing" for event in flown["events"])
    return Healthy(firings, flown["propellant_commanded_kg"] / flown["propellant_planned_kg"])


def _orbit(eccentricity: float, true_anomaly_deg: float) -> dict[str, object]:
    elements = {"eccentricity": eccentricity, "true_anomaly_deg": true_anomaly_deg}
    orbit = elements | {"mean_motion_rad_s": mean_motion(eccentricity)}
    return {"orbit": orbit, "plant.model": "orbit"}


def _drawn_pair(_: None, seed: int) -> tuple[Healthy, Healthy] | None:
    """Fly a vehicle of the sweep without its fault, on a circle and on the ellipse that it drew."""
    on_plan = {f"mission.{key}": [0, 0, 0] for key in START_KEYS}
    scenario = with_values(scenarios.draw(seed), on_plan | {"faults": []})
    if not scenario.orbit.eccentricity:
        return None
    try:
        on_circle = fly(with_values(scenario, {"orbit.eccentricity": 0}))
        return _healthy(on_circle), _healthy(fly(scenario))
    except InputError:
        return None


def _print_pairs(title: str, pairs: list[tuple[Healthy, Healthy]]) -> None:
    ratios = [ellipse.times_the_plan / circle.times_the_plan for circle, ellipse in pairs]
    quiet = [count_of(not pair[side].test_firings for pair in pairs) for side in (1, 0)]
    within = count_of(ratio <= 1.2 for ratio in ratios)
    print_row(title, *quiet, f"{median(ratios):.2f}, at most {max(ratios):.2f}", within)


def main(first_seed: int = 0) -> None:
    with Flights(first_seed) as flights:
        burn = "burn over plan, against the circle's: median"
        print_header("healthy vehicles", "no test firing", "nor on the circle", burn, "within 1.2")
        shipped = []
        for name in _SHIPPED:
            cases = [_orbit(*phase) | {"faults": []} for phase in ((0, 0), *_PHASES)]
            circle, *ellipses = map(_healthy, flights.of(name, cases))
            shipped += [(circle, ellipse) for ellipse in ellipses]
        _print_pairs("shipped", shipped)
        _print_pairs("of the sweep", list(filter(None, flights.each(_drawn_pair, [None] * _DRAWS))))

        print_header("mission", "pass", "largest error")
        formation = _orbit(0.81, 170) | {
            "faults": [],
            "mission": {"waypoints_m": [[90, 120, 0]] * 2, "transfer_s": 60, "hold_s": 21_600},
            "sensors": {"position_sigma_m": 1e-3, "velocity_sigma_m_s": 1e-4},
            "flight.rate_hz": 2,
        }
        docking = [_orbit(0.1, anomaly_deg) for anomaly_deg in range(-180, 180, 9)]
        for title, flown in (
            (
                "150 m apart for 6 h around apogee, e = 0.81",
                flights.of("servicer", [formation] * 4),
            ),
            ("`docking` through its fault, e = 0.1", flights.of("docking", docking)),
        ):
            error = f"{1000 * largest_error_m(flown):.2g} mm"
            print_row(title, count_of(map(has_passed, flown)), error)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
