"""The compiled loop against Basilisk; the allocator against scipy."""

import math
import time

import numba
import numpy as np
from scipy.optimize import linprog, lsq_linear

from benchmarks.basilisk_baseline import basilisk_steps_per_second
from fsw import allocator
from fsw.model import wrenches
from ground.planning import plan_mission
from interfaces.kernels.records import Array, Records, allocate
from interfaces.scenario import body
from interfaces.scenario_file import load_scenario
from launch.simulation import simulate

_DEMANDS = 100_000
_TURNS = 15
_SCIPY_DEMANDS = 500


@numba.njit
def _allocate_all(states: Records[allocator.Allocator], table: Array, demands: Array) -> float:
    throttle, total = np.zeros(len(table)), 0.0
    allocator.set_up(states[0], table, len(table), np.zeros(len(table), np.int64))
    for index in range(len(demands)):
        allocator.allocate(states[0], wrenches.row(demands, index), wrenches.NONE, throttle)
        total += throttle.sum()
    return total


def _steps_per_second(name: str) -> float:
    scenario = load_scenario(name, ["vehicle.latch_valves=[]"])
    ticks, missions_s = simulate(scenario)["ticks"], []
    for _ in range(9):
        began_s = time.perf_counter()
        simulate(scenario)
        missions_s.append(time.perf_counter() - began_s)
    return float(ticks / np.median(missions_s))


def _allocation_s(name: str, reach: float) -> tuple[float, float, float]:
    """Time ours, linprog and lsq_linear on the wrenches of random throttles up to `reach`."""
    table = body.wrenches(load_scenario(name).vehicle)
    demands = np.random.default_rng(1).uniform(0, reach, (_DEMANDS, len(table))) @ table
    states, cost = allocate(allocator.Allocator), np.linalg.norm(table[:, :3], axis=1)
    _allocate_all(states, table, demands[:1])
    times_s = [time.perf_counter()]
    _allocate_all(states, table, demands)
    times_s.append(time.perf_counter())
    for demand in demands[:_SCIPY_DEMANDS]:
        linprog(cost, A_eq=table.T, b_eq=demand, bounds=(0, 1))
    times_s.append(time.perf_counter())
    for demand in demands[:_SCIPY_DEMANDS]:
        lsq_linear(table.T, demand, (0, 1), method="bvls")
    times_s.append(time.perf_counter())
    return tuple(np.diff(times_s) / [_DEMANDS, _SCIPY_DEMANDS, _SCIPY_DEMANDS])


def _cost_over(name: str, other: str) -> float:
    """Return the ratio of two scenarios' least CPU time a tick, scoring included."""
    planned = {each: (given := load_scenario(each), plan_mission(given)) for each in (name, other)}
    least_s = dict.fromkeys(planned, math.inf)
    for _ in range(_TURNS):
        for each, (scenario, plan) in planned.items():
            began_s = time.process_time()
            ticks = simulate(scenario, plan)["ticks"]
            least_s[each] = min(least_s[each], (time.process_time() - began_s) / ticks)
    return least_s[name] / least_s[other]


def main() -> None:
    basilisk = basilisk_steps_per_second()
    print(f"Basilisk with a Python controller: {basilisk:,.0f} steps/s")
    for name in ("inspection", "servicer", "realistic", "wheels"):
        rate = _steps_per_second(name)
        print(f"{name}, scoring included: {rate:,.0f} steps/s; ratio {rate / basilisk:.0f}")
    print(
        f"a tick of debris takes {_cost_over('debris', 'docking'):.2f} times the CPU of docking's"
    )
    for name, reach in (("inspection", 1), ("servicer", 1), ("servicer", 4)):
        ours_s, lp_s, least_squares_s = _allocation_s(name, reach)
        print(
            f"allocation for {name}, throttles to {reach}: {ours_s * 1e6:.2f} us; "
            f"linprog {lp_s * 1e6:.0f} us, lsq_linear {least_squares_s * 1e6:.0f} us; "
            f"ratio to the faster {min(lp_s, least_squares_s) / ours_s:,.0f}"
        )


if __name__ == "__main__":
    main()
