"""Every two thrusters stuck on, with latch valves and without, against what `analyze` says.

`python -m benchmarks.pairs [FIRST_SEED]`. Results, not timings.
"""

import sys
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import cache, partial
from itertools import chain
from typing import NamedTuple

from benchmarks.flights import fly
from benchmarks.sweep import retreats
from benchmarks.tables import print_header, print_row, span_of
from ground.analysis import analyze
from ground.analysis.pairs import Pair
from ground.planning import Plan, plan_mission
from interfaces.scenario import Scenario
from interfaces.scenario_file import load_scenario, with_values

_ONSET_S, _GAPS_S = 300, (0, 3, 300)
_VALVES = {True: "with latch valves", False: "without"}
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
    summary = fly(with_values(scenario, {"faults": faults, "seed": seed}), plan, retreats.CHANNELS)
    names = [event.name for event in summary["events"]]
    closest_m = summary["min_range_m"]
    if summary["final_mode"] == "retreat":
        closest_m = min(closest_m, retreats.closest_adrift_m(scenario, summary["channels"]))
    return Flown(
        summary["verdict"] == "pass",
        closest_m < scenario.mission.keep_out_m,
        bool(summary["wrongly_blamed"]),
        next((_RESPONSES[name] for name in names if name in _RESPONSES), "track"),
        "retreat_started" in names,
    )


def _analyzed(name: str, has_latches: bool) -> tuple[Pair, ...]:
    return analyze(_planned(name, has_latches)[0], pairs=True).pairs or ()


def _fly_vehicle(pool: Executor, name: str, first_seed: int) -> list[str]:
    """Print a vehicle's row, with the span over the gaps and the valves. Returns what was odd."""
    said = dict(zip(_VALVES, pool.map(partial(_analyzed, name), _VALVES), strict=True))
    pairs = [pair.thrusters for pair in said[True]]
    counts, odd = [], []
    for at, gap_s in enumerate(_GAPS_S):
        seeds, passed = range(first_seed + at * len(pairs), sys.maxsize), {}
        for has_latches, valves in _VALVES.items():
            flights = list(pool.map(partial(flown, name, has_latches, gap_s), pairs, seeds))
            both = list(zip(said[has_latches], flights, strict=True))
            counts.append(_count(both))
            passed[has_latches] = {pair.thrusters for pair, each in both if each.has_passed}
            odd += [
                f"{name}, {gap_s} s apart, {valves}, {pair.thrusters}: {each}"
                for pair, each in both
                if each.has_entered or each.blames_another or (each.has_retreated and pair.safe)
            ]
        if worse := sorted(passed[False] - passed[True]):
            odd.append(f"{name}, {gap_s} s apart: {worse} fail only with latch valves")
    print_row(f"`{name}`", *map(span_of, zip(*counts, strict=True)))
    return odd


def _count(both: list[tuple[Pair, Flown]]) -> tuple[int, ...]:
    return (
        sum(each.has_passed for _, each in both),
        sum(each.has_retreated for _, each in both),
        sum(pair.response == each.response for pair, each in both),
        sum(each.has_entered for _, each in both),
        sum(each.blames_another for _, each in both),
        sum(not pair.safe for pair, _ in both),
    )


def main(first_seed: int) -> None:
    print_header(
        "of 120 pairs, with latch valves or without",
        *("pass", "retreat", "respond as `analyze --pairs` says"),
        *("enter the keep-out", "blame a sound thruster", "are called unsafe"),
    )
    with ProcessPoolExecutor() as pool:
        odd = [_fly_vehicle(pool, name, first_seed) for name in ("servicer", "realistic")]
    print("", *chain(*odd), sep="\n")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 0)
