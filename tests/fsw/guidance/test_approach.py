"""The final approach, flown: docking, waiting, and aborting."""

from itertools import pairwise

import numpy as np
import pytest

from fsw import commanding
from fsw.flight import Flight
from ground.planning import plan_mission
from interfaces.orbit.relative import Orbit
from interfaces.protocol.commands import LoadReference
from interfaces.protocol.dictionary import LEGAL_TRANSITIONS, Mode, Willingness
from interfaces.reference import Reference, propagate
from interfaces.scenario import flight_setup
from tests.missions import fault, fly, isolated, scenario

NEAR = {"waypoints_m": [[0, 10, 0]], "hold_s": 5, "approach.holds_m": [5]}
"""It enters the sphere after about 60 s, leaves its hold after 140 s, and arrives at 197 s."""


def dock(*faults, mission=None, **tables):
    tables = {"faults": []} | tables if not faults else tables
    return fly(*faults, base="docking", mission=NEAR | (mission or {}), **tables)


def gaps_m(flown):
    return np.linalg.norm(flown.truth["position_m"], axis=1) - 2


@pytest.fixture(scope="module")
def time_at():
    """When the healthy vehicle is so far from contact."""
    gap_m = gaps_m(dock())
    return lambda left_m: float(np.argmax(gap_m < left_m)) / 10


def assert_left_for_good(flown):
    assert flown.summary["approach"]["outcome"] == "aborted"
    assert flown.summary["requirements"][1]["met"], "it left the corridor"
    last = np.append(flown.truth["position_m"][-1], flown.truth["velocity_m_s"][-1])
    drift = propagate(0.00106, last, np.zeros(3), np.arange(0.0, 864_000, 30))
    assert np.linalg.norm(drift[:, :3], axis=1).min() > 8
    modes = [Mode(int(e.value)) for e in flown.events if e.name == "mode_changed"]
    assert all(after in LEGAL_TRANSITIONS[before] for before, after in pairwise(modes))
    return modes


def test_the_shipped_scenario_stops_for_its_fault_goes_on_and_docks():
    flown = fly(base="docking")
    assert (flown.summary["verdict"], flown.summary["approach"]["outcome"]) == ("pass", "docked")
    assert isolated(flown.summary) == [7]
    names = [event.name for event in flown.events if event.name.startswith(("approach", "contact"))]
    assert names == ["approach_stopped", "approach_resumed", "contact"]
    assert flown.flight["willingness"][[0, -1]].tolist() == [
        Willingness.NONE,
        Willingness.COASTING,
    ]
    assert flown.summary["latches_closed"] == [2]


@pytest.mark.parametrize("axis", [[1, 0, 0], [0, -1, 0], [0, 0, 1], [-1, 1, -1]])
def test_it_docks_from_any_side(axis):
    start_m = 10 * np.array(axis) / np.linalg.norm(axis)
    route = {"waypoints_m": [start_m], "approach.axis": axis}
    assert dock(fault(3, "stuck", onset_s=100), mission=route).summary["verdict"] == "pass"


@pytest.mark.parametrize(("kind", "outcome"), [("stuck", "docked"), ("lipschitz", "aborted")])
def test_without_latch_valves_it_docks_only_beside_a_steady_rogue(kind, outcome):
    approach = {"axis": [0, -1, 0], "contact_m": 0.3}
    rogue = fault(5, kind, onset_s=40, amplitude=0.6)
    flown = fly(rogue, base="air_bearing", mission={"approach": approach})
    assert (flown.summary["approach"]["outcome"], isolated(flown.summary)) == (outcome, [5])
    assert ("retreating: live rogue" in flown.texts) == (outcome == "aborted")


def test_it_docks_on_basilisk():
    pytest.importorskip("Basilisk")
    route = {"waypoints_m": [[0, 4.5, 0]], "keep_out_m": 4, "approach.holds_m": []}
    assert dock(mission=route, plant={"model": "basilisk"}).summary["verdict"] == "pass"


def test_it_captures_its_route_before_it_closes():
    start = {"initial_offset_m": [2, 0, 1], "initial_attitude_deg": [0, 0, 120]}
    assert dock(mission=start).summary["verdict"] == "pass"


def test_a_fault_on_the_run_up_makes_it_back_off_and_try_again(time_at):
    flown = dock(fault(2, "stuck", onset_s=time_at(0.5)), vehicle={"latch_valves": []})
    assert flown.summary["verdict"] == "pass"
    assert gaps_m(flown)[round(10 * time_at(0.3)) :].max() > 1


@pytest.mark.parametrize("thruster", [1, 10])
def test_a_thruster_that_dies_unnoticed_is_not_test_fired_at_contact(time_at, thruster):
    dead = fault(thruster, "stuck", amplitude=0, onset_s=time_at(1.2))
    flown = dock(dead, plant={"noise_scale": 1.9}, vehicle={"latch_valves": []})
    committed = flown.flight["tick"][flown.flight["willingness"] == Willingness.COMMITTED]
    assert not [e for e in flown.events if e.name == "test_firing" and e.tick > committed[0]]
    assert flown.summary["verdict"] == "pass"


@pytest.mark.parametrize(
    ("seed", "noise", "faults"),
    [
        (13, 1.745, [(9, "stuck", 0, 135.0), (5, "stuck", 0, 178.9)]),
        (419, 1.267, [(3, "degraded", 0.17, 174.8)]),
        (982, 1.68, [(4, "degraded", 0.53, 73.1), (14, "stuck", 1, 168.0)]),
        (101, 1.329, [(15, "bang_bang", 1, 125.4), (7, "degraded", 0.22, 190.2)]),
    ],
)
def test_a_weak_thruster_does_not_set_it_turning_at_contact(seed, noise, faults):
    faults = [fault(n, kind, amplitude=size, onset_s=at_s) for n, kind, size, at_s in faults]
    assert dock(*faults, seed=seed, plant={"noise_scale": noise}).summary["verdict"] == "pass"


def test_it_does_not_dock_while_a_second_fault_leaves_a_rogue_open():
    flown = dock(fault(15, "bang_bang", onset_s=10), fault(12, "bang_bang", onset_s=100))
    assert_left_for_good(flown)
    assert "retreating: second fault" in flown.texts


def test_two_rogues_that_fall_calm_between_switches_do_not_lure_it_to_contact(time_at):
    rogues = fault(15, "bang_bang", onset_s=10), fault(12, "bang_bang", onset_s=time_at(1.5))
    assert_left_for_good(dock(*rogues))


@pytest.mark.parametrize("left_m", [7.5, 0.4])
def test_an_abort_backs_out_along_the_corridor_and_leaves_for_good(time_at, left_m):
    flown = dock(commands=[{"at_s": time_at(left_m), "send": "abort"}])
    assert assert_left_for_good(flown)[-2:] == [Mode.ABORT, Mode.RETREAT]


@pytest.mark.parametrize("command", ["abort", "hold"])
def test_a_command_that_could_only_spoil_the_contact_is_refused(time_at, command):
    flown = dock(commands=[{"at_s": time_at(0.05), "send": command}])
    assert flown.summary["verdict"] == "pass"
    assert any("too near to stop" in text for text in flown.texts)


def test_ground_can_hold_it_for_longer_than_it_would_wait_by_itself(time_at):
    held = [{"at_s": time_at(0.8), "send": "hold"}, {"at_s": 1300, "send": "resume"}]
    summary = dock(commands=held).summary
    assert summary["verdict"] == "pass"
    assert summary["approach"]["contact_s"] > 1300


@pytest.mark.parametrize("kind", ["lost", "frozen"])
def test_without_navigation_it_stops_and_then_aborts(time_at, kind):
    flown = dock(sensor_faults=[{"sensor": "fix", "kind": kind, "onset_s": time_at(1.6)}])
    assert "approach stopped: no navigation" in flown.texts
    assert_left_for_good(flown)
    assert "retreating: no navigation" in flown.texts


@pytest.mark.parametrize("left_m", [7.0, 4.5])
def test_a_vehicle_that_must_spin_stays_out_or_backs_out_before_it_spins(time_at, left_m):
    flown = dock(fault(1, "stuck", onset_s=10), fault(14, "stuck", onset_s=time_at(left_m)))
    assert_left_for_good(flown)
    assert "retreating: must spin" in flown.texts
    assert gaps_m(flown)[flown.flight["spinning"] != 0].min() > 6
    assert gaps_m(flown).min() > 6 or left_m < 6


def test_one_whose_turns_all_push_it_too_may_leave_the_corridor_but_stops_short(time_at):
    flown = dock(fault(6, "stuck", onset_s=10), fault(2, "stuck", onset_s=time_at(2.9)))
    assert flown.summary["approach"]["outcome"] == "aborted"
    assert gaps_m(flown).min() > 2


def test_limits_that_it_cannot_settle_within_end_in_an_abort():
    flown = dock(mission={"approach.limits.rate_deg_s": 0.11}, plant={"noise_scale": 5})
    assert_left_for_good(flown)
    assert "retreating: unsettled" in flown.texts


def line(start_m, velocity_m_s, duration_s):
    """A straight path without an orbit."""
    end_m = np.add(start_m, np.multiply(velocity_m_s, duration_s))
    rows = [[0, *start_m, *velocity_m_s, 0, 0, 0], [duration_s, *end_m, *velocity_m_s, 0, 0, 0]]
    return Reference(np.array(rows, float), Orbit(0.0))


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        (line([0, 9.5, 0], [0, -0.075, 0], 100), None),
        (line([0, 9.5, 0], [0, -0.075, 0], 60), None),
        (line([1, 9.5, 0], [0, -0.075, 0], 80), "outside the corridor"),
        (line([0, 9.5, 0], [0, -0.075, 0], 110), "reaches the target"),
        (line([0, 17, 0], [0, -0.15, 0], 100), "reaches the target"),
    ],
)
def test_an_uplinked_reference_must_keep_to_the_corridor_and_arrive_gently(path, cause):
    flight = Flight(flight_setup(scenario(base="docking", orbit={"mean_motion_rad_s": 0})))
    reason = commanding.execute(flight, LoadReference(path.checksum, 0.0), path)
    assert reason is None if cause is None else cause in reason


def test_a_docking_plan_is_refused_by_a_flight_that_knows_no_corridor():
    path = plan_mission(scenario(base="docking")).reference
    flight = Flight(flight_setup(scenario(base="realistic")))
    assert "keep-out" in commanding.execute(flight, LoadReference(path.checksum, 0.0), path)


def test_a_loss_of_authority_does_not_commit_a_vehicle_that_can_still_stop(time_at):
    orders = [{"at_s": 10, "send": f"isolate {number}"} for number in (5, 6, 7, 8)]
    orders.append({"at_s": time_at(0.6), "send": "isolate 4"})
    flown = dock(commands=orders, vehicle={"latch_valves": []})
    assert flown.texts[flown.texts.index("command accepted: isolate 4") + 1].startswith(
        "approach stopped"
    )
    assert flown.summary["verdict"] == "pass"
