"""A short campaign as a real process, for the tests that disturb it."""

import json
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import psutil

from interfaces.kernels.cache import SOURCE_ROOT

CASES = 40
ARGUMENTS = [
    *("campaign", "--cases", str(CASES), "--json"),
    *("--set", "mission.stop_after_s=300", "--set", "faults.onset_s=10"),
    *("--set", "faults.kind=trace", "--set", "faults.file=w.csv"),
    *("--set", "sensors.position_sigma_m=0.001"),
    *("--vary", "plant.delay_s=1,6", "--vary", "faults.amplitude=uniform(0,1)"),
    *("--vary", "flight.law=choice(standoff,standoff,standoff,my_law.py:feedback)"),
]


def write_inputs(folder):
    shutil.copy(SOURCE_ROOT / "docs/examples/my_law.py", folder)
    (folder / "w.csv").write_text("time_s,throttle\n0,1\n100,0\n")


@contextmanager
def started(folder, *arguments):
    """Run a Python module in a process group of its own, and end it afterwards."""
    with subprocess.Popen(
        [sys.executable, "-m", *map(str, arguments)],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_until(condition, process=None):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        assert process is None or process.poll() is None or condition(), process.communicate()
        time.sleep(0.002)


def results(folder):
    """Return the whole lines saved so far, in the order of the cases."""
    path = folder / "results.jsonl"
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return sorted(map(json.loads, lines), key=lambda result: result["case"])
