"""The test of a free drift, against drifts that the ground's own equations follow closely."""

import numpy as np
import pytest

from fsw import config
from fsw.guidance.drift import Drift, Floor, shortfall
from interfaces.kernels.records import view
from interfaces.reference import propagate
from interfaces.scenario import flight_setup
from tests.missions import scenario

KEEP_OUT_M = 10.0


def is_called_clear(n, drift):
    configs = config.configure(flight_setup(scenario(orbit={"mean_motion_rad_s": n})))
    return shortfall(view(configs), drift, Floor(KEEP_OUT_M, KEEP_OUT_M), 0.0)[0] == 0.0


@pytest.mark.parametrize("n", [1.1e-3, 7.3e-5])
def test_no_error_within_the_bounds_brings_back_a_drift_that_is_called_clear(n):
    random, times_s = np.random.default_rng(1), np.linspace(0, 20 * np.pi / n, 4000)
    verdicts = []
    for _ in range(60):
        state = random.normal(0, 30, 6) * [1, 1, 1, n, n, n]
        drift = Drift(tuple(state[:3]), tuple(state[3:]), 2.0, 8 * n)
        verdicts.append(is_called_clear(n, drift))
        if verdicts[-1] and np.linalg.norm(state[:3]) > KEEP_OUT_M + drift.error_m:
            ways = random.normal(size=(12, 2, 3))
            ways *= [[drift.error_m], [drift.error_m_s]] / np.linalg.norm(ways, axis=2)[..., None]
            paths = propagate(n, state + ways.reshape(-1, 1, 6), np.zeros(3), times_s)
            assert np.linalg.norm(paths[..., :3], axis=-1).min() > KEEP_OUT_M
    assert 20 < sum(verdicts) < 60


@pytest.mark.parametrize(
    ("position_m", "velocity_m_s"),
    [
        pytest.param((0.0, 2000.0, 0.0), (0.0, 0.01, 0.0), id="returns after eleven orbits"),
        pytest.param((0.0, 2000.0, 0.0), (0.0, 0.0, 0.0), id="may drift either way"),
        pytest.param((3.0, 30.0, 0.0), (0.0, -1.0, 0.0), id="crosses the sphere in seconds"),
    ],
)
def test_a_drift_that_is_far_off_most_of_the_time_may_yet_not_be_clear(position_m, velocity_m_s):
    assert not is_called_clear(1.1e-3, Drift(position_m, velocity_m_s, 0.01, 1e-4))
