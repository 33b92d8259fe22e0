"""`standoff simulate servicer` with an empty cache and warm: from the wheel, and from a clone.

Fails if the wheel's first run takes over twice a warm one, or its recording is not the clone's.
With --wheel, the clone's compiling is left out, which takes minutes.
"""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from ground.recording import load_run
from interfaces.kernels.cache import PACKAGES, SOURCE_ROOT
from interfaces.protocol.channels import FLIGHT_CHANNELS, layout
from tools.wheel import build_wheel

_TURNS = 3
_MOST_RATIO = 2.0
"""Of the wheel's first run to a warm one."""
_EDITS = {
    "estimation": ("estimation/kalman.py", "predict"),
    "fdi": ("fdi/findings.py", "note_peak"),
    "guidance": ("guidance/guard.py", "reason_to_retreat"),
    "control": ("control/attitude.py", "feedback"),
    "allocator": ("allocator/__init__.py", "_weighed"),
}
"""In each stage, a kernel that much else calls."""


def _run(folder: Path, cache: Path | None = None) -> tuple[float, float]:
    """Return the wall and CPU seconds of a flight by the code in a folder."""
    shutil.rmtree(folder / "run", ignore_errors=True)
    environment = os.environ | {"PYTHONPATH": str(folder)}
    if cache:
        environment["STANDOFF_CACHE"] = str(cache)
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    began_s, began_cpu_s = time.perf_counter(), _cpu_s()
    command = [sys.executable, "-m", "launch", "simulate", "servicer", "--out", "run"]
    subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    return time.perf_counter() - began_s, _cpu_s() - began_cpu_s


def _cpu_s() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def _edit(folder: Path, file: str, kernel: str) -> None:
    """Begin a kernel with a statement that changes its code, and not its result."""
    path = folder / "fsw" / file
    text = path.read_text()
    body = text.index(":\n", text.index(") ->", text.index(f"def {kernel}("))) + 2
    path.write_text(f"{text[:body]}    edited = 1\n{text[body:]}")


def _bits(folder: Path) -> list[bytes]:
    """Return every number of the run, but for the time that each cycle took."""
    run = load_run(folder / "run")
    timing = layout(FLIGHT_CHANNELS, run.scenario.counts)[0]["cycle_s"]
    return [np.delete(run.flight_rows, timing, axis=1).tobytes(), run.truth_rows.tobytes()]


def _show(label: str, *turns: tuple[float, float]) -> None:
    wall_s, cpu_s = np.median(turns, axis=0)
    print(f"{label}: {wall_s:.3g} s, {cpu_s:.3g} s of CPU time", flush=True)


def _copy_sources(folder: Path) -> None:
    for package in PACKAGES:
        shutil.copytree(SOURCE_ROOT / package, folder / package)


def _measure_wheel(scratch: Path) -> bool:
    """Compare the wheel's first run with a warm one of the sources. Returns whether it passes."""
    installed, clone = scratch / "installed", scratch / "clone"
    wheel = build_wheel(scratch)
    print(f"{wheel.name}: {wheel.stat().st_size / 1e6:.1f} MB")
    install = ["install", "--quiet", "--no-deps", "--target", installed, wheel]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    _copy_sources(clone)
    _run(clone)
    turns = [(_run(installed, scratch / f"empty-{n}"), _run(clone)) for n in range(_TURNS)]
    first, warm = zip(*turns, strict=True)
    _show("wheel, empty cache", *first)
    _show("clone, warm", *warm)
    wall, cpu = np.median(np.divide(first, warm), axis=0)
    print(f"the wheel's first run to a warm one: {wall:.2f}, in CPU time {cpu:.2f}")
    is_same = _bits(installed) == _bits(clone)
    print("the same bits as the clone:", is_same)
    return is_same and wall <= _MOST_RATIO


def _measure_compiling(clone: Path) -> None:
    _copy_sources(clone)
    _show("clone, empty cache", _run(clone, clone / "cache"))
    for stage, place in _EDITS.items():
        _edit(clone, *place)
        _show(f"clone, after an edit to {stage}", _run(clone, clone / "cache"))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        has_passed = _measure_wheel(Path(scratch))
        if "--wheel" not in sys.argv:
            _measure_compiling(Path(scratch, "edited"))
    if not has_passed:
        sys.exit(1)


if __name__ == "__main__":
    main()
