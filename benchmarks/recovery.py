"""Latch valves, faults that end and failed sensors on the shipped vehicles, for docs/faults.md.

`python -m benchmarks.recovery [FIRST_SEED]`. Results, not timings.
"""

import random
import sys
from itertools import product
from typing import Any

from benchmarks.flights import Flights, burnt_kg, loaded
from benchmarks.layouts import KINDS
from benchmarks.tables import CASE_TITLES, count_of, print_case, print_header, span_of

_CASES = 200
_ONSET_S = 300
_SETTLED_S = 330
"""Half a minute after a rogue has been closed off."""
_OFFSETS = {"fix": 0.5, "attitude": 5, "gyro": 1, "accelerometer": 0.02, "tank": 20}
_REVIVED = ["healthy"] * 9 + ["dead"] + ["healthy"] * 14
"""The thrusters at the end of `cascade`."""


def _stuck(thruster: int, **keys: float) -> dict[str, Any]:
    return {"faults": [{"thruster": thruster, "kind": "stuck", "onset_s": _ONSET_S, **keys}]}


def _each_stuck(flights: Flights, name: str, title: str, **keys: float) -> None:
    numbers = range(1, loaded(name).thruster_count + 1)
    healthy, *flown = flights.of(name, [{"faults": []}, *(_stuck(n, **keys) for n in numbers)])
    times = span_of((burnt_kg(each) / burnt_kg(healthy) for each in flown), ".1f")
    print_case(f"`{name}`, {title}", flown, f"{times} times the healthy propellant")


def _random_faults(flights: Flights, seed: int) -> None:
    draws, scenario = random.Random(seed), loaded("realistic")
    mission = scenario.mission
    end_s = (len(mission.waypoints_m) - 1) * (mission.transfer_s + mission.hold_s)
    kinds, count = list(KINDS.values()), scenario.thruster_count
    faults = [
        {"thruster": draws.randint(1, count), "onset_s": draws.uniform(0, end_s), **kind}
        for kind in draws.choices(kinds, k=_CASES)
    ]
    flown = flights.of("realistic", [{"faults": [fault]} for fault in faults])
    print_case("`realistic`, a random thruster and fault", flown)


def _closed_off(flights: Flights) -> None:
    """Compare the propellant after flight has closed a rogue off, and after ground has."""
    scenario, channel = loaded("realistic"), "propellant_commanded_kg"
    groups = scenario.vehicle.latch_valves
    rogues = [_stuck(group[0]) for group in groups]
    orders = [{"at_s": _ONSET_S, "send": f"close {valve + 1}"} for valve in range(len(groups))]
    closings = [{"faults": [], "commands": [order]} for order in orders]
    flown = flights.of("realistic", rogues + closings, (channel,))
    settled = round(_SETTLED_S * scenario.flight.rate_hz)
    later_kg = [
        each["channels"][channel][-1] - each["channels"][channel][settled] for each in flown
    ]
    times = sum(later_kg[: len(groups)]) / sum(later_kg[len(groups) :])
    figure = f"{times:.2f} times the propellant of ground's closing the valve"
    print_case("`realistic`, from 30 s after a rogue is closed off", flown[: len(groups)], figure)


def _failed_sensors(flights: Flights) -> None:
    """The scenario's own thruster sticks in the minute for which a sensor fails."""
    minute = {"onset_s": 370, "until_s": 430}
    failures = [
        minute | {"sensor": sensor, "kind": kind, "size": size / 4 if kind == "noisy" else size}
        for (sensor, size), kind in product(_OFFSETS.items(), ("frozen", "lost", "offset", "noisy"))
    ]
    flown = flights.of("realistic", [{"sensor_faults": [failure]} for failure in failures])
    print_case("`realistic`, a sensor fails for a minute while a thruster sticks", flown)
    offset = minute | {"sensor": "accelerometer", "kind": "offset", "size": 0.08}
    flown = flights.of("realistic", [{"faults": [], "sensor_faults": [offset]}] * 2)
    print_case("`realistic`, the accelerometer is off by 0.08 m/s²", flown)


def main(first_seed: int) -> None:
    print_header(*CASE_TITLES)
    with Flights(first_seed) as flights:
        _each_stuck(flights, "servicer", "any thruster stuck on and closed off")
        _random_faults(flights, first_seed)
        for name in ("servicer", "realistic", "cubesat", "inspection"):
            _each_stuck(flights, name, "any thruster stuck on for 2 s", until_s=_ONSET_S + 2)
        _closed_off(flights)
        flown = flights.of("cascade", [{}] * _CASES)
        restored = count_of(each["health"] == _REVIVED for each in flown)
        print_case("`cascade`", flown, f"{restored} end with the four that revive restored")
        _failed_sensors(flights)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 0)
