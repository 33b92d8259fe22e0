import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from tests.plant.flying import MEAN_MOTION, fly, rotation_of, shipped_simulator

TICKS, PERIOD_S = 6000, 0.1
INERTIA = np.array([[2100, 150, -80], [150, 3900, 40], [-80, 40, 3500]], float)
TRUE = {"plant__target_inertia_error": 0, "plant__target_rate_error_deg_s": [0, 0, 0]}


def tumbled(**keys):
    """Return the flight, and the target's attitudes in the Hill frame of the start."""
    flown = fly(shipped_simulator("debris", **TRUE | keys), TICKS)
    orbit = Rotation.from_rotvec(np.outer(flown.tick * PERIOD_S, [0, 0, MEAN_MOTION]))
    return flown, orbit * rotation_of(flown.target_attitude)


@pytest.fixture(scope="module")
def free():
    return tumbled(target__inertia_kg_m2=INERTIA, target__rate_deg_s=[3, -1, 2])


def test_a_free_tumble_keeps_its_momentum_and_its_energy(free):
    flown, inertial = free
    rates = flown.target_rate_rad_s
    momentum, energy = inertial.apply(rates @ INERTIA), (rates @ INERTIA * rates).sum(axis=1)
    assert np.ptp(np.degrees(rates), axis=0).max() > 2  # it does tumble
    assert np.abs(momentum - momentum[0]).max() < 1e-9 * np.linalg.norm(momentum[0])
    assert_allclose(energy, energy[0], rtol=1e-10)


def test_it_agrees_with_basilisk(free):
    pytest.importorskip("Basilisk")
    from Basilisk.simulation import spacecraft
    from Basilisk.utilities import SimulationBaseClass

    flown, inertial = free
    world, body = SimulationBaseClass.SimBaseClass(), spacecraft.Spacecraft()
    world.CreateNewProcess("all").addTask(world.CreateNewTask("step", round(PERIOD_S * 1e9)))
    body.hub.mHub, body.hub.IHubPntBc_B = 1000.0, INERTIA.tolist()
    body.hub.sigma_BNInit = inertial[0].as_mrp().tolist()
    body.hub.omega_BN_BInit = flown.target_rate_rad_s[0].tolist()
    log = body.scStateOutMsg.recorder()
    for model in (body, log):
        world.AddModelToTask("step", model)
    world.InitializeSimulation()
    world.ConfigureStopTime(round((TICKS - 1) * PERIOD_S * 1e9))
    world.ExecuteSimulation()
    assert (Rotation.from_mrp(log.sigma_BN).inv() * inertial).magnitude().max() < 1e-8
    assert_allclose(log.omega_BN_B, flown.target_rate_rad_s, rtol=0, atol=1e-10)


def test_without_an_inertia_the_spin_is_steady_about_a_fixed_axis():
    flown, inertial = tumbled(target__inertia_kg_m2=None, target__rate_deg_s=[3, -1, 2])
    turns = Rotation.from_rotvec(np.outer(flown.tick * PERIOD_S, [3, -1, 2]), degrees=True)
    assert ((inertial[0] * turns).inv() * inertial).magnitude().max() < 1e-8


@pytest.mark.parametrize("eccentricity", [0, 0.02])
def test_without_a_rate_it_holds_its_declared_attitude_in_the_hill_frame(eccentricity):
    keys = {"target__attitude_deg": [0, 0, 90], "plant__target_attitude_error_deg": [30, 0, 0]}
    flown, _ = tumbled(target__rate_deg_s=None, orbit__eccentricity=eccentricity, **keys)
    wanted = Rotation.from_euler("ZX", [90, 30], degrees=True)
    assert (wanted.inv() * rotation_of(flown.target_attitude)).magnitude().max() < 1e-12
    assert_allclose(wanted.apply(flown.target_rate_rad_s)[:, 2], MEAN_MOTION, rtol=0.05)
