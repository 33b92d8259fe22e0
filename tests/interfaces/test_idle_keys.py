import numpy as np
import pytest

from interfaces.scenario.idle_keys import idle_keys, never_reached
from interfaces.scenario_file import load_scenario, shipped_scenarios, with_values
from tests.missions import NOISE, fault, fly, scenario

STUCK = fault(kind="stuck", amplitude=0.1, onset_s=5)
SHORT = {"mission.stop_after_s": 30, "mission.initial_offset_m": [0.1, 0, 0]}
POINT = SHORT | {"faults": [STUCK]}
CIRCLE = POINT | {"mission.fly_around": {"radius_m": 80, "period_s": 6000}}
IDLE = [
    (
        POINT,
        {
            "vehicle.center_of_mass_m": [0.1, 0, 0],
            "vehicle.latch_close_s": 3,
            "mission.max_pointing_error_deg": 0.01,
            "plant.inertia_error": 0.3,
            "plant.center_of_mass_error_m": [0.1, 0.1, 0],
            "plant.nav_wander_s": 10,
            "plant.noise_scale": 5,
            "plant.noise_outliers": 0.5,
            "sensors.rate_sigma_deg_s": 1,
            "sensors.rate_bias_deg_s": [1, 1, 1],
            "sensors.spike_m": 1,
            "sensors.spike_m_s": 1,
            "faults.0.rate_per_s": 1,
            "faults.0.switches_per_hour": 1000,
        },
    ),
    (
        POINT | NOISE | {"sensors.thrust_kind": "none", "sensors.thrust_sigma": 0},
        {
            "sensors.thrust_sigma": 0.2,
            "sensors.thrust_bias": 0.2,
            "sensors.thrust_lag_s": 2,
            "faults.1": fault(2, "sensor_stuck"),
        },
    ),
    (
        POINT | {"sensors.thrust_kind": "switch"},
        {"sensors.thrust_sigma": 0.2, "sensors.thrust_bias": 0.2},
    ),
    (
        CIRCLE,
        {
            "mission.waypoints_m": [[0, 90, 0], [0, 99, 0]],
            "mission.transfer_s": 99,
            "mission.hold_s": 9,
        },
    ),
    (
        POINT | {"orbit.j2": False, "plant.model": "orbit"},
        {"orbit.inclination_deg": 20, "orbit.perigee_deg": 30, "orbit.true_anomaly_deg": 40},
    ),
    (
        POINT | {"vehicle.latch_valves": [[1]], "sensor_faults": [{"sensor": "fix", "onset_s": 9}]},
        {"faults.0.latch_fails": True, "sensor_faults.0.size": 1},
    ),
    (SHORT, {"faults.0": fault(kind="degraded")}),
    (
        SHORT | {"base": "air_bearing", "faults": []},
        {"plant.center_of_mass_error_m": [0, 0, 0.05]},
    ),
]


@pytest.mark.parametrize(("tables", "idle"), IDLE, ids=[next(iter(idle)) for _, idle in IDLE])
def test_a_key_is_named_in_the_summary_where_the_flight_is_the_same_without_it(tables, idle):
    plain, changed = fly(**tables), fly(**tables | idle)
    for channel in ("position_m", "attitude"):
        np.testing.assert_allclose(changed.truth[channel], plain.truth[channel], rtol=0, atol=1e-6)
    warned = set(changed.summary["warnings"]) - set(plain.summary["warnings"])
    assert {warning.partition(" has no effect, as ")[0] for warning in warned} == set(idle)


def test_no_shipped_scenario_sets_a_key_in_vain():
    assert [text for name in shipped_scenarios() for text in idle_keys(load_scenario(name))] == []


def test_a_key_that_acts_is_not_named():
    values = {"plant.center_of_mass_error_m": [0.1, 0, 0], "plant.noise_scale": 2}
    assert idle_keys(with_values(load_scenario("realistic"), values)) == []


def test_a_reference_file_takes_the_place_of_all_that_shapes_a_route(tmp_path):
    (tmp_path / "route.csv").touch()
    ellipse = {"radial_m": 90, "cross_m": 90}
    mission = {"reference": str(tmp_path / "route.csv"), "max_accel_m_s2": 1}
    found = idle_keys(scenario(mission=mission | {"safety_ellipse": ellipse}))
    assert [text.split()[0] for text in found] == [
        "mission.safety_ellipse",
        "mission.max_accel_m_s2",
    ]


def test_what_was_due_after_the_end_is_named():
    late = scenario(
        fault(onset_s=19.8),
        fault(2, onset_s=20),
        commands=[{"at_s": 30, "send": "hold"}],
        sensors={"dropouts_s": [[1, 2], [40, 41], [50, 51]]},
    )
    assert never_reached(late, 100) == [
        "the fault of thruster 2 was due at 20 s, after the end",
        "the command 'hold' was due at 30 s, after the end",
        "a dropout of the fixes was due at 40 s, after the end",
    ]
