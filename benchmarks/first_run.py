"""`standoff simulate servicer` with an empty cache, after an edit to each stage, and warm.

Each is run by turns with the last release, on a copy of the sources.
"""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.release import ROOT, baseline, print_comparison
from interfaces.kernels.cache import PACKAGES

_WARM_TURNS = 9
_EDITS = {
    "estimation": ("estimation/kalman.py", "predict"),
    "fdi": ("fdi/findings.py", "note_peak"),
    "guidance": ("guidance/guard.py", "reason_to_retreat"),
    "control": ("control/attitude.py", "feedback"),
    "allocator": ("allocator/__init__.py", "_weighed"),
}
"""In each stage, a kernel that much else calls."""


def _run(folder: Path, command: str) -> tuple[list[float], str]:
    """Return the wall and CPU seconds of a flight, and what it wrote to standard error."""
    environment = os.environ | {"PYTHONPATH": str(folder), "STANDOFF_CACHE": str(folder / "cache")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    began_s, began_cpu_s = time.perf_counter(), _cpu_s()
    flown = subprocess.run(
        [sys.executable, "-m", "launch", command, "servicer"],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        check=True,
    )
    return [time.perf_counter() - began_s, _cpu_s() - began_cpu_s], flown.stderr


def _cpu_s() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def _edit(folder: Path, file: str, kernel: str) -> None:
    """Begin a kernel with a statement that changes its code, and not its result."""
    path = folder / "fsw" / file
    text = path.read_text()
    body = text.index(":\n", text.index(") ->", text.index(f"def {kernel}("))) + 2
    path.write_text(f"{text[:body]}    edited = 1\n{text[body:]}")


def main() -> None:
    with baseline() as theirs, tempfile.TemporaryDirectory() as copy:
        ours = Path(copy)
        for package in PACKAGES:
            shutil.copytree(ROOT / package, ours / package, ignore=lambda *_: ["__pycache__"])

        def turn(command: str = "simulate") -> tuple[list[float], list[float]]:
            return _run(theirs, command)[0], _run(ours, command)[0]

        print_comparison("empty cache", [turn()])
        print("a sil after it compiles:", "compiling" in _run(ours, "sil")[1])
        _run(theirs, "sil")
        for command in ("simulate", "sil"):
            print_comparison(f"warm {command}", [turn(command) for _ in range(_WARM_TURNS)])
        for stage, place in _EDITS.items():
            _edit(theirs, *place)
            _edit(ours, *place)
            print_comparison(f"after an edit to {stage}", [turn()])


if __name__ == "__main__":
    main()
