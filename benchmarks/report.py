"""What recording, loading, reporting and exporting a full mission cost, and the files' sizes.

Run it with `python -m benchmarks.report [SCENARIO]`. Each time is the best of three, beside the
time to fly the same mission in one process. It exits with 1 if the report misses its limits.
"""

import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from pathlib import Path

from ground.planning import plan_mission
from ground.recording import Recorder, export_csv, export_mcap, load_run
from ground.report import report_run
from interfaces.protocol.messages import Telemetry, Truth
from interfaces.scenario_file import load_scenario
from launch.simulation import simulate

_LIMIT_S, _LIMIT_MB = 3.0, 10.0


def _best_s(action: Callable[[], object]) -> float:
    return min(timeit.repeat(action, number=1, repeat=3))


def main(name: str, folder: Path) -> int:
    scenario = load_scenario(name)
    plan = plan_mission(scenario)
    packets: list[Telemetry | Truth] = []
    ticks = simulate(scenario, plan, observe=packets.append)["ticks"]

    def record() -> None:
        (folder / "flight.mcap").unlink(missing_ok=True)
        recorder = Recorder(folder, scenario)
        recorder.write_reference(plan.reference)
        for packet in packets:
            recorder.write(packet)
        recorder.close()

    command = [sys.executable, "-m", "launch", "report", str(folder)]
    steps: list[tuple[str, Callable[[], object], str]] = [
        ("record", record, "flight.mcap"),
        ("load_run", lambda: load_run(folder), "flight.mcap"),
        ("export CSV", lambda: export_csv(load_run(folder), folder / "a.csv"), "a.csv"),
        ("export MCAP", lambda: export_mcap(load_run(folder), folder / "a.mcap"), "a.mcap"),
        ("load, judge and report", lambda: report_run(folder), "report.html"),
        ("standoff report", lambda: subprocess.check_output(command), "report.html"),
    ]
    flight_s = _best_s(lambda: simulate(scenario, plan))
    print(f"{scenario.name}: {ticks:,} ticks, flown in one process in {flight_s:.2f} s")
    for label, action, file in steps:
        time_s, size_mb = _best_s(action), (folder / file).stat().st_size / 1e6
        print(f"{label:24}{time_s:6.2f} s {time_s / flight_s:6.2f} flights {size_mb:7.1f} MB")
    return int(time_s > _LIMIT_S or size_mb > _LIMIT_MB)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(sys.argv[1] if len(sys.argv) > 1 else "inspection", Path(scratch)))
