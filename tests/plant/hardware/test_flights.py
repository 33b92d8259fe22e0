"""Rigid vehicles flown by the three processes, through the frames and through the plant link."""

from interfaces.scenario_file import load_scenario
from tests.launch.live import Live
from tests.plant.hardware.bench import stepped_emulator

SHORT = ["mission.stop_after_s=30", "faults.0.onset_s=10"]


def assert_closes_off_the_rogue(summary):
    assert summary["verdict"] == "pass"
    assert summary["latches_closed"] == [2]
    assert summary["health"][6] in ("rogue", "stuck_on")


def test_the_realistic_servicer_closes_off_a_rogue_through_the_bridge(tmp_path, monkeypatch):
    options = [f"--set={setting}" for setting in SHORT]
    with (
        stepped_emulator(load_scenario("realistic", SHORT), monkeypatch) as port,
        Live.sil(tmp_path, "realistic", "--plant", port, *options) as live,
    ):
        summary = live.finish()
    assert_closes_off_the_rogue(summary)
    assert summary["counters"]["frames_refused"] == 0


def test_a_runaway_wheel_is_switched_off_through_the_bridge(tmp_path, monkeypatch):
    settings = ["mission.stop_after_s=30", "wheel_faults.0.onset_s=10", "faults=[]"]
    options = [f"--set={setting}" for setting in settings]
    with (
        stepped_emulator(load_scenario("wheels", settings), monkeypatch) as port,
        Live.sil(tmp_path, "wheels", "--plant", port, *options) as live,
    ):
        summary = live.finish()
    assert summary["verdict"] == "pass" and summary["counters"]["frames_refused"] == 0
    assert [wheel["health"] for wheel in summary["wheels"]].index("runaway") == 1
    assert summary["wheels"][1]["peak_n_m_s"] < 0.2
