import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from interfaces.errors import InputError
from interfaces.protocol.messages import Command
from plant.devices import as_built
from tests.plant.flying import (
    MEAN_MOTION,
    commanding,
    firing,
    fly,
    rotation_of,
    shipped_simulator,
    simulator_of,
    state_of,
)

INERTIA = np.array([[62.0, 4, -3], [4, 84, 6], [-3, 6, 90]])
ERRORS = {
    "plant__misalignment_deg": 3,
    "plant__thrust_scale_error": 0.05,
    "plant__inertia_error": 0.2,
    "plant__center_of_mass_error_m": [0.02, -0.01, 0.03],
}


def servicer(**keys):
    return shipped_simulator("servicer", vehicle__inertia_kg_m2=INERTIA.tolist(), **keys)


def tumbling(rate_rad_s, ticks):
    """Return the inertial momentum and the energy of a free tumble, at each tick."""
    simulator = servicer(orbit__mean_motion_rad_s=0)
    simulator.rate_rad_s[:] = rate_rad_s
    flight = fly(simulator, ticks)
    momentum = flight.rate_rad_s @ INERTIA
    assert np.ptp(flight.rate_rad_s[:, 1]) > abs(rate_rad_s[1])  # it does tumble
    return rotation_of(flight.attitude).apply(momentum), (momentum * flight.rate_rad_s).sum(1) / 2


@pytest.mark.parametrize(("speed", "tolerance"), [(1, 1e-9), (10, 1e-8), (1e4, 1e-2)])
def test_torque_free_motion_conserves_momentum_and_energy(speed, tolerance):
    momentum, energy = tumbling(np.array([0.05, 0.3, -0.2]) * speed, 2000 // min(speed, 10))
    drift = np.linalg.norm(momentum - momentum[0], axis=1).max() / np.linalg.norm(momentum[0])
    print(f"momentum {drift:.1e}, energy {np.ptp(energy) / energy[0]:.1e}")
    assert drift < tolerance
    assert_allclose(energy, energy[0], rtol=tolerance)


@pytest.mark.parametrize("model", ["cw", "orbit"])
def test_a_spin_up_far_beyond_the_tick_rate_stays_finite(model):
    keys = {"vehicle__inertia_kg_m2": [1e-4, 0.25, 0.25], "flight__rate_hz": 0.1}
    simulator = shipped_simulator("cubesat", plant__model=model, faults=[{"kind": "stuck"}], **keys)
    flight = fly(simulator, 300)
    assert 1e4 < np.abs(flight.rate_rad_s).max() < 1e6
    assert_allclose(np.linalg.norm(flight.attitude, axis=1), 1)
    assert np.isfinite(flight.position_m).all()


def test_thrusters_turn_and_move_it_as_scipy_integrates_the_equations():
    simulator = servicer(
        plant__delay_s=0,
        vehicle__propellant_kg=None,
        plant__center_of_mass_error_m=[0.02, -0.01, 0.03],
    )
    vehicle, n = simulator.scenario.vehicle, MEAN_MOTION
    throttle = np.random.default_rng(1).random(16)
    forces = throttle[:, None] * vehicle.thrusters_n
    arms = np.subtract(vehicle.thruster_positions_m, [0.05, -0.02, 0.05])
    accel, torque = forces.sum(0) / 320, np.cross(arms, forces).sum(0)

    def rates(t, y):
        """The attitude is a matrix from body to inertial axes, which are Hill's at the start."""
        to_inertial, rate = y[6:15].reshape(3, 3), y[15:]
        thrust = Rotation.from_rotvec([0, 0, -n * t]).apply(to_inertial @ accel)
        natural = [3 * n**2 * y[0] + 2 * n * y[4], -2 * n * y[3], -(n**2) * y[2]]
        spin_up = np.linalg.solve(INERTIA, torque - np.cross(rate, INERTIA @ rate))
        return [*y[3:6], *(natural + thrust), *np.cross(to_inertial, rate).ravel(), *spin_up]

    attitude = rotation_of(simulator.attitude)
    start = [*state_of(simulator), *attitude.as_matrix().ravel(), *attitude.inv().apply([0, 0, n])]
    end = solve_ivp(rates, (0, 10), start, "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]
    fly(simulator, 100, commanding(throttle.tolist()))
    to_inertial = Rotation.from_rotvec([0, 0, n * 10]) * rotation_of(simulator.attitude)
    assert np.linalg.norm(end[15:]) > 0.3
    assert_allclose(simulator.rate_rad_s, end[15:], atol=1e-9)
    assert_allclose(to_inertial.as_matrix().ravel(), end[6:15], atol=1e-8)
    assert_allclose(simulator.velocity_m_s, end[3:6], atol=1e-6)
    assert_allclose(simulator.position_m, end[:3], atol=1e-4)


def test_the_gravity_gradient_makes_it_librate_in_pitch_at_the_textbook_frequency():
    keys = {"plant__model": "orbit", "orbit__j2": False, "flight__rate_hz": 0.1}
    flight = fly(shipped_simulator("servicer", (20.0, 0.2, 0.0), **keys), 700)
    frequency = MEAN_MOTION * np.sqrt(3 * (84 - 62) / 90)
    pitch = rotation_of(flight.attitude).as_rotvec()[:, 2]
    assert_allclose(pitch, 0.01 * np.cos(frequency * 10 * flight.tick), atol=2e-4)


@pytest.mark.parametrize("name", ["three_d", "servicer"])
@pytest.mark.parametrize("axis", [(-1, 0, 0), (1, 0, 0), (0, 0, 2), (1, -2, 3)])
def test_it_starts_camera_on_target_and_at_rest_in_the_hill_frame(name, axis):
    position = np.array([30.0, -80.0, 20.0])
    flight = fly(shipped_simulator(name, position, vehicle__camera_axis=axis), 1)
    attitude = rotation_of(flight.attitude[0])
    sight = attitude.apply(axis / np.linalg.norm(axis))
    assert_allclose(sight, -position / np.linalg.norm(position), atol=1e-12)
    assert_allclose(attitude.apply(flight.rate_rad_s[0]), [0, 0, MEAN_MOTION], atol=1e-15)


def test_a_rigid_vehicle_ignores_the_commanded_attitude():
    order = lambda tick: Command((0.0,) * 8, (0.0, 1.0, 0.0, 0.0), 1.0, tick=tick)  # noqa: E731
    flight = fly(shipped_simulator("air_bearing"), 20, order)
    assert_allclose(flight.attitude[-1], flight.attitude[0], atol=1e-15)


def test_the_true_rate_of_a_torque_free_vehicle_is_its_slew_plus_the_orbits():
    target = Rotation.from_euler("z", 3, degrees=True).as_quat(scalar_first=True)
    flight = fly(simulator_of(), 9, firing(1, 0, tuple(target)))
    slew_deg_s = np.degrees(flight.rate_rad_s[:, 2] - MEAN_MOTION)
    assert_allclose(slew_deg_s, [0, 3, 3, 3, 3, 3, 0, 0, 0], atol=1e-9)
    assert flight.samples[-1].rate_rad_s is None


def test_without_an_orbit_thrust_gives_a_parabola():
    simulator = shipped_simulator("air_bearing", (2.0, 0.0, 0.0), plant__delay_s=0)
    fly(simulator, 100, commanding([1, 1, 0, 0, 0, 0, 0, 0]))
    assert_allclose(simulator.position_m, [2 + 1.6 / 24 * 5**2 / 2, 0, 0], atol=1e-12)


@pytest.mark.parametrize("model", ["orbit", "basilisk"])
def test_the_orbital_plants_refuse_free_space(model):
    with pytest.raises(InputError, match=f"mean_motion_rad_s: the {model} plant needs an orbit"):
        simulator_of(plant={"model": model}, orbit={"mean_motion_rad_s": 0})


@pytest.mark.parametrize("seed", range(3))
def test_no_error_pushes_or_tips_a_planar_vehicle_out_of_its_plane(seed):
    inertia = [[0.6, 0.02, 0.05], [0.02, 0.5, -0.04], [0.05, -0.04, 0.55]]
    simulator = shipped_simulator(
        "air_bearing", seed=seed, vehicle__inertia_kg_m2=inertia, **ERRORS
    )
    flight = fly(simulator, 200, commanding([1, 0, 0.2, 0, 0, 0.7, 0, 0.1]))
    assert abs(flight.rate_rad_s[-1, 2]) > 1
    assert_array_equal(flight.position_m[:, 2], 0)
    assert_allclose(flight.rate_rad_s[:, :2], 0, atol=1e-12)


def test_the_inertia_error_is_seeded_of_the_stated_size_and_leaves_a_possible_body():
    def moments(nominal, seed):
        keys = {"seed": seed, "plant__inertia_error": 0.1, "vehicle__inertia_kg_m2": nominal}
        return np.diag(as_built.inertia_kg_m2(shipped_simulator("servicer", **keys).scenario))

    ratios = np.array([moments([62, 84, 90], seed) / [62, 84, 90] for seed in range(8)])
    assert_allclose(np.abs(ratios - 1), 0.1)
    assert len(np.unique(ratios.round(6), axis=0)) > 2
    for seed in range(8):
        plate = moments([10, 20, 30], seed)
        assert 2 * plate.max() <= plate.sum() + 1e-12
