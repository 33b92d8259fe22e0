import re
import shutil
from itertools import product

import pytest
from scipy import stats

from interfaces.errors import InputError
from interfaces.files.traces import read_trace
from interfaces.scenario_file import load_scenario
from launch.campaign.definition import Campaign, create_campaign
from launch.campaign.variation import parse_variation


@pytest.fixture
def create(tmp_path):
    def create(*vary, cases=None, name="campaign", seed=1):
        base = load_scenario("inspection", [f"seed={seed}"])
        return create_campaign(tmp_path / name, base, [*map(parse_variation, vary)], cases)

    return create


def column(campaign, key):
    return [campaign.values(case)[key] for case in range(1, campaign.cases + 1)]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("plant.delay_s=1,2,4", [1, 2, 4]),
        ("Plant.Delay_S = [1, 2]", [1, 2]),
        ("plant.delay_s=.5, 1.", [0.5, 1]),
        ("plant.delay_s=linspace(0, 0.6, 4)", [0, 0.2, 0.4, 0.6]),
        ("faults.0.thruster=2..4", [2, 3, 4]),
        ("flight.law=standoff,Paper", ["standoff", "paper"]),
        ("mission.initial_offset_m=[0,0,0],[1,0,0]", [[0, 0, 0], [1, 0, 0]]),
        ("mission.stop_after_s=60,none", [60, None]),
        ("faults=[],[{kind=stuck}]", [[], [{"kind": "stuck"}]]),
    ],
)
def test_a_grid_takes_any_kind_of_value(create, text, values):
    campaign = create(text, cases=len(values))
    assert column(campaign, campaign.variations[0].key) == values
    assert all(campaign.scenario(case + 1) for case in range(len(values)))


def test_grids_are_crossed_and_repeated_whole_with_new_seeds(create):
    campaign = create("plant.delay_s=1,2,4", "flight.law=standoff,paper")
    points = zip(column(campaign, "plant.delay_s"), column(campaign, "flight.law"), strict=True)
    assert list(points) == list(product([1, 2, 4], ["standoff", "paper"])) * 17
    assert len(set(column(campaign, "seed"))) == 102


def test_paired_cases_differ_only_in_the_grid(tmp_path):
    vary = [*map(parse_variation, ["flight.law=standoff,paper", "plant.delay_s=uniform(0,2)"])]
    campaign = create_campaign(tmp_path, load_scenario("inspection"), vary, None, True)
    for key in ("seed", "plant.delay_s"):
        drawn = column(campaign, key)
        assert drawn[::2] == drawn[1::2] and len(set(drawn)) == 50


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("uniform(1, 3)", stats.uniform(1, 2)),
        ("loguniform(0.01, 10)", stats.loguniform(0.01, 10)),
        ("normal(1, 2)", stats.truncnorm(-0.5, 29.5, 1, 2)),  # cut at the key's 0 and 60 s
        ("normal(5, 2, 4, 9)", stats.truncnorm(-0.5, 2, 5, 2)),
    ],
)
def test_draws_follow_scipys_distributions(create, rule, expected):
    draws = column(create(f"plant.delay_s={rule}", cases=4000), "plant.delay_s")
    assert stats.kstest(draws, expected.cdf).pvalue > 0.01


@pytest.mark.parametrize("rule", ["integers(1, 5)", "choice(1, 2, 3, 4, 5)"])
def test_discrete_draws_are_even(create, rule):
    draws = column(create(f"faults.thruster={rule}", cases=2000), "faults.thruster")
    assert set(draws) == {1, 2, 3, 4, 5}
    assert stats.chisquare([draws.count(value) for value in set(draws)]).pvalue > 0.01


def test_a_draw_depends_on_the_seed_but_on_no_other_key_or_case(create):
    delay, amplitude = "plant.delay_s=uniform(0,1)", "faults.amplitude=uniform(0,1)"
    alone, both = create(delay, name="a"), create(amplitude, delay, cases=900, name="b")
    assert column(alone, "plant.delay_s") == column(both, "plant.delay_s")[:100]
    assert abs(stats.pearsonr(*(column(both, v.key) for v in both.variations))[0]) < 0.1
    assert not set(column(alone, "seed")) & set(column(create(delay, name="c", seed=2), "seed"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("plant.dealy_s=1,2", "did you mean 'delay_s'"),
        ("plant.delay_s", "write it like"),
        ("plant.delay_s=1,-2", "must be at least 0, not -2"),
        ("plant.delay_s=uniform(0,61)", "must be at most 60"),
        ("plant.delay_s=uniform(2,1)", "low (2) is above high (1)"),
        ("plant.delay_s=uniform(1)", "the form is uniform(low, high)"),
        ("plant.delay_s=uniform(0,nan)", "finite numbers"),
        ("plant.delay_s=loguniform(0,1)", "low must be more than 0"),
        ("plant.delay_s=normal(1,0)", "sigma must be more than 0"),
        ("plant.delay_s=gamma(1,2)", "unknown form 'gamma'"),
        ("plant.delay_s=linspace(0,1,1e9)", "from 2 to 10,000"),
        ("plant.delay_s=choice()", "give 1 to 10,000 values, not 0"),
        ("seed=1..999999999999", "give 1 to 10,000 values"),
        ("faults.thruster=uniform(1,5)", "takes no fractions"),
        ("name=integers(1,5)", "takes text"),
        ("faults.file=absent.csv", "absent.csv: no such file"),
    ],
)
def test_a_bad_rule_is_refused_with_its_cause(create, text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        create(text)


@pytest.mark.parametrize(
    ("vary", "cases", "cause"),
    [
        (["seed=1..9"], 8, r"each point of the grid \(9\)"),
        ([], 1_000_001, "the limit is 1,000,000"),
        (["seed=1,2", "SEED=3"], None, "given twice"),
    ],
)
def test_a_bad_campaign_is_refused(create, vary, cases, cause):
    with pytest.raises(InputError, match=cause):
        create(*vary, cases=cases)


def test_a_campaign_over_traces_outlives_its_originals_and_a_move(create, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for level in (0, 1):
        (tmp_path / f"in{level}").mkdir()
        (tmp_path / f"in{level}/w.csv").write_text(f"time_s,throttle\n0,{level}\n")
    campaign = create("faults.kind=trace", "faults.file=in0/w.csv,in1/w.csv")
    for level in (0, 1):
        shutil.rmtree(tmp_path / f"in{level}")
    moved = Campaign.open(campaign.directory.rename(tmp_path / "moved"))
    cases = [load_scenario(moved.save_case(case)) for case in (1, 2)]
    assert [read_trace(case.faults[0].file)[0, 1] for case in cases] == [0, 1]
