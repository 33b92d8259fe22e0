"""Fuzzes the wheels' solver, and the thrusters' solver with wheels on offer."""

import numba
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog, lsq_linear

from fsw import allocator
from fsw.allocator import wheels
from fsw.model.wrenches import NONE
from interfaces.kernels.records import allocate, view
from interfaces.vectors import row, scale
from tests.effort import EFFORT

FUZZ = settings(max_examples=150 * EFFORT)
WHEELS, SOLVER = allocate(wheels.WheelSolver), allocate(allocator.Allocator)


@numba.njit(error_model="numpy")
def _solve(states, count, torque):
    return wheels.solve(states[0], count, torque)


@numba.njit(error_model="numpy")
def _allocate(states, table, cost_n, demand, throttle):
    state = states[0]
    allocator.set_up(state, table, len(table), throttle)
    for column in range(2 * state.wheel_count):
        torque = scale(row(state.wheel_n_m, column >> 1), 1.0 - 2.0 * (column & 1))
        allocator.offer(state, column, torque, cost_n[column])
    allocator.allocate(state, demand, NONE, throttle)


@st.composite
def clusters(draw):
    """Return each wheel's torque, its lowest and highest gain, and a generator."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    count = draw(st.integers(1, 6))
    torques = random.normal(size=(count, 3))
    shape = draw(st.sampled_from(["solid", "planar", "twins", "grid", "uneven"]))
    if shape == "planar":
        torques[:, 2] = 0
    elif shape == "twins":
        torques = torques[random.integers(0, max(count // 2, 1), count)]
    elif shape == "grid":
        torques = np.round(torques)
    elif shape == "uneven":
        torques *= 10 ** random.uniform(-2, 0, (count, 1))
    torques *= 10.0 ** draw(st.integers(-4, 2)) * (random.random((count, 1)) > 0.15)
    lowest, highest = random.choice([0, 0.3, 1, 1, 1], (2, count)) * [[-1], [1]]
    return torques, lowest, highest, random


def gains(torques, lowest, highest, preferred, torque):
    state, count = view(WHEELS), len(torques)
    state.torque_n_m[:] = 0
    state.torque_n_m[:count], state.preferred[:count] = torques, preferred
    state.lowest[:count], state.highest[:count] = lowest, highest
    given = _solve(WHEELS, count, tuple(torque))
    found = state.gain[:count].copy()
    assert ((lowest <= found) & (found <= highest)).all()
    assert np.allclose(found @ torques, given, rtol=0, atol=1e-8 * np.abs(torques).max())
    return found


@FUZZ
@given(clusters())
def test_the_wheels_give_the_nearest_torque_that_their_limits_allow(cluster):
    torques, lowest, highest, random = cluster
    size = np.abs(torques).max() or 1.0
    for reach in (0.1, 1, 100):
        wanted = random.normal(size=3) * size * reach
        found = gains(torques, lowest, highest, random.normal(size=len(torques)), wanted)
        bounds = (lowest, highest + 1e-13)
        best = lsq_linear(torques.T / size, wanted / size, bounds, method="bvls", tol=1e-13).x
        missing, least = (np.linalg.norm(each @ torques - wanted) for each in (found, best))
        assert missing <= least + 1e-8 * size


@FUZZ
@given(clusters())
def test_within_the_limits_the_gains_are_those_nearest_to_the_preferred(cluster):
    torques, _, _, random = cluster
    ones, (some, preferred) = np.ones(len(torques)), random.uniform(-0.15, 0.15, (2, len(torques)))
    found = gains(torques, -ones, ones, preferred, some @ torques)
    best = preferred + np.linalg.pinv(torques.T, rcond=1e-9) @ ((some - preferred) @ torques)
    assert np.allclose((found - best) * torques.any(axis=1), 0, atol=1e-6)


@FUZZ
@given(clusters(), st.integers(1, 32), st.booleans())
def test_thrusters_and_wheels_meet_a_demand_at_the_least_cost(cluster, count, have_torque):
    torques, _, _, random = cluster
    torques = torques[torques.any(axis=1)] / (np.abs(torques).max() or 1.0)
    table = random.normal(size=(count, 6)) * np.repeat([1, have_torque], 3)
    columns = np.vstack([table, np.pad(np.kron(torques, [[1], [-1]]), ((0, 0), (3, 0)))])
    demand, cost_n = random.random(len(columns)) ** 4 @ columns, random.random(2 * len(torques))
    state, throttle = view(SOLVER), np.zeros(count)
    state.wheel_count, state.wheel_n_m[: len(torques)], state.lever_m = len(torques), torques, 1.0
    _allocate(SOLVER, table, cost_n, tuple(demand), throttle)

    shares = np.concatenate([throttle, state.throttle[count : len(columns)]])
    costs = np.concatenate([np.linalg.norm(table[:, :3], axis=1), cost_n])
    least = linprog(costs, A_eq=columns.T, b_eq=demand, bounds=(0, 1)).fun
    assert np.abs(shares @ columns - demand).max() < 1e-8
    assert shares @ costs <= least + 1e-6 * (1 + least)
