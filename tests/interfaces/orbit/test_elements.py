import numpy as np
import pytest
from msgspec.structs import astuple
from scipy.spatial.transform import Rotation

from interfaces.orbit.elements import inertial_state, mean_elements, true_anomaly_rad
from interfaces.scenario import Orbit
from tests import two_body


def orbit_of(eccentricity, **keys):
    return Orbit(two_body.mean_motion(eccentricity), eccentricity=eccentricity, **keys)


@pytest.mark.parametrize("eccentricity", [0.1, 0.81])
@pytest.mark.parametrize(
    ("inclination_deg", "perigee_deg", "anomaly_deg"), [(98.2, 0, 0), (28, 70, 200), (63, 270, 40)]
)
def test_perigees_come_when_keplers_equation_says(
    eccentricity, inclination_deg, perigee_deg, anomaly_deg
):
    angles = {"inclination_deg": inclination_deg, "perigee_deg": perigee_deg}
    orbit = orbit_of(eccentricity, true_anomaly_deg=anomaly_deg, **angles)
    period_s = 2 * np.pi / orbit.mean_motion_rad_s

    def rising(_, state):
        return state[:3] @ state[3:]

    rising.direction = 1
    perigees_s = two_body.integrate(inertial_state(orbit), 3.1 * period_s, events=rising).t_events
    half = np.radians(anomaly_deg) / 2
    eccentric = 2 * np.arctan(np.sqrt((1 - eccentricity) / (1 + eccentricity)) * np.tan(half))
    since_s = (eccentric - eccentricity * np.sin(eccentric)) / orbit.mean_motion_rad_s % period_s
    # J2's own swing of the radius moves the least radius by a few seconds, alike on every pass.
    assert np.diff(perigees_s[0][-3:]) == pytest.approx(period_s, abs=0.1)
    assert perigees_s[0][-1] == pytest.approx(3 * period_s - since_s, abs=5)


@pytest.mark.parametrize("inclination_deg", [0, 51.6, 98.2])
@pytest.mark.parametrize("anomaly_deg", [0, 50])
def test_a_circle_is_left_no_free_eccentricity(inclination_deg, anomaly_deg):
    orbit = orbit_of(0, inclination_deg=inclination_deg, true_anomaly_deg=anomaly_deg)
    phases = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    times_s = phases / orbit.mean_motion_rad_s
    states = two_body.integrate(inertial_state(orbit), times_s[-1], t_eval=times_s).y
    radii_m = np.linalg.norm(states[:3], axis=0)
    assert 2 * abs(np.mean(radii_m * np.exp(1j * phases))) < 1e-6 * radii_m[0]


@pytest.mark.parametrize("j2", [True, False])
@pytest.mark.parametrize("eccentricity", [0.001, 0.1, 0.95])
def test_the_elements_come_back_from_the_state_wherever_the_node_is(eccentricity, j2):
    orbit = orbit_of(eccentricity, true_anomaly_deg=310, perigee_deg=75, j2=j2)
    turned = Rotation.from_euler("z", 2.0).apply(inertial_state(orbit))
    assert astuple(mean_elements(*turned, j2))[:6] == pytest.approx(astuple(orbit)[:6], rel=1e-9)


@pytest.mark.parametrize("inclination_deg", [0, 180])
def test_an_equatorial_circle_comes_back_to_the_same_state(inclination_deg):
    state = inertial_state(orbit_of(0, inclination_deg=inclination_deg, true_anomaly_deg=100))
    assert np.allclose(inertial_state(mean_elements(*state)), state, rtol=0, atol=1e-6)


@pytest.mark.parametrize("eccentricity", [0.002, 0.7])
def test_mean_elements_hold_still_along_the_orbit(eccentricity):
    orbit = orbit_of(eccentricity, perigee_deg=30)
    flown = two_body.integrate(inertial_state(orbit), 2 * np.pi / orbit.mean_motion_rad_s)
    along = [mean_elements(state[:3], state[3:]) for state in flown.y.T]
    assert [o.mean_motion_rad_s for o in along] == pytest.approx(
        [orbit.mean_motion_rad_s] * len(along), rel=1e-9
    )
    assert max(abs(o.eccentricity - eccentricity) for o in along) < 5e-6


@pytest.mark.parametrize(
    ("r", "v", "words"),
    [
        ([7e3, 0, 0], [0, 7.5, 0], "inside it"),
        ([7e6, 0, 0], [0, 11e3, 0], "escapes"),
        ([7e6, 0, 0], [0, 0, 0], "falls"),
    ],
)
def test_a_state_that_is_no_orbit_is_refused(r, v, words):
    with pytest.raises(ValueError, match=words):
        mean_elements(r, v)


@pytest.mark.parametrize("eccentricity", [0, 0.3, 0.95])
def test_the_true_anomaly_is_where_the_integration_has_the_target(eccentricity):
    orbit = orbit_of(eccentricity, true_anomaly_deg=250, inclination_deg=0, j2=False)
    flown = two_body.integrate(inertial_state(orbit), 7 / orbit.mean_motion_rad_s, j2=0)
    directions = (flown.y[0] + 1j * flown.y[1]) / np.hypot(*flown.y[:2])
    assert np.exp(1j * true_anomaly_rad(orbit, flown.t)) == pytest.approx(directions, abs=1e-8)
