"""Fuzzes the compiled allocator. `make fuzz` tries a million cases."""

import numba
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog, lsq_linear

from fsw import allocator
from ground import geometry
from interfaces.kernels.records import allocate
from interfaces.scenario import Vehicle
from tests.effort import EFFORT

CASES = 2000 * EFFORT
DEMANDS_PER_EXAMPLE = 10
FUZZ = settings(max_examples=CASES // DEMANDS_PER_EXAMPLE // 4)
"""Each of the four properties takes a quarter of the cases."""
PAPER = np.array(Vehicle().thrusters_n)
STATE = allocate(allocator.Allocator)


@numba.njit(error_model="numpy")
def _allocate(states, forces, isolated, demand, rogue, throttle):
    allocator.set_up(states[0], forces, len(forces), isolated)
    allocator.allocate(states[0], demand, rogue, throttle)


def throttles(forces, isolated, demand, rogue=()):
    """Rows are forces, or forces and torques."""
    throttle = np.full(len(forces), np.nan)
    demand, rogue = ((*map(float, each), *[0.0] * 6)[:6] for each in (demand, rogue))
    table = np.pad(forces, ((0, 0), (0, 6 - forces.shape[1])))
    _allocate(STATE, table, np.asarray(isolated, np.int64), demand, rogue, throttle)
    return throttle


@st.composite
def vehicles(draw):
    """Return forces or wrenches, an isolated mask, and a generator for the demands."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    count = draw(st.integers(1, 32))
    width = draw(st.sampled_from([3, 6]))
    forces = random.normal(size=(count, width))
    shape = draw(st.sampled_from(["solid", "planar", "line", "skewed", "flat", "twins", "grid"]))
    if shape == "planar":
        forces[:, 2:5] = 0
    elif shape == "line":
        forces[:, 1:] = 0
    elif shape == "skewed":
        forces *= 10 ** random.uniform(-3, 0, size=(count, 1))
        forces[:, 0] += 5 * forces[:, 1]
    elif shape == "flat":
        forces[:, 2] *= 10.0 ** -draw(st.integers(2, 9))
    elif shape == "twins":
        forces = forces[random.integers(0, max(count // 3, 1), count)]
        forces += random.normal(size=forces.shape) * draw(st.sampled_from([0, 1e-12, 1e-7, 1e-4]))
    elif shape == "grid":
        forces = np.round(forces)
        forces[~forces[:, :3].any(axis=1), 0] = 1
    if draw(st.booleans()):
        turn = np.linalg.qr(random.normal(size=(3, 3)))[0]
        forces = forces @ np.kron(np.eye(width // 3), turn)
    forces = np.ascontiguousarray(forces * 10.0 ** draw(st.integers(-3, 4)))
    return forces, random.random(count) < draw(st.sampled_from([0, 0.1, 0.5])), random


def feasible_demand(forces, isolated, random):
    """Draw throttles inside the box, on its faces and at its corners, large and tiny."""
    spread = random.choice([0.0, 0.5, 20.0])
    throttle = np.clip(random.uniform(-spread, 1 + spread, len(forces)), 0, 1)
    return (throttle * ~isolated * random.choice([1, 1, 0.1, 1e-4, 1e-12])) @ forces


def full_thrust(forces):
    return np.linalg.norm(forces, axis=1).max()


@FUZZ
@given(vehicles(), st.lists(st.floats(), min_size=12, max_size=12))
def test_the_output_is_admissible_whatever_is_asked(vehicle, wild):
    forces, isolated, random = vehicle
    for _ in range(DEMANDS_PER_EXAMPLE):
        tame = random.normal(size=12) * full_thrust(forces) * 10 ** random.uniform(-20, 20)
        asked = np.where(random.random(12) < 0.3, wild, tame)
        throttle = throttles(forces, isolated, asked[:6], asked[6:])
        assert ((throttle >= 0) & (throttle <= 1)).all()
        assert not throttle[isolated].any()


@FUZZ
@given(vehicles())
def test_every_feasible_demand_is_met(vehicle):
    forces, isolated, random = vehicle
    for _ in range(DEMANDS_PER_EXAMPLE):
        demand = feasible_demand(forces, isolated, random)
        missing = throttles(forces, isolated, demand) @ forces - demand
        assert np.linalg.norm(missing) <= 1e-9 * full_thrust(forces)


@FUZZ
@given(vehicles())
def test_propellant_matches_scipys_linear_program(vehicle):
    forces, isolated, random = vehicle
    usable = forces[~isolated] / full_thrust(forces)
    assume(len(usable))
    # Whitened rows are the same constraints, but keep HiGHS's tolerance from buying a discount.
    left, strengths, _ = np.linalg.svd(usable, full_matrices=False)
    rows = left[:, strengths > 1e-11 * strengths[0]].T
    assume(strengths[len(rows) - 1] > 1e-8)  # flatter, rounding the demand moves the optimum itself
    cost = np.linalg.norm(usable[:, :3], axis=1)
    tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    for _ in range(DEMANDS_PER_EXAMPLE):
        witness = random.uniform(0, 1, len(usable)) * random.choice([1, 0.3, 1e-2])
        problem = {"A_eq": rows, "b_eq": rows @ witness, "bounds": (0, 1)}
        best = linprog(cost, **problem, options=tight)
        if not best.success:  # its simplex can stall on near twins at so tight a tolerance
            best = linprog(cost, **problem, method="highs-ipm")
        throttle = throttles(forces, isolated, witness @ forces[~isolated])
        assert throttle[~isolated] @ cost == pytest.approx(best.fun, abs=1e-6)


@FUZZ
@given(vehicles())
def test_a_demand_within_the_authority_left_is_met_at_every_rogue_level(vehicle):
    forces, _, random = vehicle
    forces = forces[:, :3]
    forces = np.concatenate([forces, -1.5 * forces])[: max(len(forces), 2)].copy()
    if len(forces) <= 10:  # otherwise few small vehicles have any authority to test
        forces = np.concatenate([forces, -1.5 * forces, 0.7 * forces])
    isolated = np.arange(len(forces)) == random.integers(len(forces))
    spare = geometry.Zonotope(forces).radius(np.flatnonzero(isolated))
    assume(spare > 0)
    basis = geometry.span_basis(forces)
    for level in np.linspace(0, 1, DEMANDS_PER_EXAMPLE):
        direction = random.normal(size=len(basis)) @ basis
        demand, rogue = direction / np.linalg.norm(direction) * spare, level * forces[isolated][0]
        net = throttles(forces, isolated, demand, rogue) @ forces + rogue
        assert np.linalg.norm(basis @ (net - demand)) <= 1e-9 * full_thrust(forces)


def test_an_excessive_demand_gets_the_nearest_force():
    random = np.random.default_rng(1)
    for _ in range(200):
        forces, demand = random.normal(size=(8, 3)), 20 * random.normal(size=3)
        nearest = lsq_linear(forces.T, demand, (0, 1), method="bvls").x @ forces
        assert throttles(forces, np.zeros(8), demand) @ forces == pytest.approx(nearest, abs=1e-8)


def test_the_rogue_is_cancelled_before_an_excessive_demand_is_served():
    isolated, rogue = [0, 0, 0, 1, 0], PAPER[3]
    net = throttles(PAPER, isolated, (0, 1000, 0), rogue) @ PAPER + rogue
    # Straight up from zero, the paper's authority polygon ends at 2 − √2 of 90 N.
    assert net == pytest.approx([0, (2 - 2**0.5) * 90, 0], abs=1e-3)


def test_an_excessive_wrench_gets_the_nearest_with_torque_weighted_ten_times():
    random = np.random.default_rng(2)
    for _ in range(200):
        wrenches, demand = (
            random.normal(size=(16, 6)) * [9, 9, 9, 2, 2, 2],
            40 * random.normal(size=6),
        )
        largest = np.linalg.norm(wrenches.reshape(16, 2, 3), axis=2).max(axis=0)
        weights = np.repeat([1, 10] / largest, 3)
        nearest = lsq_linear((wrenches * weights).T, demand * weights, (0, 1), "bvls", tol=1e-13).x
        given = throttles(wrenches, np.zeros(16), demand) @ wrenches
        assert given == pytest.approx(nearest @ wrenches, abs=1e-6)
