"""Time to `--help` and to the first tick, against starting Python and importing numba."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from benchmarks.sil_run import STANDOFF, sil


def _seconds(command: list[str]) -> float:
    times_s = []
    for _ in range(5):
        began_s = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        times_s.append(time.perf_counter() - began_s)
    return statistics.median(times_s)


def _to_first_tick_s() -> float:
    """Time a run until its first telemetry is on disk, which is a little after its first tick."""
    from ground.recording import read_packets
    from interfaces.errors import InputError

    began_s = time.perf_counter()
    with sil() as run:
        while run.process.poll() is None:
            time.sleep(0.02)
            try:
                if next(iter(read_packets(run.directory)), None):
                    return time.perf_counter() - began_s
            except InputError:
                continue
    raise RuntimeError("the run recorded nothing")


def main() -> None:
    python_s, help_s = _seconds([sys.executable, "-c", ""]), _seconds([*STANDOFF, "--help"])
    print(f"--help {help_s:.2f} s, bare Python {python_s:.3f} s; ratio {help_s / python_s:.0f}")
    numba_s = _seconds([sys.executable, "-c", "import numba"])
    with tempfile.TemporaryDirectory() as os.environ["STANDOFF_CACHE"]:
        first_s = _to_first_tick_s()
        later_s = statistics.median(_to_first_tick_s() for _ in range(5))
    del os.environ["STANDOFF_CACHE"]
    print(f"importing numba {numba_s:.2f} s")
    print(f"first tick of the first run {first_s:.1f} s; ratio {first_s / numba_s:.0f}")
    print(f"first tick of later runs {later_s:.2f} s; ratio {later_s / numba_s:.1f}")


if __name__ == "__main__":
    main()
