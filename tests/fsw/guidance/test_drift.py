"""The test of a free drift, against drifts that the ground's own equations follow closely."""

import numpy as np
import pytest

from fsw import configuration
from fsw.guidance.drift import Drift, Floor, shortfall
from interfaces.kernels.records import view
from interfaces.orbit.relative import Orbit
from interfaces.scenario import flight_setup
from tests.missions import scenario

KEEP_OUT_M = 10.0


def is_called_clear(drift, **orbit):
    configs = configuration.configure(flight_setup(scenario(orbit=orbit)))
    return shortfall(view(configs), drift, Floor(KEEP_OUT_M, KEEP_OUT_M), 0.0)[0] == 0.0


@pytest.mark.parametrize(("n", "e"), [(1.1e-3, 0.0), (7.3e-5, 0.0), (9e-4, 0.1), (1.5e-4, 0.7)])
def test_no_error_or_drag_within_the_bounds_brings_back_a_drift_that_is_called_clear(n, e):
    random, times_s = np.random.default_rng(1), np.linspace(0, 20 * np.pi / n, 4000)
    keys = {"mean_motion_rad_s": n, "eccentricity": e, "drag_m_s2": 0.1 * n * n}
    orbit, verdicts = Orbit(n, e), []
    drags_m_s2 = np.outer([1, -1] * 6, [0, keys["drag_m_s2"], 0])[:, None]
    for _ in range(60):
        state, start_s = random.normal(0, 30, 6) * [1, 1, 1, n, n, n], random.uniform(0, 7 / n)
        drift = Drift(start_s, tuple(state[:3]), tuple(state[3:]), 2.0, 8 * n)
        verdicts.append(is_called_clear(drift, **keys))
        if verdicts[-1] and np.linalg.norm(state[:3]) > KEEP_OUT_M + drift.error_m:
            ways = random.normal(size=(12, 2, 3))
            ways *= [[drift.error_m], [drift.error_m_s]] / np.linalg.norm(ways, axis=2)[..., None]
            dragged_m_s2 = drags_m_s2 * (times_s < 86_400)[:, None]
            paths = orbit.propagate(state + ways.reshape(-1, 1, 6), dragged_m_s2, start_s, times_s)
            assert np.linalg.norm(paths[..., :3], axis=-1).min() > KEEP_OUT_M
    assert 10 < sum(verdicts) < 60


def test_a_drift_that_drag_would_bring_back_within_a_day_is_not_clear():
    drift = Drift(0.0, (20.0, -100.0, 0.0), (0.0, -0.033, 0.0), 0.01, 1e-4)
    assert is_called_clear(drift, mean_motion_rad_s=1.1e-3, drag_m_s2=1e-7)
    assert not is_called_clear(drift, mean_motion_rad_s=1.1e-3, drag_m_s2=4e-7)


@pytest.mark.parametrize(
    ("position_m", "velocity_m_s"),
    [
        pytest.param((0.0, 2000.0, 0.0), (0.0, 0.01, 0.0), id="returns after eleven orbits"),
        pytest.param((0.0, 2000.0, 0.0), (0.0, 0.0, 0.0), id="may drift either way"),
        pytest.param((3.0, 30.0, 0.0), (0.0, -1.0, 0.0), id="crosses the sphere in seconds"),
    ],
)
def test_a_drift_that_is_far_off_most_of_the_time_may_yet_not_be_clear(position_m, velocity_m_s):
    drift = Drift(0.0, position_m, velocity_m_s, 0.01, 1e-4)
    assert not is_called_clear(drift, mean_motion_rad_s=1.1e-3, drag_m_s2=0)
