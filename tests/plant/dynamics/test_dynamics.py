import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from interfaces.orbit import earth
from tests.plant.flying import (
    MEAN_MOTION,
    firing,
    fly,
    rotation_of,
    scenario_of,
    simulator_of,
    state_of,
)

N = MEAN_MOTION
START = np.array([80.0, -40.0, 25.0, 0.03, -0.11, 0.02])
FORCES_N = np.array(scenario_of().vehicle.thrusters_n)


def papers_exponential(t):
    """e^{At} on (x, y, vx, vy): section 5.1 of Bouvier et al., arXiv 2303.12877."""
    s, c = np.sin(N * t), np.cos(N * t)
    return np.array(
        [
            [4 - 3 * c, 0, s / N, 2 * (1 - c) / N],
            [6 * (s - N * t), 1, 2 * (c - 1) / N, 4 * s / N - 3 * t],
            [3 * N * s, 0, c, 2 * s],
            [6 * N * (c - 1), 0, -2 * s, 4 * c - 3],
        ]
    )


def integrated(state, accel_at, duration_s):
    def rates(t, s):
        natural = np.array([3 * N**2 * s[0] + 2 * N * s[4], -2 * N * s[3], -(N**2) * s[2]])
        return np.concatenate([s[3:], natural + accel_at(t)])

    return solve_ivp(rates, (0, duration_s), state, "DOP853", rtol=1e-12, atol=1e-13).y[:, -1]


def drifted(start, ticks, rate_hz=0.1, **tables):
    simulator = simulator_of(start[:3], start[3:], flight={"rate_hz": rate_hz}, **tables)
    for _ in range(ticks):
        simulator.advance()
    return state_of(simulator)


@pytest.mark.parametrize("rate_hz", [0.1, 5])
def test_free_drift_matches_the_papers_matrix_exponential(rate_hz):
    planar = [0, 1, 3, 4]
    end = drifted(START, round(6000 * rate_hz), rate_hz)
    assert_allclose(end[planar], papers_exponential(6000) @ START[planar], atol=1e-8)
    assert end[2] == pytest.approx(25 * np.cos(N * 6000) + 0.02 / N * np.sin(N * 6000), abs=1e-8)


@pytest.mark.parametrize("thruster", range(1, 6))
def test_thrust_is_rotated_by_the_attitude_and_integrated_as_scipy_does(thruster):
    simulator = simulator_of(START[:3], START[3:], plant={"delay_s": 0})
    attitude = simulator.sense().attitude
    fly(simulator, 100, firing(thruster, 0.7, attitude))
    accel = rotation_of(attitude).apply(0.7 * FORCES_N[thruster - 1] / 600)
    assert_allclose(state_of(simulator), integrated(START, lambda t: accel, 20), atol=1e-9)


def test_the_vehicle_starts_with_body_x_away_from_the_target_and_z_near_the_orbit_normal():
    axes = rotation_of(simulator_of(START[:3]).sense().attitude).as_matrix().T
    assert_allclose(axes[0], START[:3] / np.linalg.norm(START[:3]), atol=1e-14)
    assert axes[1, 2] == pytest.approx(0, abs=1e-14)
    assert axes[2, 2] > 0


@pytest.mark.parametrize("sign", [1, -1])
def test_a_turn_goes_the_short_way_at_the_slew_limit_and_stops_there(sign):
    axis = np.array([1, -2, 2]) / 3
    target = Rotation.from_rotvec(10 * axis, degrees=True).as_quat(scalar_first=True)
    flight = fly(simulator_of(plant={"delay_s": 0}), 25, firing(1, 0.0, tuple(sign * target)))
    expected_deg = np.minimum(3 * 0.2 * np.arange(25), 10)[:, None] * axis
    assert_allclose(rotation_of(flight.attitude).as_rotvec(degrees=True), expected_deg, atol=1e-9)


def test_thrust_follows_the_body_through_a_turn():
    target = tuple(Rotation.from_euler("z", 90, degrees=True).as_quat(scalar_first=True))
    simulator = simulator_of(plant={"delay_s": 0})
    start = state_of(simulator)
    fly(simulator, 100, firing(4, 1.0, target))

    def accel_at(t):
        return Rotation.from_euler("z", 3 * t, degrees=True).apply(FORCES_N[3] / 600)

    assert_allclose(state_of(simulator), integrated(start, accel_at, 20), atol=1e-3)


def test_orbit_without_j2_departs_from_clohessy_wiltshire_at_second_order_in_separation():
    def gap_m(scale):
        nonlinear = drifted(scale * START, 600, plant={"model": "orbit"}, orbit={"j2": False})
        return np.linalg.norm((nonlinear - drifted(scale * START, 600))[:3])

    assert gap_m(1) < 0.5
    assert gap_m(2) / gap_m(1) == pytest.approx(4, rel=0.01)
    assert gap_m(20) / gap_m(2) == pytest.approx(100, rel=0.01)


def test_orbit_with_j2_matches_scipy_on_the_gradient_of_the_potential():
    def potential(r):
        radius = np.sqrt(r @ r)
        zonal = earth.EARTH_J2 * (earth.EARTH_RADIUS_M / radius) ** 2
        return earth.EARTH_MU_M3_S2 / radius * (1 - zonal * (3 * (r[2] / radius) ** 2 - 1) / 2)

    def gravity(r):  # by complex-step differentiation, which is exact to rounding
        return [potential(r + 1e-20j * axis).imag / 1e-20 for axis in np.eye(3)]

    def rates(_, s):
        return np.concatenate([s[3:6], gravity(s[:3]), s[9:], gravity(s[6:9])])

    tables = {"plant": {"model": "orbit"}}
    initial = simulator_of(START[:3], START[3:], **tables).vehicle[0]["orbit"]
    target = np.concatenate([initial["target_m"], initial["target_m_s"]])
    chaser = target + np.concatenate([initial["offset_m"], initial["offset_m_s"]])
    end = solve_ivp(rates, (0, 6000), [*target, *chaser], "DOP853", rtol=1e-13, atol=1e-9).y[:, -1]
    radial, normal = end[:3], np.cross(end[:3], end[3:6])
    axes = np.array([v / np.linalg.norm(v) for v in (radial, np.cross(normal, radial), normal)])
    assert_allclose(drifted(START, 600, **tables)[:3], axes @ (end[6:9] - end[:3]), atol=1e-4)


def test_orbit_reports_the_velocity_seen_in_the_rotating_frame():
    simulator = simulator_of(START[:3], START[3:], plant={"model": "orbit"})
    for _ in range(5000):  # away from the node, where J2 rolls the frame
        simulator.advance()
    simulator.take_truth()
    flight = fly(simulator, 3)
    slope = (flight.position_m[2] - flight.position_m[0]) / 0.4
    assert_allclose(flight.velocity_m_s[1], slope, atol=1e-8)


def test_thrust_acts_alike_on_orbit_and_cw():
    ends = []
    for model in ("cw", "orbit"):
        simulator = simulator_of(START[:3], START[3:], plant={"model": model})
        fly(simulator, 50, firing(2))
        ends.append(state_of(simulator))
    assert np.linalg.norm(ends[0][3:] - START[3:]) > 1
    assert_allclose(*ends, atol=1e-3)
