from ground.console.board import Board
from tests.missions import scenario


def test_waypoints_are_shown_unless_a_fly_around_takes_their_place():
    circling = scenario(mission={"fly_around": {"radius_m": 200, "period_s": 5000}})
    assert Board(circling).setup()["waypoints_m"] == ()
    assert Board(scenario()).setup()["waypoints_m"] == scenario().mission.waypoints_m
