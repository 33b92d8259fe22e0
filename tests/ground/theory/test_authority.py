import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

from ground.theory import plan_recovery, remaining_authority
from interfaces.reference import propagate
from interfaces.scenario import Vehicle

PAPER = Vehicle()
UNIT = 0.15
N = 0.00106


def random_vehicle(seed, count=12):
    forces = np.random.default_rng(seed).normal(size=(count, 3)) * 50
    return Vehicle(thrusters_n=tuple(map(tuple, forces)))


def can_give(forces, wanted):
    return linprog(np.zeros(len(forces)), A_eq=forces.T, b_eq=wanted, bounds=(0, 1)).status == 0


def test_losing_thruster_4_leaves_a_ball_of_root_two_less_one():
    authority = remaining_authority(PAPER, [4])
    assert authority.spare_accel_m_s2 / UNIT == pytest.approx(math.sqrt(2) - 1)
    assert authority.is_resilient
    assert authority.conditions().is_controllable


@pytest.mark.parametrize("thruster", [1, 2, 3, 5])
def test_losing_any_other_thruster_leaves_no_ball(thruster):
    authority = remaining_authority(PAPER, [thruster])
    assert authority.spare_accel_m_s2 == 0
    assert not authority.conditions().is_controllable


@pytest.mark.parametrize(
    ("thruster", "corners"),
    [
        (4, [(-2, 0), (-0.7071, -1.2929), (-0.7071, 1.2929), (0.5858, 0)]),
        (1, [(-2.4142, 1), (-1, 1), (-0.4142, -1), (1, -1)]),
    ],
)
def test_polygons_are_those_of_the_papers_figures(thruster, corners):
    found = remaining_authority(PAPER, [thruster]).remaining.vertices() / UNIT
    assert sorted(map(tuple, found[:, :2].round(4))) == corners


def test_the_spacecraft_has_no_finite_correction_time():
    assert remaining_authority(PAPER, [4]).correction_time(N, 0.2) == math.inf


@pytest.mark.parametrize("seed", range(4))
def test_3d_corners_survive_every_rogue_throttle_and_nothing_beyond_them_does(seed):
    authority = remaining_authority(random_vehicle(seed), [2, 5], amplitude=0.4)
    healthy = np.delete(authority.thrusters_m_s2, [1, 4], axis=0)
    rogues = np.array(list(itertools.product([0, 0.4], repeat=2))) @ authority.rogue_m_s2
    centre, corners = authority.remaining.centre, authority.remaining.vertices()
    assert len(corners) >= 6
    for arm in corners[::10] - centre:
        assert all(can_give(healthy, centre + 0.999 * arm - rogue) for rogue in rogues)
        assert not all(can_give(healthy, centre + 1.001 * arm - rogue) for rogue in rogues)
    inradius = max(-ConvexHull(corners).equations[:, 3].max(), 0)
    assert authority.spare_accel_m_s2 == pytest.approx(inradius)


def test_losing_every_thruster_leaves_nothing():
    authority = remaining_authority(PAPER, range(1, 6))
    assert authority.remaining.is_empty
    assert not authority.conditions().can_idle
    assert len(authority.reachable_set(N, 60)) == 0


def test_a_thruster_that_does_not_exist_is_refused():
    with pytest.raises(ValueError, match="from 1 to 5"):
        remaining_authority(PAPER, [6])


def test_over_a_short_time_the_reachable_set_is_the_authority_times_half_t_squared():
    authority = remaining_authority(PAPER, [4])
    ball = np.linalg.norm(authority.reachable_set(N, 10), axis=1)
    assert ball == pytest.approx(authority.spare_accel_m_s2 * 50, rel=1e-3)
    held = authority.reachable_set(N, 10, any_attitude=False)
    assert held[:, 0].min() == pytest.approx(-0.3 * 50, rel=1e-3)


def test_no_input_in_the_ball_leaves_the_reachable_set():
    authority = remaining_authority(random_vehicle(1, 20), [1])
    facets = ConvexHull(authority.reachable_set(N, 2000)).equations
    rng, states = np.random.default_rng(0), np.zeros((300, 6))
    for _ in range(2):
        accels = rng.normal(size=(300, 3))
        accels *= authority.spare_accel_m_s2 / np.linalg.norm(accels, axis=1, keepdims=True)
        states = propagate(N, states, accels, 1000.0)
    reach = (states[:, :3] @ facets[:, :3].T / -facets[:, 3]).max()
    assert 0.9 < reach < 1.03  # the hull of the boundary points lies just inside the set


def test_recovery_from_rest_takes_the_bang_bang_time_and_ends_on_the_reference():
    authority = remaining_authority(PAPER, [4])
    state, spare = np.array([3.0, 4, 0, 0, 0, 0]), authority.spare_accel_m_s2 - 0.0015
    recovery = plan_recovery(authority, N, state, 0.0015)
    assert recovery.duration_s == pytest.approx(2 * math.sqrt(5 / spare), rel=0.02)
    step_s = recovery.duration_s / 120
    for step in range(130):
        accel = recovery.accel_at((step + 0.5) * step_s)
        assert np.linalg.norm(accel) <= spare
        state = propagate(N, state, accel, step_s)
    assert np.abs(state).max() < 1e-7


@pytest.mark.parametrize(
    ("failed", "offset", "cause"),
    [(1, [1, 0, 0, 0, 0, 0], "all the authority"), (4, [0, 0, 1, 0, 0, 0], "do not span")],
)
def test_recovery_says_why_it_is_impossible(failed, offset, cause):
    with pytest.raises(ValueError, match=cause):
        plan_recovery(remaining_authority(PAPER, [failed]), N, offset, 0.0015)
