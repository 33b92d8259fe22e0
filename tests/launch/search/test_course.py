"""What the search tries, and the windows that it finds."""

from collections import Counter
from itertools import islice

import pytest

from interfaces.protocol.commands import ACTIONS
from interfaces.scenario import first_tick_at
from interfaces.scenario_file import load_scenario, shipped_scenarios, with_values
from launch.campaign.flying import lost_result
from launch.campaign.results import open_results
from launch.search import running
from launch.search.catalogue import single_faults, without_faults
from launch.search.course import Course
from launch.search.definition import Search, fly_case
from launch.search.onsets import Onsets, Timeline
from launch.search.trials import seconds, survey
from launch.simulation import simulate
from tests.launch.search.near import near

ONSETS = Onsets(Timeline("none", 9375, 780.0, 937.5, [400.0, 780.0]), 10.0)


def complete(search, fly):
    with open_results(search) as results:
        for cases in Course(search, results).rounds():
            for case in cases:
                results.add(fly(search, case))
    return running.complete(search, None, None)


def made_up(severity_of):
    def fly(search, case):
        result = lost_result(search, case.number, case.values)
        result.severity = severity_of(search.scenario(case.values))
        result.outcome, result.causes = (
            ("pass", []) if result.severity == "none" else ("fail", ["?"])
        )
        result.summary = {"ticks": search.timeline.last_tick}
        return result

    return fly


@pytest.mark.parametrize("name", shipped_scenarios())
def test_every_kind_of_fault_makes_a_valid_scenario(name):
    base = without_faults(load_scenario(name))
    for trial in islice(survey(base, ONSETS, 2), len(single_faults(base)) + 10):
        assert with_values(base, trial.values(base)) != base


def test_every_command_is_tried_that_a_scenario_can_hold():
    scenarios = map(load_scenario, ("docking", "wheels"))
    names = " ".join(kind.name for each in scenarios for kind in single_faults(each))
    assert {name for name in ACTIONS if name not in names} == {"noop", "load"}


def test_onsets_crowd_before_contact_and_at_milestones_but_cover_the_flight():
    ticks = [ONSETS.tick_at(index / 5000) for index in range(5001)]
    tens = Counter(tick // 100 for tick in ticks)
    assert (min(ticks), max(ticks), len(tens)) == (0, 9375, 94)
    assert sum(tick > 9355 for tick in ticks) > 750 and tens[40] > 5 * tens[20]


def test_no_offset_is_there_from_the_first_fixes():
    base = without_faults(load_scenario("docking"))
    early = Onsets(Timeline("none", 60, None, None, [0.0]), 10.0)
    trials = [t for t in islice(survey(base, early, 1), 600) if t.name.startswith("fix offset")]
    assert min(trial.values(base)["sensor_faults"][0]["onset_s"] for trial in trials) == 4


@pytest.mark.parametrize("rate_hz", [0.1, 0.7, 3, 10, 333.3, 1000])
def test_an_onset_in_seconds_means_its_own_tick(rate_hz):
    ticks = [*range(300), 199_999]
    assert [first_tick_at(seconds(tick, rate_hz), rate_hz) for tick in ticks] == ticks


def test_windows_reach_as_far_as_the_worst_thruster_and_distant_ones_stay_apart(tmp_path):
    search = Search.create(tmp_path, near(), 1500, 1)
    end_s = search.timeline.last_tick / 10

    def severity_of(scenario):
        for fault in scenario.faults:
            if (fault.kind, fault.amplitude, fault.until_s) == ("stuck", 1, None):
                lead_s = 2.45 if fault.thruster == 11 else 1.45
                if fault.onset_s > end_s - lead_s or 10.05 < fault.onset_s < 20.05:
                    return "collision"
        return "none"

    findings = complete(search, made_up(severity_of))["findings"]
    assert sorted(each["window_s"] for each in findings) == [
        [10.1, 20.0],
        [pytest.approx(end_s - 2.4), end_s],
    ]
    assert all(each["edges_found"] for each in findings)


def test_a_rare_fault_that_is_bad_at_scattered_onsets_is_followed_up_through_the_flight(tmp_path):
    search = Search.create(tmp_path, near(), 1000, 1)

    def severity_of(scenario):
        lost = [start_s for start_s, end_s in scenario.links.command.outages_s if end_s > 1e6]
        return "unsafe" if lost and round(10 * lost[0]) % 7 else "none"

    starts_s, ends_s = zip(
        *(each["window_s"] for each in complete(search, made_up(severity_of))["findings"]),
        strict=True,
    )
    assert min(starts_s) < 10 and max(ends_s) > search.timeline.contact_s - 1


def test_the_page_does_not_grow_with_the_cases(tmp_path):
    search = Search.create(tmp_path, near("mission.stop_after_s=0.5"), 2500, 1)
    sizes = []
    for cases in (2500, 5000):
        complete(search.extended(cases), made_up(lambda _: "none"))
        sizes.append((tmp_path / "report.html").stat().st_size)
    assert sizes[1] - sizes[0] < 3000


def test_without_latch_valves_400_cases_find_the_last_seconds_to_0_3_s(tmp_path):
    # The stop time only spares the test the orbit that follows each retreat.
    scenario = load_scenario("docking", ["vehicle.latch_valves=[]", "mission.stop_after_s=1000"])
    search = Search.create(tmp_path, scenario, 400, 1)
    findings = complete(search, fly_case)["findings"]
    found = next(each for each in findings if each["what"] == "thruster stuck on")
    first_s, last_s = found["window_s"]
    assert (
        found["severity"] == simulate(load_scenario(found["scenario"]))["severity"] == "collision"
    )
    assert 1 < last_s - first_s < 5 and search.timeline.contact_s - last_s < 0.3
    for thruster in range(1, 17):
        stuck = {"thruster": thruster, "kind": "stuck", "onset_s": first_s - 0.3}
        assert search.fly(search.scenario({"faults": [stuck]}))["severity"] != "collision"
