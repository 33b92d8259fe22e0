import numpy as np
import pytest

from ground.planning import plan_mission, write_reference
from interfaces.errors import InputError
from interfaces.scenario_file import load_scenario
from interfaces.zone import clearance_m, zone_of


def planned(*overrides, base="docking"):
    scenario = load_scenario(base, [f"mission.{each}" for each in overrides])
    return scenario, plan_mission(scenario).reference


@pytest.mark.parametrize("axis", ["[0,1,0]", "[1,0,0]", "[0,3,4]"])
def test_it_stops_at_each_hold_keeps_to_the_corridor_and_arrives_at_its_speed(axis):
    scenario, path = planned(f"approach.axis={axis}")
    way = np.array(scenario.mission.approach.direction)
    assert path.knots[-1, 1:7] == pytest.approx([*2 * way, *-0.075 * way], abs=1e-3)
    assert max(path.largest_jump()) < 1e-9
    states = path.states_at(np.arange(0, path.duration_s, 0.5))
    assert clearance_m(zone_of(scenario), *states[:, :3].T).min() > 0.3
    for hold_m in (15, 5):
        is_there = np.abs(states - [*hold_m * way, 0, 0, 0]).max(axis=1) < 1e-3
        assert 30 <= is_there.sum() / 2 <= 33


@pytest.mark.parametrize("holds", ["[]", "[17.32,5]"])
def test_a_waypoint_that_was_rounded_off_the_axis_needs_no_way_to_it(holds):
    keys = ["waypoints_m=[[10,10,10.003]]", "approach.axis=[1,1,1]", f"approach.holds_m={holds}"]
    path = planned(*keys)[1]
    assert np.diff(path.knots[:, 0]).min() > 1
    assert np.diff(np.linalg.norm(path.knots[:, 1:4], axis=1)).max() < 1e-3


def test_a_plan_that_was_written_out_is_flown_as_it_is_and_a_route_gets_its_approach(tmp_path):
    whole, route = planned()[1], planned("approach=none")[1]
    for name, path in ("whole", whole), ("route", route):
        write_reference(path, tmp_path / name)
        assert np.array_equal(planned(f"reference={tmp_path / name}")[1].knots, whole.knots)
    with pytest.raises(InputError, match=r"inside the keep-out sphere .* outside the corridor"):
        planned(f"reference={tmp_path / 'whole'}", "approach.axis=[1,1,0]")


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (["approach.axis=[0,-1,0]"], r"axis: the corridor cannot be reached .* \(0, -25, 0\) m"),
        (["approach.holds_m=[30,5]"], "holds_m: the corridor cannot be reached"),
        (["approach.holds_m=[5,15]"], r"holds_m\[0\]: 5 m is not beyond 15 m"),
        (["approach.holds_m=[2.5]"], "closing_m_s: .* still be able to stop"),
        (["approach.closing_m_s=1", "approach.limits.closing_m_s=[0.5,2]"], "be able to stop"),
        (["approach.closing_m_s=0.2"], "must lie within limits.closing_m_s"),
        (["approach.limits.closing_m_s=[0.1,0.05]"], r"must be \[slowest, fastest\]"),
        (["approach.limits.closing_m_s=0.1"], r"must be \[slowest, fastest\]"),
        (["approach.limits.lateral_m=0.005"], "finer than sensors.position_sigma_m"),
        (["approach.limits.lateral_m_s=0.002"], "finer than sensors.velocity_sigma_m_s"),
        (["approach.limits.rate_deg_s=0.08"], "finer than the shortest pulse"),
        (["approach.corridor_deg=0.1"], "corridor_deg: .* finer than"),
        (["approach.contact_m=30", "approach.holds_m=[]"], "contact_m: must be less than 25"),
        (["hold_s=1e6"], "approach.closing_m_s: the route lasts|rate_hz: the mission takes"),
        (["approach.axis=[0,0,0]"], "must point somewhere"),
        (["approach=none", "waypoints_m=[[0,20,0]]"], "unless an approach or a safety ellipse"),
    ],
)
def test_an_approach_that_cannot_work_is_refused_with_its_cause(overrides, words):
    with pytest.raises(InputError, match=words):
        planned(*overrides)


@pytest.mark.parametrize(
    ("base", "words"), [("healthy", "needs a rigid vehicle"), ("air_bearing", "out of the plane")]
)
def test_a_vehicle_that_could_not_dock_is_refused(base, words):
    with pytest.raises(InputError, match=words):
        planned("approach={axis=[0,0,1],contact_m=0.3}", base=base)
