"""Whole missions as three real processes, in lockstep."""

import json
import signal
import subprocess
import sys

import numpy as np
import pytest

from ground.recording import load_run
from interfaces.kernels.cache import SOURCE_ROOT
from launch.replay import replay
from launch.simulation import simulate
from tests.launch.live import Live, is_alive, settings
from tests.missions import fault, fly, isolated, scenario

STORMY = """
[mission]
stop_after_s = 2400
[plant]
delay_s = 0.5
[sensors]
position_sigma_m = 0.02
velocity_sigma_m_s = 0.0005
thrust_sigma = 0.002
[links]
sample = { loss = 0.05, jitter_s = 0.12, outages_s = [[700, 704]] }
command = { loss = 0.05, jitter_s = 0.1 }
uplink = { loss = 0.05, jitter_s = 0.05 }
downlink = { loss = 0.05, jitter_s = 0.05, outages_s = [[1000, 1500]] }
truth = { loss = 0.05, jitter_s = 0.05 }
[[faults]]
amplitude = 0.1
onset_s = 300
[[commands]]
at_s = 500
send = "hold"
[[commands]]
at_s = 600
send = "resume"
"""


def test_the_default_mission_flies_on_the_authors_trace(tmp_path, paper_data):
    trace = fault(kind="trace", file=str(paper_data / "rogue_lipschitz.csv"))
    table = "".join(f"{key} = {json.dumps(value)}\n" for key, value in trace.items())
    (tmp_path / "paper.toml").write_text(f"[plant]\ndelay_s = 2\n[[faults]]\n{table}")
    with Live.sil(tmp_path, "paper.toml") as live:
        summary = live.finish()
    assert (summary["ticks"], isolated(summary)) == (135_000, [4])
    assert summary["position_error_max_m"] < 0.078

    paper = simulate(scenario(trace, plant={"delay_s": 2}, flight={"law": "paper"}))
    assert paper["position_error_mean_m"] == pytest.approx(0.042, rel=0.15)
    assert paper["position_error_max_m"] == pytest.approx(0.230, rel=0.15)


def test_sil_simulate_and_replay_agree_bit_for_bit_over_lossy_links(tmp_path, standoff):
    (tmp_path / "stormy.toml").write_text(STORMY)
    with Live.sil(tmp_path, "stormy.toml") as live:
        summary = live.finish()
    run, alone = load_run(live.directory), fly(base=tmp_path / "stormy.toml")
    assert run.flight["command"].tobytes() == alone.flight["command"].tobytes()
    for key in ("ticks", "position_error_max_m", "propellant_commanded_kg", "isolated"):
        assert summary[key] == alone.summary[key]
    assert summary["gaps"] == []
    assert summary["counters"]["samples_missing"] == (run.flight["sampled"] == 0).sum() > 1000
    assert summary["counters"]["samples_late"] > 1000
    names = {"scenario.toml", "flight.mcap", "summary.json", "report.html"}
    assert {path.name for path in live.directory.iterdir()} == names

    assert replay(run).first_difference is None
    changed = standoff("replay", "run", "--set", "flight.law=paper", "--json", "--csv", "cmd.csv")
    assert json.loads(changed.stdout)["first_difference"]["channel"] == "command"
    assert np.loadtxt(tmp_path / "cmd.csv", delimiter=",", skiprows=1).shape == (12_000, 6)


def test_the_whole_default_mission_passes_with_five_percent_loss(tmp_path):
    lossy = {"loss": 0.05, "jitter_s": 0.12}
    links = dict.fromkeys(["sample", "command", "uplink", "downlink", "truth"], lossy)
    summary = simulate(scenario(base="inspection", links=links))
    assert (summary["verdict"], isolated(summary)) == ("pass", [4])


def test_two_runs_at_once_do_not_collide_and_the_script_works(tmp_path):
    command = [sys.executable, SOURCE_ROOT / "launch" / "sil.py", "healthy"]
    command += settings(mission__stop_after_s=600, plant__delay_s=0)
    runs = [subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) for _ in range(2)]
    for process in runs:
        assert process.communicate(timeout=180)[0].startswith(b"PASS  healthy: 3,000 ticks")
        assert process.returncode == 0
    first, second = (load_run(folder) for folder in (tmp_path / "runs").iterdir())
    assert np.array_equal(first.flight["command"], second.flight["command"])


def test_ctrl_c_leaves_no_process_and_a_readable_recording(tmp_path):
    with Live.sil(tmp_path, "--speed", 50) as live:
        live.wait_for_tick(50)
        pids = live.pids()
        live.process.send_signal(signal.SIGINT)
        summary = live.finish(130)
    assert not any(map(is_alive, pids.values()))
    assert summary["verdict"] == "fail"
    assert load_run(live.directory).flight["tick"][-1] == summary["ticks"] - 1 >= 50
    assert (live.directory / "report.html").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (settings(plant__dealy_s=1), "delay_s"),
        (settings(plant__delay_s=-1), "plant.delay_s"),
        (settings(mission__waypoints_m=[[0, 200, 0], [0, 20, 0]]), "keep-out"),
        (settings(faults__0__kind="trace", faults__0__file="absent.csv"), "absent.csv"),
        (settings(mission__transfer_s=20), "leg 1"),
        (["--speed", "0"], "--speed"),
        (["--plant", "moon"], "--plant moon"),
        (["--plant", "udp:nowhere"], "udp:HOST:PORT"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(tmp_path, standoff, arguments, message):
    result = standoff("sil", *arguments)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert message in result.stderr
    assert not list(tmp_path.iterdir())


def test_a_failed_requirement_exits_1_and_an_earlier_run_is_never_overwritten(standoff):
    arguments = ["--out", "run", *settings(mission__max_error_m=0.0001, mission__stop_after_s=60)]
    failed = standoff("simulate", *arguments)
    assert failed.returncode == 1
    assert "is over the 0.0001 m allowed" in failed.stdout
    assert standoff("simulate", *arguments).returncode == 2


def test_a_flight_shorter_than_one_batch_is_still_judged_on_the_truth(standoff):
    result = standoff("sil", "--json", *settings(mission__stop_after_s=1))
    summary = json.loads(result.stdout)
    assert (summary["ticks"], summary["state_source"]) == (5, "truth")
