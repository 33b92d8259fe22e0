import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.plant.flying import firing, fly, simulator_of

FORCE_N = 90 * np.sqrt(2)
AT_ONCE = {"plant": {"delay_s": 0}, "orbit": {"mean_motion_rad_s": 1e-7}}


def test_lag_follows_the_first_order_step_response():
    simulator = simulator_of(vehicle={"thrust_lag_s": 0.5}, **AT_ONCE)
    flight = fly(simulator, 10, firing(4))
    assert_allclose(flight.thrust[:, 3], 1 - np.exp(-0.2 * np.arange(10) / 0.5), atol=1e-12)
    fired_s = 2 - 0.5 * (1 - np.exp(-2 / 0.5))
    assert simulator.velocity_m_s[0] == pytest.approx(-FORCE_N / 600 * fired_s)


def test_propellant_is_impulse_over_exhaust_speed_split_by_who_asked_for_it():
    fault = {"thruster": 2, "kind": "stuck", "amplitude": 0.25, "onset_s": 4}
    flight = fly(simulator_of(faults=[fault], **AT_ONCE), 50, firing(4, 0.5))
    flow_kg_s = FORCE_N / (1660 * 9.80665)
    assert flight.propellant_commanded_kg[-1] == pytest.approx(flow_kg_s * 0.5 * 10)
    assert flight.propellant_uncommanded_kg[-1] == pytest.approx(flow_kg_s * 0.25 * 6)
    assert flight.samples[-1].propellant_kg == -1


def test_a_tank_runs_dry_having_given_what_the_rocket_equation_allows():
    simulator = simulator_of(vehicle={"isp_s": 2, "propellant_kg": 100}, **AT_ONCE)
    flight = fly(simulator, 100, firing(4))
    assert -simulator.velocity_m_s[0] == pytest.approx(2 * 9.80665 * np.log(600 / 500), rel=1e-5)
    assert flight.propellant_commanded_kg[-1] == pytest.approx(100)
    assert flight.samples[0].propellant_kg == 100
    assert (flight.samples[-1].propellant_kg, flight.samples[-1].thrust[3]) == (0, 0)


def test_thrusters_as_built_are_off_by_the_stated_scale_and_angle_within_their_plane():
    errors = {"delay_s": 0, "thrust_scale_error": 0.05, "misalignment_deg": 2}
    simulator = simulator_of(plant=errors)
    fly(simulator, 1, firing(4))
    force = simulator.mean_accel_m_s2 * 600
    assert abs(np.linalg.norm(force) / FORCE_N - 1) == pytest.approx(0.05)
    assert np.degrees(np.arctan2(abs(force[1]), -force[0])) == pytest.approx(2)
    assert force[2] == pytest.approx(0, abs=1e-12)
