import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from tests.plant.flying import commanding, firing, fly, rotation_of, shipped_simulator, simulator_of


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


def column(flight, name):
    return np.array([getattr(sample, name) for sample in flight.samples])


def test_attitude_gyros_and_accelerometer_have_their_stated_noise_and_bias():
    simulator = shipped_simulator(
        "servicer",
        sensors__attitude_sigma_deg=0.05,
        sensors__rate_sigma_deg_s=0.02,
        sensors__rate_bias_deg_s=[0.1, 0, -0.3],
        sensors__accel_sigma_m_s2=0.001,
    )
    flight = fly(simulator, 3000)
    turn = rotation_of(flight.attitude).inv() * rotation_of(column(flight, "attitude"))
    rate_deg_s = np.degrees(column(flight, "rate_rad_s") - flight.rate_rad_s) - [0.1, 0, -0.3]
    errors = [turn.as_rotvec(degrees=True) / 0.05, rate_deg_s / 0.02]
    errors = np.hstack([*errors, column(flight, "accel_m_s2") / 0.001])
    assert_allclose(errors.mean(axis=0), 0, atol=0.07)
    assert_allclose(np.cov(errors.T), np.eye(9), atol=0.1)


def test_the_accelerometer_reads_the_mean_thrust_of_the_tick_just_ended_in_body_axes():
    tables = {"vehicle": {"min_on_time_s": 0.01}, "sensors": {"accel_sigma_m_s2": 0}}
    simulator = simulator_of((0.0, 100.0, 30.0), **tables)
    flight = fly(simulator, 5, firing(2, lambda tick: 0.4 * (tick == 1)))
    expected = np.outer([0, 0, 0, 0.4, 0], [0.15, -0.15, 0])
    assert_allclose(column(flight, "accel_m_s2"), expected, atol=1e-15)
    assert simulator_of().sense().accel_m_s2 is None


@pytest.mark.parametrize(
    ("min_on_time_s", "kind", "readings"),
    [
        (None, "force", [0.01, 0.04, 0.5, 0]),
        (0.005, "force", [0, 0.04, 0.5, 0]),
        (None, "switch", [0, 0, 1, 0]),
        (0.005, "switch", [0, 1, 1, 0]),
    ],
)
def test_thrust_sensors_read_the_throttle_in_force_from_this_tick(min_on_time_s, kind, readings):
    sensors = {"thrust_kind": kind}
    if kind == "switch":
        sensors |= {"thrust_sigma": 0.3, "thrust_bias": 0.3}
    simulator = simulator_of(vehicle={"min_on_time_s": min_on_time_s}, sensors=sensors)
    flight = fly(simulator, 5, firing(4, lambda tick: [0.01, 0.04, 0.5, 0, 0][tick]))
    assert column(flight, "thrust")[1:, 3].tolist() == readings


@pytest.mark.parametrize("min_on_time_s", [None, 0.01])
@pytest.mark.parametrize("kind", ["force", "switch"])
def test_a_lagging_thrust_sensor_follows_the_step_response(kind, min_on_time_s):
    sensors = {"thrust_kind": kind, "thrust_lag_s": 0.9}
    simulator = simulator_of(vehicle={"min_on_time_s": min_on_time_s}, sensors=sensors)
    flight = fly(simulator, 20, firing(4, 0.1))
    lagged = 0.1 * (1 - np.exp(-np.arange(19) * 0.2 / 0.9))
    assert_allclose(column(flight, "thrust")[1:, 3], lagged if kind == "force" else lagged > 0.05)


@pytest.mark.parametrize(("kind", "reading"), [("switch", (0, 0, 0, 1, 0)), ("none", None)])
def test_a_stuck_sensor_keeps_to_its_kind(kind, reading):
    stuck = [{"kind": "sensor_stuck", "amplitude": 0.6}]
    assert simulator_of(sensors={"thrust_kind": kind}, faults=stuck).sense().thrust == reading


@pytest.mark.parametrize(
    ("rate_hz", "latency_s", "ticks", "late"),
    [
        (1, 0.5, [0, 5, 10], 3),
        (2, 0.6, [0, 3, 5, 8, 10], 3),
        (None, 0.2, list(range(11)), 1),
        (50, 0, list(range(11)), 0),
    ],
)
def test_a_fix_arrives_at_its_rate_and_holds_an_earlier_state(rate_hz, latency_s, ticks, late):
    sensors = {"nav_rate_hz": rate_hz, "nav_latency_s": latency_s}
    flight = fly(simulator_of(sensors=sensors), 11, firing(1))
    assert np.flatnonzero(column(flight, "nav_valid")).tolist() == ticks
    then = np.maximum(np.subtract(ticks, late), 0)
    assert_array_equal(column(flight, "position_m")[ticks], flight.position_m[then])
    assert_array_equal(column(flight, "velocity_m_s")[ticks], flight.velocity_m_s[then])
    assert_allclose(column(flight, "nav_age_s")[ticks], late * 0.2)
    assert_array_equal(column(flight, "attitude"), flight.attitude)


@pytest.mark.parametrize("model", ["cw", "orbit", "basilisk"])
@pytest.mark.parametrize(
    ("latency_s", "error_s", "late", "stated_s"),
    [(0, 0.4, 2, 0), (0, 0.05, 1, 0.15), (0.2, 0.3, 3, 0.3), (0.1, 0.1, 1, 0.1)],
)
def test_a_fix_is_older_than_it_says_by_the_error(model, latency_s, error_s, late, stated_s):
    if model == "basilisk":
        pytest.importorskip("Basilisk")
    plant = {"model": model, "nav_latency_error_s": error_s}
    flight = fly(simulator_of(plant=plant, sensors={"nav_latency_s": latency_s}), 11, firing(1))
    then = np.maximum(np.arange(11) - late, 0)
    assert_array_equal(column(flight, "position_m"), flight.position_m[then])
    assert_array_equal(column(flight, "velocity_m_s"), flight.velocity_m_s[then])
    assert_allclose(column(flight, "nav_age_s"), stated_s, atol=1e-12)


def test_a_sample_does_not_depend_on_which_others_were_taken():
    sampled, stalled = (
        shipped_simulator("realistic", sensors__thrust_kind="force", sensors__thrust_lag_s=0.3)
        for _ in range(2)
    )
    pilot = commanding(np.linspace(0, 1, 16).tolist())
    fly(sampled, 20, pilot)
    for tick in range(20):
        stalled.accept(pilot(tick))
        stalled.advance()
    assert stalled.sense() == sampled.sense() == sampled.sense()
