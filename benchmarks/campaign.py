"""Time a campaign of full missions, and watch its memory. Prints one JSON object.

    python benchmarks/campaign.py [CASES]

The baseline is the same mission flown in this process, so `efficiency` is 1 if the campaign adds
nothing and every core is used in full. Memory is that of the campaign and all of its workers.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from interfaces.kernels.building import usable_cores  # noqa: E402
from interfaces.scenario_file import load_scenario  # noqa: E402
from launch.simulation import simulate  # noqa: E402

VARY = ["--vary", "plant.delay_s=uniform(0.2,2)", "--vary", "faults.amplitude=uniform(0,1)"]
BASELINE_MISSIONS = 5


def mission_s() -> float:
    scenario = load_scenario("inspection")
    simulate(scenario)  # compile and plan
    started = time.perf_counter()
    for _ in range(BASELINE_MISSIONS):
        simulate(scenario)
    return (time.perf_counter() - started) / BASELINE_MISSIONS


def watch(process: subprocess.Popen[bytes], results: Path) -> list[tuple[int, float]]:
    """Return the cases saved and the resident megabytes, about once a second."""
    parent, samples = psutil.Process(process.pid), []
    while process.poll() is None:
        try:
            family = [parent, *parent.children(recursive=True)]
            resident_mb = sum(each.memory_info().rss for each in family) / 1e6
            samples.append((results.read_bytes().count(b"\n"), resident_mb))
            process.wait(timeout=1)
        except (psutil.Error, subprocess.TimeoutExpired):
            continue
        except FileNotFoundError:
            time.sleep(0.2)
    return samples


def main(cases: int) -> None:
    baseline_s = mission_s()
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "launch", "campaign", "--cases", str(cases), *VARY]
        started = time.perf_counter()
        process = subprocess.Popen([*command, "--out", scratch], cwd=ROOT, stdout=sys.stderr)
        samples = watch(process, Path(scratch, "results.jsonl"))
        wall_s = time.perf_counter() - started
        summary = json.loads(Path(scratch, "summary.json").read_text(encoding="utf-8"))
    figures = {
        "outcomes": summary["outcomes"],
        "cores": usable_cores(),
        "wall_s": round(wall_s, 1),
        "one_mission_s": round(baseline_s, 3),
        "efficiency": round(cases * baseline_s / usable_cores() / wall_s, 2),
        "first_fifth_mb": round(max((mb for n, mb in samples if n <= cases / 5), default=0), 1),
        "peak_mb": round(max(mb for _, mb in samples), 1),
    }
    print(json.dumps(figures, indent=2))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
