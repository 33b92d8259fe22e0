"""The relative dynamics, against Yamanaka and Ankersen's solution, and against two-body motion."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from interfaces import scenario
from interfaces.orbit.ellipse import Amounts
from interfaces.orbit.relative import Orbit, orbit_of
from tests import two_body

ECCENTRICITIES = [0.001, 0.1, 0.7, 0.81]
STATE = np.array([30.0, -150.0, 20.0, 0.01, -0.02, 0.005])


def before_perigee(e):
    return scenario.Orbit(
        mean_motion_rad_s=two_body.mean_motion(e), eccentricity=e, true_anomaly_deg=-100
    )


def true_anomaly(given, time_s):
    e, half = given.eccentricity, np.radians(given.true_anomaly_deg) / 2
    first = 2 * np.arctan(np.sqrt((1 - e) / (1 + e)) * np.tan(half))
    mean = first - e * np.sin(first) + given.mean_motion_rad_s * time_s
    angle = brentq(lambda x: x - e * np.sin(x) - mean, mean - 1, mean + 1, xtol=1e-14)
    return 2 * np.arctan2(np.sqrt(1 + e) * np.sin(angle / 2), np.sqrt(1 - e) * np.cos(angle / 2))


def yamanaka_ankersen(given, state, time_s):
    """The solution of J. Guid. Control Dyn. 25(1), 2002, whose x is along track and z down."""
    e, k2 = given.eccentricity, given.mean_motion_rad_s / (1 - given.eccentricity**2) ** 1.5
    to_theirs = np.kron(np.eye(2), [[0, 1, 0], [0, 0, -1], [-1, 0, 0]])

    def solutions(f, j):
        rho = 1 + e * np.cos(f)
        s, c = rho * np.sin(f), rho * np.cos(f)
        ds, dc = np.cos(f) + e * np.cos(2 * f), -np.sin(f) - e * np.sin(2 * f)
        scaled = [
            [1, -c * (1 + 1 / rho), s * (1 + 1 / rho), 3 * rho**2 * j, 0, 0],
            [0, 0, 0, 0, np.cos(f), np.sin(f)],
            [0, s, c, 2 - 3 * e * s * j, 0, 0],
            [0, 2 * s, 2 * c - e, 3 * (1 - 2 * e * s * j), 0, 0],
            [0, 0, 0, 0, -np.sin(f), np.cos(f)],
            [0, ds, dc, -3 * e * (ds * j + s / rho**2), 0, 0],
        ]
        return np.kron([[1 / rho, 0], [k2 * e * np.sin(f), k2 * rho]], np.eye(3)) @ scaled

    constants = np.linalg.solve(solutions(true_anomaly(given, 0.0), 0.0), to_theirs @ state)
    return to_theirs.T @ solutions(true_anomaly(given, time_s), k2 * time_s) @ constants


@pytest.mark.parametrize("e", ECCENTRICITIES)
def test_a_drift_is_that_of_yamanaka_and_ankersen_through_perigee(e):
    given = before_perigee(e)
    for time_s in [
        0.2,
        1000.0,
        2500.0,
        *np.array([0.6, 1.0, 3.3]) * 6.28 / given.mean_motion_rad_s,
    ]:
        expected = yamanaka_ankersen(given, STATE, time_s)
        assert orbit_of(given).drift(STATE, 0.0, time_s) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("e", [0.0, *ECCENTRICITIES])
def test_a_long_burn_through_perigee_is_that_of_two_body_motion(e):
    given, accel, start = before_perigee(e), np.array([2e-7, -1e-7, 3e-7]), STATE / 100
    p, f = np.cbrt(two_body.MU / given.mean_motion_rad_s**2) * (1 - e * e), np.radians(-100)
    place = p / (1 + e * np.cos(f)) * np.array([np.cos(f), np.sin(f), 0])
    target = np.append(place, np.sqrt(two_body.MU / p) * np.array([-np.sin(f), e + np.cos(f), 0]))

    def rates(_, both):
        pushed = two_body.gravity(both[6:9], 0) + accel @ two_body.hill_axes(both)
        return np.concatenate([both[3:6], two_body.gravity(both[:3], 0), both[9:], pushed])

    both = np.append(target, two_body.to_inertial(target, start, 0))
    both = solve_ivp(rates, (0, 5000), both, "DOP853", rtol=1e-13, atol=1e-9).y[:, -1]
    reached = orbit_of(given).propagate(start, accel, 0.0, 5000.0)
    assert reached[:3] == pytest.approx(two_body.to_hill(both[:6], both[6:], 0)[:3], abs=1e-4)
    rate_rad_s = two_body.hill_rate(both[:6], 0)[2]
    assert orbit_of(given).frame(5000.0).rate_rad_s == pytest.approx(rate_rad_s)


@pytest.mark.parametrize("e", [0.0, 0.3, 0.95])
def test_keplers_equation_is_solved_to_the_last_digits(e):
    means = np.linspace(-7, 7, 20_001)
    angle, sine, cosine = Orbit(1.0, e).phase(means)
    assert np.abs(angle - e * np.sin(angle) - means).max() < 1e-14
    assert np.abs(sine + 1j * cosine - np.sin(angle) - 1j * np.cos(angle)).max() < 1e-14


@pytest.mark.parametrize("e", [0.0, 0.7])
def test_the_natural_acceleration_and_the_amounts_are_those_of_the_drift(e):
    orbit = orbit_of(before_perigee(e))
    before, after = orbit.drift(STATE, 900.0, np.array([-0.5, 0.5]))
    assert orbit.natural_accel(STATE, 900.0) == pytest.approx((after - before)[3:], rel=1e-5)
    assert orbit.state_of(Amounts(*orbit.amounts(STATE, 900.0)), 900.0) == pytest.approx(STATE)
