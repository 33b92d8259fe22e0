import re

import cvxpy as cp
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.optimize import linprog

from ground.planning import mission, plan_mission, plan_route
from ground.planning.route import plan_legs
from ground.planning.vehicle import acceleration_cap
from interfaces.errors import InputError
from interfaces.reference import propagate
from interfaces.scenario import Scenario
from interfaces.scenario_file import load_scenario, shipped_scenarios, with_values

N = 0.00106
CW = np.zeros((9, 9))
CW[:6, 3:] = np.eye(6)
CW[3, 0], CW[3, 4], CW[4, 3], CW[5, 2] = 3 * N**2, 2 * N, -2 * N, -(N**2)


def route(waypoints, base="healthy", **keys):
    values = {f"mission.{key}": value for key, value in keys.items()}
    return with_values(load_scenario(base), {"mission.waypoints_m": waypoints, **values})


def closest_m(plan):
    return plan.reference.closest_approach(0.2)[0]


def test_the_default_route_costs_at_most_0_74_m_s():
    assert 0.73 < plan_mission(Scenario()).delta_v_m_s <= 0.74


def test_the_texts_order_stays_outside_the_sphere_for_at_most_0_83_m_s():
    waypoints = [[0, 80, 0], [-80, 0, 0], [0, -80, 0], [80, 0, 0], [0, 80, 0]]
    plan = plan_mission(route(waypoints))
    assert closest_m(plan) >= 50.8
    assert plan.delta_v_m_s <= 0.83
    assert closest_m(plan_mission(route(waypoints, keep_out_m=0))) < 45


def test_the_90_mn_vehicle_is_refused_with_the_leg_and_a_time_that_works():
    with pytest.raises(InputError, match=r"leg 2, from \(0, 80, 0\) m .* 5400 s") as refusal:
        plan_mission(load_scenario("low_thrust", ["mission.transfer_s=5400"]))
    advised = re.search(r"transfer_s = (\d+) would work", str(refusal.value))[1]
    plan = plan_mission(load_scenario("low_thrust", [f"mission.transfer_s={advised}"]))
    assert plan.reference.peak_accel_m_s2 <= 0.9 * (2**0.5 - 1) * 0.09 / 600


@pytest.mark.parametrize("name", shipped_scenarios())
def test_a_shipped_route_hits_its_waypoints_within_cap_and_margin(name):
    scenario = load_scenario(name, ["mission.approach=none"])
    plan = plan_mission(scenario)
    reached = plan.reference.states_at(np.array(plan.waypoint_times_s))
    if circle := scenario.mission.fly_around:
        assert np.linalg.norm(reached[:, :3], axis=1) == pytest.approx(circle.radius_m, rel=1e-3)
    else:
        at_rest = np.pad(scenario.mission.waypoints_m, ((0, 0), (0, 3)))
        assert reached == pytest.approx(at_rest, rel=1e-15, abs=1e-15)  # an ellipse's form rounds
    assert max(plan.reference.largest_jump()) < 1e-9
    assert plan.reference.peak_accel_m_s2 <= acceleration_cap(scenario)
    assert closest_m(plan) >= scenario.mission.keep_out_m + scenario.mission.max_error_m


def test_coasts_are_exactly_zero_knots_lie_on_ticks_and_a_planar_route_stays_planar():
    knots = plan_mission(with_values(Scenario(), {"flight.rate_hz": 0.33})).reference.knots
    assert knots[:, 7:].any(axis=1).mean() < 0.05
    assert not knots[:, 3::3].any()
    assert np.allclose(knots[:, 0] * 0.33, np.round(knots[:, 0] * 0.33), rtol=0, atol=1e-9)


def test_a_leg_costs_what_an_independent_formulation_finds():
    step, state = expm(20 * CW)[:6], np.array([0, 80, 40, 0, 0, 0.0])
    powers = [np.linalg.matrix_power(step[:, :6], k) for k in range(101)]
    effect = np.hstack([powers[99 - k] @ step[:, 6:] for k in range(100)]) * 1e-3
    accels = cp.Variable((100, 3))
    arrives = effect @ cp.vec(accels, order="C") + powers[100] @ state == [60, 0, 60, 0, 0, 0]
    sizes = cp.norm(accels, axis=1)
    optimum = cp.Problem(cp.Minimize(cp.sum(sizes)), [arrives, sizes <= 1.5]).solve(cp.CLARABEL)
    plan = plan_mission(route([[0, 80, 40], [60, 0, 60]], "three_d", transfer_s=2000))
    assert plan.delta_v_m_s == pytest.approx(optimum * 20e-3, rel=1e-4)


def test_scipy_flies_a_replan_from_a_moving_state_to_rest_at_its_waypoint():
    state = np.array([30, 120, 5, 0.02, -0.05, 0.01])
    plan = plan_route(load_scenario("three_d"), state, [[0, 90, 20]], 900)
    knots = plan.reference.knots
    for knot, end_s in zip(knots, knots[1:, 0], strict=False):
        start = [*state, *knot[7:]]
        state = solve_ivp(lambda _, y: CW @ y, (knot[0], end_s), start, rtol=1e-10).y[:6, -1]
    assert state == pytest.approx([0, 90, 20, 0, 0, 0], abs=1e-5)
    assert plan.waypoint_times_s == (0, 900)


@pytest.mark.parametrize(("name", "cap"), [("healthy", 1.5e-3), ("three_d", 0.1)])
def test_propellant_matches_scipys_linear_program(name, cap):
    scenario = load_scenario(name, [f"mission.max_accel_m_s2={cap}"])
    plan = plan_route(scenario, [0, 200, 0, 0, 0, 0], [[50, 90, 30 * (name == "three_d")]], 600)
    if name == "three_d":  # hurried enough to saturate thrusters
        plan = plan_route(scenario, [0, 200, 0, 0, 0, 0], [[50, 90, 30]], 76)
    forces, knots, impulse = np.array(scenario.vehicle.thrusters_n), plan.reference.knots, 0
    for knot, span_s in zip(knots, np.diff(knots[:, 0]), strict=False):
        if knot[7:].any():
            x = plan.reference.states_at(knot[0] + span_s / 2)[:3]
            y = np.cross([0, 0, 1], x)
            axes = [axis / np.linalg.norm(axis) for axis in (x, y, np.cross(x, y))]
            demand = scenario.vehicle.mass_kg * (axes @ knot[7:])
            sizes = np.linalg.norm(forces, axis=1)
            impulse += span_s * linprog(sizes, A_eq=forces.T, b_eq=demand, bounds=(0, 1)).fun
    assert plan.propellant_kg == pytest.approx(impulse / scenario.vehicle.exhaust_speed_m_s, 1e-6)


def test_holds_stay_still_at_each_waypoint_reached():
    plan = plan_mission(route([[0, 90, 0], [80, 0, 0], [0, -80, 0]], hold_s=600, transfer_s=3000))
    assert (plan.waypoint_times_s, plan.reference.duration_s) == ((0, 3000, 6600), 7200)
    held = plan.reference.states_at(np.linspace(3000, 3600, 7))
    assert np.allclose(held, [80, 0, 0, 0, 0, 0], rtol=0, atol=1e-9)


def test_staying_on_the_along_track_axis_is_free():
    assert plan_mission(route([[0, 80, 0], [0, 80, 0]])).delta_v_m_s == 0


@pytest.mark.parametrize(
    ("base", "waypoints", "least_m"),
    [
        ("healthy", [[0, 80, 0], [0, -80, 0]], 50.8),
        ("three_d", [[0, 0, 80], [0, 0, -80]], 50.8),
        ("healthy", [[0, 50.3, 0], [-50.3, 0, 0]], 50.25),
    ],
)
def test_a_route_through_the_target_goes_round_it(base, waypoints, least_m):
    assert closest_m(plan_mission(route(waypoints, base, transfer_s=1200))) >= least_m


@pytest.mark.parametrize(
    ("name", "override", "cause"),
    [
        ("healthy", "mission.waypoints_m=[[0,80,0],[0,80,9]]", "out of the orbit plane"),
        ("low_thrust", "mission.hold_s=60", r"holding at \(80, 0, 0\) m after leg 2"),
        ("healthy", "vehicle.thrusters_n=[[1,0,0],[0,1,0]]", "no thruster pushes"),
        ("healthy", "vehicle.thrusters_n=[[1,0,0],[-1,0,0]]", "must span"),
    ],
)
def test_what_the_vehicle_cannot_do_is_refused(name, override, cause):
    with pytest.raises(InputError, match=f"^{name}: .*{cause}"):
        plan_mission(load_scenario(name, [override]))


@pytest.mark.parametrize(
    ("waypoints", "transfer_s", "cause"),
    [
        ([[0, 10, 0]], 600, "inside the keep-out"),
        ([[0, 90]], 600, r"each \[x, y, z\]"),
        ([], 600, "1 to 200 waypoints"),
        ([[0, np.nan, 0]], 600, "finite"),
        ([[0, 90, 0]], np.nan, "two ticks"),
        ([[0, 90, 0]], 10, "would work"),
    ],
)
def test_a_bad_replan_is_refused(waypoints, transfer_s, cause):
    with pytest.raises(InputError, match=cause):
        plan_route(Scenario(), [0, 200, 0, 0, 0, 0], waypoints, transfer_s)


def test_the_cache_serves_other_seeds_and_masses_and_survives_damage(tmp_path, monkeypatch):
    solved = []
    monkeypatch.setattr(mission.cache, "_root", lambda: tmp_path)
    monkeypatch.setattr(mission, "plan_legs", lambda *a: solved.append(a) or plan_legs(*a))
    scenario = route([[0, 200, 0], [0, 80, 0]], transfer_s=900)
    first = plan_mission(scenario)
    heavier = plan_mission(with_values(scenario, {"seed": 9, "vehicle.mass_kg": 1200}))
    assert len(solved) == 1
    assert heavier.propellant_kg == pytest.approx(2 * first.propellant_kg)
    (entry,) = tmp_path.glob("routes/*")
    entry.write_bytes(entry.read_bytes()[:100] + b"12345678" + entry.read_bytes()[108:])
    assert plan_mission(scenario).reference.checksum == first.reference.checksum
    plan_mission(with_values(scenario, {"mission.keep_out_m": 60}))
    assert len(solved) == 3


ROUNDED = [[10, 0, 0], [10, 1e-3, 0], [-10, 0, 0], [-10, -1e-3, 1e-7], [0, 10, 0], [0, -10, 0]]
PAIRS = [[1.4, 0, 0], [-1.4, 0, 0], [0, 1.4, 0], [0, -1.4, 0]] * 2


def test_a_planar_vehicle_with_rounding_residue_plans_in_its_plane():
    vehicle = {"vehicle.thrusters_n": [*ROUNDED, [0, -10, 1e-7]]}
    plan = plan_mission(with_values(route([[0, 200, 0], [0, 80, 0]]), vehicle))
    assert not plan.reference.knots[:, 3::3].any()
    assert plan.reference.peak_accel_m_s2 <= 0.0015


def test_a_cap_that_nobody_gave_rises_as_far_as_the_route_needs_and_says_so():
    hop = route([[0, 3, 0], [0, 2, 0]], keep_out_m=0.5, transfer_s=30)
    hop = with_values(hop, {"vehicle.thrusters_n": PAIRS, "vehicle.mass_kg": 17.8})
    for plan in plan_mission(hop), plan_mission(hop):  # the second comes from the cache
        assert 4 / 30**2 <= plan.reference.peak_accel_m_s2 <= 1.5 * 4 / 30**2
        assert "raised from 0.0015 to 0.005" in plan.notes[0]
    for change in {"mission.max_accel_m_s2": 0.0015}, {"vehicle.mass_kg": 400}:
        with pytest.raises(InputError, match="would work"):
            plan_mission(with_values(hop, change))
    assert plan_mission(with_values(hop, {"mission.transfer_s": 90})).notes == ()


@pytest.mark.parametrize("n", [0, 1e-300, 1e-12, 9e-8, 1e-7, N])
def test_propagation_matches_the_matrix_exponential_at_any_mean_motion(n):
    system = np.eye(9, k=3)
    system[3, 0], system[3, 4], system[4, 3], system[5, 2] = 3 * n**2, 2 * n, -2 * n, -(n**2)
    start = np.array([30, 120, 5, 0.02, -0.05, 0.01, 1e-5, -2e-5, 3e-5])
    for time_s in 0.1, 5000.0:
        expected = (expm(time_s * system) @ start)[:6]
        assert propagate(n, start[:6], start[6:], time_s) == pytest.approx(expected, abs=1e-8)


def test_without_an_orbit_a_leg_is_a_push_a_coast_and_a_brake():
    leg = route([[0, 200, 0], [0, 80, 0]], transfer_s=1000)
    plan = plan_mission(with_values(leg, {"orbit.mean_motion_rad_s": 0}))
    speed_m_s = min(np.roots([1 / 0.0015, -1000, 120]))
    assert plan.delta_v_m_s == pytest.approx(2 * speed_m_s, rel=0.005)


def test_every_public_layout_plans(shared_vehicles):
    plans = [plan_mission(load_scenario(str(path))) for path in shared_vehicles.glob("*.toml")]
    assert len(plans) >= 8
    assert all(plan.propellant_kg > 0 for plan in plans)


def test_a_camera_turned_on_the_hull_costs_the_same_as_thrusters_turned_the_other_way():
    scenario = load_scenario("healthy")
    turned = [[y, -x, z] for x, y, z in scenario.vehicle.thrusters_n]
    same = {"vehicle.thrusters_n": turned, "vehicle.camera_axis": [0, 1, 0]}
    planned_kg = plan_mission(with_values(scenario, same)).propellant_kg
    assert planned_kg == pytest.approx(plan_mission(scenario).propellant_kg)


def test_positions_without_inertia_are_said_to_make_no_torque():
    (note,) = plan_mission(load_scenario("cubesat", ["vehicle.inertia_kg_m2=none"])).notes
    assert "torque is ignored" in note
