"""References from CCSDS OEM files, and from the other files that mission analysts export."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ground.planning import plan_mission
from ground.planning.from_file import read_reference
from ground.planning.reference_csv import read_samples
from interfaces.errors import InputError
from interfaces.orbit.elements import inertial_state
from interfaces.scenario_file import load_scenario
from tests import two_body
from tests.orbit_files import (
    chaser_oem,
    date,
    hill_states,
    kvn,
    kvn_segment,
    states,
    target_oem,
    write,
    xml,
)

CASES = Path(__file__).with_name("cases")
GMAT = (CASES / "gmat-report.txt").read_text()
COMMON_S = np.arange(617, 3600, 45)
"""The chaser's rows that the target's cover."""
DATES = [date(t) for t in COMMON_S]


@pytest.fixture
def scenario_of(tmp_path):
    def scenario_of(chaser, target=None, base="three_d"):
        paths = write(tmp_path, chaser_oem=chaser, target_oem=target or "")
        ephemeris = [f"orbit.ephemeris={paths[1]}"] if target else []
        return load_scenario(base, [f"mission.reference={paths[0]}", *ephemeris])

    return scenario_of


def read(scenario):
    return read_reference(scenario, Path(scenario.mission.reference))


def assert_is_the_drift(samples, times_s=COMMON_S, within_m=1e-4):
    expected = hill_states(times_s)
    assert_allclose(samples.times_s, times_s - times_s[0], rtol=0, atol=1e-9)
    assert_allclose(samples.positions_m, expected[:, :3], rtol=0, atol=within_m)
    assert_allclose(samples.velocities_m_s, expected[:, 3:], rtol=0, atol=within_m / 100)


@pytest.mark.parametrize("form", [kvn, xml])
def test_a_pair_gives_the_relative_motion_over_its_overlap(scenario_of, form):
    scenario = scenario_of(chaser_oem(form=form), target_oem(form=form))
    samples, reference = read(scenario)
    assert_is_the_drift(samples)
    radius_m = np.linalg.norm(states(COMMON_S[:1])[0][0, :3])
    assert np.linalg.norm(inertial_state(scenario.orbit)[0]) == pytest.approx(radius_m, abs=1e-3)
    between_s = np.arange(0, reference.duration_s, 7)
    expected_m = hill_states(COMMON_S[0] + between_s)[:, :3]
    assert_allclose(reference.states_at(between_s)[:, :3], expected_m, rtol=0, atol=0.01)
    assert plan_mission(scenario).delta_v_m_s < 0.02  # it only stands in for J2


def test_the_mission_starts_at_the_chasers_first_row_that_the_target_covers(scenario_of):
    samples, _ = read(scenario_of(chaser_oem(), target_oem(range(1000, 6000, 60))))
    assert_is_the_drift(samples, np.arange(1022, 4200, 45))


@pytest.mark.parametrize(("digits", "step_s"), [(6, 60), (5, 60), (9, 180)])
def test_files_with_few_digits_or_long_steps_still_plan_a_drift(scenario_of, digits, step_s):
    target = target_oem(range(0, 6000, step_s), digits=digits)
    scenario = scenario_of(chaser_oem(COMMON_S, digits=digits), target)
    assert_is_the_drift(read(scenario)[0], within_m=0.03)
    assert plan_mission(scenario).delta_v_m_s < 0.02


@pytest.mark.parametrize(("system", "ahead_s"), [("TAI", 37), ("GPS", 18), ("TT", 69.184)])
def test_time_systems_are_reconciled(scenario_of, system, ahead_s):
    dates = [date(t + ahead_s) for t in COMMON_S]
    chaser = kvn(dates, states(COMMON_S)[1], TIME_SYSTEM=system, REF_FRAME="J2000")
    assert_is_the_drift(read(scenario_of(chaser, target_oem()))[0])


def test_a_leap_second_between_the_files_starts_is_counted(scenario_of):
    def utc(times_s):  # 23:59:60 begins at 300 s
        return [date(t - (t > 300), datetime(2016, 12, 31, 23, 55)) for t in times_s]

    times_s = np.arange(1, 3620, 60)[np.arange(61) != 5]
    target, chaser = kvn(utc(times_s), states(times_s)[0]), kvn(utc(COMMON_S), states(COMMON_S)[1])
    assert_is_the_drift(read(scenario_of(chaser, target))[0], within_m=1e-3)


def test_a_burn_between_two_of_the_chasers_segments_is_planned(scenario_of):
    before_s, after_s = np.arange(0, 1201, 60), np.arange(0, 1501, 60)
    target, kicked = states([1200])[0][0], hill_states([1200])[0] + [0, 0, 0, 0, 0.05, 0]
    rows = states(after_s, target=tuple(target), hill=tuple(kicked))[1]
    chaser = chaser_oem(before_s) + kvn_segment([date(1200 + t) for t in after_s], rows)
    plan = plan_mission(scenario_of(chaser, target_oem()))
    assert plan.reference.duration_s == 2700
    # Finite thrust must swing wide to pass through the corner that an impulse makes.
    assert 0.05 < plan.delta_v_m_s < 0.08


@pytest.mark.parametrize("frame", ["RTN", "RSW_ROTATING", "LVLH", "RSW_INERTIAL"])
def test_a_relative_oem_is_read_in_its_frame_from_where_the_target_then_is(scenario_of, frame):
    rows = hill_states(COMMON_S)
    if frame == "LVLH":
        rows = rows[:, [1, 2, 0, 4, 5, 3]] * [1, -1, -1, 1, -1, -1]
    if frame == "RSW_INERTIAL":
        rows[:, 3:] += np.cross([0, 0, 1e-3], rows[:, :3])
    scenario = scenario_of(kvn(DATES, rows, REF_FRAME=frame, CENTER_NAME="SAT"), target_oem())
    positions_m = read(scenario)[1].states_at(COMMON_S - COMMON_S[0])[:, :3]
    assert_allclose(positions_m, hill_states(COMMON_S)[:, :3], rtol=0, atol=0.01)
    assert scenario.orbit == scenario_of(chaser_oem(), target_oem()).orbit


def far_chaser():
    target = states(COMMON_S)[0]
    rows = [two_body.to_inertial(row, [0, 2e5, 0, 0, 0, 0]) for row in target]
    return kvn(DATES, rows)


def target_with_a_gap():
    return target_oem(range(0, 1201, 60)) + target_oem(range(1800, 3601, 60)).partition("TEST")[2]


@pytest.mark.parametrize(
    ("chaser", "target", "message"),
    [
        (
            chaser_oem(range(4000, 5000, 60)),
            target_oem(),
            r"chaser.oem: covers 2026-03-01T13:06:40\S* to .* UTC, and so does not overlap the "
            r"target's \S+target.oem, which covers 2026-03-01T12:00:00",
        ),
        (chaser_oem(REF_FRAME="TEME"), target_oem(), "in the frame TEME, but .* is in EME2000"),
        (chaser_oem(REF_FRAME="ICRF"), target_oem(), "in the frame ICRF, but .* is in EME2000"),
        (chaser_oem(REF_FRAME="ITRF-97"), target_oem(), "chaser.oem: .* turns with the Earth"),
        (chaser_oem(CENTER_NAME="MARS"), target_oem(), "chaser.oem: CENTER_NAME is MARS"),
        (chaser_oem(REF_FRAME="TNW"), None, "TNW, which Standoff does not read"),
        (chaser_oem(TIME_SYSTEM="TDB"), target_oem(), "time system TDB, but .* is in UTC"),
        (chaser_oem(), None, "inertial frame EME2000, so name the target's OEM with orbit.eph"),
        (chaser_oem(), target_oem(range(0, 6000, 600)), "the rows place the target only to"),
        (chaser_oem(), target_with_a_gap(), "1,202 s after .*: no segment covers this time"),
        (far_chaser(), target_oem(), r"at 2026-03-01T12:10:17\S*: the chaser is 200 km from"),
        (target_oem(), target_oem(), "comes within \\S+ m of the target .* sphere of 50 m$"),
        (kvn(DATES[:1], [[0, 90, 0, 0, 0, 0]], REF_FRAME="RTN"), None, "two or more times"),
        ("stk.v.11.0\nBEGIN Ephemeris\n", None, "STK ephemeris .*; give a CSV table or a CCSDS"),
    ],
    ids=lambda each: str(each)[-25:],
)
def test_files_that_make_no_reference_are_refused(scenario_of, chaser, target, message):
    with pytest.raises(InputError, match=message):
        plan_mission(scenario_of(chaser, target))


def test_a_planar_vehicle_is_told_that_the_pair_leaves_its_plane(scenario_of):
    with pytest.raises(InputError, match=r"out of the orbit plane.* can push along z"):
        plan_mission(scenario_of(chaser_oem(), target_oem(), base="healthy"))


@pytest.mark.parametrize("name", ["gmat-report.txt", "relative.oem", "leap-second.csv"])
def test_one_route_reads_the_same_from_gmat_an_oem_and_dates_across_a_leap_second(name):
    samples, reference = read(load_scenario("healthy", [f"mission.reference={CASES / name}"]))
    times_s = np.arange(0, 3001, 100)
    expected_m = np.outer(140 + 60 * np.cos(np.pi * times_s / 3000), [0, 1, 0])
    assert samples.times_s.tolist() == times_s.tolist()
    assert_allclose(reference.states_at(times_s)[:, :3], expected_m, rtol=0, atol=0.01)


@pytest.mark.parametrize("system", ["EarthMJ2000Eq", "TargetVNB", "Geocentric"])
def test_a_gmat_report_in_an_unknown_system_needs_its_frame_stated(tmp_path, system):
    text = GMAT.replace("TargetRIC", system)
    unstated, stated = write(tmp_path, a_txt=text, b_txt=f"# frame: Hill\n{text}")
    with pytest.raises(InputError, match=f"frame is given as {system.upper()}; put the path"):
        read_samples(unstated)
    assert read_samples(stated).positions_m[0].tolist() == [0, 200, 0]


@pytest.mark.parametrize(("heading", "elapsed_s"), [("UTC", 121), ("TAI", 120)])
def test_leap_seconds_count_only_in_utc(tmp_path, heading, elapsed_s):
    rows = "31 Dec 2016 23:59:00.000 0 0.2\n01 Jan 2017 00:01:00.000 0 0.2\n"
    (path,) = write(tmp_path, a_txt=f"Sat.{heading}Gregorian Sat.RIC.X Sat.RIC.Y\n{rows}")
    assert read_samples(path).times_s.tolist() == [0, elapsed_s]
