from pathlib import Path

import numpy as np
import pytest

from ground.planning import plan_mission, write_reference
from interfaces.errors import InputError
from interfaces.scenario_file import load_scenario, with_values
from tests.interfaces.file_forms import TABLE_FORMS

NAMES = "time_s,x_m,y_m,z_m,vx_m_s,vy_m_s,vz_m_s,ax_m_s2,ay_m_s2,az_m_s2"
SCENARIO = load_scenario(
    "three_d", ["mission.waypoints_m=[[0,200,0],[0,80,40],[60,0,60]]", "mission.transfer_s=1500"]
)
UNEVEN_S = np.unique([0, 3000, *np.random.default_rng(1).uniform(0, 3000, 600).round(1)])


@pytest.fixture(scope="module")
def plan():
    return plan_mission(SCENARIO)


@pytest.fixture
def fly(tmp_path):
    def fly(content, **values):
        path = tmp_path / "path.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return plan_mission(with_values(SCENARIO, {"mission.reference": path, **values}))

    return fly


@pytest.fixture
def rows(plan):
    """The plan as another tool would sample it."""
    knots = plan.reference.knots
    accels = knots[np.searchsorted(knots[:, 0], UNEVEN_S, side="right") - 1, 7:]
    return np.column_stack([UNEVEN_S, plan.reference.states_at(UNEVEN_S), accels])


def text(rows, header=NAMES, form="{!r}"):
    header = ",".join(header.split(",")[: rows.shape[1]])
    return "\n".join([header, *(",".join(map(form.format, row)) for row in rows.tolist()), ""])


def assert_follows(read, plan, within_m=0.02):
    times_s = np.arange(3000.0)
    difference = read.reference.states_at(times_s) - plan.reference.states_at(times_s)
    assert np.abs(difference[:, :3]).max() < within_m
    assert max(read.reference.largest_jump()) < 1e-6
    assert read.delta_v_m_s == pytest.approx(plan.delta_v_m_s, rel=0.05)


def test_a_written_plan_reads_back_bit_for_bit(plan, fly, tmp_path):
    write_reference(plan.reference, tmp_path / "out.csv")
    again = fly((tmp_path / "out.csv").read_bytes())
    assert again.reference.to_bytes() == plan.reference.to_bytes()
    assert again.propellant_kg == plan.propellant_kg
    assert again.waypoint_times_s == plan.waypoint_times_s


@pytest.mark.parametrize("form", TABLE_FORMS)
def test_every_form_gives_the_clean_files_result(plan, fly, form):
    read = fly(TABLE_FORMS[form](text(plan.reference.knots)))
    assert np.array_equal(read.reference.knots, plan.reference.knots)


@pytest.mark.parametrize("columns", [10, 7, 4])
@pytest.mark.parametrize("form", ["{!r}", "{:.6g}", "{:.3f}"])
def test_uneven_rounded_rows_with_columns_missing_are_resampled(plan, fly, rows, columns, form):
    assert_follows(fly(text(rows[:, :columns], form=form)), plan, within_m=0.05)


def test_units_come_from_the_header_and_time_may_start_anywhere(plan, fly, rows):
    header = "Time (min),X [km],Y [km],Z [km],Vx (km/s),Vy (km/s),Vz (km/s)"
    assert_follows(fly(text(rows[:, :7] / [60, *[1000] * 6] + [90, *[0] * 6], header)), plan)


def test_a_file_that_says_lvlh_is_turned_into_the_hill_frame(plan, fly):
    lvlh = plan.reference.knots[:, [0, 2, 3, 1, 5, 6, 4, 8, 9, 7]] * [1, *[1, -1, -1] * 3]
    assert np.array_equal(fly("# frame: LVLH\n" + text(lvlh)).reference.knots, plan.reference.knots)
    with pytest.raises(InputError, match="does not fit the dynamics"):
        fly(text(lvlh))


def test_a_free_ellipse_from_the_closed_form_needs_no_thrust(fly):
    times_s = np.arange(0, 6000.0, 60)
    phase = SCENARIO.orbit.mean_motion_rad_s * times_s
    read = fly(text(np.column_stack([times_s, 60 * np.cos(phase), -120 * np.sin(phase)])))
    assert read.delta_v_m_s < 1e-4


@pytest.mark.parametrize(
    ("place", "factor", "cause"),
    [
        (np.s_[5, 2], np.nan, "row 7: y_m is 'nan'"),
        (np.s_[50, 0], 0.5, "row 52: time runs backwards"),
        (np.s_[:, 4:7], 1.2, r"row \d+: does not fit the dynamics: .* velocities"),
        (np.s_[300:, 2], 1.05, "row 302: does not fit the dynamics"),
        (np.s_[:, 7:], -1, r"row \d+: does not fit the dynamics: the accelerations"),
        (np.s_[:, 1:], 0.5, r"row \d+: the path comes within .* keep-out"),
        (np.s_[:, 1:], 1e-3, r"row \d+: .* kilometres"),
        (np.s_[:, 1:], 400, r"row \d+: asks for .* times the thrust"),
    ],
)
def test_a_bad_reference_is_refused_with_its_row_and_cause(fly, rows, place, factor, cause):
    rows[place] *= factor
    with pytest.raises(InputError, match=f"path.csv: {cause}"):
        fly(text(rows))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("# standoff reference format 2\nt,x,y\n0,0,80\n9,0,80\n", "reads format 1, not 2"),
        ("# frame: J2000\nt,x,y\n0,0,80\n9,0,80\n", "frame is given as J2000"),
        ("t,x,y\n0,0,80\n", "two or more times"),
        ("t,x,y,vx\n0,0,80,0\n9,0,80,0\n", "no column for vy_m_s"),
        ("t,x,y,vx_knots\n0,0,80,0\n9,0,80,0\n", "the unit of column 'vx_knots'"),
    ],
)
def test_an_unclear_reference_is_refused(fly, content, cause):
    with pytest.raises(InputError, match=cause):
        fly(content)


def test_a_planar_vehicle_refuses_an_out_of_plane_file_and_mentions_lvlh(fly, rows):
    planar = {"vehicle": {}, "faults": []}
    with pytest.raises(InputError, match=r"out of the orbit plane.*frame: LVLH"):
        fly(text(rows), **planar)


def test_an_offset_start_inside_the_sphere_is_refused(fly, plan):
    with pytest.raises(InputError, match="initial_offset_m: puts the start 20 m"):
        fly(text(plan.reference.knots), **{"mission.initial_offset_m": [0, -180, 0]})


def test_a_reference_saved_in_format_1_still_opens(fly):
    read = fly((Path(__file__).parents[2] / "saved/reference_1.csv").read_bytes())
    assert read.reference.states_at(600.0).tolist() == [0, 180, 0, 0, 0, 0]
