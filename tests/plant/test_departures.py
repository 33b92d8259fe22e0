"""The ways in which the plant may differ from its data sheet, against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lsim

from interfaces.errors import InputError
from tests.missions import scenario
from tests.plant.flying import commanding, fly, rotation_of, shipped_simulator

FLEX = {"frequency_hz": 0.7, "damping": 0.02, "inertia_share": 0.2}
INERTIA = np.diag([62.0, 84, 90])
NO_ORBIT = {"orbit__mean_motion_rad_s": 0}


def readings(name, ticks=4000, base="realistic", **keys):
    samples = fly(shipped_simulator(base, (0, 20, 0), **NO_ORBIT, **keys), ticks).samples
    return np.array([getattr(sample, name) for sample in samples], dtype=float)


@pytest.mark.parametrize("error", [0, -0.2])
def test_the_hub_answers_a_step_of_torque_as_its_transfer_function_says(error):
    plant = {"plant__disturbance_n_m": [0, 0, 0.5], "plant__flex_error": error}
    flight = fly(shipped_simulator("servicer", vehicle__flex=FLEX, **plant, **NO_ORBIT), 100)
    w, share = 2 * np.pi * 0.7 * (1 + error), 0.2
    mode = [1, 2 * 0.02 * w, w * w]  # I·ω/τ = 1/s + share/(1 − share) · s/(s² + 2ζws + w²)
    system = (np.polyadd(mode, [share / (1 - share), 0, 0]), np.polymul([90, 0], mode))
    _, expected, _ = lsim(system, np.full(100, 0.5), np.arange(100) / 10)
    assert_allclose(flight.rate_rad_s[:, 2], expected, atol=1e-7)


def test_hub_and_appendage_exchange_momentum_and_conserve_it():
    simulator = shipped_simulator("servicer", vehicle__flex=FLEX, **NO_ORBIT)
    fly(simulator, 13, commanding([1.0, 0, 1.0] + [0.0] * 13, life_s=0.1))
    fly(simulator, 10)
    body, hubs, totals = simulator.vehicle[0]["body"], [], []
    for _ in range(300):
        hub = body["rate_rad_s"].copy()
        whole = hub + 0.2 * body["bend_rad_s"]
        turn = rotation_of(fly(simulator, 1).attitude[0])
        hubs.append(turn.apply(INERTIA @ hub))
        totals.append(turn.apply(INERTIA @ whole))
    size = np.linalg.norm(totals[0])
    assert np.ptp(totals, axis=0).max() < 1e-6 * size < 1e-3 * np.ptp(hubs, axis=0).max()


def test_a_steady_force_gives_half_a_t_squared():
    simulator = shipped_simulator("servicer", plant__disturbance_n=[1, -2, 3], **NO_ORBIT)
    flight = fly(simulator, 101)
    assert_allclose(flight.position_m[-1] - [3, 20, 0], np.array([1, -2, 3]) / 320 * 10**2 / 2)


def test_noise_is_scaled_and_a_share_of_it_is_ten_times_larger():
    assert readings("accel_m_s2", plant__noise_scale=3).std() == pytest.approx(0.003, rel=0.03)
    noise = readings("accel_m_s2", plant__noise_outliers=0.05)
    assert noise.std() == pytest.approx(0.001 * np.sqrt(0.95 + 0.05 * 100), rel=0.1)


def test_fixes_wander_by_their_declared_noise_over_the_time_given():
    every_tick = {"sensors__nav_rate_hz": None, "sensors__nav_latency_s": 0}
    error = readings("position_m", 20_000, plant__nav_wander_s=2, **every_tick) - [0, 20, 0]
    assert error.var() == pytest.approx(2 * 0.005**2, rel=0.1)
    assert np.mean(error[20:] * error[:-20]) == pytest.approx(0.005**2 / np.e, rel=0.2)


def test_a_sensor_fault_acts_from_its_onset_until_its_end():
    def gyros(kind):
        failure = {"sensor": "gyro", "kind": kind, "onset_s": 1, "until_s": 101, "size": 2}
        samples = fly(shipped_simulator("realistic", sensor_faults=[failure]), 1020).samples
        return np.degrees([sample.rate_rad_s or [np.nan] * 3 for sample in samples])

    sound = np.degrees([s.rate_rad_s for s in fly(shipped_simulator("realistic"), 1020).samples])
    during = np.s_[10:1010]
    for kind in ("frozen", "lost", "offset", "noisy"):
        assert_allclose(np.delete(gyros(kind), during, 0), np.delete(sound, during, 0))
    assert (gyros("frozen")[during] == sound[9]).all()
    assert np.isnan(gyros("lost")[during]).all()
    assert_allclose(np.linalg.norm((gyros("offset") - sound)[during], axis=1), 2)
    assert (gyros("noisy") - sound)[during].std() == pytest.approx(2, rel=0.05)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"vehicle": {"flex": FLEX}}, r"vehicle\.flex.*needs a rigid vehicle"),
        ({"plant": {"flex_error": 0.2}}, r"plant\.flex_error.*set vehicle\.flex"),
        ({"plant": {"thrust_lag_error_s": -0.1}}, "true lag negative"),
        ({"plant": {"nav_latency_error_s": -0.1}}, r"plant\.nav_latency_error_s"),
        (
            {"plant": {"nav_latency_error_s": 11}, "sensors": {"nav_latency_s": 20}},
            r"plant\.nav_latency_error_s.*over 30 s old",
        ),
        ({"plant": {"disturbance_n": [1e6, 0, 0]}}, "is it in newtons"),
        ({"mission": {"initial_rate_deg_s": [0, 0, 1]}}, "needs a rigid vehicle"),
        ({"sensor_faults": [{"sensor": "tank", "kind": "lost"}]}, "has no tank"),
        (
            {"sensor_faults": [{"sensor": "fix", "kind": "lost", "onset_s": 9, "until_s": 3}]},
            "must be later than onset_s",
        ),
    ],
)
def test_a_departure_that_the_vehicle_cannot_have_is_refused(tables, message):
    with pytest.raises(InputError, match=message):
        scenario(**tables)
