"""The default mission in this checkout against another revision, by turns; the first release unless
STANDOFF_BASELINE names another."""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

_ROOT = Path(__file__).resolve().parent.parent
_TURNS = 25
_PILOT = """
import sys, time
from interfaces.scenario_file import load_scenario
from launch.simulation import simulate
scenario = load_scenario("inspection")
for _ in sys.stdin:
    began_s = time.perf_counter()
    simulate(scenario)
    print(time.perf_counter() - began_s, flush=True)
"""


def _pilot(folder: Path) -> subprocess.Popen[str]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return subprocess.Popen([sys.executable, "-c", _PILOT], cwd=folder, env=environment, **pipes)


def _mission_s(pilot: subprocess.Popen[str]) -> float:
    print(file=pilot.stdin, flush=True)
    return float(pilot.stdout.readline())


def compare(baseline: Path, ours: Path) -> None:
    with _pilot(baseline) as theirs, _pilot(ours) as mine:
        turns = [(_mission_s(theirs), _mission_s(mine)) for _ in range(_TURNS + 1)][1:]
    before_s, after_s = map(statistics.median, zip(*turns, strict=True))
    ratio = statistics.median(after / before for before, after in turns)
    print(f"baseline {before_s:.3f} s, this checkout {after_s:.3f} s; ratio {ratio:.2f}")


def main() -> None:
    revision = os.environ.get("STANDOFF_BASELINE", "9e69510")
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", revision], cwd=_ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        compare(Path(folder), _ROOT)


if __name__ == "__main__":
    main()
