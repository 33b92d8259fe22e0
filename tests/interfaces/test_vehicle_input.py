import re

import numpy as np
import pytest

from interfaces.errors import InputError
from interfaces.scenario import body
from interfaces.scenario_file import load_scenario, parse_scenario, save_scenario, scenario_text
from tests.interfaces.file_forms import TEXT_FORMS

CLEAN = """name,x_m,y_m,z_m,dir_x,dir_y,dir_z,force_n
A,0.254,0,0.0254,3,4,0,0.5
B,-0.127,0.508,0,0,0,-1,2
"""
FORCES_N, POSITIONS_M = [[0.3, 0.4, 0], [0, 0, -2]], [[0.254, 0, 0.0254], [-0.127, 0.508, 0]]
TABLES = {
    "a CAD export": "Bracket rev C\n\nX [mm];Y [mm];Z [mm];I;J;K;Thrust [mN]\n"
    "254,0;0;25,4;0,6;0,8;0;500\n-127;508;0;0;0;-1;2000\n",
    "inches": "PosX (in),PosY (in),PosZ (in),Fx,Fy,Fz\n10,0,1,.3,.4,0\n-5,20,0,0,0,-2\n",
    "a row of units": "x\ty\tz\tForce X\tForce Y\tForce Z\nin\tin\tin\tkN\tkN\tkN\n"
    "10\t0\t1\t3e-4\t4e-4\t0\n-5\t20\t0\t0\t0\t-2e-3\n",
    "exhaust": "thrust,plume x,plume y,plume z,x in cm,y in cm,z in cm\n"
    "0.5,-3,-4,0,25.4,0,2.54\n2,0,0,1,-12.7,50.8,0\n",
}
SAVED = {name: form(CLEAN) for name, form in TEXT_FORMS.items()}
SAVED |= {name: text.encode() for name, text in TABLES.items()}


@pytest.fixture
def with_table(tmp_path):
    def load(content, more=""):
        (tmp_path / "jets.csv").write_bytes(content)
        (tmp_path / "mine.toml").write_text(f'[vehicle]\nthrusters_n = "jets.csv"\n{more}')
        return load_scenario(tmp_path / "mine.toml")

    return load


@pytest.mark.parametrize("form", SAVED)
def test_a_table_of_thrusters_reads_the_same_however_it_was_saved(with_table, form):
    vehicle = with_table(SAVED[form]).vehicle
    assert np.allclose(vehicle.thrusters_n, FORCES_N, rtol=0, atol=1e-12)
    assert np.allclose(vehicle.thruster_positions_m, POSITIONS_M, rtol=0, atol=1e-9)


def test_a_run_keeps_the_tables_numbers_and_needs_no_file(with_table, tmp_path):
    scenario = with_table(CLEAN.encode())
    by_option = load_scenario("healthy", [f"vehicle.thrusters_n={tmp_path / 'jets.csv'}"])
    assert by_option.vehicle == scenario.vehicle
    saved = save_scenario(scenario, tmp_path / "run")
    (tmp_path / "jets.csv").unlink()
    assert parse_scenario(saved.read_text()) == scenario


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0,0,-1", "0,0,0", "row 3: dir_x, dir_y, dir_z are all zero"),
        (",0.5\n", ",-0.5\n", "row 2: force_n is -0.5"),
        ("force_n", "force_oz", "the unit of column 'force_oz'"),
        ("x_m", "x_yd", "the unit of column 'x_yd'"),
        ("dir_y", "other", "no column for dir_y"),
        ("z_m", "other", "no column for z_m"),
        ("B,", "B,0,0,0,1,0,0,1\n" * 31 + "C,", "row 34: more than the limit of 32"),
    ],
)
def test_a_bad_table_of_thrusters_is_refused_with_its_row(with_table, old, new, cause):
    with pytest.raises(InputError, match=f"mine.toml: line 2: .*jets.csv: .*{re.escape(cause)}"):
        with_table(CLEAN.replace(old, new).encode())


def test_positions_in_both_the_table_and_the_scenario_are_refused(with_table):
    with pytest.raises(InputError, match=r"line 3: .* is given in jets.csv too"):
        with_table(CLEAN.encode(), "thruster_positions_m = [[0, 0, 0], [0, 0, 0]]")


CIRCLE = "mission.fly_around={radius_m=80,period_s=900}"


@pytest.mark.parametrize(
    ("name", "changes", "cause"),
    [
        ("servicer", "vehicle.inertia_kg_m2=[1,1,inf]", "must be finite"),
        ("servicer", "vehicle.inertia_kg_m2=[1,1,[0,0,1]]", "three numbers, or three rows"),
        ("servicer", "vehicle.inertia_kg_m2=[[2,1,0],[0,2,0],[0,0,2]]", "row 1, column 2 is 1"),
        ("servicer", "vehicle.inertia_kg_m2=[1,0,1]", "each must be positive"),
        ("servicer", "vehicle.inertia_kg_m2=[[1,2,0],[2,1,0],[0,0,1]]", "each must be positive"),
        ("servicer", "vehicle.inertia_kg_m2.2=147", "cannot exceed the sum"),
        ("healthy", "vehicle.inertia_kg_m2=[1,1,1]", "needs vehicle.thruster_positions_m"),
        ("cubesat", "vehicle.thruster_positions_m.8=[0,0,0]", "9 rows, but vehicle.thrusters_n"),
        ("cubesat", f"vehicle.thruster_positions_m={[[1, 0, 0]] * 8}", "body axis (1, 0, 0)"),
        ("air_bearing", f"vehicle.thruster_positions_m={[[0, 0, 0]] * 8}", "body axis (0, 0, 1)"),
        ("servicer", "vehicle.camera_axis=[0,0,0]", "has no direction"),
        ("air_bearing", "vehicle.camera_axis=[1,0,1]", "must lie in the body's x-y plane"),
        ("healthy", "vehicle.latch_valves=[[1,6]]", "there is no thruster 6"),
        ("healthy", "vehicle.latch_valves=[[1,2],[2]]", "2 is already behind latch valve 1"),
        ("servicer", "commands=[{at_s=1,send='close 5'}]", "no latch valve 5"),
        ("healthy", "commands=[{at_s=1,send='open 1'}]", "has no latch valves"),
        ("cubesat", "faults.latch_fails=true", "has no latch valves"),
        ("healthy", "orbit.mean_motion_rad_s=1e-9", "or 0 for no orbit"),
        ("air_bearing", "plant.model=basilisk", "needs an orbit"),
        ("healthy", "sensors.nav_rate_hz=6", "at most flight.rate_hz (5)"),
        ("healthy", "mission.fly_around.radius_m=80", "needs period_s"),
        ("healthy", f"{CIRCLE};mission.fly_around.radius_m=50", "more than mission.keep_out_m"),
        ("healthy", f"{CIRCLE};mission.fly_around.period_s=100", "at least 120 s"),
        ("healthy", f"{CIRCLE};mission.reference=r.csv", "keep one"),
    ],
)
def test_what_no_vehicle_could_be_or_do_is_refused(name, changes, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        load_scenario(name, changes.split(";"))


def test_one_entry_of_an_inertia_matrix_can_be_set_and_survives_saving():
    changes = ["vehicle.inertia_kg_m2=[[2,0,0],[0,2,0],[0,0,2]]", "vehicle.inertia_kg_m2.2.2=4"]
    scenario = load_scenario("servicer", [*changes, CIRCLE])
    assert np.diag(body.inertia_kg_m2(scenario.vehicle)).tolist() == [2, 2, 4]
    assert parse_scenario(scenario_text(scenario)) == scenario


def test_a_faint_thruster_is_not_mistaken_for_rounding():
    vehicle = load_scenario("healthy", ["vehicle.thrusters_n.5=[0,0,0.001]"]).vehicle
    assert body.forces_n(vehicle)[5].tolist() == [0, 0, 0.001]
