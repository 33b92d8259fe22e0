"""Every shipped scenario, whole, replayed on each processor; and the cost of a cycle there.

Instructions are counted by the emulator, so they do not depend on this machine or its load.
"""

import struct
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from itertools import combinations, product
from pathlib import Path

import numpy as np

from benchmarks.cycle import with_trouble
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
from launch.progress import FlightProgress
from launch.recorded_simulation import record_simulation
from launch.replay import Replay, replay

_ORDERS = ("hold", "resume", "isolate 1", "restore 1", "close 1", "open 1", "set reserve_kg 0.001")
_PAIR_STEP = 5


def commanded(scenario: Scenario, duration_s: float) -> Scenario:
    """Add each kind of ground command, a few ticks apart, and a retreat near the end."""
    times_s = [0.4 * duration_s + 10 * at * scenario.period_s for at in range(len(_ORDERS))]
    timed = [*zip(times_s, _ORDERS, strict=True), (0.9 * duration_s, "retreat")]
    timed = [
        each
        for each in timed
        if scenario.vehicle.latch_valves or each[1] not in ("close 1", "open 1")
    ]
    commands = [{"at_s": at_s, "send": send} for at_s, send in timed]
    return with_values(scenario, {"commands": commands, "mission.stop_after_s": duration_s})


def _replayed(scenario: Scenario, processor: str) -> Replay:
    with tempfile.TemporaryDirectory() as folder:
        run = record_simulation(scenario, Path(folder, "run"), FlightProgress()).directory
        return replay(load_run(run), processor=processor)


def _whole(name: str, processor: str) -> str:
    scenario = load_scenario(name)
    duration_s = plan_mission(scenario).reference.duration_s
    return _row(f"`{name}`", processor, [_replayed(commanded(scenario, duration_s), processor)])


def _troubled(pair: tuple[int, int], has_latches: bool) -> Replay:
    scenario = load_scenario("realistic", [] if has_latches else ["vehicle.latch_valves=[]"])
    return _replayed(with_trouble(scenario, pair), "cortex-m7")


def _longest_calls(scenario: Scenario) -> dict[str, int]:
    """Count the calls that work out the authority in one go."""
    setup, reference = flight_setup(scenario), plan_mission(scenario).reference
    with tempfile.TemporaryDirectory() as folder:
        built = make_processor("cortex-m7", setup.flight.law, 1.0, Path(folder))
        with closing(Monitor(built.name, built.command)) as monitor:
            init = monitor.call(Request.INIT, make_table(setup, reference, 1.0))[1]
            monitor.call(Request.STEP, bytes(dtype_of(SampleRecord).itemsize))
            route = struct.pack("<qd", len(reference.knots), 0.0) + reference.to_bytes()
            load = monitor.call(Request.LOAD, route)[1]
            monitor.call(Request.OBEY, struct.pack("<qqd", OrderKind.ISOLATE, 1, 0.0))
            return {
                "init": init,
                "load": load,
                "load after a fault": monitor.call(Request.LOAD, route)[1],
            }


def _row(label: str, processor: str, results: list[Replay]) -> str:
    """Of several flights, give the worst of each figure."""
    counts = [each.instructions for each in results if each.instructions is not None]
    median = f"{max(map(np.median, counts)):,.0f}" if counts else ""
    most = f"{max(map(np.max, counts)):,}" if counts else ""
    is_identical = all(each.first_difference is None for each in results)
    cycles, stack = (
        sum(len(each.ticks) for each in results),
        max(each.stack_bytes or 0 for each in results),
    )
    return (
        f"| {label} | {processor} | {cycles:,} | {is_identical} | {median} | {most} | {stack:,} |"
    )


def main() -> None:
    scenario = load_scenario("realistic")
    reference, longest_s = plan_mission(scenario).reference, kit.longest_delay_s(scenario)
    for name in TOOLS:
        facts = kit.make_kit(scenario, reference, choose_processor(name), longest_s)[1]
        print(name, {key: facts[key] for key in ("code_bytes", "memory_bytes", "needs")})
    print("instructions on the cortex-m7:", _longest_calls(scenario))
    print("| flight | processor | cycles | identical | median | most | stack |")
    print("| --- " * 7 + "|", flush=True)
    pairs = [*combinations(range(1, scenario.thruster_count + 1), 2)][::_PAIR_STEP]
    with ProcessPoolExecutor() as pool:
        results = [*pool.map(_troubled, *zip(*product(pairs, (True, False)), strict=True))]
        print(_row(f"`realistic`, {len(results)} with two faults", "cortex-m7", results))
        for row in pool.map(_whole, *zip(*product(shipped_scenarios(), TOOLS), strict=True)):
            print(row, flush=True)


if __name__ == "__main__":
    main()
