"""The decision, against exact geometry and in flight with two faults."""

from itertools import combinations

import numpy as np
import pytest

from fsw import configuration, tuning
from fsw.decision import choice
from ground.geometry import Zonotope, wrench_set
from interfaces.kernels.records import allocate, view
from interfaces.scenario import body, flight_setup
from tests.fsw.unlike import blamed
from tests.ground.analysis.layouts import random_scenario
from tests.missions import fault, fly, scenario


def stocked(given, failed):
    configs, choices = configuration.configure(flight_setup(given)), allocate(choice.Choice)
    stock = view(choices).stock
    stock.gain[:], stock.mass_kg, stock.spare_kg = 1, given.vehicle.mass_kg, 1e9
    stock.gain[failed], stock.peak[failed], stock.usual[failed] = 0, 1, 1
    return configs, choices


def two_stuck(first, second, gap_s=300, **tables):
    faults = fault(first, "stuck", onset_s=300), fault(second, "stuck", onset_s=300 + gap_s)
    return fly(*faults, **tables)


LAYOUTS = [scenario(base=name) for name in ("servicer", "cascade", "air_bearing", "three_d")]
LAYOUTS += [random_scenario(seed, is_rigid=True) for seed in range(3)]


@pytest.mark.parametrize("given", LAYOUTS, ids=lambda given: given.name)
def test_the_authority_is_that_of_the_exact_facets(given):
    count, vehicle = given.thruster_count, given.vehicle
    turns = body.wrenches(vehicle)[:, 3:] @ np.linalg.inv(body.inertia_kg_m2(vehicle))
    for failed in [[], *([n] for n in range(count)), *map(list, combinations(range(count), 2))][
        ::3
    ]:
        configs, choices = stocked(given, failed)
        left = view(view(choices).options, choice.settle(configs, choices, False)).authority
        exact_n = wrench_set(vehicle).radius(failed)
        assert exact_n - 1e-6 <= left.pointing_n <= 1.01 * exact_n + 1e-6
        if vehicle.is_rigid:
            assert left.turning_rad_s2 == pytest.approx(Zonotope(turns).radius(failed), abs=1e-9)


def test_no_cycle_does_more_than_its_share_and_the_answer_is_the_same():
    given = scenario(base="air_bearing")
    configs, at_once = stocked(given, [0, 2])
    choice.settle(configs, at_once, False)
    state = view(stocked(given, [0, 2])[1])
    choice.begin(view(configs), state, view(allocate(choice.Authority)))
    spent = []
    while not choice.is_known(view(configs), state, 0):
        choice.work(view(configs), state, tuning.SOLVES_A_CYCLE)
        spent.append(state.left.work)
    assert len(spent) > 1
    assert max(spent) < 2.5 * tuning.SOLVES_A_CYCLE
    whole, spread = (view(each.options).authority for each in (view(at_once), state))
    assert (spread.must_spin, spread.is_lost) == (whole.must_spin, whole.is_lost)
    assert spread.accel_m_s2 == pytest.approx(whole.accel_m_s2)


@pytest.mark.parametrize("pair", [(1, 14), (6, 9), (5, 13)])
@pytest.mark.parametrize("gap_s", [0, 3, 300])
def test_a_valve_closed_for_the_first_fault_is_opened_if_the_second_needs_it(pair, gap_s):
    flown = two_stuck(*pair, gap_s, base="servicer")
    assert (flown.summary["verdict"], flown.summary["latches_closed"]) == ("pass", [])


def test_both_valves_are_closed_if_that_leaves_enough():
    summary = two_stuck(3, 11, base="servicer", vehicle={"latch_valves": [[3, 4], [11]]}).summary
    assert (summary["verdict"], summary["latches_closed"]) == ("pass", [1, 2])


def test_new_thrust_is_put_down_to_the_new_rogue_and_not_to_the_closed_valve():
    flown = two_stuck(1, 9, base="realistic", seed=2)
    assert blamed(flown) == [1, 9]
    assert not any(event.name == "latch_failed" for event in flown.events)
    assert flown.summary["min_range_m"] > 8


def test_a_torque_that_can_barely_be_cancelled_is_not_bought_with_the_position():
    tables = {"vehicle": {"latch_valves": []}, "sensors": {"thrust_kind": "force"}}
    assert two_stuck(1, 10, base="realistic", seed=4, **tables).summary["min_range_m"] > 8


@pytest.mark.parametrize("pair", [(1, 8), (4, 14), (7, 8), (13, 14), (3, 12)])
def test_two_that_stick_together_are_both_named_without_thrust_sensors(pair):
    flown = two_stuck(*pair, 0, base="realistic", vehicle={"latch_valves": []})
    assert blamed(flown) == list(pair)
    assert flown.summary["min_range_m"] > 8
