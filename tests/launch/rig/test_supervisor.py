"""Paced missions in which processes are killed, hang or run out of disk."""

import os
import resource
import signal
import time
from types import SimpleNamespace

import numpy as np
import pytest

from ground.recording import load_run
from interfaces.protocol.dictionary import Health, Mode
from launch.replay import replay
from launch.rig import supervisor
from launch.rig.handle import Child
from tests.launch.live import CRAWL, Live, freeze, is_alive, settings, wait_for
from tests.missions import isolated

# Weak enough for half a minute without control to be survivable.
ROGUE = settings(faults__0__onset_s=0, faults__0__kind="stuck", faults__0__amplitude=0.004)
HURRY = 10


def paced(tmp_path, duration_s, speed=4, **options):
    ending = settings(mission__stop_after_s=duration_s)
    return Live.sil(tmp_path, "--speed", speed, *ROGUE, *ending, **options)


def test_killed_flight_and_ground_processes_come_back_and_the_mission_passes(tmp_path):
    with paced(tmp_path, 80) as live:
        live.wait_for_tick(30)
        live.steer(CRAWL)
        killed = live.kill("fsw")
        live.wait_for_event("restarted from its checkpoint")
        assert live.pids()["fsw"] != killed
        live.kill("ground")
        live.wait_for_event("recording resumed")
        live.steer(HURRY)
        summary = live.finish()
    assert (summary["restarts"], isolated(summary), summary["gaps"]) == (1, [4], [])
    run = load_run(live.directory)
    after_ten_samples = np.flatnonzero(run.flight["sampled"])[10]
    assert (run.flight["health"][after_ten_samples:, 3] == Health.STUCK_ON).all()
    assert np.array_equal(run.truth["tick"][:400], np.arange(400))
    assert any(event.name == "recording_resumed" for event in run.events)
    assert replay(run).first_difference is None


def test_a_hung_flight_process_with_a_damaged_checkpoint_starts_cold_and_safe(tmp_path):
    with paced(tmp_path, 72) as live:
        live.wait_for_tick(20)
        freeze(live.process.pid)  # the watchdog waits until the scene is set
        freeze(live.pids()["fsw"])
        (live.directory / "checkpoint.bin").write_bytes(b"not a checkpoint")
        live.wait_until(lambda run: len(run.truth["tick"]) > run.flight["tick"][-1] + 40)
        live.steer(CRAWL)
        live.process.send_signal(signal.SIGCONT)
        live.wait_until(lambda run: sum("accepted: load" in e.text for e in run.events) == 2)
        live.steer(HURRY)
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


def test_a_process_that_dies_just_as_the_watchdog_strikes_is_still_replaced(tmp_path, monkeypatch):
    class Stuck(Child):
        def __init__(self, role, core):
            super().__init__("own plant")  # the lightest, and without orders it only waits
            self.role = role

        def give(self, orders):
            pass

    def die_unreaped():
        os.kill(hung.process.pid, signal.SIGKILL)
        os.waitid(os.P_PID, hung.process.pid, os.WEXITED | os.WNOWAIT)
        del hung.take_news
        return []

    def notice(text):
        raise LookupError(text)

    monkeypatch.setattr(supervisor, "Child", Stuck)
    with supervisor.Supervisor(SimpleNamespace(notice=notice), is_paced=False) as rig:
        hung, rig._deadline_s = rig._children["fsw"], time.monotonic() + 60
        hung.heartbeat_s, hung.take_news = time.monotonic() - 100, die_unreaped
        with pytest.raises(LookupError, match="restarting the flight process: it stopped"):
            rig.run(dict.fromkeys(["fsw", "plant", "ground"]), tmp_path)


def test_a_killed_plant_exits_3_with_the_cause(tmp_path):
    with paced(tmp_path, 600) as live:
        live.wait_for_tick(5)
        pids = live.pids()
        live.kill("plant")
        assert live.finish(3)["verdict"] == "fail"
    assert "the plant ended the run: it was killed by SIGKILL" in live.errors
    assert not any(map(is_alive, pids.values()))


def test_a_killed_launcher_leaves_no_orphans_and_a_recording(tmp_path, tmp_path_factory):
    temporary = tmp_path_factory.mktemp("t")
    environment = os.environ | {"TMPDIR": str(temporary)}
    with paced(tmp_path, 600, CRAWL, env=environment) as live:
        tick = live.wait_for_tick(1).flight["tick"][-1]
        pids = live.pids()
        freeze(pids["plant"])
        live.process.kill()
        live.process.communicate(timeout=300)  # returns once the spare has closed its stderr too
    wait_for(lambda: not any(map(is_alive, pids.values())))
    assert load_run(live.directory).flight["tick"][-1] >= tick

    assert list(temporary.iterdir())
    short = settings(mission__stop_after_s=1)
    with Live(tmp_path, "sil", *short, env=environment) as next_run:
        next_run.finish()
    assert not list(temporary.iterdir())
    assert {path.name for path in live.directory.iterdir()} == {"scenario.toml", "flight.mcap"}


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
def test_a_full_disk_is_reported_and_does_not_stop_control(tmp_path):
    with paced(tmp_path, 20, CRAWL) as live:
        live.wait_for_tick(1)
        for role in ("ground", "fsw"):  # from now on their writes fail
            resource.prlimit(live.pids()[role], resource.RLIMIT_FSIZE, (1000, 1000))
        live.steer(HURRY)
        summary = live.finish()
    assert "cannot record, but the flight goes on" in live.errors
    assert isolated(summary) == [4]
    assert 0 <= summary["ticks"] - 100 <= summary["deadline_misses"]  # the last may be skipped
    assert "the recording is incomplete" in summary["warnings"][-1]


def test_a_stalled_simulator_does_not_cost_a_fast_run_its_verdict(tmp_path):
    rogue = settings(faults__0__onset_s=0, faults__0__amplitude=0.02, mission__stop_after_s=200)
    with Live.sil(tmp_path, "--speed", CRAWL, *rogue) as live:
        live.wait_for_tick(1)
        live.steer(25)
        live.wait_for_tick(50)
        freeze(live.pids()["plant"])
        time.sleep(1)
        live.wait_until(lambda run: (run.flight["sampled"] == 0).sum() >= 20)
        live.kill("plant", signal.SIGCONT)
        summary = live.finish()
    assert summary["counters"]["samples_missing"] >= 20
