"""Time and memory against mission length (Linux only); a tick against delay and thrusters."""

import re
import time
from pathlib import Path

import numpy as np

from benchmarks.sil_run import sil
from interfaces.scenario_file import load_scenario, with_values
from launch.simulation import simulate

_LAP_M = [[80, 0, 0], [0, -80, 0], [-80, 0, 0], [0, 80, 0]]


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
    scenario = with_values(load_scenario("inspection"), common | values)
    return min(simulate(scenario)["wall_s"] for _ in range(3)) / 27_000 * 1e6


def main() -> None:
    (short_s, _), (long_s, sizes_mb) = _fly(5), _fly(50)
    print(f"7.5 h in {short_s:.1f} s, 75 h in {long_s:.1f} s; ratio {long_s / short_s:.1f}")
    print(f"flight process: {sizes_mb[0]:.0f} MB early on, at most {max(sizes_mb):.0f} MB")

    base_us = _tick_us({"plant.delay_s": 0.2})
    for delay_s in (0.2, 1, 10, 30, 60):
        cost_us = _tick_us({"plant.delay_s": delay_s})
        print(f"delay {delay_s:4} s: {cost_us:5.1f} us a tick; ratio {cost_us / base_us:.1f}")
    for count in (8, 12, 16, 32):
        # Spread evenly over the sphere, along a golden-angle spiral.
        z = 1 - (2 * np.arange(count) + 1) / count
        around = np.sqrt(1 - z * z) * np.exp(2.39996j * np.arange(count))
        forces_n = 90 * np.column_stack([around.real, around.imag, z])
        cost_us = _tick_us({"plant.delay_s": 0.2, "vehicle.thrusters_n": forces_n.tolist()})
        print(f"{count:2} thrusters: {cost_us:5.1f} us a tick; ratio {cost_us / base_us:.1f}")


if __name__ == "__main__":
    main()
