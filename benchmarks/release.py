"""Missions in this checkout against the last release, by turns. STANDOFF_BASELINE names another."""

import contextlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
_TURNS = 25
_PILOT = """
import sys, time
from interfaces.scenario_file import load_scenario
from launch.simulation import simulate
for name in sys.stdin:
    scenario = load_scenario(name.strip())
    began_s, began_cpu_s = time.perf_counter(), time.process_time()
    simulate(scenario)
    print(time.perf_counter() - began_s, time.process_time() - began_cpu_s, flush=True)
"""


@contextlib.contextmanager
def baseline() -> Iterator[Path]:
    """Unpack the revision to compare with."""
    revision = os.environ.get("STANDOFF_BASELINE", "920e9d2")
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", revision], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def print_comparison(label: str, turns: list[tuple[list[float], list[float]]]) -> None:
    """Each turn holds the wall and CPU seconds of the baseline, and then of this checkout."""
    times_s = np.array(turns)
    (before_s, _), (after_s, _) = np.median(times_s, axis=0)
    wall, cpu = np.median(times_s[:, 1] / times_s[:, 0], axis=0)
    print(
        f"{label}: baseline {before_s:.3g} s, this checkout {after_s:.3g} s; "
        f"ratio {wall:.2f}, of CPU time {cpu:.2f}",
        flush=True,
    )


def _pilot(folder: Path) -> subprocess.Popen[str]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return subprocess.Popen([sys.executable, "-c", _PILOT], cwd=folder, env=environment, **pipes)


def _mission_s(pilot: subprocess.Popen[str], name: str) -> list[float]:
    print(name, file=pilot.stdin, flush=True)
    return [float(word) for word in pilot.stdout.readline().split()]


def main() -> None:
    with baseline() as folder, _pilot(folder) as theirs, _pilot(ROOT) as ours:
        for name in ("inspection", "servicer", "realistic"):
            turns = [(_mission_s(theirs, name), _mission_s(ours, name)) for _ in range(_TURNS + 1)]
            print_comparison(name, turns[1:])


if __name__ == "__main__":
    main()
