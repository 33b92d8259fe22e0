import json
import re

import pytest

from interfaces.errors import InputError
from interfaces.scenario import Scenario
from interfaces.scenario_file import load_scenario, parse_scenario, shipped_scenarios
from launch.commands.init import init


def test_init_writes_the_defaults_and_never_overwrites(standoff, tmp_path):
    path = tmp_path / "scenario.toml"
    assert standoff("init").returncode == 0
    assert load_scenario(path) == Scenario()
    uncommented = re.sub(r"(?m)^# (?=\[\[|\w+ = )", "", path.read_text())
    assert parse_scenario(uncommented).faults[0].thruster == 4
    path.write_text("mine")
    again = standoff("init")
    assert (again.returncode, path.read_text()) == (2, "mine")
    assert "already exists" in again.stderr


def test_a_planned_csv_gives_the_same_plan_again(standoff):
    first = json.loads(standoff("plan", "--json", "--out", "a").stdout)
    again = standoff("plan", "--json", "--out", "b", "--set", "mission.reference=a/reference.csv")
    assert json.loads(again.stdout) == first | {"reference": "b/reference.csv"}
    assert first["planned_delta_v_m_s"] <= 0.74


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[plant]\ndealy_s = 1", "did you mean 'delay_s'"),
        ("[plant]\ndelay_s = -1", "must be at least 0"),
        ("[mission]\nwaypoints_m = [[0, 80, 0], [0, 30, 0]]", "inside the keep-out"),
        ("[[faults]]\nkind = 'trace'\nfile = 'w.csv'", "w.csv: no such file"),
    ],
)
def test_bad_input_gets_one_line_exit_2_and_no_folder(standoff, tmp_path, text, cause):
    (tmp_path / "bad.toml").write_text(text)
    result = standoff("plan", "bad.toml")
    (line,) = result.stderr.splitlines()
    assert result.returncode == 2
    assert line.startswith("standoff: bad.toml: line ") and cause in line
    assert not (tmp_path / "runs").exists()


def test_init_starts_from_any_shipped_scenario(tmp_path):
    for name in shipped_scenarios():
        init(tmp_path / f"{name}.toml", name)
        assert load_scenario(tmp_path / f"{name}.toml") == load_scenario(name)
    with pytest.raises(InputError, match="did you mean 'cubesat'"):
        init(tmp_path / "new" / "mine.toml", "cubsat")
    assert not (tmp_path / "new").exists()
