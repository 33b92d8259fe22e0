import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from fsw.configuration import configure
from fsw.model import rigid_body
from interfaces.kernels import quaternions
from interfaces.kernels.records import view
from interfaces.scenario import flight_setup
from tests.missions import scenario


def rotation(q):
    return Rotation.from_quat(q, scalar_first=True)


def test_the_flight_model_of_rotation_agrees_with_scipy():
    inertia = np.array([[62, 3, -2], [3, 84, 1], [-2, 1, 90.0]])
    flown = scenario(base="servicer", vehicle={"inertia_kg_m2": inertia})
    config, n = view(configure(flight_setup(flown))), flown.orbit.mean_motion_rad_s
    torque, rate, attitude = (0.5, -0.3, 0.2), (0.1, 0.05, -0.08), (0.5, 0.5, -0.5, 0.5)

    def slopes(_, state):
        to_hill, w = state[:9].reshape(3, 3), state[9:]
        turning = to_hill @ np.cross(np.eye(3), w - to_hill.T @ [0, 0, n])
        return [*turning.ravel(), *np.linalg.solve(inertia, torque - np.cross(w, inertia @ w))]

    start = [*rotation(attitude).as_matrix().ravel(), *rate]
    expected = solve_ivp(slopes, (0, 5), start, rtol=1e-10, atol=1e-12).y[:, -1]
    for _ in range(50):
        attitude, rate = rigid_body.propagate(config, attitude, rate, torque, 0.1)
    assert rate == pytest.approx(expected[9:], abs=1e-6)
    assert rotation(attitude).as_matrix().ravel() == pytest.approx(expected[:9], abs=2e-5)


@pytest.mark.parametrize("turn_rad", [(1e-9, 0, 0), (4e-4, -3e-4, 0), (0.3, 0.6, -0.7)])
def test_a_turn_and_its_measure_agree_with_scipy(turn_rad):
    start = (0.5, -0.5, 0.5, 0.5)
    end = quaternions.turned(start, turn_rad)
    assert (rotation(start).inv() * rotation(end)).as_rotvec() == pytest.approx(turn_rad, abs=1e-5)
    assert quaternions.turn_between(start, tuple(-np.array(end))) == pytest.approx(
        turn_rad, 1e-5, 1e-15
    )
