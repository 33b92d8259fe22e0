import pickle

import pytest

from interfaces.errors import InputError
from interfaces.scenario_file import load_scenario, save_scenario, with_values

ELLIPSE = ["orbit.mean_motion_rad_s=0.0009", "orbit.eccentricity=0.1"]


def test_the_default_plant_follows_the_eccentricity_through_saving_and_changing(tmp_path):
    circle = load_scenario(save_scenario(load_scenario("docking"), tmp_path / "circle"))
    assert circle.plant.model == "cw"
    ellipse = load_scenario(tmp_path / "circle", ELLIPSE)
    assert ellipse.plant.model == "orbit"
    assert load_scenario(save_scenario(ellipse, tmp_path / "ellipse")) == ellipse
    assert with_values(ellipse, {"orbit.eccentricity": 0}).plant.model == "cw"
    assert with_values(ellipse, {"plant.model": "basilisk"}).plant.model == "basilisk"


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ([*ELLIPSE, "plant.model=cw"], 'plant.model: "cw" flies only a circle, but .* is 0.1'),
        (["orbit.eccentricity=0.2"], "perigee 715 km inside the Earth, .* 0.0007919 would put it"),
        (["orbit.eccentricity=0.1", "orbit.mean_motion_rad_s=0"], "eccentricity: needs an orbit"),
        (["orbit.eccentricity=1"], "orbit.eccentricity: must be at most 0.95"),
    ],
)
def test_an_orbit_that_cannot_be_flown_is_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        load_scenario("healthy", overrides)


def test_a_circle_may_be_faster_than_any_about_the_earth():
    fast = load_scenario("healthy", ["orbit.mean_motion_rad_s=0.01", "plant.model=orbit"])
    assert fast.orbit.mean_motion_rad_s == 0.01


def test_a_cw_that_was_asked_for_is_not_replaced_later(tmp_path):
    asked = load_scenario(save_scenario(load_scenario("healthy", ["plant.model=cw"]), tmp_path))
    with pytest.raises(InputError, match="flies only a circle"):
        with_values(asked, {"orbit.eccentricity": 0.001})


def test_the_default_plant_survives_the_way_to_a_worker():
    circle = pickle.loads(pickle.dumps(load_scenario("healthy")))
    assert with_values(circle, {"orbit.eccentricity": 0.001}).plant.model == "orbit"
