"""Paced flight beside a bare sleeping loop; the highest rate held; the time to restart."""

import contextlib
import os
import signal
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.sil_run import SilRun, sil
from ground.recording import load_run


def _bare_loop(rate_hz: float, duration_s: float) -> float:
    """Sleep from deadline to deadline; return the share that passed before it woke."""
    began_s, tick, missed = time.monotonic(), 0, 0
    while tick < rate_hz * duration_s:
        time.sleep(max(began_s + (tick + 1) / rate_hz - time.monotonic(), 0))
        woke = int((time.monotonic() - began_s) * rate_hz)
        tick, missed = max(woke, tick + 1), missed + max(woke - tick - 1, 0)
    return missed / tick


def _put_first(thread: int) -> None:
    """Give a thread real-time priority; 0 is the caller."""
    os.sched_setscheduler(thread, os.SCHED_FIFO, os.sched_param(10))


@contextlib.contextmanager
def _cores_awake() -> Iterator[None]:
    """Keep every core from sleeping, as `idle=poll` would, with work that yields to any other."""
    spinners = []
    try:
        for core in os.sched_getaffinity(0):
            spinners.append(subprocess.Popen(["sh", "-c", "while :; do :; done"]))
            os.sched_setaffinity(spinners[-1].pid, [core])
            os.sched_setscheduler(spinners[-1].pid, os.SCHED_IDLE, os.sched_param(0))
        yield
    finally:
        for spinner in spinners:
            spinner.kill()
            spinner.wait()


def _wait_for_flight(run: SilRun) -> None:
    checkpoint = run.directory / "checkpoint.bin"
    while not checkpoint.exists():
        time.sleep(0.01)


def _compare(rate_hz: float, speed: float, duration_s: float, is_first: bool = False) -> float:
    """Print one line; return how much more the flight missed than the bare loop."""
    settings = {"flight__rate_hz": rate_hz, "mission__stop_after_s": duration_s * speed}
    with (
        sil("--speed", str(speed), faults__0__onset_s=1, **settings) as run,
        ThreadPoolExecutor(1) as beside,
    ):
        if is_first:  # threads that start later inherit it
            beside.submit(_put_first, 0).result()
            for role in ("fsw", "plant"):
                for thread in Path(f"/proc/{run.pid(role)}/task").iterdir():
                    _put_first(int(thread.name))
        _wait_for_flight(run)
        bare = beside.submit(_bare_loop, rate_hz * speed, duration_s).result()
        summary = run.summary()
    missed, timing = summary["deadline_misses"] / summary["ticks"], summary["timing"]
    drift_ms = (summary["wall_s"] - (summary["ticks"] - 1) / rate_hz / speed) * 1e3
    print(
        f"{rate_hz * speed:5.0f} Hz for {duration_s:.0f} s: missed {missed:.3%}, "
        f"bare loop {bare:.3%}; drift {drift_ms:+.1f} ms; "
        f"cycle median {timing['cycle_median_s'] * 1e6:.0f} us, "
        f"99th percentile {timing['cycle_p99_s'] * 1e6:.0f} us",
        flush=True,
    )
    return float(missed - bare)


def _restart() -> None:
    with sil(
        "--realtime", flight__rate_hz=50, faults__0__onset_s=0, mission__stop_after_s=10
    ) as run:
        _wait_for_flight(run)
        time.sleep(5)
        os.kill(run.pid("fsw"), signal.SIGKILL)
        summary, recording = run.summary(), load_run(run.directory)
    gap_s = np.diff(recording.flight["tick"]).max() / 50
    print(
        f"kill -9 of the flight process: {gap_s:.2f} s between recorded commands", summary["health"]
    )


def _climb(is_first: bool) -> None:
    for rate_hz, speed in ((200, 1), (500, 1), (1000, 1), (1000, 2), (1000, 4)):
        if _compare(rate_hz, speed, 20, is_first) > 0.001 and rate_hz >= 1000:
            break


def main() -> None:
    _compare(100, 1, 60)
    _restart()
    _climb(is_first=False)
    print("with the cores kept awake, and real-time priority for flight, plant and the bare loop:")
    try:
        with _cores_awake():
            _climb(is_first=True)
    except PermissionError:
        print("not measured: this user may not set real-time priority")


if __name__ == "__main__":
    main()
