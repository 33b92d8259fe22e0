"""Figures that differ from thruster to thruster, a falling tank pressure, and a fault that ends."""

import pytest

from interfaces.errors import InputError
from interfaces.scenario_file import load_scenario


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("vehicle.isp_s=[200,300]", "lists 2, but there are 5 thrusters"),
        ("vehicle.min_on_time_s=[0.01]", "lists 1, but there are 5 thrusters"),
        ("vehicle.blow_down=0.4", "needs a tank"),
        ('faults=[{thruster=1,kind="stuck",onset_s=9,until_s=9}]', "must be later than onset_s"),
    ],
)
def test_a_figure_that_cannot_hold_is_refused_with_its_cause(setting, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario("inspection", [setting])


@pytest.mark.parametrize(("own", "isp_s"), [("", (70, 300)), ("isp_s = 220", 220)])
def test_a_table_gives_each_thrusters_figures_unless_the_scenario_does(tmp_path, own, isp_s):
    rows = "fx_n,fy_n,fz_n,Isp (s),min pulse (ms)\n1,0,0,70,10\n-1,0,0,300,20\n"
    (tmp_path / "jets.csv").write_text(rows)
    text = f'faults = []\n[vehicle]\nthrusters_n = "jets.csv"\n{own}\n'
    (tmp_path / "craft.toml").write_text(text)
    vehicle = load_scenario(str(tmp_path / "craft.toml")).vehicle
    assert vehicle.isp_s == isp_s
    assert vehicle.min_on_time_s == pytest.approx((0.01, 0.02))
