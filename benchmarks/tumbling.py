"""Capturing a tumbling target: `python -m benchmarks.tumbling FIRST_SEED [CASES [KIND ...]]`.

Each case is `debris` with the target at a random attitude, its rate 20 % wrong in a random
direction, its inertia 10 % wrong, and a random thruster fault at a random time before contact.
"""

import math
import sys
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks import flights
from benchmarks.docking import draw_fault
from benchmarks.tables import print_header, print_row
from ground.analysis import analyze
from interfaces.scenario import Scenario
from interfaces.scenario_file import with_values
from launch.simulation import simulate


class Kind(NamedTuple):
    title: str
    rate_deg_s: float
    limit_deg_s: float = 0.2
    is_axial: bool = False


KINDS = {
    "1": Kind("1°/s about any axis", 1),
    "3-eased": Kind("3°/s about any axis, to a turn limit of 1°/s", 3, 1.0),
    "3": Kind("3°/s about any axis", 3),
    "10-axial": Kind("10°/s about the docking axis", 10, is_axial=True),
}
_RATE_ERROR = 0.2
_LATEST_S = 2500.0
"""An abort is followed for this long from the start."""
_SHOWN = ("lateral_m", "lateral_m_s", "angle_deg", "roll_deg", "rate_deg_s")


def draw(kind: Kind, seed: int) -> Scenario:
    """The fault's onset is uniform over the flight that the same case makes without it."""
    random = np.random.default_rng(seed)
    way, error = Rotation.random(2, rng=random).apply([0, 1, 0])
    if kind.is_axial:
        way, error = np.outer(random.choice([-1, 1], 2), [0, 1, 0])
    values = {
        "seed": seed,
        "faults": [],
        "target.rate_deg_s": kind.rate_deg_s * way,
        "plant.target_rate_error_deg_s": _RATE_ERROR * kind.rate_deg_s * error,
        "plant.target_attitude_error_deg": Rotation.random(rng=random).as_rotvec(degrees=True),
        "mission.approach.limits.rate_deg_s": kind.limit_deg_s,
        "mission.stop_after_s": _LATEST_S,
    }
    sound = with_values(flights.loaded("debris"), values)
    end_s = simulate(sound)["approach"]["contact_s"] or _LATEST_S
    return with_values(sound, {"faults": [draw_fault(seed, sound, random.uniform(0, end_s))]})


def fly(kind: Kind, seed: int) -> dict[str, Any]:
    scenario = draw(kind, seed)
    summary = simulate(scenario)
    return summary | {"seed": seed, "onset_s": scenario.faults[0].onset_s}


def _report(kind: Kind, flown: list[dict[str, Any]]) -> None:
    outcomes = Counter(each["approach"]["outcome"] for each in flown)
    docked = [each for each in flown if each["approach"]["outcome"] == "docked"]
    print(
        f"{kind.title}: {dict(outcomes)}; by severity {dict(Counter(e['severity'] for e in flown))}"
    )
    worst = (f"{key} {max(each['approach'][key] for each in docked):.3g}" for key in _SHOWN)
    if docked:
        burnt_kg = np.median([flights.burnt_kg(each) for each in docked])
        print(f"  at worst {', '.join(worst)}; a median of {burnt_kg:.2f} kg")
    for each in flown:
        if each["failures"]:
            before_s = (each["approach"]["contact_s"] or math.nan) - each["onset_s"]
            print(f"  seed {each['seed']}, {before_s:.1f} s before contact:", *each["failures"][:2])


def _at_the_limit(case: tuple[float, int], seed: int) -> bool:
    """Fly at a rate, with a thruster stuck. Tells whether it docks."""
    (rate_deg_s, thruster), base = case, flights.loaded("debris")
    assert base.target and base.target.rate_deg_s
    way = np.divide(base.target.rate_deg_s, np.linalg.norm(base.target.rate_deg_s))
    values = {
        "seed": seed,
        "target.rate_deg_s": rate_deg_s * way,
        "plant.target_rate_error_deg_s": [0, 0, 0],
        "plant.target_attitude_error_deg": Rotation.random(rng=seed).as_rotvec(degrees=True),
        "faults": [{"thruster": thruster, "kind": "stuck", "onset_s": 300}],
        "mission.stop_after_s": _LATEST_S,
    }
    return bool(simulate(with_values(base, values))["approach"]["outcome"] == "docked")


def main(first: int = 0, cases: int = 1000, kinds: tuple[str, ...] = ()) -> None:
    with flights.Flights(first) as pool:
        for name in kinds or (*KINDS, "limit"):
            if name != "limit":
                _report(KINDS[name], pool.each(fly, [KINDS[name]] * cases))
                continue
            found = analyze(flights.loaded("debris")).commitment
            assert found and found.max_rate_deg_s
            print_header(f"share of {found.max_rate_deg_s:.2f} deg/s", "docked of 20")
            for share in (0.8, 0.9, 1.0, 1.1, 1.2):
                case = share * found.max_rate_deg_s, found.thruster
                print_row(f"{share:g}", str(sum(pool.each(_at_the_limit, [case] * 20))))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:3]), kinds=tuple(sys.argv[3:]))  # type: ignore[misc]
