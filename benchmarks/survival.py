"""The paper's vehicle, for docs/faults.md: `python -m benchmarks.survival [FIRST_SEED]`."""

import sys
from itertools import product
from typing import Any

from benchmarks.flights import Flights, Flown, burnt_kg, has_passed, seconds_to
from benchmarks.tables import CASE_TITLES, count_of, print_case, print_header, print_row

_KINDS: dict[str, dict[str, Any]] = {
    "dead": {"kind": "stuck", "amplitude": 0},
    "stuck on": {"kind": "stuck"},
    "Lipschitz": {"kind": "lipschitz"},
    "bang-bang": {"kind": "bang_bang"},
}
_ONSETS_S = (0, 10, 2700, 5390, 10_810, 20_000)  # 10, 5390 and 10,810 s fall within burns
_THRUSTERS = range(1, 6)
_GROUPS = {"4, tracked": (4,), "the others, in a spin": (1, 2, 3, 5)}
_NOISE = {
    "sensors.position_sigma_m": 0.02,
    "sensors.velocity_sigma_m_s": 0.0005,
    "sensors.thrust_sigma": 0.002,
}
_HEALTHY_MISSIONS, _SEEDS = 200, 5


def _losses(flights: Flights) -> None:
    print_header("delay, s", "thrusters", *_KINDS)
    every: list[Flown] = []
    unspun: set[tuple[str, int]] = set()
    for (delay_s, limit_m), group in product(((0.2, 4), (1, 15)), _GROUPS):
        cases = list(product(_KINDS, _GROUPS[group], _ONSETS_S))
        keys = {"plant.delay_s": delay_s, "mission.max_error_m": limit_m}
        faults = [{"thruster": n, "onset_s": at_s, **_KINDS[kind]} for kind, n, at_s in cases]
        flown = flights.of("healthy", [keys | {"faults": [fault]} for fault in faults])
        errors_m = dict.fromkeys(_KINDS, 0.0)
        for (kind, thruster, _), each in zip(cases, flown, strict=True):
            errors_m[kind] = max(errors_m[kind], each["position_error_max_m"])
            if each["final_mode"] != "spin" and thruster != 4:
                unspun.add((kind, thruster))
        print_row(delay_s, group, *(f"{error_m:.3f}" for error_m in errors_m.values()))
        every += flown
    print(
        f"\n{count_of(map(has_passed, every))} pass, and none comes nearer the target than "
        f"{min(each['min_range_m'] for each in every):.0f} m. "
        f"Some of the others end without a spin: {sorted(unspun)}."
    )


def _noise(flights: Flights) -> None:
    healthy = flights.of("healthy", [_NOISE] * _HEALTHY_MISSIONS)
    times = max(map(burnt_kg, healthy)) / burnt_kg(flights.of("healthy", [{}])[0])
    print_case("noise, healthy", healthy, f"at most {times:.2f} times the noise-free propellant")

    leak, limit = {"kind": "stuck", "amplitude": 0.05, "onset_s": 100}, {"mission.max_error_m": 4}
    leaks = [_NOISE | limit | {"faults": [leak | {"thruster": n}]} for n in _THRUSTERS]
    flown = flights.of("healthy", leaks)
    named_s = max(seconds_to(each, "thruster_isolated", 100) for each in flown)
    print_case("noise, any thruster stuck at 5 %", flown, f"isolated in {named_s:.1f} s")

    rogue = _NOISE | {"plant.delay_s": 2, "faults": [{"thruster": 4, "kind": "lipschitz"}]}
    title = "noise, thruster 4 Lipschitz at full range, 2 s of delay"
    print_case(title, flights.of("healthy", [rogue] * _SEEDS))


def _surprises(flights: Flights) -> None:
    delays = [{"flight.assumed_delay_s": a, "plant.delay_s": b} for a, b in ((0.2, 2), (2, 0.2))]
    print_case("delay assumed 0.2 s and truly 2 s, or the reverse", flights.of("noisy", delays))

    lies = [{"thruster": n, "kind": "sensor_stuck", "onset_s": 1000} for n in _THRUSTERS]
    flown = flights.of("healthy", [_NOISE | {"plant.delay_s": 1, "faults": [f]} for f in lies])
    blamed = count_of("sensor_fault" in each["health"] for each in flown)
    print_case("any thrust sensor stuck at full, 1 s of delay", flown, f"{blamed} blame the sensor")

    blink = {"sensors.dropouts_s": [[1790, 1820]]}
    title = "30 s without navigation, during which the fault begins"
    print_case(title, flights.of("inspection", [_NOISE | blink] * _SEEDS))

    blind = _NOISE | {"sensors.dropouts_s": [[9000, 9600]], "plant.thrust_scale_error": 0.05}
    fights = [{"kind": kind, "onset_s": 8000} for kind in ("stuck", "lipschitz", "bang_bang")]
    flown = flights.of("inspection", [blind | {"faults": [fault]} for fault in fights])
    retreats = count_of(any(e.name == "retreat_started" for e in each["events"]) for each in flown)
    figure = f"{retreats} retreat; at least {min(each['min_range_m'] for each in flown):.0f} m away"
    print_case("ten minutes without navigation, fighting with 5 % thrust error", flown, figure)

    errors = {"plant.thrust_scale_error": 0.03, "plant.misalignment_deg": 1}
    title = "3 % thrust error and 1° of misalignment"
    print_case(title, flights.of("inspection", [_NOISE | errors] * _SEEDS))

    offsets = [{"mission.initial_offset_m": each} for each in ([10, 0, 0], [-6, -8, 0])]
    flown = flights.of("inspection", offsets)
    captured_s = max(seconds_to(each, "mode_changed", 1) + 1 for each in flown)
    print_case("10 m initial offset in the orbit plane", flown, f"captured in {captured_s:.0f} s")

    print_case("`--plant orbit`", flights.of("healthy", [{"plant.model": "orbit"}]))


def main(first_seed: int) -> None:
    with Flights(first_seed) as flights:
        _losses(flights)
        print_header(*CASE_TITLES)
        _noise(flights)
        _surprises(flights)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 0)
