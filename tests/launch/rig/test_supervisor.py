"""Paced missions in which processes are killed, hang or run out of disk."""

import resource
import signal
import time

import numpy as np
import pytest

from ground.recording import load_run
from interfaces.protocol.dictionary import Health, Mode
from launch.replay import replay
from tests.launch.live import Live, is_alive, settings, wait_for
from tests.missions import isolated

# Slow enough, and with a rogue weak enough, for a restart on a busy machine to be survivable.
ROGUE = settings(faults__0__onset_s=0, faults__0__kind="stuck", faults__0__amplitude=0.004)


def paced(tmp_path, duration_s, **options):
    ending = settings(mission__stop_after_s=duration_s)
    return Live.sil(tmp_path, "--speed", 4, *ROGUE, *ending, **options)


def test_killed_flight_and_ground_processes_come_back_and_the_mission_passes(tmp_path):
    with paced(tmp_path, 80) as live:
        live.wait_for_tick(100)
        killed = live.kill("fsw")
        live.wait_for_event("restarted from its checkpoint")
        assert live.pids()["fsw"] != killed
        live.kill("ground")
        summary = live.finish()
    assert (summary["restarts"], isolated(summary), summary["gaps"]) == (1, [4], [])
    run = load_run(live.directory)
    assert (run.flight["health"][10:, 3] == Health.STUCK_ON).all()
    assert np.array_equal(run.truth["tick"][:400], np.arange(400))
    assert any(event.name == "recording_resumed" for event in run.events)
    assert replay(run).first_difference is None


def test_a_hung_flight_process_with_a_damaged_checkpoint_starts_cold_and_safe(tmp_path):
    with paced(tmp_path, 72) as live:
        live.wait_for_tick(20)
        live.kill("fsw", signal.SIGSTOP)
        (live.directory / "checkpoint.bin").write_bytes(b"not a checkpoint")
        summary = live.finish()
    assert "restarting the flight process: it stopped answering" in live.errors
    run = load_run(live.directory)
    assert "flight process restarted cold: the checkpoint fails its checksum" in [
        event.text for event in run.events
    ]
    modes = run.boots[1].rows[:, 0], run.flight["mode"]
    assert modes[1][run.flight["tick"] == modes[0][0]] == Mode.SAFE
    assert summary["final_mode"] in ("capture", "degraded")
    assert summary["health"][3] == "stuck_on"
    # While nobody commanded, every command expired: only the rogue fired.
    silent = np.setdiff1d(run.truth["tick"][: int(modes[0][0])], run.flight["tick"]).astype(int)
    assert not run.truth["thrust"][silent[-20:]][:, [0, 1, 2, 4]].any()
    assert replay(run).first_difference is None


def test_a_killed_plant_exits_3_with_the_cause(tmp_path):
    with paced(tmp_path, 600) as live:
        live.wait_for_tick(5)
        pids = live.pids()
        live.kill("plant")
        assert live.finish(3)["verdict"] == "fail"
    assert "the plant ended the run: it was killed by SIGKILL" in live.errors
    assert not any(map(is_alive, pids.values()))


def test_a_killed_launcher_leaves_no_orphans_and_a_recording(tmp_path):
    with paced(tmp_path, 600) as live:
        tick = live.wait_for_tick(5).flight["tick"][-1]
        pids = live.pids()
        live.process.kill()
        live.process.communicate(timeout=60)  # returns once the spare has closed its stderr too
    wait_for(lambda: not any(map(is_alive, pids.values())), 30)
    assert load_run(live.directory).flight["tick"][-1] >= tick


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
def test_a_full_disk_is_reported_and_does_not_stop_control(tmp_path):
    with paced(tmp_path, 20) as live:
        live.wait_for_tick(1)
        for role in ("ground", "fsw"):  # from now on their writes fail
            resource.prlimit(live.pids()[role], resource.RLIMIT_FSIZE, (1000, 1000))
        summary = live.finish()
    assert "cannot record, but the flight goes on" in live.errors
    assert (summary["ticks"], isolated(summary)) == (100, [4])
    assert "the recording is incomplete" in summary["warnings"][-1]


def test_a_stalled_simulator_does_not_cost_a_fast_run_its_verdict(tmp_path):
    rogue = settings(faults__0__onset_s=0, faults__0__amplitude=0.02, mission__stop_after_s=200)
    with Live.sil(tmp_path, "--speed", 25, *rogue) as live:
        live.wait_for_tick(50)
        live.kill("plant", signal.SIGSTOP)
        time.sleep(1)
        live.kill("plant", signal.SIGCONT)
        summary = live.finish()
    assert summary["counters"]["samples_missing"] >= 20
