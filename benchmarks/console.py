"""What a stalled browser costs a paced flight, and what a killed ground process loses.

Run it with `python -m benchmarks.console [SECONDS]`, on Linux. It flies `standoff sil --console` at
100 cycles a second, unwatched and then with eight clients that ask for the state and never read it.
"""

import contextlib
import json
import os
import random
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np

from ground import operator
from ground.recording import load_run
from interfaces.protocol.commands import Noop
from interfaces.protocol.messages import Telecommand

_CYCLES_PER_WALL_S = 100  # 5 Hz at the console's speed of 20
_SETTLE_S = 10.0
_REQUESTS_EACH = 500


@contextlib.contextmanager
def _flying(run: Path) -> Iterator[tuple[str, int]]:
    """Yield the console's address and the ground process's id."""
    command = [sys.executable, "-m", "launch", "sil", "--console", "--out", str(run)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as sil:
        try:
            found = (re.search(rb"http://\S+", line) for line in sil.stderr or ())
            url = next(filter(None, found))[0].decode()
            while _tick(run) < 1:
                time.sleep(0.2)
            yield url, json.loads((run / "processes.json").read_text())["ground"]
        finally:
            sil.send_signal(signal.SIGINT)
            sil.communicate()


def _tick(run: Path) -> int:
    """Ask the flight process which tick it has reached."""
    if not (run / operator.LINKS_FILE).exists():
        return -1
    return operator.request(operator.addresses_of(run), Telecommand(operator.new_id(), Noop())).tick


def _stall(url: str) -> socket.socket:
    parts = urlsplit(url)
    token = parts.query.removeprefix("token=")
    ask = f"GET /state HTTP/1.1\r\nHost: {parts.netloc}\r\nAuthorization: Bearer {token}\r\n\r\n"
    client = socket.create_connection(("127.0.0.1", parts.port or 0))
    client.sendall(ask.encode() * _REQUESTS_EACH)
    return client


def _resident_mb(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6


def _measure(run: Path, clients: int, duration_s: float) -> float:
    with _flying(run) as (url, ground), contextlib.ExitStack() as stack:
        for _ in range(clients):
            stack.enter_context(_stall(url))
        time.sleep(_SETTLE_S)
        first, before_mb = _tick(run), _resident_mb(ground)
        time.sleep(duration_s)
        after_mb, last = _resident_mb(ground), _tick(run)
        asked_at = time.monotonic()
        time.sleep(1 + random.random())  # kill at no particular phase of the telemetry
        os.kill(ground, signal.SIGKILL)
        last += round((time.monotonic() - asked_at) * _CYCLES_PER_WALL_S)
        flight = load_run(run).flight
    cycle_us = 1e6 * flight["cycle_s"][flight["tick"] >= first]
    median_us, p99_us = np.percentile(cycle_us, [50, 99])
    skipped = flight["tick"][-1] - first + 1 - len(cycle_us)
    print(
        f"{clients} stalled clients: cycle median {median_us:.0f} µs, 99th percentile "
        f"{p99_us:.0f} µs, {skipped:.0f} skipped; ground {before_mb:.1f} to {after_mb:.1f} MB; "
        f"kill -9 cost the last {(last - flight['tick'][-1]) / _CYCLES_PER_WALL_S:.2f} s"
    )
    return float(median_us)


if __name__ == "__main__":
    seconds = float(sys.argv[1]) if len(sys.argv) > 1 else 30.0
    with tempfile.TemporaryDirectory() as scratch:
        unwatched, stalled = (_measure(Path(scratch, str(n)), n, seconds) for n in (0, 8))
    print(f"median cycle, stalled over unwatched: {stalled / unwatched:.2f}")
