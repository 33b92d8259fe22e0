"""Runs `standoff sil` as a user would, and watches it from outside."""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

STANDOFF = [sys.executable, "-m", "launch"]


@dataclass
class SilRun:
    process: subprocess.Popen[str]
    directory: Path

    def pid(self, role: str) -> int:
        listing = self.directory / "processes.json"
        while not (listing.exists() and role in (pids := json.loads(listing.read_text()))):
            time.sleep(0.01)
        return int(pids[role])

    def summary(self) -> dict[str, Any]:
        """Wait for the end. A run that did not pass measures nothing."""
        output, errors = self.process.communicate()
        if self.process.returncode:
            raise RuntimeError(f"the run failed: {errors}{output}")
        return dict(json.loads(output))


@contextlib.contextmanager
def sil(*arguments: str, **settings: object) -> Iterator[SilRun]:
    """Start a run. A setting is spelt with a double underscore, as in plant__delay_s=2."""
    options = [f"--set={key.replace('__', '.')}={value}" for key, value in settings.items()]
    with tempfile.TemporaryDirectory() as folder:
        command = [*STANDOFF, "sil", *arguments, *options, "--json", "--out", f"{folder}/run"]
        process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )
        try:
            yield SilRun(process, Path(folder, "run"))
        finally:
            process.terminate()
            process.wait()
