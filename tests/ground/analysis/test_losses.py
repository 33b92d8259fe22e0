"""The geometry of a loss, against linear programs and closed forms."""

import math

import numpy as np
import pytest
from scipy.optimize import linprog

from ground.analysis import analyze
from ground.analysis.decisions import Decisions, Demand
from ground.analysis.losses import Prospects
from ground.theory import Encounter, error_bound, remaining_authority
from interfaces.scenario import body
from interfaces.scenario_file import load_scenario, with_values
from tests.ground.analysis.layouts import random_scenario

PUBLISHED = {
    "nasa_42": ["track"] * 12,
    "apollo_csm": ["track"] * 16,
    "atmos": ["track"] * 8,
    "astrobee": ["track"] * 12,
    "discower_16": ["track"] * 12 + ["spin"] * 4,
    "spheres": ["spin"] * 12,
    "intball2": ["spin"] * 8,
    "basilisk_8": ["spin"] * 8,
}


def responses(scenario, accel_m_s2):
    decisions = Decisions(scenario, Demand(accel_m_s2))
    return [decisions.chosen((n + 1,), ()).response for n in range(scenario.thruster_count)]


def surrounds_zero(rows, rogue):
    """Zero is inside if the rest have full rank and cancel the rogue with no throttle at a stop."""
    rest = np.delete(rows, rogue, axis=0)
    count, total = len(rest), rest.sum(axis=0)
    for throttle in (0, 1):  # u = margin + v, with v + 2·margin ≤ 1
        found = linprog(
            -np.eye(count + 1)[-1],
            A_ub=np.column_stack([np.eye(count), np.full(count, 2)]),
            b_ub=np.ones(count),
            A_eq=np.column_stack([rest.T, total]),
            b_eq=-throttle * rows[rogue],
        )
        if found.status != 0 or found.x[-1] < 1e-7:
            return False
    return np.linalg.matrix_rank(rest) == np.linalg.matrix_rank(rows)


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_public_layouts_get_their_published_responses(shared_vehicles, name):
    assert responses(load_scenario(shared_vehicles / f"{name}.toml"), 0.0006) == PUBLISHED[name]


def test_responses_agree_with_a_linear_program_on_random_layouts():
    seen = set()
    for seed in range(5):
        scenario = random_scenario(seed, is_rigid=True)
        rows = body.wrenches(scenario.vehicle)
        for rogue, said in enumerate(responses(scenario, 0.0)):
            assert (said == "track") == surrounds_zero(rows, rogue)
            assert (said == "tumble") != surrounds_zero(rows[:, 3:], rogue)
            seen.add(said)
    assert seen >= {"track", "spin", "tumble"}


@pytest.mark.parametrize("name", ["servicer", "cubesat", "air_bearing"])
def test_the_torque_free_set_reaches_as_far_as_a_linear_program(name):
    vehicle = load_scenario(name).vehicle
    rows = body.wrenches(vehicle) / vehicle.mass_kg
    corners = remaining_authority(vehicle, [1], amplitude=0).remaining.vertices()
    for direction in np.random.default_rng(3).normal(size=(6, 3)):
        torque_free = {"A_eq": rows[1:, 3:].T, "b_eq": [0, 0, 0], "bounds": (0, 1)}
        farthest = -linprog(-rows[1:, :3] @ direction, **torque_free).fun
        assert (corners @ direction).max() == pytest.approx(farthest, abs=1e-5 * abs(rows).max())


def test_a_torque_that_cannot_be_cancelled_gives_the_time_to_the_slew_limit():
    table = {
        "vehicle.thrusters_n": [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [1, 0, 0], [1, 0, 0]],
        "vehicle.thruster_positions_m": [[0, 0, 0]] * 4 + [[0, 0.3, 0], [0, -0.1, 0]],
    }
    found = analyze(with_values(load_scenario("air_bearing"), table)).to_json()["thrusters"][4]
    assert (found["response"], found["resilient"]) == ("tumble", False)
    assert found["time_to_max_slew_s"] == pytest.approx(math.radians(10) * 0.55 / 0.2, rel=1e-3)


def test_the_tank_lasts_as_long_as_the_rogue_and_its_opposite_take_to_empty_it():
    tank = load_scenario("air_bearing", ["vehicle.propellant_kg=2", "vehicle.reserve_kg=0.5"])
    prospect = Prospects(tank, Demand(0.0015, 180)).of((1,))
    assert prospect.endurance_s == pytest.approx(1.5 * 60 * 9.80665 / 1.6)
    assert Prospects(load_scenario("air_bearing"), Demand(0.0015)).of((1,)).endurance_s is None


def test_the_swing_is_the_drift_while_unanswered_plus_the_braking():
    prospect = Prospects(load_scenario("healthy"), Demand(0.0015)).of((4,))
    assert prospect.step_error_m == pytest.approx(0.15 * 2**0.5 * 0.6**2 / 2 * (2 + 2**0.5))


@pytest.mark.parametrize(
    ("behind", "tank_kg", "closes", "response"),
    [([1], 10, True, "track"), ([1, 2], 10, False, "track"), ([1, 2], 0.1, True, "spin")],
)
def test_a_latch_closes_if_that_does_as_well_as_fighting(behind, tank_kg, closes, response):
    values = {"vehicle.latch_valves": [behind], "vehicle.propellant_kg": tank_kg}
    scenario = with_values(load_scenario("air_bearing"), values)
    prospect = Prospects(scenario, Demand(0.0015, 180)).of((1,))
    assert (prospect.latch.closes, prospect.response) == (closes, response)


def test_nothing_is_claimed_that_torque_would_break_and_its_absence_is_noted():
    rigid = load_scenario("air_bearing", ["faults.amplitude=0.01", "mission.max_accel_m_s2=0.001"])
    found, without = analyze(rigid), analyze(with_values(rigid, {"vehicle.inertia_kg_m2": None}))
    assert without.bound.is_claimed and without.best_certificate.holds
    assert not (found.bound.is_claimed or found.best_certificate.holds or found.remedy)
    assert "torque" in error_bound(Encounter(found.chosen.authority)).reason
    assert any("without torque" in note for note in without.notes)
    assert not any("without torque" in note for note in found.notes)


def test_the_advised_cap_makes_the_weak_losses_track():
    heavy = load_scenario("air_bearing", ["mission.max_accel_m_s2=0.05", "mission.transfer_s=13"])
    advised = analyze(heavy).advice[0].split("max_accel_m_s2 = ")[1].split(",")[0]
    for accel_m_s2, is_short in ((0.05, True), (float(advised), False)):
        decisions = Decisions(heavy, Demand(accel_m_s2))
        assert {decisions.chosen((n,)).is_short for n in range(1, 9)} == {is_short}


def test_a_torque_free_set_that_is_one_point_has_one_corner():
    remaining = remaining_authority(load_scenario("cubesat").vehicle, [3]).remaining
    assert remaining.vertices().tolist() == [[0, 0, 0]]
