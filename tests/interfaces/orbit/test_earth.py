import numpy as np
import pytest
from scipy.integrate import solve_ivp

from interfaces.orbit.earth import density_kg_m3, drag_m_s2
from interfaces.orbit.elements import inertial_state
from interfaces.scenario import Orbit, Scenario, flight_setup
from tests.two_body import MU, RADIUS_M, gravity, hill_axes, mean_motion


def test_the_key_stands_and_flight_is_told_it():
    assert flight_setup(Scenario(orbit=Orbit(drag_m_s2=0.0))).orbit.drag_m_s2 == 0
    assert flight_setup(Scenario(orbit=Orbit(drag_m_s2=3e-7))).orbit.drag_m_s2 == 3e-7


@pytest.mark.parametrize("mean_motion_rad_s", [0, 7.29e-5, 0.01])
def test_there_is_no_drag_away_from_the_atmosphere(mean_motion_rad_s):
    assert drag_m_s2(Orbit(mean_motion_rad_s)) == 0


def test_on_a_circle_it_is_the_drag_at_that_height():
    expected = 0.5 * 1.23e-11 * MU / (RADIUS_M + 400e3) * 0.005
    assert drag_m_s2(Orbit(mean_motion(0, 400e3))) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("eccentricity", [0.01, 0.7, 0.95])
def test_on_an_ellipse_it_takes_as_much_energy_in_an_orbit_as_the_air_does(eccentricity):
    orbit = Orbit(mean_motion(eccentricity, 250e3), eccentricity=eccentricity, j2=False)

    def rates(_, state):
        r, v = state[:3], state[3:6]
        air = 0.5 * 0.005 * density_kg_m3(np.linalg.norm(r) - RADIUS_M) * np.linalg.norm(v) ** 3
        return [*v, *gravity(r, 0), air, v @ hill_axes(state)[1]]

    start, half_s = [*np.ravel(inertial_state(orbit)), 0, 0], np.pi / orbit.mean_motion_rad_s
    work, way_m = solve_ivp(rates, (0, half_s), start, rtol=1e-9).y[6:, -1]
    assert drag_m_s2(orbit) == pytest.approx(work / way_m, rel=0.01)
