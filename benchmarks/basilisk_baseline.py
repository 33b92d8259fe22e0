"""The baseline for speed: two spacecraft in Basilisk, closed with a PD controller in Python.

It has no delay, faults, navigation or allocation, so it does less in a step than Standoff does.
Run it with `python -m benchmarks.basilisk_baseline`; it needs the `basilisk` extra.
"""

import math
import time

from interfaces.kernels.records import allocate, view
from interfaces.scenario import Orbit
from interfaces.vectors import add_scaled, scale, subtract
from plant.dynamics import orbit
from plant.dynamics.basilisk import Formation

_PERIOD_S = 0.2
_START_M, _STATION_M = (5.0, 190.0, 0.0), (0.0, 200.0, 0.0)
_POSITION_GAIN_PER_S2, _VELOCITY_GAIN_PER_S = 0.04, 0.4


def basilisk_steps_per_second(steps: int = 20_000) -> float:
    """Hold station for at least 500 steps; return steps per wall second, set-up excluded."""
    start = view(allocate(orbit.OrbitState))
    orbit.configure(start, Orbit(j2=False), _START_M, (0.0, 0.0, 0.0))
    formation = Formation(start, _PERIOD_S)
    began_s = time.perf_counter()
    for _ in range(steps):
        position_m, velocity_m_s = formation.observe()
        pull = scale(subtract(_STATION_M, position_m), _POSITION_GAIN_PER_S2)
        formation.advance(add_scaled(pull, velocity_m_s, -_VELOCITY_GAIN_PER_S))
    elapsed_s = time.perf_counter() - began_s
    if math.dist(formation.observe()[0], _STATION_M) > 0.01:
        raise RuntimeError("the baseline did not reach its station, so its speed means nothing")
    return steps / elapsed_s


if __name__ == "__main__":
    print(f"{basilisk_steps_per_second():.0f} steps/s")
