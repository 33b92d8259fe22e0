"""Every two thrusters stuck on, with latch valves and without, against what `analyze` says.

`python -m benchmarks.pairs [FIRST_SEED]`. Results, not timings.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from typing import NamedTuple

from benchmarks.layouts import fly
from benchmarks.sweep.retreats import closest_adrift_m
from ground.analysis import analyze
from ground.analysis.pairs import Pair
from ground.planning import Plan, plan_mission
from interfaces.scenario import Scenario
from interfaces.scenario_file import load_scenario, with_values

_ONSET_S, _GAPS_S = 300, (0, 3, 300)
_RESPONSES = {"tumbling": "tumble", "spin_started": "spin", "retreat_started": "retreat"}
"""The first of these events that a flight has names its response."""


class Flown(NamedTuple):
    has_passed: bool
    has_entered: bool
    blames_another: bool
    response: str
    has_retreated: bool


@cache
def _planned(name: str, has_latches: bool) -> tuple[Scenario, Plan]:
    scenario = load_scenario(name, [] if has_latches else ["vehicle.latch_valves=[]"])
    return scenario, plan_mission(scenario)


def flown(name: str, has_latches: bool, gap_s: float, pair: tuple[int, int], seed: int) -> Flown:
    scenario, plan = _planned(name, has_latches)
    faults = [
        {"thruster": number, "kind": "stuck", "onset_s": onset_s}
        for number, onset_s in zip(pair, (_ONSET_S, _ONSET_S + gap_s), strict=True)
    ]
    summary = fly(with_values(scenario, {"faults": faults, "seed": seed}), plan)
    names = [event.name for event in summary["events"]]
    closest_m = summary["min_range_m"]
    if summary["final_mode"] == "retreat":
        closest_m = min(closest_m, closest_adrift_m(scenario, summary))
    return Flown(
        summary["verdict"] == "pass",
        closest_m < scenario.mission.keep_out_m,
        bool(summary["blamed"] - {*pair}),
        next((_RESPONSES[name] for name in names if name in _RESPONSES), "track"),
        "retreat_started" in names,
    )


def _row(said: tuple[Pair, ...], flights: list[Flown]) -> str:
    both = list(zip(said, flights, strict=True))
    counts = (
        sum(each.has_passed for each in flights),
        sum(each.has_retreated for each in flights),
        sum(each.has_entered for each in flights),
        sum(each.blames_another for each in flights),
        sum(pair.response == each.response for pair, each in both),
        sum(not pair.safe for pair in said),
    )
    odd = [
        f"{pair.thrusters}: {each}"
        for pair, each in both
        if each.has_entered or each.blames_another or (each.has_retreated and pair.safe)
    ]
    return " | ".join(map(str, counts)) + " | " + "; ".join(odd)


def main(first_seed: int) -> None:
    print("| scenario, gap, valves | pass | retreat | enter | blame | as analyzed | unsafe | |")
    with ProcessPoolExecutor() as pool:
        for name in ("servicer", "realistic"):
            said = {
                has_latches: analyze(_planned(name, has_latches)[0], pairs=True).pairs or ()
                for has_latches in (True, False)
            }
            pairs = [pair.thrusters for pair in said[True]]
            for at, gap_s in enumerate(_GAPS_S):
                seeds, flights = range(first_seed + at * len(pairs), sys.maxsize), {}
                for has_latches in said:
                    fly_one = partial(flown, name, has_latches, gap_s)
                    flights[has_latches] = list(pool.map(fly_one, pairs, seeds, chunksize=4))
                    row = _row(said[has_latches], flights[has_latches])
                    print(f"| {name}, {gap_s} s, {'with' if has_latches else 'none'} | {row} |")
                worse = [
                    pair
                    for pair, latched, open_ in zip(
                        pairs, flights[True], flights[False], strict=True
                    )
                    if open_.has_passed and not latched.has_passed
                ]
                print(f"  pass without latch valves and fail with them: {worse}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 0)
