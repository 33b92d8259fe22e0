import re
import shutil
import subprocess
import sys
from pathlib import Path

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from interfaces.errors import InputError
from interfaces.files.traces import read_trace
from interfaces.scenario import Fault, Scenario, Table, flight_setup, manual
from interfaces.scenario.keys import all_keys
from interfaces.scenario_file import (
    load_scenario,
    parse_scenario,
    save_scenario,
    scenario_text,
    shipped_scenarios,
    with_values,
)
from tests.interfaces.file_forms import TEXT_FORMS

ROOT = Path(__file__).parents[2]
CLEAN = """seed = 7
[mission]
waypoints_m = [[0, 200, 0], [0, -80.5, 0]]
[[faults]]
thruster = 2
kind = "stuck"
"""
FORMS = TEXT_FORMS | {
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0").encode(),
    "quoted number": lambda text: text.replace("7", '"7"').encode(),
    "single brackets": lambda text: text.replace("[[faults]]", "[faults]").encode(),
}


@pytest.fixture
def load(tmp_path):
    def load(content, *overrides):
        path = tmp_path / "mine.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_scenario(path, overrides)

    return load


def test_an_empty_file_is_the_default_mission_named_after_the_file(load):
    assert load("") == Scenario(name="mine")


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_files_result(load, form):
    scenario = load(FORMS[form](CLEAN))
    assert scenario.seed == 7
    assert scenario.mission.waypoints_m == ((0, 200, 0), (0, -80.5, 0))
    assert scenario.faults == (Fault(thruster=2, kind="stuck"),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n[plant]\ndealy_s = 1", "line 3: plant.dealy_s: unknown key; did you mean 'delay_s'?"),
        ("[flight]\ndelay_s = 1", "line 2: flight.delay_s: unknown key; did you mean 'plant.del"),
        ("[vehicle]\nmass = 1", "did you mean 'mass_kg'?"),
        ("[[fault]]", "line 1: fault: unknown key; did you mean 'faults'?"),
        ("[plant]\ndelay_s = -1", "line 2: plant.delay_s: must be at least 0, not -1"),
        ("plant.delay_s = 61", "line 1: plant.delay_s: must be at most 60, not 61"),
        ("[plant]\ndelay_s = nan", "line 2: plant.delay_s: must be a number"),
        ("[plant]\ndelay_s = 0,2", "line 2: cannot read 'delay_s = 0,2': write a decimal point"),
        ("[plant]\nmodel = cw", "line 2: cannot read 'model = cw': put text in quotes"),
        ("seed = 1\nseed = 2", "line 2: cannot read 'seed = 2': this is given twice"),
        ("seed = 1\nSEED = 2", "seed: is given twice"),
        ("seed = 1.5", "must be a whole number"),
        ("format = 2\nnovel = 1", "line 1: format: this release reads format 1, not 2"),
        ("[[faults]]\n[[faults]]\nkind = 'stuk'", "line 3: faults[1].kind: must be one of"),
        ("[[faults]]\nthruster = 6", "line 2: faults[0].thruster: there is no thruster 6"),
        ("[[faults]]\nkind = 'trace'", "line 2: faults[0].kind: a trace needs a file"),
        ("[[faults]]\nfile = 'w.csv'", "line 2: faults[0].file: a lipschitz fault reads no file"),
        ("[[faults]]\nkind = 'trace'\nfile = 'w.csv'", "w.csv: no such file"),
        ('[[faults]]\nfile = "data\\trace.csv"', "in a path, write / for \\"),
        ("[mission]\nreference = '.'", "not a regular file"),
        ("[mission]\nwaypoints_m = [[0, 80, 0],\n[0, 30, 0]]", "line 2: mission.waypoints_m[1]"),
        ("[mission]\nwaypoints_m = [[0, 80], [0, 90]]", "must be [x, y, z], not [0, 80]"),
        ("[mission]\ninitial_offset_m = [0, -160, 0]", "puts the start 40 m from the target"),
        ("[mission]\ntransfer_s = 1e6", "the route lasts 5,000,000 s; the limit is"),
        ("[flight]\nrate_hz = 1000", "27,000,000 ticks; the limit is"),
        ("[vehicle]\nthrusters_n = [[1, 0, 0], [0, 0, 0]]", "thruster 2 has no force"),
        (f"[vehicle]\nthrusters_n = {[[1, 0, 0]] * 33}", "must have 1 to 32 entries, not 33"),
        ("[vehicle]\npropellant_kg = 600", "must be less than mass_kg"),
        ("[links.uplink]\noutages_s = [[9, 3]]", "line 2: links.uplink.outages_s[0]: ends at 3 s"),
        ("[[commands]]\nat_s = 1\nsend = 'hodl'", "line 3: commands[0].send: unknown command"),
        ("[[commands]]\nat_s = 1\nsend = 'load 5'", "'load' needs an upload"),
        ("[[commands]]\nat_s = 1\nsend = 'isolate 9'", "there is no thruster 9"),
        ("[[commands]]\nsend = 'hold'", "line 1: commands[0]: needs at_s"),
        pytest.param("#" * (2**20 + 1), "larger than the limit of 1 MiB", id="huge"),
        pytest.param("a = " + "[" * 5000, "nested too deeply", id="deep"),
    ],
)
def test_a_bad_scenario_is_refused_with_its_file_place_and_cause(load, text, message):
    with pytest.raises(InputError, match=f"mine.toml: .*{re.escape(message)}"):
        load(text)


def test_a_misspelt_shipped_name_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'inspection'"):
        load_scenario("inspektion")


@pytest.mark.parametrize(
    ("overrides", "faults"),
    [
        (["faults=[]"], []),
        (['faults=[{thruster=1,kind="stuck"}]'], [(1, "stuck")]),
        (["faults=[{kind=bang_bang}]"], [(4, "bang_bang")]),
        (["faults.0.kind=degraded"], [(2, "degraded")]),
        (["faults[1].thruster = 3"], [(2, "stuck"), (3, "lipschitz")]),
        (["faults.1.thruster=3", "faults.kind=stuck"], [(2, "stuck"), (3, "stuck")]),
    ],
)
def test_overrides_replace_index_append_and_broadcast(load, overrides, faults):
    assert [(fault.thruster, fault.kind) for fault in load(CLEAN, *overrides).faults] == faults


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("plant.delay_s=-1", "with --set: plant.delay_s: must be at least 0"),
        ("plant.delay=1", "did you mean 'delay_s'?"),
        ("plant.delay_s", "write it as table.key=value"),
        ("seed.x=1", "seed: is a single value"),
        ("faults.kind=stuck", "faults: there are none; add one with faults[0].kind"),
        ("faults.1.kind=stuck", "the list has 0, counted from 0"),
    ],
)
def test_a_bad_override_is_refused(override, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_scenario("healthy", [override])


def test_an_override_can_mend_the_file_or_unset_a_key(load):
    assert load("[mission]\nkeep_out_m = 90", "mission.keep_out_m=.5").mission.keep_out_m == 0.5
    assert (
        load("mission.stop_after_s = 9", "mission.stop_after_s=none").mission.stop_after_s is None
    )


@given(
    st.lists(st.sampled_from([*all_keys(), "0", "1", "x", ""]), min_size=1, max_size=3),
    st.sampled_from(["1", "-1", "[]", "[1]", "[[1]]", "{}", "[{}]", "x", "", "nan", "2026-01-01"]),
)
def test_any_override_is_a_scenario_or_a_message(parts, value):
    try:
        scenario = load_scenario("inspection", [f"{'.'.join(parts)}={value}"])
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert parse_scenario(scenario_text(scenario)) == scenario


def test_with_values_takes_python_and_numpy_values_and_checks_them():
    values = {"plant.delay_s": np.float64(2), "faults": [Fault(thruster=1)], "faults.onset_s": 5}
    changed = with_values(Scenario(), values)
    assert (changed.plant.delay_s, changed.faults) == (2, (Fault(thruster=1, onset_s=5),))
    with pytest.raises(InputError, match="inside the keep-out"):
        with_values(changed, {"mission.keep_out_m": 81})


def test_paths_are_relative_to_the_file_but_overrides_to_the_working_directory(
    load, tmp_path, monkeypatch
):
    (tmp_path / "sub").mkdir()
    for folder in (tmp_path, tmp_path / "sub"):
        (folder / "w.csv").write_text("time_s,throttle\n0,1\n")
    monkeypatch.chdir(tmp_path / "sub")
    text = "[[faults]]\nkind = 'trace'\nfile = 'w.csv'"
    assert load(text).faults[0].file == str(tmp_path / "w.csv")
    assert load(text, "faults.file=w.csv").faults[0].file == str(tmp_path / "sub" / "w.csv")
    assert load(text.replace("w.csv", "sub\\w.csv")).faults[0].file == str(tmp_path / "sub/w.csv")


def test_a_saved_scenario_outlives_its_originals_and_a_move(tmp_path):
    faults = []
    for level in (0, 1):
        (tmp_path / f"in{level}").mkdir()
        faults.append({"kind": "trace", "file": tmp_path / f"in{level}" / "w.csv"})
        faults[-1]["file"].write_text(f"time_s,throttle\n0,{level}\n")
    scenario = with_values(Scenario(name='a "b" [\u00e9]'), {"faults": faults})
    save_scenario(scenario, tmp_path / "run")
    for level in (0, 1):
        shutil.rmtree(tmp_path / f"in{level}")
    again = load_scenario((tmp_path / "run").rename(tmp_path / "moved") / "scenario.toml")
    assert [read_trace(fault.file)[0, 1] for fault in again.faults] == [0, 1]
    assert msgspec.structs.replace(again, faults=scenario.faults) == scenario
    with pytest.raises(InputError, match="already exists"):
        save_scenario(again, tmp_path / "moved")


@pytest.mark.parametrize("name", shipped_scenarios())
def test_a_shipped_scenario_survives_its_own_text(name):
    scenario = load_scenario(name)
    assert scenario.name == name
    assert parse_scenario(scenario_text(scenario)) == scenario


def test_a_scenario_saved_in_format_1_still_opens():
    scenario = load_scenario(ROOT / "tests/saved/scenario_1/scenario.toml")
    assert (scenario.plant.delay_s, scenario.commands[0].send) == (1, "hold")
    assert read_trace(scenario.faults[0].file).tolist() == [[0, 0], [10, 0.5]]


class Camera(Table, frozen=True):
    half_angle_deg: float = 20.0
    """Of its view."""


class WithCamera(Table, frozen=True):
    camera: Camera | None = None


def test_the_starting_file_mentions_every_key_even_one_that_the_template_lacks(monkeypatch):
    words = set(re.findall(r"\w+", manual.starting_file()))
    assert {key.rpartition(".")[2] for key in all_keys()} <= words
    monkeypatch.setattr(manual, "Scenario", WithCamera)
    assert "# camera.half_angle_deg (default: `20`). Of its view." in manual.starting_file()
    assert parse_scenario(manual.starting_file()) == Scenario()
    assert "| `half_angle_deg` | `20` | Of its view. |" in manual.with_tables("### `[camera]`\n\n")


def test_flight_is_told_data_sheets_and_limits_and_nothing_that_is_only_true():
    told = flight_setup(load_scenario("noisy"))
    assert told.sensors.position_sigma_m == load_scenario("noisy").sensors.position_sigma_m > 0
    true = {"sensors.position_bias_m": [1, 0, 0], "mission.initial_offset_m": [1, 0, 0], "seed": 9}
    assert flight_setup(with_values(load_scenario("noisy"), true)) == told


def test_the_manual_lists_exactly_the_schemas_keys_with_their_defaults():
    page = (ROOT / "docs/scenario.md").read_text(encoding="utf-8")
    assert page == manual.with_tables(page), "run 'make docs'"
    assert "| `delay_s` | `0.2` |" in page
    assert all(f"| `{name}` |" in page for name in shipped_scenarios())


def test_loading_imports_no_compiler_or_solver():
    code = (
        "import sys, ground.planning, interfaces.scenario_file as f; f.load_scenario('inspection');"
        "print({'numba', 'scipy', 'cvxpy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("name", ["é", "Søren", "3°", "µ–€"])
def test_a_name_in_a_very_short_file_is_not_misread(tmp_path, encoding, name):
    (tmp_path / "short.toml").write_bytes(f'name="{name}"'.encode(encoding))
    assert load_scenario(tmp_path / "short.toml").name == name
