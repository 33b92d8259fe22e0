import re

import numpy as np
import pytest

from ground.planning import plan_mission
from ground.planning.vehicle import highest_cap
from interfaces.errors import InputError
from interfaces.scenario_file import load_scenario, with_values


def circling(name, more=(), **circle):
    return with_values(load_scenario(name, more), {"mission.fly_around": circle})


@pytest.mark.parametrize(
    ("name", "radius_m", "period_s", "laps", "plane", "quarter"),
    [
        ("healthy", 80, 5400, 2, "xy", [1, 0, 0]),
        ("servicer", 20, 1200, 1.5, "yz", [0, 0, 1]),
        ("three_d", 60, 20_000, 1, "xz", [0, 0, 1]),
        ("air_bearing", 1, 120, 0.5, "xy", [1, 0, 0]),
    ],
)
def test_a_fly_around_keeps_its_radius_pace_and_plane(
    name, radius_m, period_s, laps, plane, quarter
):
    scenario = circling(name, radius_m=radius_m, period_s=period_s, laps=laps, plane=plane)
    reference = plan_mission(scenario).reference
    states = reference.states_at(np.linspace(0, reference.duration_s, 5001))
    assert np.linalg.norm(states[:, :3], axis=1) == pytest.approx(radius_m, rel=5e-4)
    assert np.abs(states[:, "xyz".index(next(a for a in "xyz" if a not in plane))]).max() < 1e-2
    angles = np.unwrap(
        np.arctan2(states[:, :3] @ quarter, states[:, :3] @ states[0, :3] / radius_m)
    )
    assert angles[-1] == pytest.approx(2 * np.pi * laps, abs=1e-3)
    speeds_m_s = np.linalg.norm(states[[0, 2500, -1], 3:], axis=1)
    assert speeds_m_s * period_s / (2 * np.pi * radius_m) == pytest.approx([0, 1, 0], abs=2e-3)
    assert max(reference.largest_jump()) < 1e-9
    assert reference.peak_accel_m_s2 <= highest_cap(scenario)


def test_a_fly_around_that_is_too_fast_is_refused_with_a_period_that_works():
    cap = ["mission.max_accel_m_s2=0.001"]
    with pytest.raises(InputError, match="would work") as refusal:
        plan_mission(circling("healthy", cap, radius_m=80, period_s=600))
    period_s = float(re.search(r"period_s = (\d+)", str(refusal.value))[1])
    plan = plan_mission(circling("healthy", cap, radius_m=80, period_s=period_s))
    assert 0.0007 < plan.reference.peak_accel_m_s2 <= 0.001


def test_a_planar_vehicle_cannot_circle_out_of_its_plane():
    with pytest.raises(InputError, match="only in the"):
        plan_mission(circling("healthy", radius_m=80, period_s=5400, plane="yz"))
