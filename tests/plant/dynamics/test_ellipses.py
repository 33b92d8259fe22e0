"""The plants on eccentric orbits. Each flight passes through perigee."""

from importlib.util import find_spec

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from interfaces.errors import InputError
from interfaces.orbit.elements import inertial_state
from interfaces.orbit.relative import orbit_of
from plant.simulator import Simulator
from tests import two_body
from tests.plant.flying import fly, rotation_of, scenario_of, shipped_simulator, simulator_of

each_ellipse = pytest.mark.parametrize("eccentricity", [0.001, 0.1, 0.7, 0.81])
needs_basilisk = pytest.mark.skipif(not find_spec("Basilisk"), reason="needs the basilisk extra")
START = np.array([80.0, -40.0, 25.0, 0.03, -0.11, 0.02])
TICKS, PERIOD_S = 400, 10.0
TIMES_S = PERIOD_S * np.arange(TICKS)


def ellipse(eccentricity):
    return {
        "mean_motion_rad_s": two_body.mean_motion(eccentricity),
        "eccentricity": eccentricity,
        "inclination_deg": 51.6,
        "perigee_deg": 40.0,
        "true_anomaly_deg": -90.0,
    }


def target_of(eccentricity):
    return np.ravel(inertial_state(scenario_of(orbit=ellipse(eccentricity)).orbit))


def point_mass(eccentricity, **plant):
    tables = {"orbit": ellipse(eccentricity), "flight": {"rate_hz": 1 / PERIOD_S}, "plant": plant}
    return simulator_of(START[:3], START[3:], **tables)


def rigid(eccentricity, period_s, **keys):
    keys |= {"orbit": ellipse(eccentricity), "flight__rate_hz": 1 / period_s}
    return shipped_simulator("servicer", (14.0, 12.0, 8.0), **keys)


@pytest.fixture
def motionless_model(tmp_path):
    (tmp_path / "still.py").write_text("class Still:\n  def advance(self, r, v, a): return r, v\n")
    return f"{tmp_path}/still.py:Still"


@each_ellipse
def test_a_drift_and_the_frames_rate_agree_with_scipy(eccentricity):
    target = target_of(eccentricity)
    pair = [target, two_body.to_inertial(target, START)]
    rows = two_body.integrate(pair, TIMES_S[-1], t_eval=TIMES_S).y.T
    expected = np.array([two_body.to_hill(row[:6], row[6:]) for row in rows])
    flight = fly(point_mass(eccentricity), TICKS)
    print(f"largest gap {np.abs(flight.position_m - expected[:, :3]).max():.1e} m")
    assert_allclose(flight.position_m, expected[:, :3], rtol=0, atol=1e-4)
    assert_allclose(flight.velocity_m_s, expected[:, 3:], rtol=0, atol=1e-7)
    rates = [two_body.hill_axes(row) @ two_body.hill_rate(row) for row in rows]
    assert_allclose(rotation_of(flight.attitude).apply(flight.rate_rad_s), rates, atol=1e-11)


@needs_basilisk
@each_ellipse
def test_a_drift_agrees_with_basilisk(eccentricity):
    ours, theirs = (fly(point_mass(eccentricity, model=m), TICKS) for m in ("orbit", "basilisk"))
    print(f"largest gap {np.abs(ours.position_m - theirs.position_m).max():.1e} m")
    assert_allclose(ours.position_m, theirs.position_m, rtol=0, atol=1e-4)
    assert_allclose(ours.velocity_m_s, theirs.velocity_m_s, rtol=0, atol=1e-7)
    assert_allclose(ours.rate_rad_s, theirs.rate_rad_s, atol=1e-11)


@needs_basilisk
@each_ellipse
def test_flights_closed_form_agrees_with_basilisk(eccentricity):
    """Linear theory errs by the square of the separation, so this drift is a small one."""
    orbit, start = ellipse(eccentricity) | {"j2": False}, START / 100
    tables = {"orbit": orbit, "flight": {"rate_hz": 1 / PERIOD_S}, "plant": {"model": "basilisk"}}
    theirs = fly(simulator_of(start[:3], start[3:], **tables), TICKS)
    ours = orbit_of(scenario_of(orbit=orbit).orbit).drift(start, 0.0, TIMES_S)
    assert_allclose(ours[:, :3], theirs.position_m, rtol=0, atol=1e-4)


@pytest.mark.parametrize("is_own_model", [False, True])
def test_a_ball_that_starts_at_rest_in_the_hill_frame_keeps_that_spin_in_space(
    is_own_model, motionless_model
):
    model = motionless_model if is_own_model else "orbit"
    simulator = rigid(0.7, PERIOD_S, vehicle__inertia_kg_m2=[80, 80, 80], plant__model=model)
    flight, target = fly(simulator, TICKS), target_of(0.7)
    rows = two_body.integrate(target, TIMES_S[-1], t_eval=TIMES_S).y.T
    hill = Rotation.from_matrix([two_body.hill_axes(row).T for row in rows])
    in_space = hill * rotation_of(flight.attitude)
    expected = Rotation.from_rotvec(np.outer(TIMES_S, two_body.hill_rate(target))) * in_space[0]
    assert (
        rotation_of(flight.attitude) * rotation_of(flight.attitude[0]).inv()
    ).magnitude().max() > 0.5
    # The frame's rate is held over a tick, which leaves an error of second order in its 10 s.
    assert (expected.inv() * in_space).magnitude().max() < 5e-5


@needs_basilisk
def test_the_gravity_gradient_swings_a_rigid_vehicle_as_in_basilisk():
    ours, theirs = (fly(rigid(0.7, 5, plant__model=m), 400) for m in ("orbit", "basilisk"))
    gaps = rotation_of(ours.attitude).inv() * rotation_of(theirs.attitude)
    assert gaps.magnitude().max() < 1e-5
    assert_allclose(ours.rate_rad_s, theirs.rate_rad_s, atol=1e-8)


@pytest.mark.parametrize("model", ["orbit", pytest.param("basilisk", marks=needs_basilisk)])
def test_a_vehicle_that_joins_late_finds_the_target_further_on(model):
    late = rigid(0.7, 1, plant__model=model)
    late.set_clock(1500)
    target = two_body.integrate(target_of(0.7), 1500).y[:, -1]
    flight = fly(late, 10)
    rate_rad_s = np.linalg.norm(two_body.hill_rate(target))
    assert np.linalg.norm(flight.rate_rad_s[0]) == pytest.approx(rate_rad_s, rel=2e-3)
    assert_allclose(flight.attitude[-1], flight.attitude[0], atol=1e-4)


def test_a_derived_class_flies_the_ellipse_and_cw_refuses_it():
    plain = Simulator(
        scenario_of(orbit=ellipse(0.1), flight={"rate_hz": 0.1}), START[:3], START[3:]
    )
    assert (fly(plain, 50).position_m == fly(point_mass(0.1, model="orbit"), 50).position_m).all()
    with pytest.raises(InputError, match="only on a circle"):
        point_mass(0.1, model="cw")
