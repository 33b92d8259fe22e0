import numpy as np
import pytest
from scipy.linalg import expm, solve_discrete_are

from fsw.estimation import kalman
from fsw.model import dynamics
from interfaces.kernels.records import allocate, view
from interfaces.orbit.circle import Frame
from interfaces.vectors import ZERO
from launch.simulation import simulate
from tests.missions import NOISE, fly, isolated, scenario


@pytest.mark.parametrize("duration_s", [0.001, 0.2, 29, 31, 5400])
def test_the_flight_model_agrees_with_scipys_matrix_exponential(duration_s):
    n, system = 0.00106, np.zeros((9, 9))
    system[:6, 3:] = np.eye(6)
    system[3, 0], system[3, 4], system[4, 3], system[5, 2] = 3 * n * n, 2 * n, -2 * n, -n * n
    r, v, a = (80.0, -20.0, 5.0), (0.01, -0.03, 0.02), (1e-3, -2e-3, 5e-4)
    reached = dynamics.propagate(dynamics.transition(Frame(n, 0.0, n), duration_s), r, v, a)
    expected = (expm(system * duration_s) @ [*r, *v, *a])[:6]
    assert np.ravel(reached) == pytest.approx(expected, rel=1e-10)


def test_the_covariance_settles_on_the_riccati_solution():
    state, t, sigma, wander = view(allocate(kalman.Filter)), 0.2, 1e-3, 1e-8
    kalman.start(state, (0.002, 0.0005, 1e-3, 0.0, 0.0))
    for _ in range(400):
        kalman.update_alike(state, kalman.Observation((0, 1, 0, 1, 0), 0.0005**2, 0, t), ZERO)
        kalman.update_alike(state, kalman.Observation((1, 0, 0, 0, 0), 0.002**2, 0, t), ZERO)
        kalman.predict(state, t, kalman.ProcessNoise(sigma**2, wander * t))
    step = np.array([[1, t, t * t / 2], [0, 1, t], [0, 0, 1]])
    process = wander * t * np.outer(step[:, 2], step[:, 2])
    process[:2, :2] += sigma**2 * np.array([[t**3 / 3, t**2 / 2], [t**2 / 2, t]])
    expected = solve_discrete_are(step.T, np.eye(3, 2), process, np.diag([0.002**2, 0.0005**2]))
    assert state.covariance[0, 0, :3, :3] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("accelerometer", [None, 0])
def test_late_and_seldom_fixes_still_give_the_present_state(accelerometer):
    late = {"nav_rate_hz": 0.5, "nav_latency_s": 3, "accel_sigma_m_s2": accelerometer}
    flown = fly(base="inspection", sensors=late, mission={"stop_after_s": 2500})
    assert np.abs(flown.flight["measured_position_m"] - flown.truth["position_m"]).max() > 0.01
    error_m = np.abs(flown.flight["position_m"] - flown.truth["position_m"])
    # The rogue's first faint readings could be an undeclared lag, so only the fixes show them.
    assert error_m[9000:9150].max() < 1e-3
    assert max(error_m[50:9000].max(), error_m[9150:].max()) < 1e-5
    assert isolated(flown.summary) == [4]


def test_the_filter_beats_its_sensor_and_ignores_spikes():
    flown = fly(base="inspection", sensors={"spike_probability": 0.02}, **NOISE)
    truth_m = flown.truth["position_m"][500:]
    assert np.abs(flown.flight["measured_position_m"][500:] - truth_m).max() > 1
    assert np.abs(flown.flight["position_m"][500:] - truth_m).max() < 0.02
    assert isolated(flown.summary) == [4]


def test_it_coasts_through_a_dropout_in_which_the_fault_begins():
    flown = fly(base="inspection", sensors={"dropouts_s": [[1790, 1820]]}, **NOISE)
    assert (flown.summary["verdict"], isolated(flown.summary)) == ("pass", [4])
    assert "navigation back after 30.2 s" in flown.texts


@pytest.mark.parametrize("base", ["healthy", "inspection"])
@pytest.mark.parametrize(
    "tables",
    [
        {"plant": {"thrust_scale_error": 0.03, "misalignment_deg": 1}},
        {"sensors": {"dropouts_s": [[5385, 5415]]}},
        {"sensors": {"position_bias_m": [0.1, -0.1, 0], "thrust_bias": 0.002}},
        {"plant": {"model": "orbit"}},
    ],
    ids=str,
)
def test_an_imperfect_world_passes_with_no_false_isolation(base, tables):
    summary = simulate(scenario(base=base, **tables, **NOISE))
    assert summary["verdict"] == "pass"
    assert isolated(summary) == ([4] if base == "inspection" else [])


@pytest.mark.parametrize("offset_m", [[10, 0, 0], [-6, -8, 0]])
def test_an_initial_offset_is_captured_and_judged_afterwards(offset_m):
    flown = fly(base="inspection", mission={"initial_offset_m": offset_m}, **NOISE)
    assert flown.summary["verdict"] == "pass"
    modes = [event for event in flown.events if event.name == "mode_changed"]
    assert [event.text.split()[-1] for event in modes] == ["capture", "nominal", "degraded"]
    assert modes[1].tick < 5 * 300
