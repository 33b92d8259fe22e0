import contextlib
import json
import os
import resource
import signal
import subprocess
import sys
import time

import pytest

from ground.recording import load_run
from ground.report import report_run
from interfaces.errors import InputError


@contextlib.contextmanager
def flying(run, stop_after_s):
    """Yield a paced `standoff sil` and its processes' ids, once it has recorded some ticks."""
    stop = f"mission.stop_after_s={stop_after_s}"
    command = [sys.executable, "-m", "launch", "sil", "--speed", "20", "--set", stop, "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "--out", run], **pipes) as sil:
        try:
            while sil.poll() is None:
                with contextlib.suppress(InputError):
                    if len(load_run(run).flight_rows):
                        break
                time.sleep(0.05)
            yield sil, json.loads((run / "processes.json").read_text())
        finally:
            sil.terminate()


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
def test_a_full_disk_is_reported_and_the_mission_is_flown_to_its_end(tmp_path):
    run = tmp_path / "run"
    with flying(run, 100) as (sil, pids):
        size = (run / "flight.mcap").stat().st_size
        resource.prlimit(pids["ground"], resource.RLIMIT_FSIZE, (size, size))
        output, errors = sil.communicate(timeout=300)
    summary = json.loads(output)
    assert "cannot record, but the flight goes on" in errors
    assert (summary["verdict"], summary["ticks"] >= 500) == ("pass", True)
    assert 0 < len(load_run(run).flight_rows) < 500


def test_a_run_whose_every_process_was_killed_opens_and_gets_a_report(tmp_path):
    run = tmp_path / "run"
    with flying(run, 20_000) as (sil, pids):
        seen = load_run(run).flight["tick"][-1]
        for pid in (sil.pid, *pids.values()):
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
    assert load_run(run).flight["tick"][-1] >= seen
    assert "the run was cut short" in report_run(run).read_text()
