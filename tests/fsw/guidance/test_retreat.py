"""A retreat is a burn and a coast: its cost is bounded, blind too, and it does not come back."""

from pathlib import Path

import numpy as np
import pytest

from benchmarks.sweep.retreats import closest_adrift_m
from interfaces.scenario import STANDARD_GRAVITY_M_S2
from tests.missions import NOISE, fault, fly, scenario

CASES = Path(__file__).parents[1] / "cases"
ABORT = {"base": "docking", "commands": [{"at_s": 800, "send": "abort"}]}
BURNS_OVER_TICK = 9000
"""A minute after that abort has left the corridor."""


def ranges_m(flown):
    return np.linalg.norm(flown.truth["position_m"], axis=1)


def assert_leaves_for_good(flown, tables, from_tick=0):
    planned = scenario(**tables)
    assert flown.summary["final_mode"] == "retreat"
    assert ranges_m(flown)[from_tick:].min() > planned.mission.keep_out_m
    assert closest_adrift_m(planned, flown.truth) > 4 * planned.mission.keep_out_m


@pytest.mark.parametrize("faults", [{"faults": []}, {}], ids=["healthy", "shipped fault"])
def test_an_abort_and_the_orbit_after_it_cost_little(faults):
    flown = fly(**ABORT, **faults)
    burnt_kg = flown.truth["propellant_commanded_kg"]
    assert_leaves_for_good(flown, ABORT, BURNS_OVER_TICK)
    assert burnt_kg[-1] <= 0.4
    assert burnt_kg[-1] - burnt_kg[BURNS_OVER_TICK] < 0.03


@pytest.mark.parametrize(
    ("sensor", "kind"),
    [
        ("fix", "lost"),
        ("fix", "noisy"),
        ("attitude", "frozen"),
        ("gyro", "lost"),
        ("accelerometer", "noisy"),
    ],
)
def test_a_sensor_that_fails_for_good_does_not_make_it_dear(sensor, kind):
    failure = {"sensor": sensor, "kind": kind, "onset_s": 805}
    flown = fly(**ABORT, faults=[], sensor_faults=[failure])
    assert_leaves_for_good(flown, ABORT, BURNS_OVER_TICK)
    assert flown.summary["propellant_commanded_kg"] <= 0.4


def test_a_blind_retreat_is_one_bounded_burn():
    tables = {"base": CASES / "debris-inspector.toml", "sensors": {"dropouts_s": [[600, 90000]]}}
    flown, vehicle = fly(**tables), scenario(**tables).vehicle
    share = flown.summary["propellant_commanded_kg"] / vehicle.mass_kg
    assert_leaves_for_good(flown, tables)
    assert share * vehicle.isp_s * STANDARD_GRAVITY_M_S2 <= 2


def test_a_blind_vehicle_outruns_the_error_of_a_fight_for_less_than_the_fight_costs():
    rogue = fault(onset_s=1010)
    sighted = {"plant": {"thrust_scale_error": 0.05}, "mission": {"stop_after_s": 6000}, **NOISE}
    blind = sighted | {"sensors": {"dropouts_s": [[1000, 90000]]}}
    flown, fight_kg = fly(rogue, **blind), fly(rogue, **sighted).summary["propellant_commanded_kg"]
    assert_leaves_for_good(flown, blind)
    assert flown.summary["propellant_commanded_kg"] < 1.6 * fight_kg


def test_a_vehicle_without_authority_does_not_come_back():
    tables = {"base": CASES / "retreat-comes-back.toml", "mission": {"stop_after_s": 6000}}
    assert_leaves_for_good(fly(**tables), tables)


def test_a_coast_that_is_no_longer_clear_gets_another_burn():
    orders = [{"at_s": 100, "send": "retreat"}, {"at_s": 400, "send": "set keep_out_m 400"}]
    tables = {"base": "realistic", "faults": [], "mission": {"stop_after_s": 600}}
    speeds_m_s = np.linalg.norm(fly(commands=orders, **tables).truth["velocity_m_s"], axis=1)
    undisturbed = fly(commands=orders[:1], **tables).truth
    assert speeds_m_s[-1] > 2 * np.linalg.norm(undisturbed["velocity_m_s"][-1])
