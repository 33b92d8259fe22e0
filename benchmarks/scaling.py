"""Time and memory against mission length (Linux only); a tick against delay and thrusters."""

import re
import time
from pathlib import Path

import numpy as np

from benchmarks.sil_run import sil
from interfaces.scenario_file import load_scenario, with_values
from launch.simulation import simulate

_LAP_M = [[80, 0, 0], [0, -80, 0], [-80, 0, 0], [0, 80, 0]]
_TURNS = 15


def _fly(transfers: int) -> tuple[float, list[float]]:
    """Return the wall time, and the flight process's resident megabytes along the way."""
    route_m = [[0, 200, 0], [0, 80, 0], *_LAP_M * 13][: transfers + 1]
    sizes_mb = []
    with sil(mission__waypoints_m=route_m) as run:
        status = Path(f"/proc/{run.pid('fsw')}/status")
        while (run.directory / "processes.json").exists():
            time.sleep(0.5)
            recording = run.directory / "flight.mcap"
            found = status.exists() and re.search(r"VmRSS:\s*(\d+)", status.read_text())
            if found and recording.exists() and recording.stat().st_size > 3e6:
                sizes_mb.append(int(found[1]) / 1024)
        return run.summary()["wall_s"], sizes_mb


def _tick_us(values: dict[str, object]) -> float:
    common = {"mission.stop_after_s": 5400, "faults.0.onset_s": 0, "faults.0.amplitude": 0.001}
    scenario = with_values(load_scenario("inspection"), common | {"plant.delay_s": 0.2} | values)
    return float(simulate(scenario)["wall_s"]) / 27_000 * 1e6


def _forces_n(count: int) -> list[list[float]]:
    """Spread thrusters evenly over the sphere, along a golden-angle spiral."""
    z = 1 - (2 * np.arange(count) + 1) / count
    around = np.sqrt(1 - z * z) * np.exp(2.39996j * np.arange(count))
    return (90 * np.column_stack([around.real, around.imag, z])).tolist()


def main() -> None:
    (short_s, _), (long_s, sizes_mb) = _fly(5), _fly(50)
    print(f"7.5 h in {short_s:.1f} s, 75 h in {long_s:.1f} s; ratio {long_s / short_s:.1f}")
    print(f"flight process: {sizes_mb[0]:.0f} MB early on, at most {max(sizes_mb):.0f} MB")

    cases = {f"delay {s:4} s": {"plant.delay_s": s} for s in (0.2, 1, 10, 30, 60)}
    cases |= {f"{n:2} thrusters": {"vehicle.thrusters_n": _forces_n(n)} for n in (8, 12, 16, 32)}
    costs_us = np.array([[*map(_tick_us, cases.values())] for _ in range(_TURNS)])
    ratios = np.median(costs_us / costs_us[:, :1], axis=0)
    for label, cost_us, ratio in zip(cases, np.median(costs_us, axis=0), ratios, strict=True):
        print(f"{label}: {cost_us:5.1f} us a tick; ratio {ratio:.1f}")


if __name__ == "__main__":
    main()
