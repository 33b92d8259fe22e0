"""Every command, on a small scenario and on one ten times as long with every feature at once.

Each is timed from outside, warm but for its plan, beside a Python that only imports numba. The
CPU time includes a command's workers, and the memory is that of its largest process.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.sil_run import STANDOFF
from benchmarks.tables import print_header, print_row
from benchmarks.wheels import FITTED
from ground.planning import plan_mission
from interfaces.scenario_file import load_scenario, scenario_text, with_values

_SMALL = "docking", {"mission.transfer_s": 401}
_LARGE = (
    "debris",
    FITTED
    | {
        "orbit.eccentricity": 0.004,
        "mission.waypoints_m": [[0, 400, 0], [60, 150, 30], [-30, 60, -10], [0, 25, 0]],
        "mission.transfer_s": 2850,
        "faults.onset_s": 6000,
        "wheel_faults": [{"wheel": 2, "onset_s": 3000}],
    },
)


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    memory_mb: float


def _cost(command: list[str], folder: Path) -> Cost:
    began_s = time.perf_counter()
    with (folder / "log").open("w+") as log:
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode > 1:  # 1 is a finding
        raise RuntimeError((folder / "log").read_text())
    cpu_s = usage.ru_utime + usage.ru_stime
    return Cost(time.perf_counter() - began_s, cpu_s, usage.ru_maxrss / 1000)


def _commands(size: str) -> Iterator[list[str]]:
    given = f"{size}.toml"
    yield ["plan", given, "--out", f"{size}-plan"]
    yield ["simulate", given, "--out", size]
    yield ["sil", given, "--out", f"{size}-sil"]
    yield ["report", size]
    yield ["export", size, "--csv", f"{size}.csv"]
    yield ["export", size, "--mcap", f"{size}.mcap"]
    yield ["analyze", given, "--out", f"{size}-analysis"]
    yield ["search", given, "--cases", "100", "--out", f"{size}-search"]
    yield ["build", given, "--out", f"{size}-library"]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, lengths_s = Path(name), []
        for size, (base, keys) in (("small", _SMALL), ("large", _LARGE)):
            scenario = with_values(load_scenario(base), keys)
            lengths_s.append(plan_mission(scenario).reference.duration_s)
            unseen = {"mission.transfer_s": scenario.mission.transfer_s + time.time() % 1}
            (folder / f"{size}.toml").write_text(scenario_text(with_values(scenario, unseen)))
        for words in (["simulate", "debris"], ["build", "docking"]):  # so that all is compiled
            _cost([*STANDOFF, *words], folder)
        floor_s = _cost([sys.executable, "-c", "import numba"], folder).wall_s
        print(f"Routes of {lengths_s[0]:,.0f} s and {lengths_s[1]:,.0f} s.")
        print(f"Importing numba takes {floor_s:.2f} s.")
        print_header("command", "seconds", "ratio", "seconds of CPU", "memory, MB")
        for both in zip(_commands("small"), _commands("large"), strict=True):
            small, large = (_cost([*STANDOFF, *words], folder) for words in both)
            print_row(
                " ".join(both[0][::2]).removesuffix(" --out").removesuffix(" --cases"),
                f"{small.wall_s:.1f}, {large.wall_s:.1f}",
                f"{large.wall_s / small.wall_s:.1f}",
                f"{small.cpu_s:.1f}, {large.cpu_s:.1f}",
                f"{small.memory_mb:.0f}, {large.memory_mb:.0f}",
            )


if __name__ == "__main__":
    main()
