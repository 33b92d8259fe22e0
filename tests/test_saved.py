"""Files that releases have saved open whole. They are never edited."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from ground.planning import plan_mission
from ground.recording import load_run
from ground.recording.migration import migrate
from ground.report import report_run
from ground.scoring import summarise
from ground.scoring.saved import load_summary
from interfaces.counts import Counts
from interfaces.protocol.dictionary import Health
from interfaces.protocol.rows import by_name, layouts, table
from interfaces.scenario_file import load_scenario
from launch.cli import main
from launch.replay import replay

SAVED = Path(__file__).with_name("saved")


@pytest.fixture
def saved(tmp_path):
    return Path(shutil.copytree(SAVED / "97463c7", tmp_path / "saved"))


def test_a_run_of_97463c7_is_judged_as_it_was_and_replays(saved):
    run, then = load_run(saved / "run"), json.loads((saved / "run/summary.json").read_text())
    assert (len(run.flight_rows), run.complete, run.gaps) == (then["ticks"], True, [])
    assert load_summary(saved / "run") == then | {"severity": "abandoned"}
    now = summarise(run)
    for key in ("verdict", "isolated", "position_error_max_m", "propellant_commanded_kg"):
        assert now[key] == then[key], key
    assert load_scenario(saved / "run") == run.scenario
    assert len(replay(run).ticks) == then["ticks"]
    assert "thruster 7 isolated" in report_run(saved / "run").read_text()


def test_a_plan_of_97463c7_is_flown_as_it_was_saved(saved):
    file = saved / "plan/reference.csv"
    scenario = load_scenario(saved / "plan/scenario.toml", [f"mission.reference={file}"])
    reference = plan_mission(scenario).reference
    assert reference.duration_s == 900
    assert reference.knots[-1, 1:4] == pytest.approx([0, 150, 0], abs=1e-4)


def test_a_campaign_of_97463c7_keeps_its_results(saved, capsys):
    before = (saved / "campaign/results.jsonl").read_bytes()
    with pytest.raises(SystemExit):
        main(["campaign", "--resume", str(saved / "campaign"), "--json"])
    assert json.loads(capsys.readouterr().out)["cases"] == 2
    assert (saved / "campaign/results.jsonl").read_bytes() == before


def test_channels_that_the_first_release_lacked_have_their_known_values_or_none():
    flight = load_run(SAVED / "flight_1.mcap").flight
    assert not flight["nav_age_s"].any()
    assert not flight["latches"].any()
    assert np.isnan(flight["measured_rate_rad_s"]).all()


def test_a_weak_thruster_that_the_first_release_took_out_of_use_is_isolated():
    stored, wanted = {"tick": 1, "health": 2}, layouts(Counts(2, 0))["flight"]
    data = np.array([7, Health.HEALTHY, Health.DEGRADED], float).tobytes()
    migrated = by_name(table(migrate("flight", data, stored, wanted), wanted), wanted)
    assert migrated["health"].tolist() == [[Health.HEALTHY, Health.ROGUE]]
