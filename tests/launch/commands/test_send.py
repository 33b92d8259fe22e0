"""Commanding a running mission, over lossy links."""

import json

import numpy as np
import pytest

from ground.operator import addresses_of, new_id, request
from ground.recording import load_run
from interfaces.protocol.commands import Hold
from interfaces.protocol.messages import Route, Telecommand
from launch.cli import main
from launch.computer.targets import why_not_emulated
from launch.replay import replay
from tests.launch.live import CRAWL, Live, settings

LOSSY = {f"links__{name}__loss": 0.05 for name in ("uplink", "downlink", "sample", "command")}
LOSSY |= {f"links__{name}__jitter_s": 0.05 for name in ("uplink", "downlink", "sample", "command")}


def test_commands_are_acknowledged_take_effect_once_and_replay(tmp_path, capsys, monkeypatch):
    """The mission crawls while it is commanded, so a slow machine finds it nearby."""

    def send(*words):
        with pytest.raises(SystemExit) as ending:
            main(["send", "run", *map(str, words)])
        return ending.value.code, "".join(capsys.readouterr()).strip()

    monkeypatch.chdir(tmp_path)
    through = "time_s,x_m,y_m,z_m\n" + "".join(
        f"{t},0,{200 - t / 10},0\n" for t in range(0, 2000, 10)
    )
    (tmp_path / "through.csv").write_text(through)
    keys = settings(mission__hold_s=120, **LOSSY)  # time to settle, if a stall hits the last burn
    with Live.sil(tmp_path, "healthy", "--speed", CRAWL / 2, *keys) as live:
        live.wait_for_tick(1)
        assert send("isolate", 4, "--id", "once") == (0, "accepted")
        assert send("isolate", 4, "--id", "once") == (0, "accepted")
        assert send("isolate", 4) == (1, "rejected: thruster 4 is already isolated")
        assert send("noop", "--at", 20_000) == (0, "scheduled")
        assert send("isolat", 4) == (
            2,
            "standoff: isolat 4: unknown command 'isolat'; did you mean 'isolate'?",
        )
        assert "enters the 50 m keep-out" in send("upload", "through.csv")[1]
        ack = json.loads(send("replan", "-1,198,0", "--transfer", 150, "--json")[1])
        assert ack["status"] == "accepted", ack
        live.steer(40)
        summary = live.finish()
    run = load_run(live.directory)
    assert np.linalg.norm(run.truth["position_m"][-1] - [-1, 198, 0]) < 0.05
    late_plans = len(run.references) - 3  # ground plans again if the flight overtakes its plan
    assert summary["counters"]["commands_rejected"] == 2 + late_plans
    assert replay(run).first_difference is None
    assert send("noop") == (2, "standoff: run: no mission is running here")


@pytest.mark.parametrize("is_held", [False, True])
def test_a_new_route_on_an_ellipse_keeps_its_phase_and_replays_in_the_library(tmp_path, is_held):
    keys = settings(orbit__eccentricity=0.3, orbit__mean_motion_rad_s=6e-4, orbit__j2="false")
    keys += settings(mission__hold_s=120)  # time to settle, if a stall hits the last burn
    with Live.sil(tmp_path, "healthy", "--speed", CRAWL, *keys) as live:
        live.wait_for_tick(1)
        addresses = addresses_of(live.directory)
        if is_held:
            assert request(addresses, Telecommand(new_id(), Hold())).status == "accepted"
            live.wait_for_event("mode is now hold")
        ack = request(addresses, Route(new_id(), [(-1, 198, 0)], 150))
        assert ack.status == "accepted", ack
        live.steer(100)
        assert live.finish()["verdict"] == "pass"
    run = load_run(live.directory)
    assert np.linalg.norm(run.truth["position_m"][-1] - [-1, 198, 0]) < 0.01
    assert list(run.references.values())[-1].start_s > 0
    assert replay(run).first_difference is None
    if not why_not_emulated("host"):
        assert replay(run, processor="host").first_difference is None
