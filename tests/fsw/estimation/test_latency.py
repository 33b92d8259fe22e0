"""Fixes that are older than they say."""

import re

import pytest

from benchmarks import flights, passive
from tests.fsw.unlike import blamed
from tests.missions import fault, fly

UNSENSED = {"base": "servicer", "sensors.thrust_kind": "none"}


def ages_reported(flown):
    warnings = [text for text in flown.texts if "sensors.nav_latency_s" in text]
    return [float(re.search(r"about (\S+) s old", text)[1]) for text in warnings]


@pytest.mark.parametrize("thruster", [1, 4, 7, 10, 13, 16])
def test_a_stuck_thruster_is_flown_as_if_the_latency_were_declared(thruster):
    stuck = fault(thruster, "stuck", onset_s=400)
    late = fly(stuck, **UNSENSED, plant={"nav_latency_error_s": 0.5})
    told = fly(stuck, **UNSENSED, **{"sensors.nav_latency_s": 0.5})
    assert (late.summary["verdict"], blamed(late)) == ("pass", [thruster])
    assert ages_reported(late) == [pytest.approx(0.5, abs=0.05)]
    assert ages_reported(told) == []
    for figure in ("propellant_commanded_kg", "position_error_max_m"):
        assert late.summary[figure] < 1.5 * told.summary[figure]


@pytest.mark.parametrize(("declared_s", "error_s"), [(0, 0.1), (0, 0.33), (1, 0.5)])
def test_the_warning_gives_the_whole_age(declared_s, error_s):
    ages = {"sensors.nav_latency_s": declared_s, "plant.nav_latency_error_s": error_s}
    flown = fly(faults=[], **UNSENSED, **ages)
    assert (flown.summary["verdict"], blamed(flown)) == ("pass", [])
    whole_ticks_s = -(-(declared_s + error_s) // 0.1000001) * 0.1
    assert ages_reported(flown) == [pytest.approx(whole_ticks_s, abs=0.06)]


def test_a_latency_too_small_to_show_in_the_cruise_is_found_in_the_fight():
    flown = fly(base="realistic", plant={"nav_latency_error_s": 0.5})
    assert (flown.summary["verdict"], blamed(flown)) == ("pass", [7])


def test_thrust_that_only_answers_the_noise_shows_no_latency():
    scenario, plan = passive.planned(passive.draw(12050120))
    summary = flights.fly(scenario, plan)
    assert summary["verdict"] == "pass"
    assert "data_sheet_wrong" not in {event.name for event in summary["events"]}
