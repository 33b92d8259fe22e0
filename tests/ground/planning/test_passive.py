"""Claims of passive safety, against drifts under two-body gravity, J2 and drag."""

import re
from pathlib import Path

import numpy as np
import pytest

from ground.drift import assumptions, stops
from ground.planning import passive_safety, plan_mission, plan_route
from ground.planning.passive import before_approach, judge_stops
from interfaces.errors import InputError
from interfaces.orbit.earth import drag_m_s2
from interfaces.scenario_file import load_scenario, with_values
from tests import two_body
from tests.drifting import drift
from tests.missions import fly, scenario

DAY_S = 86_400
BEHIND = [[0, -600, 0], [0, -120, 0]]
PAST = [[0, 200, 0], [0, -200, 0]]
IDEAL = {"j2": False, "drag_m_s2": 0}
CUBESAT = Path(__file__).with_name("cubesat-rendezvous.toml")


def planned(base="healthy", orbit=None, **mission):
    flown = scenario(base=base, orbit=orbit or {}, mission=mission)
    return flown, plan_mission(flown).reference


def drifted(flown, path, horizon_s, count=100):
    """Return the least range and the first entry of the drifts from all through a route."""
    route = before_approach(flown, path)
    burning_s = route.knots[route.knots[:, 7:].any(axis=1), 0][:count] + 5
    times_s = np.union1d(np.linspace(0, route.duration_s, count), burning_s)
    states, radius_m = route.states_at(times_s), flown.mission.keep_out_m
    found = drift(flown.orbit, times_s, states, drag_m_s2(flown.orbit), horizon_s, radius_m)
    return found[0].min(), found[1].min()


def offered(flown):
    """Return the scenario with the horizon that its refusal offers."""
    with pytest.raises(InputError, match=r"passive_safety_s = \d+ would hold") as refusal:
        plan_mission(flown)
    horizon_s = int(re.search(r"= (\d+) would hold", str(refusal.value))[1])
    return with_values(flown, {"mission.passive_safety_s": horizon_s})


@pytest.mark.parametrize(
    ("e", "anomaly_deg", "range_m"),
    [(0, 0, 600), (0.001, 90, 600), (0.004, 0, 1000), (0.7, 170, 600)],
)
def test_the_time_to_the_keep_out_is_that_of_two_body_drifts(e, anomaly_deg, range_m):
    orbit = {"eccentricity": e, "true_anomaly_deg": anomaly_deg}
    orbit["mean_motion_rad_s"] = two_body.mean_motion(e)
    flown, path = planned(orbit=orbit, waypoints_m=[[0, -range_m, 0], [0, 10 - range_m, 0]])
    found = judge_stops(stops.along(path, 50), assumptions.for_flown(flown), 50, DAY_S)
    entry_s = drifted(flown, path, DAY_S)[1]
    assert 0.98 * entry_s < found.safe_s <= entry_s < DAY_S


def test_the_nearest_range_is_that_of_two_body_drifts():
    flown = load_scenario("ellipse")
    path = plan_mission(flown).reference
    found = judge_stops(stops.along(path, 50), assumptions.for_flown(flown), 50, DAY_S)
    claimed_m, least_m = passive_safety(flown, path).closest_m, drifted(flown, path, DAY_S, 300)[0]
    assert 50 < claimed_m < found.closest_m <= least_m < found.closest_m + 10


def test_the_errors_of_navigation_and_control_shorten_the_claim():
    def safe_s(**sensors):
        flown = scenario(mission={"waypoints_m": [[0, -300, 0], [0, -290, 0]]}, sensors=sensors)
        return passive_safety(flown, plan_mission(flown).reference).safe_s

    noisy = {"position_sigma_m": 0.5, "velocity_sigma_m_s": 0.005}
    assert safe_s() > safe_s(**noisy) > safe_s(**noisy, nav_rate_hz=0.1)


def test_rest_near_the_target_is_safe_for_a_day_only_without_j2_and_drag():
    flown, path = planned(orbit=IDEAL, waypoints_m=BEHIND, passive_safety_s=DAY_S)
    assert "without J2, no differential drag" in str(passive_safety(flown, path))
    assert drifted(flown, path, DAY_S)[0] > 50
    real = with_values(flown, {"orbit.j2": True, "orbit.drag_m_s2": None})
    assert drifted(real, path, DAY_S)[0] < 50

    shorter = offered(real)
    horizon_s = shorter.mission.passive_safety_s
    assert horizon_s < drifted(shorter, plan_mission(shorter).reference, DAY_S)[1] < 2 * horizon_s


def test_a_cubesat_with_real_sensors_is_refused_a_day_and_flies_the_horizon_that_holds():
    flown = offered(load_scenario(CUBESAT, ["mission.passive_safety_s=86400"]))
    result = fly(base=CUBESAT, mission={"passive_safety_s": flown.mission.passive_safety_s})
    assert result.summary["verdict"] == "pass"
    rows = slice(0, None, 40)
    states = np.hstack([result.truth["position_m"], result.truth["velocity_m_s"]])[rows]
    times_s, horizon_s = result.truth["tick"][rows] * flown.period_s, flown.mission.passive_safety_s
    assert drift(flown.orbit, times_s, states, drag_m_s2(flown.orbit), horizon_s, 20)[0].min() > 20


@pytest.mark.parametrize(
    ("base", "orbit", "mission"),
    [
        ("three_d", {}, {"waypoints_m": [[0, 1200, 0], [0, -1200, 0]], "transfer_s": 9000}),
        ("healthy", {}, {"waypoints_m": BEHIND, "transfer_s": 4000, "passive_safety_s": 5000}),
        (
            "three_d",
            {"eccentricity": 0.1, "mean_motion_rad_s": 9e-4},
            {
                "waypoints_m": [[0, 3000, 0]],
                "transfer_s": 7000,
                "safety_ellipse": {"radial_m": 120, "cross_m": 150},
            },
        ),
    ],
)
def test_a_plan_called_safe_is_so_from_every_instant(base, orbit, mission):
    flown, path = planned(base, orbit, **{"passive_safety_s": DAY_S} | mission)
    found = passive_safety(flown, path)
    assert found.safe_s == flown.mission.passive_safety_s
    assert 50 < found.closest_m <= drifted(flown, path, found.safe_s)[0]


def test_a_claim_says_that_the_approach_is_left_out():
    flown, path = planned("docking", waypoints_m=[[0, 50, 0]])
    text = str(passive_safety(flown, path))
    assert text.startswith("Up to the final approach")
    assert "The approach itself is left out" in text
    assert offered(with_values(flown, {"mission.passive_safety_s": DAY_S}))


def test_a_route_that_is_safe_already_keeps_its_plan():
    plain = planned("docking")
    horizon_s = int(passive_safety(*plain).safe_s)
    assert np.array_equal(planned("docking", passive_safety_s=horizon_s)[1].knots, plain[1].knots)


def test_without_an_orbit_a_drift_is_a_straight_line():
    flown, path = planned("air_bearing", waypoints_m=[[0, 3, 0], [0, 1, 0]])
    states = path.states_at(np.linspace(1, path.duration_s - 1, 9000))
    soonest_s = ((states[:, 1] - 0.5) / -states[:, 4]).min()
    assert soonest_s - 5.1 < passive_safety(flown, path).safe_s <= soonest_s


@pytest.mark.parametrize(
    ("base", "mission", "words"),
    [
        ("healthy", {"waypoints_m": PAST}, r"leg 1, .* within the orbit plane .* = \d+ would hold"),
        ("three_d", {"waypoints_m": [[0, 0, 80], [0, 200, 0]]}, r"leg 1 has an end at \(0, 0, 80"),
        ("healthy", {"fly_around": {"radius_m": 80, "period_s": 5400}}, "cannot be met"),
    ],
)
def test_a_route_that_cannot_be_made_safe_is_refused_with_what_would_help(base, mission, words):
    with pytest.raises(InputError, match=words):
        planned(base, IDEAL, passive_safety_s=DAY_S, **mission)


def test_a_route_planned_from_python_is_refused_with_the_same_remedy():
    flown = scenario(orbit=IDEAL, mission={"passive_safety_s": DAY_S})
    with pytest.raises(InputError, match="Keep the waypoints on one side of the target"):
        plan_route(flown, [*PAST[0], 0, 0, 0], PAST[1:], flown.mission.transfer_s)
