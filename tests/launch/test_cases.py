"""Files as CAD tools, test benches and STK give them, through the command line."""

import json
import tomllib
from pathlib import Path

import pytest

CASES = Path(__file__).with_name("cases")


def test_a_table_whose_title_says_mm_is_flown_in_mm_and_says_so(standoff, tmp_path):
    flown = standoff("simulate", CASES / "cad-mm.toml", "--out", "run")
    assert flown.returncode == 0
    assert "reading 'X' in mm, 'Y' in mm, 'Z' in mm" in flown.stderr
    vehicle = tomllib.loads((tmp_path / "run/scenario.toml").read_text())["vehicle"]
    assert vehicle["thruster_positions_m"][3] == [0.5, -0.5, -0.5]


def test_an_inertia_in_square_millimetres_is_the_only_advice(standoff):
    found = standoff("analyze", CASES / "cad-inertia-mm2.toml", "--no-trials", "--json")
    (advice,) = json.loads(found.stdout)["advice"]
    assert "Check their units: vehicle.inertia_kg_m2" in advice


@pytest.mark.parametrize(
    ("case", "ticks"), [("air-bearing-cg-height", 6000), ("dated-route", 3000)]
)
def test_it_flies_to_its_end_without_a_warning(standoff, case, ticks):
    summary = json.loads(standoff("simulate", CASES / f"{case}.toml", "--json").stdout)
    assert (summary["verdict"], summary["ticks"], summary["warnings"]) == ("pass", ticks, [])
