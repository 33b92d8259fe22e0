"""The slowest flight cycle against the median, with two faults and a retreat.

Each flight is flown once, and its samples are replayed several times. A cycle's time is its least
CPU time over the replays, less that of a call that does nothing.
"""

import time
from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np

from benchmarks import idle_entry
from fsw import commanding, cycle
from fsw.flight import Flight
from ground.planning import Plan, plan_mission
from interfaces.kernels.records import Array, raw
from interfaces.protocol.commands import LoadReference, Retreat
from interfaces.protocol.messages import Telemetry, Truth
from interfaces.scenario import Scenario, flight_setup
from interfaces.scenario_file import load_scenario, shipped_scenarios, with_values
from launch.simulation import simulate

_REPLAYS, _PAIRS = 7, 8
_FIRST_TICK, _SECOND_TICK, _RETREAT_TICK, _END_TICK = 500, 1000, 2100, 4200


def with_trouble(scenario: Scenario, pair: tuple[int, int], ticks: int = _END_TICK) -> Scenario:
    period_s = scenario.period_s * (ticks / _END_TICK)
    faults = [
        {"thruster": number, "kind": "stuck", "onset_s": tick * period_s}
        for number, tick in zip(pair, (_FIRST_TICK, _SECOND_TICK), strict=True)
    ]
    retreat = {"at_s": _RETREAT_TICK * period_s, "send": "retreat"}
    stop = {"mission.stop_after_s": _END_TICK * period_s}
    return with_values(scenario, {"faults": faults, "commands": [retreat]} | stop)


def cycle_times_ns(scenario: Scenario, plan: Plan) -> Array:
    packets: list[Telemetry | Truth] = []
    simulate(scenario, plan, observe=packets.append)
    rows = np.frombuffer(b"".join(each.rows for each in packets if isinstance(each, Telemetry)))
    reference, flight = plan.reference, Flight(flight_setup(scenario), 1)
    commanding.execute(flight, LoadReference(reference.checksum, 0.0), reference)
    exchange, inputs, events = flight.exchange, flight.exchange.sample_values, flight.state.events
    samples = exchange.samples_in(rows.reshape(-1, flight.log.shape[1]))
    memory = [raw(each) for each in (flight.configs, flight.states, flight.issued)]
    at_start, replays = [each.copy() for each in memory], []
    given = (*memory, flight.knots, exchange.sample, exchange.command, flight.log, 0)
    for _ in range(_REPLAYS):
        for now, before in zip(memory, at_start, strict=True):
            now[:] = before
        inputs[:] = samples[0]
        cycle.step(*given)  # the flight process rehearses a cycle too
        memory[1][:], memory[2][:1] = at_start[1], at_start[2][:1]
        times_ns = []
        for tick, row in enumerate(samples):
            if tick == _RETREAT_TICK:
                commanding.execute(flight, Retreat())
            inputs[:], events.count = row, 0
            times_ns.append(_timed_ns(cycle.step, given))
        replays.append(times_ns)
    idle_ns = min(_timed_ns(idle_entry.step, given) for _ in range(1000))
    least_ns: Array = np.min(replays, axis=0) - float(idle_ns)
    return least_ns


def _timed_ns(call: Callable[..., int], given: tuple[Any, ...]) -> int:
    began_ns = time.thread_time_ns()
    call(*given)
    return time.thread_time_ns() - began_ns


def main() -> None:
    print("| scenario | median | first | slowest | ratio | worst pair, at tick |")
    print("| --- " * 6 + "|")
    for name in shipped_scenarios():
        scenario = load_scenario(name)
        plan, pairs = (
            plan_mission(scenario),
            [*combinations(range(1, scenario.thruster_count + 1), 2)],
        )
        flown = {
            pair: cycle_times_ns(with_trouble(scenario, pair), plan) / 1000
            for pair in pairs[:: max(len(pairs) // _PAIRS, 1)]
        }
        pair, times_us = max(flown.items(), key=lambda each: each[1].max() / np.median(each[1]))
        median_us = np.median(times_us)
        print(
            f"| `{name}` | {median_us:.1f} µs | {times_us[0]:.1f} µs | {times_us.max():.1f} µs "
            f"| {times_us.max() / median_us:.1f} | {pair}, {times_us.argmax()} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
