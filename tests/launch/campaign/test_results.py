import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from interfaces.errors import InputError
from interfaces.scenario_file import load_scenario
from launch.campaign import flying, running
from launch.campaign.definition import Campaign, create_campaign
from launch.campaign.local import Job, fly_locally
from launch.campaign.results import Result, open_results
from launch.campaign.summary import pass_rate_interval
from launch.campaign.variation import parse_variation
from tests.launch.campaign.pilots import fatal_third_case

SAVED = Path(__file__).parents[2] / "saved/campaign_1"


@pytest.fixture
def saved(tmp_path):
    return Campaign.open(shutil.copytree(SAVED, tmp_path / "saved"))


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new, 1))


@pytest.mark.parametrize(("passed", "cases"), [(0, 1), (1, 1), (7, 20), (999, 1000), (50, 50)])
def test_the_interval_is_scipys_exact_one(passed, cases):
    expected = stats.binomtest(passed, cases).proportion_ci(0.95, "exact")
    assert pass_rate_interval(passed, cases) == pytest.approx(tuple(expected), abs=1e-9)


def test_a_campaign_saved_in_format_1_still_opens_and_draws_the_same_cases(saved):
    summary = running.complete(saved, None, None)
    assert summary["outcomes"] == {"pass": 4, "fail": 1, "refused": 1, "crashed": 0}
    assert summary["pass_rate"] == 4 / 6
    assert [(row["value"], row["passed"]) for row in summary["by_value"][-2:]] == [(50, 4), (90, 0)]
    assert summary["worst"][0]["outcome"] == "fail"
    assert (summary["worst"][0]["severity"], summary["safe_rate"]) == ("limit", 5 / 6)
    assert summary["unmet"] == {"position error": 1}
    assert summary["figures"]["min_range_m"]["cases"] == 5
    assert "valve_cycles" not in summary["figures"]
    with open_results(saved) as results:
        assert all(result.values == saved.values(result.case) for result in results)


def test_a_released_campaign_is_carried_on_by_its_own_command_and_gains_the_new_columns(saved):
    same = running.prepare(saved.base, saved.variations, None, saved.directory)
    running.complete(same.extended(14), 1, None)
    with (saved.directory / "results.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 14
    assert {"pointing_error_max_deg", "rate_max_deg_s", "valve_cycles", "latches_closed"} <= {
        *rows[0]
    }


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("results.jsonl", "\n{", "\n?", "results.jsonl: line 2: damaged"),
        ("results.jsonl", '"format":1', '"format":2', "line 1: this release reads format 1, not 2"),
        ("campaign.json", '"format": 1', '"format": 2', "reads format 1, not 2"),
        ("campaign.json", "0.0,", "null,", "damaged: the arguments of faults.amplitude"),
        ("campaign.json", '"vary"', '"very"', "campaign.json: damaged"),
    ],
)
def test_a_damaged_or_later_file_is_refused_and_left_alone(saved, name, old, new, cause):
    edit(saved.directory / name, old, new)
    content = (saved.directory / name).read_bytes()
    with pytest.raises(InputError, match=cause):
        running.complete(Campaign.open(saved.directory), None, None)
    assert (saved.directory / name).read_bytes() == content


def test_a_campaign_cannot_run_twice_at_once(saved):
    with open_results(saved), pytest.raises(InputError, match="is running"):
        running.complete(saved, None, None)


def test_results_from_two_builds_are_pointed_out(saved):
    edit(saved.directory / "results.jsonl", '"build":"', '"build":"other')
    running.complete(saved, None, None)
    assert "2 different builds" in (saved.directory / "report.html").read_text()


def test_an_exception_in_a_flight_becomes_its_result(saved, monkeypatch):
    monkeypatch.setattr(flying, "simulate", lambda scenario: 1 / 0)
    result = flying.fly_case(saved, 1)
    assert (result.outcome, result.causes) == ("crashed", ["ZeroDivisionError: division by zero"])


def test_a_rehearsal_refuses_only_what_no_case_escapes(tmp_path):
    def rehearse(radii_m):
        vary = [parse_variation(f"mission.keep_out_m={radii_m}")]
        folder = tmp_path / radii_m
        flying.rehearse(create_campaign(folder, load_scenario("healthy"), vary, None))

    rehearse("90,50,90,90,90,90")
    with pytest.raises(InputError, match="inside the keep-out sphere of 90 m"):
        rehearse("90,90")


def test_a_case_that_kills_its_local_worker_stops_no_other(saved):
    results = fly_locally(Job(saved, fatal_third_case, flying.lost_case), [range(1, 4), [4, 5]], 1)
    assert [result.outcome for result in results] == ["pass", "pass", "crashed", "pass", "pass"]


def test_a_released_campaigns_only_collision_is_its_worst_case_however_small_its_error(tmp_path):
    campaign = create_campaign(tmp_path, load_scenario("docking"), [], 14)
    endings = [("hit", ["docked"], 0.01), ("aborted", ["keep-out", "docked"], 0.02)]
    endings += [("aborted", ["mission finished"], 0.03), *[("docked", ["position error"], 9)] * 11]
    with (tmp_path / "results.jsonl").open("w") as file:
        for case, (ending, unmet, error_m) in enumerate(endings, 1):
            flown = {"position_error_max_m": error_m, "approach_outcome": ending}
            line = {"format": 1, "case": case, "outcome": "fail", "causes": ["?"], "unmet": unmet}
            print(json.dumps(line | {"values": campaign.values(case), "summary": flown}), file=file)
    summary = running.complete(campaign, None, None)
    worst = ["collision", "unsafe", "abandoned", "limit"]
    assert [each["severity"] for each in summary["worst"][:4]] == worst
    assert summary["safe_rate_interval"] == list(pass_rate_interval(12, 14))
    assert "12 of 14 cases were safe" in (tmp_path / "report.html").read_text()
    with (tmp_path / "results.csv").open() as file:
        assert [row["safe"] for row in csv.DictReader(file)][:3] == ["False", "False", "True"]


def test_reports_agree_with_numpy_keep_text_as_text_and_stay_small(tmp_path):
    name = "=<b>1</b>"
    base = load_scenario("healthy", [f"name={name}"])
    campaign = create_campaign(tmp_path, base, [parse_variation(f"name={name}")], 5000)
    errors_m = np.random.default_rng(1).uniform(0, 1, 5000)
    with open_results(campaign) as results:
        for case in range(5000, 0, -1):
            flown = {"position_error_max_m": float(errors_m[case - 1])}
            values = campaign.values(case)
            results.add(Result(case=case, outcome="pass", causes=[], values=values, summary=flown))
    summary = running.complete(campaign, None, None)
    assert summary["figures"]["position_error_max_m"]["median"] == np.median(errors_m)
    assert summary["worst"][0]["case"] == errors_m.argmax() + 1
    with (tmp_path / "results.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [float(row["position_error_max_m"]) for row in rows] == errors_m.tolist()
    assert rows[0]["name"] == f"'{name}"
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert name not in page and '"case 2000"' in page and '"case 2001"' not in page
