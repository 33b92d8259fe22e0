import json
import math

import pytest

from ground.analysis import analyze
from interfaces.errors import InputError
from interfaces.scenario_file import load_scenario, with_values

HEALTHY = load_scenario("healthy")


def test_an_empty_scenario_with_the_papers_law_gives_the_papers_certificate(standoff, tmp_path):
    (tmp_path / "empty.toml").write_text('[flight]\nlaw = "paper"\n')
    done = standoff("analyze", "empty.toml", "--json", "--out", "found", "--no-trials")
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert [t["thruster"] for t in result["thrusters"] if t["resilient"]] == [4]
    spare = [t["spare_accel_m_s2"] for t in result["thrusters"]]
    assert spare == pytest.approx([0, 0, 0, 0.15 * (math.sqrt(2) - 1), 0])
    certificate = result["certificate"]
    assert certificate["epsilon"] == pytest.approx(0.41329, abs=1e-5)
    assert certificate["tolerance_m"] == pytest.approx(0.1539, abs=1e-4)
    assert certificate["holds"] is False
    assert result["best_certificate"]["holds"] is True
    assert json.loads((tmp_path / "found" / "analysis.json").read_text()) == result
    assert "Remaining authority" in (tmp_path / "found" / "report.html").read_text()


def test_the_printed_options_make_the_searched_gain_hold(standoff):
    done = standoff("analyze", "healthy", "--set", "mission.stop_after_s=100")
    assert done.stdout.split()[:4] == ["Lost", "Response", "Error", "Pointing"]
    assert "worst measured" in done.stdout
    line = next(line for line in done.stdout.splitlines() if "Theorem 4 proves" in line)
    overrides = [word for word in line.split() if word.startswith("flight.")]
    assert analyze(load_scenario("healthy", overrides)).paper_certificate.holds


@pytest.mark.parametrize(("failed", "cause"), [("6", "no thruster 6"), ("x", "expected numbers")])
def test_a_bad_choice_of_thrusters_is_refused_and_nothing_is_written(
    standoff, tmp_path, failed, cause
):
    done = standoff("analyze", "--failed", failed)
    assert done.returncode == 2
    assert cause in done.stderr
    assert not list(tmp_path.iterdir())


def test_the_spin_recovery_is_named_for_the_thrusters_that_the_paper_gives_up_on():
    losses = analyze(HEALTHY).losses
    assert [loss.response for loss in losses] == ["spin", "spin", "spin", "track", "spin"]
    assert "spin recovery applies" in losses[0].verdict


def test_thrusters_that_fail_together_are_judged_together():
    result = analyze(HEALTHY, failed=[1, 2]).to_json()
    assert result["failed"]["thrusters"] == [1, 2]
    assert not result["failed"]["resilient"]
    assert not result["certificate"]["holds"]
    assert result["bound"]["error_m"] is None
    json.dumps(result, allow_nan=False)


def test_the_rate_and_amplitude_come_from_the_fault():
    assumed = analyze(load_scenario("inspection")).to_json()["assumed"]
    assert (assumed["amplitude"], assumed["rate_per_s"]) == pytest.approx((0.1, 0.01))


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"sensors.position_sigma_m": 0.01}, "imperfect sensors"),
        ({"vehicle.thrust_lag_s": 0.1}, "thrust lag"),
        ({"vehicle.min_on_time_s": 0.01}, "on/off valves"),
        ({"sensors.thrust_kind": "none"}, "no force sensor"),
        ({"plant.model": "orbit"}, "Clohessy-Wiltshire"),
        ({"links.command.loss": 0.1}, "command link"),
        ({"faults": [{"thruster": 1}]}, "camera on the target"),
    ],
)
def test_no_bound_is_claimed_outside_its_assumptions(values, cause):
    bound = analyze(with_values(HEALTHY, values)).bound
    assert not bound.is_claimed
    assert cause in bound.reason


def test_a_trace_that_changes_between_ticks_has_no_bound(tmp_path):
    (tmp_path / "w.csv").write_text("time_s,throttle\n0,0\n1.05,1\n")
    faults = [{"kind": "trace", "file": str(tmp_path / "w.csv")}]
    assert "between ticks" in analyze(with_values(HEALTHY, {"faults": faults})).bound.reason


def test_every_thruster_of_the_3d_vehicle_may_fail():
    result = analyze(load_scenario("three_d")).to_json()
    assert all(t["resilient"] and t["conditions"]["controllable"] for t in result["thrusters"])
    assert result["failed"]["reach_m"] > 0


def test_a_vehicle_that_cannot_fly_the_route_still_gets_its_verdicts():
    found = analyze(with_values(HEALTHY, {"vehicle.thrusters_n": [[10, 0, 0]]}))
    assert found.losses[0].response == "retreat"
    assert "No route" in found.notes[0]


def test_a_horizon_that_is_not_positive_is_refused():
    with pytest.raises(InputError, match="horizon"):
        analyze(HEALTHY, horizon_s=math.nan)
