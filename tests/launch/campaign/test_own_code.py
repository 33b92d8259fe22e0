import shutil

import pytest

from interfaces.errors import InputError
from interfaces.kernels.cache import SOURCE_ROOT
from interfaces.scenario_file import load_scenario
from launch.campaign import flying, running
from launch.campaign.definition import Campaign
from launch.campaign.results import open_results
from launch.campaign.variation import parse_variation

LAWS = """
def soft(situation, error_m, error_m_s):
    return tuple(-0.04 * e - 0.4 * v for e, v in zip(error_m, error_m_s))

def broken(situation, error_m, error_m_s):
    return 1 / 0
"""


@pytest.fixture
def prepare(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/laws.py").write_text(LAWS)
    base = load_scenario("inspection", ["mission.stop_after_s=60"])
    return lambda laws: running.prepare(
        base, [parse_variation(f"flight.law={laws}")], 6, tmp_path / "out", is_paired=True
    )


def test_one_campaign_compares_laws_on_a_worker_that_has_none_of_the_files(prepare, tmp_path):
    campaign = prepare("standoff,mine/laws.py:soft,mine/laws.py:broken")
    shutil.rmtree(tmp_path / "mine")
    on_worker = Campaign.unpack(campaign.files(), tmp_path / "worker")
    with open_results(campaign) as results:
        for case in range(1, 7):
            results.add(flying.fly_case(on_worker, case))
    summary = running.complete(campaign, None, None)
    ours, soft, broken = summary["by_value"]
    assert (ours["passed"], soft["passed"], broken["passed"]) == (2, 2, 0)
    assert soft["value"] == "inputs/laws.py:soft"
    assert 0 < ours["medians"]["position_error_max_m"] != soft["medians"]["position_error_max_m"]
    assert broken["medians"]["position_error_max_m"] is None and summary["law_failures"] == 2
    assert "use: inputs/laws.py: line 6: ZeroDivisionError" in summary["worst"][0]["causes"][0]
    assert (campaign.save_case(2) / "inputs/laws.py").read_text() == LAWS


@pytest.mark.parametrize(
    ("law", "cause"),
    [("absent.py:soft", "absent.py: no such file"), ("mine/laws.py:hard", "^laws.py: has nothing")],
)
def test_a_missing_law_is_refused_before_any_case(prepare, tmp_path, law, cause):
    with pytest.raises(InputError, match=cause):
        prepare(f"standoff,{law}")
    assert not (tmp_path / "out").exists()


def test_faults_and_models_of_ones_own_can_be_varied(tmp_path):
    examples = shutil.copytree(SOURCE_ROOT / "docs/examples", tmp_path / "mine")
    vary = [
        f"faults.kind=stuck,{examples}/own_fault.py:growing_leak",
        f"plant.model=cw,{examples}/own_model.py:Drag",
    ]
    base = load_scenario("inspection", ["mission.stop_after_s=20", "faults.onset_s=5"])
    campaign = running.prepare(base, [*map(parse_variation, vary)], 4, tmp_path / "out")
    shutil.rmtree(examples)
    on_worker = Campaign.unpack(campaign.files(), tmp_path / "worker")
    results = [flying.fly_case(on_worker, case) for case in range(1, 5)]
    assert [result.causes for result in results] == [[]] * 4
    assert len({result.summary["position_error_mean_m"] for result in results}) == 4
