import numpy as np
import pytest
from scipy.linalg import expm, solve_discrete_are

from fsw.estimation import navigation
from fsw.flight import Flight
from fsw.model import dynamics
from interfaces.scenario import flight_setup
from launch.simulation import simulate
from tests.missions import NOISE, fly, isolated, scenario


@pytest.mark.parametrize("duration_s", [0.001, 0.2, 29, 31, 5400])
def test_the_flight_model_agrees_with_scipys_matrix_exponential(duration_s):
    n, system = 0.00106, np.zeros((9, 9))
    system[:6, 3:] = np.eye(6)
    system[3, 0], system[3, 4], system[4, 3], system[5, 2] = 3 * n * n, 2 * n, -2 * n, -n * n
    r, v, a = (80.0, -20.0, 5.0), (0.01, -0.03, 0.02), (1e-3, -2e-3, 5e-4)
    reached = dynamics.propagate(dynamics.transition(n, duration_s), r, v, a)
    expected = (expm(system * duration_s) @ [*r, *v, *a])[:6]
    assert np.ravel(reached) == pytest.approx(expected, rel=1e-10)


def test_the_covariance_settles_on_the_riccati_solution():
    flight, t, sigma = Flight(flight_setup(scenario(**NOISE))), 0.2, 1e-3
    state, sample = flight.state.estimation.navigation, flight.exchange.sample.view(np.recarray)[0]
    sample.nav_valid = 1
    for _ in range(3000):
        navigation.correct(flight.config, state, sample, True, flight.state.events)
        navigation.predict(flight.config, state, (0.0, 0.0, 0.0), sigma, t)
    density = (sigma**2 + navigation.UNMODELLED_M_S2**2) * navigation.CORRELATION_S
    process = density * np.array([[t**3 / 3, t**2 / 2], [t**2 / 2, t]])
    sensors = np.diag([0.02**2, 0.0005**2])
    expected = solve_discrete_are(np.array([[1, 0], [t, 1]]), np.eye(2), process, sensors)
    found = [state.position_variance, state.covariance, state.velocity_variance]
    assert found == pytest.approx(expected[[0, 0, 1], [0, 1, 1]], rel=1e-3)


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
