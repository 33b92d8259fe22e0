"""Every shipped scenario replayed on each processor; and the cost of a cycle there.

Instructions are counted by the emulator, so they do not depend on this machine or its load.

    python -m benchmarks.processors [--seed N] [--cycles N]
"""

import argparse
import math
import struct
import sys
import tempfile
from collections.abc import Iterable
from contextlib import closing
from functools import partial
from itertools import combinations, product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.cycle import with_trouble
from benchmarks.flights import Flights
from benchmarks.tables import count_of, print_header, print_row
from fsw.library.table import make_table
from fsw.orders import OrderKind
from ground.planning import plan_mission
from ground.recording import load_run
from interfaces.kernels.records import dtype_of
from interfaces.protocol.exchange import SampleRecord
from interfaces.scenario import Scenario, flight_setup
from interfaces.scenario_file import load_scenario, shipped_scenarios, with_values
from launch.computer import kit
from launch.computer.firmware import make_processor
from launch.computer.monitor import Monitor, Request
from launch.computer.targets import TOOLS, choose_processor
from launch.replay import Replay, replay
from launch.simulation import simulate

_ORDERS = ("hold", "resume", "isolate 1", "restore 1", "close 1", "open 1", "set reserve_kg 0.001")
_TROUBLED, _PAIR_STEP = ("realistic", "wheels"), 5


class Cost(NamedTuple):
    """Of one replay."""

    is_identical: bool
    cycles: int
    median: int
    most: int
    """Instructions in a cycle; zero where they are not counted."""
    stack_bytes: int


def commanded(scenario: Scenario, duration_s: float) -> Scenario:
    """Add each kind of ground command, a few ticks apart, and a retreat near the end."""
    times_s = [0.4 * duration_s + 10 * at * scenario.period_s for at in range(len(_ORDERS))]
    timed = [*zip(times_s, _ORDERS, strict=True), (0.9 * duration_s, "retreat")]
    timed = [
        each
        for each in timed
        if scenario.vehicle.latch_valves or each[1] not in ("close 1", "open 1")
    ]
    if scenario.vehicle.wheels:
        timed += [(0.5 * duration_s, "wheel_off 1"), (0.6 * duration_s, "wheel_on 1")]
    commands = [{"at_s": at_s, "send": send} for at_s, send in timed]
    return with_values(scenario, {"commands": commands, "mission.stop_after_s": duration_s})


def _replayed(scenario: Scenario, processors: Iterable[str]) -> dict[str, Cost]:
    """Record a flight once, and replay it on each processor."""
    with tempfile.TemporaryDirectory() as folder:
        run = load_run(simulate(scenario, out=Path(folder, "run"))["run"])
        return {name: _cost_of(replay(run, processor=name)) for name in processors}


def _cost_of(result: Replay) -> Cost:
    counts = np.zeros(1, int) if result.instructions is None else result.instructions
    return Cost(
        is_identical=result.first_difference is None,
        cycles=len(result.ticks),
        median=round(np.median(counts)),
        most=int(counts.max()),
        stack_bytes=result.stack_bytes or 0,
    )


def _shipped(most_cycles: float, name: str, seed: int) -> dict[str, Cost]:
    scenario = load_scenario(name, [f"seed={seed}"])
    duration_s = min(plan_mission(scenario).reference.duration_s, most_cycles * scenario.period_s)
    return _replayed(commanded(scenario, duration_s), TOOLS)


def _troubled(case: tuple[str, tuple[int, int], bool], seed: int) -> Cost:
    name, pair, has_latches = case
    valves = [] if has_latches else ["vehicle.latch_valves=[]"]
    scenario = load_scenario(name, [f"seed={seed}", *valves])
    return _replayed(with_trouble(scenario, pair), ["cortex-m7"])["cortex-m7"]


def _sizes(scenario: Scenario, processor: str) -> dict[str, Any]:
    reference, longest_s = plan_mission(scenario).reference, kit.longest_delay_s(scenario)
    return kit.make_kit(scenario, reference, choose_processor(processor), longest_s)[1]


def _longest_calls(scenario: Scenario) -> dict[str, int]:
    """Count the calls that work out the authority in one go."""
    setup, reference = flight_setup(scenario), plan_mission(scenario).reference
    with tempfile.TemporaryDirectory() as folder:
        built = make_processor("cortex-m7", setup.flight.law, 1.0, Path(folder))
        with closing(Monitor(built.name, built.command)) as monitor:
            init = monitor.call(Request.INIT, make_table(setup, reference, 1.0))[1]
            monitor.call(Request.STEP, bytes(dtype_of(SampleRecord).itemsize))
            route = struct.pack("<qdd", len(reference.knots), 0.0, 0.0) + reference.to_bytes()
            load = monitor.call(Request.LOAD, route)[1]
            monitor.call(Request.OBEY, struct.pack("<qqd", OrderKind.ISOLATE, 1, 0.0))
            return {
                "init": init,
                "load": load,
                "load after a fault": monitor.call(Request.LOAD, route)[1],
            }


def _count(instructions: int) -> str:
    return f"{instructions:,}" if instructions else ""


def _print_costs(label: str, costs: list[Cost]) -> None:
    """Of several replays, give the worst of each figure."""
    print_row(
        label,
        f"{max(each.cycles for each in costs):,}",
        count_of(each.is_identical for each in costs),
        _count(max(each.median for each in costs)),
        _count(max(each.most for each in costs)),
        f"{max(each.stack_bytes for each in costs) / 1000:.1f}",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=1, help="the first seed")
    parser.add_argument("--cycles", type=int, help="end a longer mission after this many")
    options = parser.parse_args()
    scenario, names = load_scenario("realistic"), list(shipped_scenarios())
    sizes = [_sizes(scenario, processor) for processor in TOOLS]
    largest = max((_sizes(load_scenario(n), "cortex-m7")["memory_bytes"], n) for n in names)
    pairs = [*combinations(range(1, scenario.thruster_count + 1), 2)][::_PAIR_STEP]
    with Flights(options.seed) as flights:
        replayed = flights.each(partial(_shipped, options.cycles or math.inf), names)
        troubled = flights.each(_troubled, product(_TROUBLED, pairs, (True, False)))

    realistic = replayed[names.index("realistic")].values()
    print_header("`realistic`", *TOOLS)
    print_row("code, kB", *(round(each["code_bytes"] / 1000) for each in sizes))
    print_row("memory, kB", *(round(each["memory_bytes"] / 1000) for each in sizes))
    print_row("stack, kB", *(f"{each.stack_bytes / 1000:.1f}" for each in realistic))
    print_row("instructions in the median cycle", *(_count(each.median) for each in realistic))
    print_row("in the longest", *(_count(each.most) for each in realistic))
    print_row("functions needed", *(", ".join(each["needs"]) for each in sizes))

    print(f"\nThe most memory is that of `{largest[1]}`: {largest[0] / 1000:.0f} kB.")

    print_header("flight", "cycles", "identical", "median", "longest", "stack, kB")
    for name, costs in zip(names, replayed, strict=True):
        _print_costs(f"`{name}`, on all three", list(costs.values()))
    _print_costs("`realistic` and `wheels` with two faults, on the cortex-m7", troubled)
    print("\ninstructions on the cortex-m7:", _longest_calls(scenario))
    every = [*troubled, *(cost for costs in replayed for cost in costs.values())]
    if not all(cost.is_identical for cost in every):
        sys.exit("a replay differs from its recording")


if __name__ == "__main__":
    main()
