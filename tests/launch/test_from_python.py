"""What the commands do, done from Python."""

import json

import pytest

from ground.recording import load_run
from interfaces.errors import InputError
from launch.campaign.running import run_campaign
from launch.simulation import simulate
from tests.missions import scenario

SHORT = {"mission": {"stop_after_s": 20}}


def test_simulate_saves_the_run_that_the_command_would(tmp_path, standoff):
    flown, packets = scenario(**SHORT, plant={"inertia_error": 0.1}), []
    summary = simulate(flown, out=str(tmp_path / "run"), observe=packets.append)
    assert len(load_run(summary["run"]).truth_rows) == summary["ticks"] == 100
    assert packets[-1].last and (tmp_path / "run/report.html").exists()
    saved = json.loads((tmp_path / "run/summary.json").read_text())
    assert saved == json.loads(json.dumps(summary))

    printed = standoff("simulate", "run", "--set", "links.truth.loss=0.1", "--out", "again")
    assert "warning         plant.inertia_error has no effect, as" in printed.stdout
    assert "links.truth has no effect in one process" in printed.stderr
    truths = [load_run(tmp_path / name).truth_rows.tobytes() for name in ("run", "again")]
    assert truths[0] == truths[1]
    with pytest.raises(InputError, match="already holds something"):
        simulate(flown, out=tmp_path / "run")


def test_a_campaign_returns_its_summary_and_is_carried_on_by_the_same_call(tmp_path):
    flown, vary = scenario(**SHORT), "plant.inertia_error=0,0.1"
    summary = run_campaign(flown, vary, cases=2, out=tmp_path, jobs=1)
    assert (summary["passed"], summary["warned"], summary["directory"]) == (2, 1, str(tmp_path))
    assert "In case 2, plant.inertia_error has no effect" in (tmp_path / "report.html").read_text()
    assert run_campaign(flown, [vary], out=str(tmp_path)) == summary


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"jobs": 0}, "at least 1"), ({"vary": "plant.dely_s=1,2"}, "dely_s"), ({"cases": 0}, "0 ca")],
)
def test_bad_input_starts_no_campaign(tmp_path, arguments, cause):
    with pytest.raises(InputError, match=cause):
        run_campaign(scenario(**SHORT), out=tmp_path / "out", **arguments)
    assert not (tmp_path / "out").exists()
