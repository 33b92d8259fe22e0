"""Targets, ports and cameras with which no flight could succeed."""

import re

import pytest

from ground.planning import plan_mission
from interfaces.errors import InputError
from interfaces.scenario.idle_keys import idle_keys
from interfaces.scenario_file import SHIPPED, load_scenario, save_scenario


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["target.port_m=[0,1,0]"], r"target.port_m: is 0.3 m inside target.boxes\[0\]"),
        (["vehicle.port_m=[-0.5,0,0]"], "vehicle.port_m: is 0.2 m inside the box"),
        (["vehicle.port_m=none"], "target.port_m: has nothing to meet; give vehicle.port_m"),
        (["mission.approach.axis=[0,-1,0]"], "would put the vehicle behind the target's centre"),
        (["target.boxes.1.center_m=[3.3,3,0]"], r"target.boxes\[1\]: blocks the corridor"),
        (["target.port_m=[0,1.3,0]", "vehicle.port_m=[-0.7,0,0]"], r"boxes\[0\]: blocks the corr"),
        (
            ["target.port_m=none", "vehicle.port_m=none", "mission.approach.contact_m=1.5"],
            "blocks the corridor.* raise contact_m",
        ),
        (["mission.keep_out_m=6"], r"boxes\[1\]: reaches 5.84 m .* must be at least 7.09"),
        (["mission.approach.holds_m=[8.2]"], r"holds_m\[0\]: a stop at 8.2 m .* out to 8.5 m"),
        (["mission.approach.holds_m=[30]"], r"holds_m\[0\]: is beyond the last waypoint"),
        (["sensors.camera.range_m=[0.5,40]"], "range_m: is 0.5 to 40 m, but .* the route is 50"),
        (["sensors.camera.range_m=[3,500]"], "range_m: is 3 to 500 m, but .* the route is 2.43"),
        (["sensors.camera.range_m=[9,3]"], r"range_m: must be \[nearest, farthest\]"),
        (["sensors.pose_sigma_deg=3"], "angle_deg: .* finer than sensors.pose_sigma_deg allows"),
        (["target.inertia_kg_m2=[1,1,3]"], "target.inertia_kg_m2: no body has"),
        (["target.rate_deg_s=[0,14,0]"], r"more than vehicle.max_slew_deg_s allows.* 13.6\d deg/s"),
        (["target.rate_deg_s=[0,90,0]"], "too fast to be followed by a fix every 1 s"),
    ],
)
def test_it_is_refused_with_the_key_and_the_cause(settings, message):
    with pytest.raises(InputError, match=message):
        plan_mission(load_scenario("debris", settings))


def test_a_tumble_that_is_too_fast_is_refused_with_a_rate_that_would_do():
    def planned(rate_deg_s):
        return plan_mission(load_scenario("debris", [f"target.rate_deg_s=[{rate_deg_s},0,0]"]))

    with pytest.raises(InputError, match="8 deg/s is more than the thrusters can follow") as error:
        planned(8)
    would_do = float(re.search(r"([\d.]+) deg/s would do", str(error.value))[1])
    assert planned(would_do).reference.duration_s > 0
    with pytest.raises(InputError):
        planned(would_do + 0.02)


def test_the_command_line_names_the_file_and_the_line(standoff, tmp_path):
    text = (SHIPPED / "debris.toml").read_text("utf-8").replace("[0, 1.6, 0]", "[0, 1, 0]")
    (tmp_path / "mine.toml").write_text(text, "utf-8")
    done = standoff("simulate", "mine.toml")
    line = 1 + text[: text.index("port_m = [0, 1, 0]")].count("\n")
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert f"mine.toml: line {line}: target.port_m: is 0.3 m inside" in " ".join(
        done.stderr.split()
    )


def test_the_range_of_contact_follows_from_the_ports_and_is_saved(tmp_path):
    moved = load_scenario("debris", ["target.port_m=[0.4,2,0]"])
    assert moved.mission.approach.contact_m == pytest.approx(2 + 0.8 + 0.03)
    assert load_scenario(save_scenario(moved, tmp_path)) == moved


def test_keys_that_a_camera_or_the_lack_of_a_target_makes_idle_are_named():
    (text,) = idle_keys(load_scenario("debris", ["sensors.position_sigma_m=0.1"]))
    assert "sensors.camera takes the fix's place" in text
    (text,) = idle_keys(load_scenario("docking", ["sensors.pose_sigma_deg=0.1"]))
    assert "there is no [target]" in text
