"""Contact at the ports, the clearance and the plume, worked out again from an exported run."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from ground.recording import load_run
from ground.recording.export import export_csv
from launch.simulation import simulate
from tests.debris import STILL, capture, near
from tests.interfaces.test_shapes import least_distance_m
from tests.missions import fault, fly

ASIDE = {"target.port_m": [-0.6, 1.6, 0.4], "vehicle.port_m": [-0.8, 0.2, 0]}


class Exported:
    def __init__(self, folder, scenario):
        self.scenario, self.summary = scenario, simulate(scenario, out=folder / "run")
        export_csv(load_run(folder / "run"), folder / "run.csv")
        self.table = np.genfromtxt(folder / "run.csv", delimiter=",", names=True)
        self.time_s = self.table["time_s"]
        self.centre_m = np.add(
            scenario.vehicle.center_of_mass_m, scenario.plant.center_of_mass_error_m
        )

    def vectors(self, name):
        return np.column_stack([self.table[name.format(axis)] for axis in "xyz"])

    def at(self, time_s, name):
        return np.array([np.interp(time_s, self.time_s, part) for part in self.vectors(name).T]).T

    def turn(self, time_s, prefix=""):
        rows = np.column_stack([self.table[f"{prefix}q{part}"] for part in "xyzw"])
        return Slerp(self.time_s, Rotation.from_quat(rows))(time_s)

    def in_target_m(self, time_s, body_m):
        hill_m = self.at(time_s, "{}_m") + self.turn(time_s).apply(body_m - self.centre_m)
        return self.turn(time_s, "target_").inv().apply(hill_m)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    keys = ASIDE | {"target.rate_deg_s": [1, 2, -1], "faults": [fault(2, "stuck", onset_s=150)]}
    return Exported(tmp_path_factory.mktemp("target"), near(**keys))


def test_the_contact_values_are_those_of_the_two_ports(run):
    found, scenario = run.summary["approach"], run.scenario
    time_s, port_m = found["contact_s"], np.array(scenario.vehicle.port_m)
    apart_m = run.in_target_m(time_s, port_m) - scenario.target.port_m
    # The port's velocity, from the rates: that of a point of each body, in the inertial frame.
    own, its, orbit = run.turn(time_s), run.turn(time_s, "target_"), [0, 0, 0.00106]
    own_rad_s, its_rad_s = (
        own.apply(run.at(time_s, "w{}_rad_s")),
        its.apply(run.at(time_s, "target_w{}_rad_s")),
    )
    centre_m, arm_m = run.at(time_s, "{}_m"), own.apply(port_m - run.centre_m)
    inertial_m_s = (
        run.at(time_s, "v{}_m_s") + np.cross(orbit, centre_m) + np.cross(own_rad_s, arm_m)
    )
    relative_m_s = its.inv().apply(inertial_m_s - np.cross(its_rad_s, centre_m + arm_m))
    mated = Rotation.from_euler("z", 90, degrees=True)  # body −x down the target's y, and z along z
    w, x, y, z = (its.inv() * own * mated.inv()).as_quat(canonical=True, scalar_first=True)
    assert abs(apart_m[1]) < 1e-5
    assert found["outcome"] == "docked"
    for key, value in {
        "lateral_m": np.hypot(apart_m[0], apart_m[2]),
        "lateral_m_s": np.hypot(relative_m_s[0], relative_m_s[2]),
        "closing_m_s": -relative_m_s[1],
        "angle_deg": np.degrees(2 * np.arcsin(np.hypot(x, z))),
        "roll_deg": np.degrees(2 * np.arctan(abs(y) / w)),
        "rate_deg_s": np.degrees(np.linalg.norm(own_rad_s - its_rad_s)),
    }.items():
        assert found[key] == pytest.approx(value, rel=1e-4), key


def test_the_clearance_is_the_least_distance_between_the_boxes(run):
    contact_s = run.summary["approach"]["contact_s"]
    times_s = np.append(run.time_s[run.time_s < contact_s][::-1][::10], contact_s)
    centres_m = run.in_target_m(times_s, np.zeros(3))
    turns = (run.turn(times_s, "target_").inv() * run.turn(times_s)).as_matrix()
    least_m = min(
        least_distance_m(centre_m - box.center_m, turn, np.full(3, 0.7), np.divide(box.size_m, 2))
        for box in run.scenario.target.boxes
        for centre_m, turn in zip(centres_m, turns, strict=True)
    )
    assert run.summary["clearance_min_m"] == pytest.approx(least_m, abs=1e-6)


def test_the_plume_is_the_impulse_sent_within_30_degrees_of_the_target(run):
    places_m = run.vectors("{}_m")
    ranges_m, total_n_s = np.linalg.norm(places_m, axis=1), 0.0
    counts = (ranges_m < 8) & (run.time_s < run.summary["approach"]["contact_s"])
    for number, force_n in enumerate(run.scenario.vehicle.thrusters_n, 1):
        exhaust = run.turn(run.time_s).apply(np.negative(force_n)) / 10
        is_aimed = (exhaust * -places_m).sum(axis=1) / ranges_m > np.cos(np.radians(30))
        total_n_s += (run.table[f"thrust_{number}"] * 10 * 0.1)[counts & is_aimed].sum()
    assert run.summary["plume_n_s"] == pytest.approx(total_n_s) and total_n_s > 1


def test_a_roll_that_flight_cannot_see_is_a_hit():
    rolled = {"sensor": "pose", "kind": "offset", "size": 6, "direction": [0, 1, 0]}
    summary = capture(sensor_faults=[rolled]).summary
    assert summary["approach"]["roll_deg"] == pytest.approx(6, abs=1.5)
    assert summary["severity"] == "collision" and "hit: roll" in summary["failures"][0]


def test_a_touch_away_from_the_ports_is_a_collision():
    summary = capture(**STILL, **{"sensors.position_bias_m": [0.9, 1, 0]}).summary
    assert (summary["severity"], summary["clearance_min_m"]) == ("collision", 0)
    assert (summary["approach"]["outcome"], summary["approach"]["lateral_m"]) == ("hit", None)
    assert any("met target.boxes[0]" in text for text in summary["failures"])


def test_a_touch_is_a_collision_on_a_route_without_an_approach_too():
    wall = {"boxes": [{"size_m": [0.02, 40, 40]}]}
    route = {"waypoints_m": [[40, 0, 0], [39, 0, 0]], "transfer_s": 600, "keep_out_m": 30}
    route |= {"initial_velocity_m_s": [-0.2, 0, 0]}
    silent = {"command.outages_s": [[0, 1e4]]}
    keys = {
        "target.boxes": wall["boxes"],
        "vehicle.size_m": [1, 1, 1],
        "orbit.mean_motion_rad_s": 0,
    }
    summary = fly(mission=route | {"stop_after_s": 400}, links=silent, **keys).summary
    assert summary["severity"] == "collision"
    assert any("the shapes touched at 197.6 s" in text for text in summary["failures"])
