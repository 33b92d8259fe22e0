"""A `standoff` command running in the background, and the means to watch and disturb it.

A paced mission does not wait for a busy machine. So a test slows it to a crawl, does what takes
wall time, waits until that has had its effect, and only then lets the mission hurry to its end.
"""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

from ground.operator import addresses_of, new_id, request
from ground.recording import load_run
from interfaces.errors import InputError
from interfaces.protocol.messages import Steer

CRAWL = 0.5
"""Mission seconds per wall second."""


def wait_for(condition, timeout_s=300):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result


def is_alive(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    status = Path(f"/proc/{pid}/status")
    with contextlib.suppress(OSError):  # an orphan is a zombie until init gets round to it
        return "State:\tZ" not in status.read_text()
    return True


def freeze(pid):
    """Stop a process, and wait until each of its threads has stopped."""
    os.kill(pid, signal.SIGSTOP)

    def is_running(thread):
        with contextlib.suppress(OSError):
            return "State:\tT" not in (thread / "status").read_text()

    wait_for(lambda: not any(map(is_running, Path(f"/proc/{pid}/task").glob("*"))))


def settings(**keys):
    """Spell settings(plant__delay_s=2) as --set options."""
    pairs = [f"{key.replace('__', '.')}={value}" for key, value in keys.items()]
    return [word for pair in pairs for word in ("--set", pair)]


class Live(contextlib.AbstractContextManager):
    def __init__(self, folder, *arguments, **options):
        self.directory = folder / "run"
        self.process = subprocess.Popen(
            [sys.executable, "-m", "launch", *map(str, arguments)],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            **options,
        )

    @classmethod
    def sil(cls, folder, *arguments, **options):
        return cls(folder, "sil", "--json", "--out", "run", *arguments, **options)

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()

    def pids(self):
        return json.loads((self.directory / "processes.json").read_text())

    def kill(self, role, number=signal.SIGKILL):
        pid = self.pids()[role]
        os.kill(pid, number)
        return pid

    def steer(self, speed):
        ack = request(addresses_of(self.directory), Steer(new_id(), speed=speed))
        assert ack.status == "accepted", ack

    def wait_until(self, condition):
        """Wait for the recording to satisfy a condition, and return it."""

        def recording():
            assert self.process.poll() is None, self.process.communicate()
            with contextlib.suppress(InputError):
                run = load_run(self.directory)
                return len(run.flight_rows) and condition(run) and run

        return wait_for(recording)

    def wait_for_tick(self, tick):
        return self.wait_until(lambda run: run.flight["tick"][-1] >= tick)

    def wait_for_event(self, text):
        return self.wait_until(lambda run: any(text in event.text for event in run.events))

    def finish(self, code=0):
        """Wait for the exit, check its code, and return the summary if there is one."""
        output, self.errors = self.process.communicate(timeout=600)
        assert self.process.returncode == code, self.errors + output
        assert "Traceback" not in self.errors, self.errors
        return json.loads(output) if output.startswith("{") else None


def by_hand(role, addresses, out="run"):
    """Return the command line of one process by itself."""
    links = {"fsw": "plant ground", "plant": "plant truth", "ground": "ground truth operator"}
    options = [f"--{link}-link={getattr(addresses, link)}" for link in links[role].split()]
    return [role, *options, *(["--json", "--out", out] if role == "ground" else [])]


def free_addresses(*names):
    with contextlib.ExitStack() as stack:
        probes = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in names]
        ports = [probe.getsockname()[1] for probe in probes]
    return {name: f"tcp://127.0.0.1:{port}" for name, port in zip(names, ports, strict=True)}
