"""Flies every sweep behind the manual's figures: `python -m benchmarks.evidence SEED [PART ...]`.

Each part is another benchmark, or a command, which uses every core. Two run at a time, so that one
fills the cores while the other starts, compiles or waits for its last flight. A part's tables are
printed when it ends.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import NamedTuple

from benchmarks import layouts
from launch.computer.targets import TOOLS, why_not_emulated

_SEEDS_A_RUN, _SEEDS_A_PART = 1_000_000, 50_000
_PARTS_AT_ONCE = 2
_PAPER_DATA = Path(os.environ.get("STANDOFF_PAPER_DATA", layouts.SHARED / "data"))
_TRACES = {
    "--lipschitz": _PAPER_DATA / "rogue_lipschitz.csv",
    "--bang-bang": _PAPER_DATA / "rogue_bang_bang.csv",
}


class Part(NamedTuple):
    page: str
    """Of the manual, where its figures are."""
    words: list[str]
    """What follows `python -m`. {seed} stands for the part's first seed."""
    lacks: str = ""
    """Why it cannot be flown here."""


def parts() -> dict[str, Part]:
    """Return them in the order in which they start. Their place also decides their seeds."""
    no_layouts = "" if layouts.has_layouts() else "STANDOFF_VEHICLES does not name the layouts"
    has_traces = all(path.is_file() for path in _TRACES.values())
    no_traces = "" if has_traces else "STANDOFF_PAPER_DATA does not name the paper's traces"
    no_tools = "; ".join(filter(None, map(why_not_emulated, TOOLS)))
    traces = [str(word) for option in _TRACES.items() for word in option]
    sweep = ["benchmarks.sweep", "--first", "{seed}"]
    bound = ["benchmarks.bound_check", "--seed", "{seed}", "--cases", "40"]
    processors = ["benchmarks.processors", "--seed", "{seed}", "--cycles", "20000"]
    search = ["benchmarks.docking_search", "{seed}"]
    return {
        "sweep": Part("faults.md", [*sweep, "--count", "3100", "--only", "true", "unlike", "late"]),
        "passive": Part("passive-safety.md", ["benchmarks.passive", "{seed}"]),
        "orbits": Part("orbits.md", ["benchmarks.orbits", "{seed}"]),
        "two": Part("faults.md", [*sweep, "--count", "1050", "--only", "two"]),
        "search": Part("docking.md", [*search, "20000", "1"]),
        "search-two": Part("docking.md", [*search, "5000", "2"]),
        "search-debris": Part("target.md", [*search, "5000", "1", "debris"]),
        "docking": Part("docking.md", ["benchmarks.docking", "{seed}"]),
        "pairs": Part("faults.md", ["benchmarks.pairs", "{seed}"]),
        "vehicles": Part("faults.md", ["benchmarks.vehicles", "{seed}"], no_layouts),
        "recovery": Part("faults.md", ["benchmarks.recovery", "{seed}"]),
        "survival": Part("faults.md", ["benchmarks.survival", "{seed}"]),
        "table": Part("results.md", ["launch", "table", *traces], no_traces),
        "pareto": Part("results.md", ["launch", "pareto", *traces], no_traces),
        "bound": Part("results.md", bound),
        "processors": Part("performance.md", processors, no_tools),
        "camera": Part("camera.md", [*sweep, "--count", "1050", "--only", "camera"]),
        "tumbling": Part("target.md", ["benchmarks.tumbling", "{seed}"]),
        "wheels": Part("wheels.md", ["benchmarks.wheels", "{seed}"]),
        "sweep-wheels": Part("wheels.md", [*sweep, "--count", "2050", "--only", "wheels"]),
        "search-wheels": Part("wheels.md", [*search, "10000", "1", "docking+wheels"]),
    }


def run(name: str, part: Part, seed: int) -> tuple[str, bool]:
    """Fly a part. Returns its report, and whether it ended well."""
    if part.lacks:
        return f"\n## {name} ({part.page}): skipped, because {part.lacks}", True
    words = [word.replace("{seed}", str(seed)) for word in part.words]
    settings = {"OPENBLAS_NUM_THREADS": "1", "COLUMNS": "160"} | os.environ
    began_s = time.monotonic()
    with tempfile.TemporaryFile("w+") as results, tempfile.TemporaryFile("w+") as remarks:
        command = [sys.executable, "-m", *words]
        process = subprocess.Popen(command, stdout=results, stderr=remarks, env=settings)
        _, status, usage = os.wait4(process.pid, 0)  # which, unlike `wait`, gives its CPU time
        process.returncode = code = os.waitstatus_to_exitcode(status)
        results.seek(0)
        remarks.seek(0)
        text = results.read() + (f"{remarks.read()}\nFAILED with exit code {code}" if code else "")
    minutes, cpu_minutes = (time.monotonic() - began_s) / 60, (usage.ru_utime + usage.ru_stime) / 60
    title = f"{name} ({part.page}): {minutes:.1f} min, {cpu_minutes:.1f} min of CPU"
    return f"\n## {title}\n`python -m {' '.join(words)}`\n{text.rstrip()}", code == 0


def main() -> None:
    known = parts()
    parser = argparse.ArgumentParser(description="Fly the sweeps behind the manual's figures.")
    parser.add_argument("seed", type=int, help="another number gives other seeds")
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(known)}; by default all")
    options = parser.parse_args()
    if options.seed < 0:
        parser.error("the seed cannot be negative")
    if unknown := sorted(set(options.parts) - set(known)):
        parser.error(f"no part {', '.join(unknown)}; choose from {', '.join(known)}")

    began_s, lanes = time.monotonic(), ThreadPoolExecutor(_PARTS_AT_ONCE)
    names = {
        lanes.submit(run, name, part, options.seed * _SEEDS_A_RUN + at * _SEEDS_A_PART): name
        for at, (name, part) in enumerate(known.items())
        if name in (options.parts or known)
    }
    failed = []
    try:
        for future in as_completed(names):
            report, has_ended_well = future.result()
            print(report, flush=True)
            if not has_ended_well:
                failed.append(names[future])
    except KeyboardInterrupt:  # which the parts under way have had too
        sys.exit(130)
    finally:
        lanes.shutdown(cancel_futures=True)
    skipped = [name for name in names.values() if known[name].lacks]
    print(f"\n{(time.monotonic() - began_s) / 60:.1f} min in all.")
    print(f"Skipped: {', '.join(skipped) or 'none'}. Failed: {', '.join(failed) or 'none'}.")
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
