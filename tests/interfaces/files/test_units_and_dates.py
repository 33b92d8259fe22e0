"""Units in titles, dates as times, other names for the axes, and slips of the unit."""

import numpy as np
import pytest

from ground.analysis import analyze
from ground.planning.reference_csv import read_samples
from interfaces.errors import InputError
from interfaces.files import tables
from interfaces.files.thrusters import read_thrusters
from interfaces.files.traces import read_trace
from interfaces.scenario import body
from interfaces.scenario.doubts import unit_doubts
from interfaces.scenario_file import load_scenario, shipped_scenarios, with_values
from launch.simulation import simulate

JETS = "X,Y,Z,dx,dy,dz,thrust\n500,250,-100,1,0,0,2\n"


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "table.csv").write_text(text)
        return tmp_path / "table.csv"

    return save


@pytest.mark.parametrize(
    ("title", "metres", "newtons"),
    [
        ("All dimensions in mm", 1e-3, 1),
        ("ALL DIMENSIONS IN MILLIMETRES UNLESS NOTED,,,,,,", 1e-3, 1),
        ("# Units: cm, mN", 1e-2, 1e-3),
        ("Units,mm", 1e-3, 1),
        ('"Positions in inches from the datum; thrust in lbf."', 0.0254, 4.4482216152605),
        ("Jet layout (in)", 0.0254, 1),
        ("Thrusters in body frame, as plugged in", 1, 1),
        ("Bracket for the 12 mm nozzle, from cad-mm.csv", 1, 1),
    ],
)
def test_bare_columns_take_their_units_from_the_title(saved, caplog, title, metres, newtons):
    forces_n, positions_m, _ = read_thrusters(saved(f"{title}\n{JETS}"))
    assert positions_m[0] == pytest.approx(np.multiply([500, 250, -100], metres))
    assert forces_n[0] == pytest.approx([2 * newtons, 0, 0])
    assert ("reading 'X' in " in caplog.text) == (metres != 1)


def test_a_columns_own_unit_serves_its_like_and_outranks_the_title(saved):
    assert read_thrusters(saved(JETS.replace("X", "X (mm)")))[1].tolist() == [[0.5, 0.25, -0.1]]
    in_metres = "All dimensions in mm\n" + JETS.replace("X,Y,Z", "x_m,y_m,z_m")
    assert read_thrusters(saved(in_metres))[1].tolist() == [[500, 250, -100]]


@pytest.mark.parametrize(
    "text", [f"Drawn in mm, made in inches\n{JETS}", JETS.replace("X,Y", "X [mm],Y [cm]")]
)
def test_a_bare_column_that_could_be_in_two_units_is_refused(saved, text):
    with pytest.raises(InputError, match=r"row \d: column '[XZ]' could be in mm or "):
        read_thrusters(saved(text))


def test_a_title_gives_a_trace_its_units_but_a_name_does_not(saved):
    rows = "\nt,w\n0,0\n500,1\n"
    assert read_trace(saved(f"time in ms, throttle in %{rows}"))[1].tolist() == [0.5, 0.01]
    assert read_trace(saved(f"Made in MS Excel (US), range min, max{rows}"))[1].tolist() == [500, 1]


def test_a_column_that_is_not_used_gets_a_note_unless_it_is_a_label(saved, caplog):
    read_thrusters(saved("Thruster No.,fx,fy,fz,Lag (s),cant,Comment\n1,1,0,0,0.1,15,new\n"))
    assert [text.partition(".csv: ")[2] for text in caplog.messages] == [
        "column 'Lag (s)' is not used; set vehicle.thrust_lag_s in the scenario",
        "column 'cant' is not used",
    ]


def test_a_huge_table_of_thrusters_is_refused_without_being_read(saved, monkeypatch):
    path, looked_at = saved(JETS + "0,0,0,1,0,0,2\n" * 2_000_000), []
    watching = type("Watching", (), {"match": staticmethod(looked_at.append)})
    monkeypatch.setattr(tables, "_NO_DATA", watching)
    with pytest.raises(InputError, match="row 34: more than the limit of 32 thrusters"):
        read_thrusters(path)
    assert len(looked_at) == 33


ROUTES = {
    "STK": '"Time (UTCG)","Radial (km)","In-Track (km)","Cross-Track (km)"\n'
    "28 Feb 2026 23:59:00.000,0.001,0.05,0.003\n1 Mar 2026 00:00:30.500,0.002,0.05,0.003\n",
    "STK as text": "   Time (UTCG)     Radial (m)  In-Track (m)  Cross-Track (m)\n"
    "-------------  ---  ---  ---\n"
    "28 Feb 2026 23:59:00.000   1   50   3\n 1 Mar 2026 00:00:30.500   2   50   3\n",
    "epoch seconds": "Time (EpSec),R,T,N\n10,1,50,3\n100.5,2,50,3\n",
    "ISO": "epoch,x,y,z\n2026-02-28T23:59:00Z,1,50,3\n2026-03-01T01:00:30.5+01:00,2,50,3\n",
    "a spreadsheet": "time;x;y;z\n2026-02-28 23:59:00;1,0;50;3\n2026-03-01 0:00:30,5;2,0;50;3\n",
    "day of year": "UTC,R,I,C\n2026-059T23:59:00,1,50,3\n2026-060T00:00:30.5,2,50,3\n",
    "t beside T": "LVLH, in km\nN,T,R,t\n0.003,0.05,0.001,0\n0.003,0.05,0.002,90.5\n",
    "dates beside seconds": "Time (UTCG),Time (s),x,y,z\nsoon,0,1,50,3\nlater,90.5,2,50,3\n",
}


@pytest.mark.parametrize("form", ROUTES)
def test_a_route_reads_the_same_with_dates_and_with_other_letters(saved, form):
    samples = read_samples(saved(ROUTES[form]))
    assert samples.times_s.tolist() == [0, 90.5]
    assert samples.positions_m == pytest.approx(np.array([[1, 50, 3], [2, 50, 3]]))


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ("01/02/2026 12:00", "01/02/2026 12:01", "row 2: the time is '01/02/2026 12:00', not a"),
        ("2026-02-28", "2026-02-30", "row 3: the time is '2026-02-30', not a date"),
        ("2026-02-28T12:00Z", "2026-02-28T13:00", "row 3: the time has a time zone in some"),
        ("2 Mar 2026 12:00", "1 Mar 2026 12:00", "row 3: time runs backwards"),
    ],
)
def test_a_date_that_could_mislead_is_refused_with_its_row(saved, first, second, cause):
    with pytest.raises(InputError, match=cause):
        read_samples(saved(f"time,x,y\n{first},1,50\n{second},2,50\n"))


def test_a_number_where_a_date_belongs_is_not_taken_for_seconds(saved):
    with pytest.raises(InputError, match=r"row 2: the time is '46082\.5', not a date"):
        read_samples(saved("date,x,y\n46082.5,1,50\n46082.6,2,50\n"))


@pytest.mark.parametrize(
    ("key", "factor"),
    [
        ("inertia_kg_m2", 1e6),
        ("inertia_kg_m2", 1e3),
        ("mass_kg", 1e3),
        ("thruster_positions_m", 1 / 0.0254),
        ("thrusters_n", 1e3),
    ],
)
def test_a_slip_of_the_unit_is_named_in_the_verdict_and_leads_the_advice(key, factor):
    scenario = load_scenario("servicer", ["mission.stop_after_s=5"])
    slipped = np.multiply(getattr(scenario.vehicle, key), factor).tolist()
    changes = {f"vehicle.{key}": slipped, "mission.transfer_s": 6000}
    scenario = with_values(scenario, changes | {"mission.waypoints_m": [[0, 20, 0], [0, 21, 0]]})
    (doubt,) = [text for text in simulate(scenario)["warnings"] if "unit" in text]
    assert key in doubt
    assert analyze(scenario).advice == (doubt,)


def test_no_shipped_vehicle_is_doubted():
    assert not any(unit_doubts(load_scenario(name).vehicle) for name in shipped_scenarios())


@pytest.mark.parametrize("heights_m", [[0.01] * 8, [1e-4] * 8, [0.01, 0.011, 0.009, 0.01] * 2])
def test_a_table_bears_the_tipping_of_thrusters_off_the_level_of_the_centre_of_mass(heights_m):
    level = load_scenario("air_bearing", ["mission.stop_after_s=60", "faults.0.onset_s=20"])
    positions_m = np.array(level.vehicle.thruster_positions_m)
    positions_m[:, 2] -= heights_m
    raised = with_values(level, {"vehicle.thruster_positions_m": positions_m.tolist()})
    assert np.array_equal(body.wrenches(raised.vehicle), body.wrenches(level.vehicle))
    summary = simulate(raised)
    assert (summary["verdict"], summary["warnings"]) == ("pass", simulate(level)["warnings"])
    in_orbit = simulate(with_values(raised, {"orbit.mean_motion_rad_s": 0.001}))
    assert any("as if a table held it" in text for text in in_orbit["warnings"])
