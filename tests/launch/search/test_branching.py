"""A case that branches from the faultless flight is the case flown from the start."""

from itertools import islice

import pytest

from interfaces.kernels.cache import SOURCE_ROOT
from interfaces.scenario_file import load_scenario, with_values
from launch.branching import can_branch
from launch.search.catalogue import latch_failures, single_faults
from launch.search.definition import Case, Search, fly_case
from launch.search.trials import survey
from launch.simulation import simulate
from tests.launch.search.near import near

LAW = f"flight.law={SOURCE_ROOT}/docs/examples/my_law.py:feedback"
OWN_COMMANDS = "commands=[{at_s=10,send=hold},{at_s=20,send=resume}]"
SCENARIOS = {
    "docking": lambda: near("links.sample.loss=0.01", "vehicle.blow_down=0.5", OWN_COMMANDS),
    "point mass": lambda: load_scenario("noisy", ["mission.stop_after_s=60", "plant.model=orbit"]),
}


def unclocked(summary):
    return {key: value for key, value in summary.items() if key not in ("wall_s", "counters")}


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_kind_of_fault_and_pairs_give_the_summary_of_the_whole_flight(name, tmp_path):
    search = Search.create(tmp_path, SCENARIOS[name](), 1, 2)
    base = search.base
    kinds = {kind.name for kind in (*single_faults(base), *latch_failures(base))}
    trials = list(islice(survey(base, search.onsets, 2), len(kinds) + 25))
    assert kinds < {trial.name for trial in trials}
    assert sum(trial.other is not None for trial in trials) >= 15
    for trial in trials:
        scenario = with_values(base, trial.values(base))
        assert search.scenario(trial.values(base)) == scenario
        assert unclocked(search.fly(scenario)) == unclocked(simulate(scenario)), trial.words(base)


def test_a_fix_that_freezes_at_any_tick_of_its_period_repeats_the_fix_before(tmp_path):
    search = Search.create(tmp_path, near(), 1, 1)
    for ticks_left in range(25, 36):
        onset_s = (search.timeline.last_tick - ticks_left) / 10
        scenario = search.scenario({"sensor_faults": [{"sensor": "fix", "onset_s": onset_s}]})
        assert unclocked(search.fly(scenario)) == unclocked(simulate(scenario))


def test_a_users_law_is_flown_from_the_start(tmp_path):
    search = Search.create(
        tmp_path, load_scenario("healthy", [LAW, "mission.stop_after_s=40"]), 1, 1
    )
    scenario = search.scenario({"faults": [{"kind": "stuck", "onset_s": 30}]})
    assert not can_branch(search.base)
    assert unclocked(search.fly(scenario)) == unclocked(simulate(scenario))


@pytest.fixture(scope="module")
def unlimited(tmp_path_factory):
    return Search.create(tmp_path_factory.mktemp("long"), near("mission.stop_after_s=none"), 9, 1)


def test_a_retreat_that_was_stopped_early_has_the_same_severity_and_is_saved_so(unlimited):
    values = {"commands": [{"at_s": 20, "send": "abort"}]}
    result = fly_case(unlimited, Case(1, values))
    whole = simulate(unlimited.scenario(values))
    assert result.severity == whole["severity"] == "abandoned"
    assert result.summary["ticks"] < whole["ticks"] / 5
    saved = simulate(load_scenario(unlimited.save_case(result)))
    assert unclocked(unlimited.fly(unlimited.scenario(values))) == unclocked(saved) | {
        "stop_after_s": result.summary["stop_after_s"]
    }


@pytest.mark.parametrize(
    "values",
    [
        {"sensor_faults": [{"sensor": "tank", "kind": "offset", "onset_s": 5, "size": 0.01}]},
        {"faults": [{"kind": "stuck", "onset_s": 5000}]},
    ],
)
def test_a_retreat_is_flown_to_its_end_while_a_fault_is_live_or_yet_to_come(unlimited, values):
    result = fly_case(unlimited, Case(2, values | {"commands": [{"at_s": 20, "send": "abort"}]}))
    assert "stop_after_s" not in result.summary and result.summary["ticks"] > 50_000
