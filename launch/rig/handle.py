"""The launcher's hold on one child process."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from typing import Any

import msgspec

from interfaces.kernels.cache import SOURCE_ROOT
from launch.kinship import describe_exit
from launch.rig.roles import Orders


class Child:
    def __init__(self, role: str, core: int | None = None) -> None:
        """Start the process, which prepares itself and then waits for its orders."""
        self.role = role
        # Our packages come first, whatever else goes by the name of `launch` on this machine.
        path = os.pathsep.join(filter(None, [str(SOURCE_ROOT), os.environ.get("PYTHONPATH")]))
        pin = [] if core is None else [str(core)]
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "launch.rig.child", role, *pin],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": path},
            start_new_session=True,  # Ctrl-C reaches the launcher alone, which stops us in order
        )
        assert self.process.stdin is not None and self.process.stdout is not None
        self._orders, self._news = self.process.stdin, self.process.stdout
        os.set_blocking(self._news.fileno(), False)
        self._unread = b""
        self.heartbeat_s: float | None = None
        self.error: str | None = None
        self.was_hung = False
        self.is_ready = False
        """It has loaded or compiled all that it will run."""
        self.last_words = ""

    def fileno(self) -> int:
        return self._news.fileno()

    def give(self, orders: Orders) -> None:
        with contextlib.suppress(BrokenPipeError):  # its death is noticed by and by
            self._orders.write(msgspec.json.encode(orders) + b"\n")
            self._orders.flush()

    def take_news(self) -> list[dict[str, Any]]:
        *lines, self._unread = (self._unread + (self._news.read() or b"")).split(b"\n")
        news: list[dict[str, Any]] = [json.loads(line) for line in lines]
        for item in news:
            self.error = item.get("error", self.error)
            self.last_words = item.get("words", self.last_words)
            self.is_ready |= "ready" in item or "tick" in item
            if "tick" in item:
                self.heartbeat_s = time.monotonic()
        return news

    @property
    def cause_of_death(self) -> str:
        code = self.process.returncode
        if self.error:
            return self.error
        if self.was_hung:
            return "it stopped answering"
        return "it was told to stop" if code == 130 else describe_exit(code)

    def stop(self, patience_s: float) -> None:
        """Ask it to stop, insist if it does not, and reap it."""
        self.process.terminate()
        try:
            self.process.wait(patience_s)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()

    def release(self) -> None:
        """End it, with every process that it started, and reap it."""
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        with contextlib.suppress(BrokenPipeError):
            self._orders.close()
        self._news.close()
