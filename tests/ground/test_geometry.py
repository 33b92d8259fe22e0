import numpy as np
import pytest
from scipy.optimize import linprog

from fsw.allocator.batch import least_flows_kg_s
from ground.geometry import Zonotope, wrench_rows
from interfaces.scenario_file import load_scenario


def layouts():
    random = np.random.default_rng(5)
    yield from (wrench_rows(load_scenario(name).vehicle) for name in ("servicer", "air_bearing"))
    yield wrench_rows(load_scenario("cubesat").vehicle)
    for count in (10, 12):
        half = random.normal(size=(count // 2 + 1, 6))
        yield np.vstack([half, -half + 0.2 * random.normal(size=half.shape)])


def farthest(rows, direction):
    """Return the most torque-free force along a direction, and no other force, by scipy."""
    equalities = np.column_stack([rows.T, -np.pad(direction, (0, 3))])
    bounds = [(0, 1)] * len(rows) + [(0, None)]
    return linprog(-np.eye(len(rows) + 1)[-1], A_eq=equalities, b_eq=[0] * 6, bounds=bounds).x[-1]


@pytest.mark.parametrize("rows", list(layouts()))
def test_the_ball_of_torque_free_forces_touches_what_scipy_can_reach(rows):
    wrenches = Zonotope(rows)
    leverage = np.linalg.norm(wrenches.normals[:, :3], axis=1) + 1e-30
    nearest = (wrenches.margins() / leverage).argmin()
    weakest = wrenches.normals[nearest, :3] / leverage[nearest]
    assert farthest(rows, weakest) == pytest.approx(wrenches.radius())
    for direction in np.random.default_rng(1).normal(size=(8, 3)) * rows[:, :3].any(axis=0):
        assert farthest(rows, direction / np.linalg.norm(direction)) >= wrenches.radius() - 1e-9


@pytest.mark.parametrize("rows", list(layouts()))
def test_the_least_propellant_is_scipys(rows):
    random, sizes = np.random.default_rng(2), np.linalg.norm(rows[:, :3], axis=1)
    throttles = random.random((12, len(rows))) ** 4 * np.geomspace(1e-4, 1, 12)[:, None]
    wrenches = np.vstack([throttles, np.eye(len(rows))[:2], np.zeros(len(rows))]) @ rows
    speeds = random.uniform(1, 2, len(rows))
    expected = [linprog(sizes / speeds, A_eq=rows.T, b_eq=w, bounds=(0, 1)).fun for w in wrenches]
    table, wrenches = (np.pad(each, ((0, 0), (0, 6 - rows.shape[1]))) for each in (rows, wrenches))
    assert least_flows_kg_s(table, speeds, wrenches) == pytest.approx(expected, rel=1e-6, abs=1e-7)
