import pytest

from launch.simulation import simulate
from tests.missions import fault, fly, isolated, scenario


def stuck(thruster=7, **keys):
    return fault(thruster, "stuck", onset_s=400, **keys)


@pytest.mark.parametrize("thruster", [1, 7, 12, 14])
def test_a_rogue_is_closed_off_and_the_mission_ends_on_little_more_propellant(thruster):
    healthy = simulate(scenario(base="servicer", faults=[]))
    summary = simulate(scenario(stuck(thruster), base="servicer"))
    assert (summary["verdict"], isolated(summary)) == ("pass", [thruster])
    assert summary["latches_closed"] == [(thruster + 3) // 4]
    assert sorted(set(summary["health"])) == ["closed_off", "healthy", "stuck_on"]
    burnt_kg = summary["propellant_commanded_kg"] + summary["propellant_uncommanded_kg"]
    assert burnt_kg <= 3 * healthy["propellant_commanded_kg"]


@pytest.mark.parametrize("base", ["servicer", "realistic"])
def test_a_latch_that_does_not_stop_the_thrust_is_opened_again_and_the_rogue_fought(base):
    flown = fly(stuck(latch_fails=True), base=base)
    assert (flown.summary["verdict"], isolated(flown.summary)) == ("pass", [7])
    assert flown.summary["latches_closed"] == []
    assert "latch valve 2 did not stop thruster 7; fighting it" in flown.texts
    assert flown.flight["command"][-1000:, 7].mean() > 0.1


def test_a_latch_whose_closing_would_cost_the_route_stays_open():
    one_valve = {"latch_valves": [list(range(1, 13))]}
    summary = simulate(scenario(stuck(), base="servicer", vehicle=one_valve))
    assert (summary["verdict"], summary["latches_closed"]) == ("pass", [])


@pytest.mark.parametrize(("tank_kg", "closed", "mode"), [(50, [], "degraded"), (3, [1], "spin")])
def test_pointing_is_given_up_for_a_latch_only_if_the_fight_would_empty_the_tank(
    tank_kg, closed, mode
):
    vehicle = {"latch_valves": [[4, 1]], "propellant_kg": tank_kg}
    mission = {"stop_after_s": 600, "max_error_m": 4}
    given = scenario(
        fault(kind="stuck", amplitude=0.05, onset_s=300), vehicle=vehicle, mission=mission
    )
    summary = simulate(given)
    assert (summary["verdict"], summary["latches_closed"], summary["final_mode"]) == (
        "pass",
        closed,
        mode,
    )


def test_ground_closes_and_opens_a_latch_and_nothing_is_blamed():
    orders = [{"at_s": 5, "send": "close 3"}, {"at_s": 100, "send": "open 3"}]
    flown = fly(base="servicer", faults=[], commands=orders)
    assert not flown.flight["command"][55:1000, 8:12].any()
    assert flown.flight["command"][1010:, 8:12].any()
    assert (flown.summary["verdict"], set(flown.summary["health"])) == ("pass", {"healthy"})


def test_a_latch_that_ground_has_opened_is_not_closed_again():
    flown = fly(base="servicer", commands=[{"at_s": 500, "send": "open 2"}])
    assert (flown.summary["verdict"], flown.summary["latches_closed"]) == ("pass", [])
    assert flown.summary["health"][6] == "stuck_on"
