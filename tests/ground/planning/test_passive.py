"""Passive safety, against drifts by the matrix exponential and by two-body gravity."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from ground.planning import passive_safety, plan_mission
from interfaces.errors import InputError
from tests.ground.planning.test_route import CW
from tests.missions import scenario

N, DAY_S = 0.00106, 86_400
BEHIND = [[0, -600, 0], [0, -120, 0]]
PAST = [[0, 200, 0], [0, -200, 0]]


def planned(base="healthy", **mission):
    flown = scenario(base=base, mission=mission)
    return flown, plan_mission(flown).reference


def instants_s(path, step_s):
    """Return the knots, and times all through each burn."""
    knots = path.knots
    burns = [np.arange(a[0], b[0], step_s) for a, b in pairwise(knots) if a[7:].any()]
    return np.concatenate([*burns, knots[-1:, 0]])


def drift(path, horizon_s, step_s=10.0):
    """Return the least range of the drifts from all instants, and their first time within 50 m."""
    states, step = path.states_at(instants_s(path, 0.25)).T, expm(step_s * CW)[:6, :6]
    least_m = []
    for _ in range(int(horizon_s / step_s)):
        states = step @ states
        least_m.append(np.sqrt((states[:3] ** 2).sum(axis=0).min()))
    inside = np.flatnonzero(np.less(least_m, 50))
    return min(least_m), step_s * (inside[0] + 1) if len(inside) else None


def test_a_plain_transfer_is_not_safe_and_is_said_not_to_be():
    flown, path = planned(waypoints_m=BEHIND)
    found, (_, entry_s) = passive_safety(flown, path), drift(path, 6000, 2.0)
    assert entry_s - 8 < found.safe_s <= entry_s
    assert found.closest_m < 9
    assert not found.is_safe


@pytest.mark.parametrize(
    ("base", "mission"),
    [
        ("healthy", {"waypoints_m": BEHIND, "passive_safety_s": DAY_S}),
        ("three_d", {"waypoints_m": PAST, "transfer_s": 6000, "passive_safety_s": DAY_S}),
        ("healthy", {"waypoints_m": BEHIND, "transfer_s": 4000, "passive_safety_s": 5000}),
    ],
)
def test_a_plan_called_safe_is_so_from_every_instant(base, mission):
    flown, path = planned(base, **mission)
    found, (least_m, _) = (
        passive_safety(flown, path),
        drift(path, mission["passive_safety_s"], 20.0),
    )
    assert found.safe_s == mission["passive_safety_s"]
    assert 50 < found.closest_m <= least_m < found.closest_m + 1.5
    assert path.knots[-1, 1:7].tolist() == [*mission["waypoints_m"][-1], 0, 0, 0]


def test_it_is_safe_under_two_body_gravity_too():
    path = planned(waypoints_m=BEHIND, passive_safety_s=DAY_S)[1]
    radius_m = (3.986004418e14 / N**2) ** (1 / 3)

    def slope(_, flat):
        x, y, z, u, v, w = flat.reshape(6, -1)
        pull = N**2 * (radius_m / np.sqrt((radius_m + x) ** 2 + y**2 + z**2)) ** 3
        accel = [
            2 * N * v + (N**2 - pull) * (radius_m + x),
            -2 * N * u + (N**2 - pull) * y,
            -pull * z,
        ]
        return np.concatenate([u, v, w, *accel])

    starts, times_s = path.states_at(instants_s(path, 5.0)).T, np.arange(0, DAY_S, 60)
    flown = solve_ivp(slope, (0, DAY_S), starts.ravel(), "DOP853", times_s, rtol=1e-9, atol=1e-9)
    assert np.linalg.norm(flown.y.reshape(6, -1)[:3], axis=0).min() > 50


def test_a_route_that_is_safe_already_keeps_its_plan():
    plain = planned("docking")
    assert passive_safety(*plain).is_safe
    assert np.array_equal(planned("docking", passive_safety_s=DAY_S)[1].knots, plain[1].knots)


def test_without_an_orbit_a_drift_is_a_straight_line():
    flown, path = planned("air_bearing", waypoints_m=[[0, 3, 0], [0, 1, 0]])
    states = path.states_at(np.linspace(1, path.duration_s - 1, 9000))
    soonest_s = ((states[:, 1] - 0.5) / -states[:, 4]).min()
    assert soonest_s - 5.1 < passive_safety(flown, path).safe_s <= soonest_s


@pytest.mark.parametrize(
    ("base", "mission", "words"),
    [
        ("healthy", {"waypoints_m": PAST}, r"leg 1, .* = \d+ would do .* within the orbit plane"),
        ("three_d", {"waypoints_m": [[0, 0, 80], [0, 200, 0]]}, r"leg 1 has an end at \(0, 0, 80"),
        ("healthy", {"fly_around": {"radius_m": 80, "period_s": 5400}}, "cannot be met"),
    ],
)
def test_a_route_that_cannot_be_made_safe_is_refused_with_what_would_help(base, mission, words):
    with pytest.raises(InputError, match=words):
        planned(base, passive_safety_s=DAY_S, **mission)
