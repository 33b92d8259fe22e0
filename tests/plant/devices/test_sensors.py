import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from tests.plant.flying import firing, fly, simulator_of


def errors_of(ticks, **sensors):
    """Return the errors of position, velocity and thrust side by side, a row per tick."""
    flight = fly(simulator_of(sensors=sensors), ticks, firing(1, 0.1))
    measured = [(*s.position_m, *s.velocity_m_s, *s.thrust) for s in flight.samples]
    return np.array(measured) - np.hstack([flight.position_m, flight.velocity_m_s, flight.thrust])


def test_perfect_sensors_report_the_truth():
    assert not errors_of(20).any()


def test_noise_is_normal_white_and_independent_with_the_stated_deviations():
    errors = errors_of(4000, position_sigma_m=0.02, velocity_sigma_m_s=0.003, thrust_sigma=0.01)
    scaled = errors / ([0.02] * 3 + [0.003] * 3 + [0.01] * 5)
    assert min(stats.kstest(column, "norm").pvalue for column in scaled.T) > 1e-3
    assert_allclose(np.corrcoef(np.hstack([scaled[1:], scaled[:-1]]).T), np.eye(22), atol=0.07)


def test_biases_are_constant():
    errors = errors_of(20, position_bias_m=[1, 2, 3], velocity_bias_m_s=[4, 5, 6], thrust_bias=0.1)
    assert_allclose(errors, np.tile(errors[0], (20, 1)))
    assert_allclose(errors[0, :6], [1, 2, 3, 4, 5, 6])
    assert_allclose(np.abs(errors[0, 6:]), 0.1)


def test_a_dropout_marks_the_fix_invalid_and_leaks_no_truth():
    samples = fly(simulator_of(sensors={"dropouts_s": [[1, 2]]}), 15).samples
    assert_array_equal([s.nav_valid for s in samples], [True] * 5 + [False] * 5 + [True] * 5)
    assert samples[7].position_m == samples[7].velocity_m_s == (0, 0, 0)


def test_spikes_come_with_the_stated_probability_and_size():
    errors = errors_of(4000, spike_probability=0.1, spike_m=5)[:, :3]
    spikes = errors[errors.any(axis=1)]
    assert len(spikes) == pytest.approx(400, abs=60)
    assert spikes.std() == pytest.approx(5, rel=0.1)
