"""Thrusters that come back, and what a passing fault costs."""

import pytest

from tests.fsw.unlike import blamed
from tests.missions import fault, fly


def burnt_kg(flown):
    return flown.summary["propellant_commanded_kg"] + flown.summary["propellant_uncommanded_kg"]


@pytest.mark.parametrize("seed", [1, 4, 8])
def test_cascade_ends_with_the_four_that_revive_restored(seed):
    flown = fly(base="cascade", seed=seed)
    assert (flown.summary["verdict"], blamed(flown)) == ("pass", [1, 4, 5, 7, 10])
    assert flown.summary["health"] == ["healthy"] * 9 + ["dead"] + ["healthy"] * 14


@pytest.mark.parametrize("base", ["servicer", "realistic"])
@pytest.mark.parametrize("thruster", [1, 7, 12])
def test_a_glitch_costs_at_most_twice_the_healthy_propellant(base, thruster):
    flown = fly(fault(thruster, "stuck", onset_s=300, until_s=302), base=base)
    assert (set(flown.summary["health"]), flown.summary["latches_closed"]) == ({"healthy"}, [])
    assert burnt_kg(flown) <= 2 * burnt_kg(fly(base=base, faults=[]))


def test_no_spin_begins_for_a_rogue_that_has_fallen_silent_and_answers_its_retest():
    flown = fly(fault(2, "stuck", onset_s=300, until_s=302), base="cubesat")
    assert not flown.flight["spinning"].any()
    assert burnt_kg(flown) <= 2 * burnt_kg(fly(base="cubesat", faults=[]))


def test_the_spin_begins_if_it_does_not_answer():
    dying = fault(2, "stuck", onset_s=300), fault(2, "stuck", onset_s=302, amplitude=0)
    flown = fly(*dying, base="cubesat")
    assert (flown.summary["verdict"], flown.flight["spinning"][3250:].all()) == ("pass", True)


def test_the_gains_stay_stiff_until_the_filter_has_let_go_of_a_closed_off_rogue():
    flown = fly(fault(3, "lipschitz", onset_s=504.75), base="realistic", seed=500073)
    assert flown.texts.count("latch valve 1 closed") == 2
    assert flown.summary["position_error_max_m"] < 0.092


def test_the_gains_relax_once_a_rogue_is_closed_off():
    stuck = fly(fault(7, "stuck", onset_s=300), base="realistic")
    closed = fly(base="realistic", faults=[], commands=[{"at_s": 300, "send": "close 2"}])
    after_kg = [each.truth["propellant_commanded_kg"][3300:] for each in (stuck, closed)]
    assert after_kg[0][-1] - after_kg[0][0] <= 1.3 * (after_kg[1][-1] - after_kg[1][0])
    (opened,) = (event.text for event in stuck.events if event.name == "latch_opened")
    assert opened.startswith("latch valve 2 opened for a trial, to see whether")


@pytest.mark.parametrize("sensors", ["force", "switch", "none"])
@pytest.mark.parametrize("kind", [{"amplitude": 0}, {"kind": "degraded", "amplitude": 0.5}])
def test_a_dead_or_weak_thruster_that_recovers_is_restored(sensors, kind):
    busiest = 1 + fly(base="servicer", faults=[]).truth["thrust"][:300].sum(axis=0).argmax()
    ending = fault(busiest, "stuck", until_s=100) | kind
    flown = fly(ending, base="servicer", sensors={"thrust_kind": sensors})
    assert blamed(flown) == [busiest]
    assert (flown.summary["verdict"], set(flown.summary["health"])) == ("pass", {"healthy"})


def test_one_that_ground_has_isolated_is_left_alone():
    flown = fly(base="servicer", faults=[], commands=[{"at_s": 5, "send": "isolate 2"}])
    assert not flown.flight["command"][50:, 1].any()
    assert flown.summary["health"][1] == "isolated_by_ground"


def test_a_rogue_that_wanders_through_zero_is_not_restored():
    flown = fly(fault(amplitude=0.5), mission={"stop_after_s": 3000}, flight={"rate_hz": 1})
    assert "test firing of thruster 4" in flown.texts
    assert "thruster 4 restored" not in flown.texts
