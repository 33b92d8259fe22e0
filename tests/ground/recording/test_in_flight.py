import contextlib
import os
import resource
import signal

import pytest

from ground.recording import load_run
from ground.report import report_run
from tests.launch.live import CRAWL, Live, settings


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
def test_a_full_disk_is_reported_and_the_mission_is_flown_to_its_end(tmp_path):
    with Live.sil(tmp_path, "--speed", CRAWL, *settings(mission__stop_after_s=100)) as live:
        live.wait_for_tick(0)
        size = (live.directory / "flight.mcap").stat().st_size
        resource.prlimit(live.pids()["ground"], resource.RLIMIT_FSIZE, (size, size))
        live.steer(40)
        summary = live.finish()
    assert "cannot record, but the flight goes on" in live.errors
    assert (summary["verdict"], summary["ticks"] >= 500) == ("pass", True)
    assert 0 < len(load_run(live.directory).flight_rows) < 500


def test_a_run_whose_every_process_was_killed_opens_and_gets_a_report(tmp_path):
    with Live.sil(tmp_path, "--speed", 20) as live:
        seen = live.wait_for_tick(0).flight["tick"][-1]
        for pid in (live.process.pid, *live.pids().values()):
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
    assert load_run(live.directory).flight["tick"][-1] >= seen
    assert "the run was cut short" in report_run(live.directory).read_text()
