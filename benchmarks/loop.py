"""The compiled loop against Basilisk and against two LPs a tick; the allocator against one LP."""

import time

import numba
import numpy as np
from scipy.optimize import linprog

from benchmarks.basilisk_baseline import basilisk_steps_per_second
from fsw import allocator
from interfaces.kernels.records import Array, Records, allocate
from interfaces.scenario import Vehicle
from interfaces.scenario_file import load_scenario
from launch.simulation import simulate

_FORCES_N = np.array(Vehicle().thrusters_n)


@numba.njit
def _allocate_all(states: Records[allocator.Allocator], forces_n: Array, demands_n: Array) -> float:
    throttle, total = np.zeros(len(forces_n)), 0.0
    allocator.set_up(states[0], forces_n, len(forces_n), np.zeros(len(forces_n), np.int64))
    for x, y, z in demands_n:
        allocator.allocate(states[0], (x, y, z), (0.0, 0.0, 0.0), len(forces_n), throttle)
        total += throttle.sum()
    return total


def main() -> None:
    scenario = load_scenario("inspection")
    ticks, missions_s = simulate(scenario)["ticks"], []
    for _ in range(5):
        began_s = time.perf_counter()
        simulate(scenario)
        missions_s.append(time.perf_counter() - began_s)
    rate = ticks / np.median(missions_s)
    print(f"compiled loop, scoring included: {np.median(missions_s):.2f} s, {rate:,.0f} steps/s")
    basilisk = basilisk_steps_per_second()
    print(
        f"Basilisk with a Python controller: {basilisk:,.0f} steps/s; ratio {rate / basilisk:.0f}"
    )

    demands_n = np.random.default_rng(1).random((100_000, len(_FORCES_N))) @ _FORCES_N
    began_s = time.perf_counter()
    for demand_n in demands_n[:1000]:
        linprog(np.ones(len(_FORCES_N)), A_eq=_FORCES_N.T[:2], b_eq=demand_n[:2], bounds=(0, 1))
    lp_s = (time.perf_counter() - began_s) / 1000
    print(f"two scipy LPs a tick: {0.5 / lp_s:,.0f} steps/s; ratio {rate * 2 * lp_s:,.0f}")

    states = allocate(allocator.Allocator)
    _allocate_all(states, _FORCES_N, demands_n[:1])
    began_s = time.perf_counter()
    _allocate_all(states, _FORCES_N, demands_n)
    ours_s = (time.perf_counter() - began_s) / len(demands_n)
    print(f"allocator {ours_s * 1e6:.2f} us, scipy {lp_s * 1e6:.0f} us; ratio {lp_s / ours_s:,.0f}")


if __name__ == "__main__":
    main()
