import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.basilisk_baseline import basilisk_steps_per_second
from interfaces.errors import InputError
from tests.plant.flying import commanding, firing, fly, rotation_of, shipped_simulator, simulator_of

needs_basilisk = pytest.mark.skipif(not find_spec("Basilisk"), reason="needs the basilisk extra")
POSITION_M, VELOCITY_M_S = (80.0, -40.0, 25.0), (0.03, -0.11, 0.02)


def both_plants(ticks, pilot=lambda tick: None, plant=None, **tables):
    return [
        fly(
            simulator_of(
                POSITION_M, VELOCITY_M_S, plant={"model": name, **(plant or {})}, **tables
            ),
            ticks,
            pilot,
        )
        for name in ("orbit", "basilisk")
    ]


@needs_basilisk
@pytest.mark.parametrize("j2", [False, True])
def test_free_drift_on_orbit_agrees_with_basilisk_to_a_millimetre_over_one_orbit(j2):
    ours, theirs = both_plants(1200, orbit={"j2": j2}, flight={"rate_hz": 0.2})
    gap_m = np.linalg.norm(ours.position_m - theirs.position_m, axis=1).max()
    print(f"largest gap {gap_m:.2e} m")
    assert gap_m < 1e-3
    assert_allclose(ours.velocity_m_s, theirs.velocity_m_s, atol=1e-6)


@needs_basilisk
def test_delayed_and_rogue_thrust_moves_basilisk_as_it_moves_orbit():
    rogue = {"kind": "lipschitz", "onset_s": 3}
    ours, theirs = both_plants(200, firing(1, 0.5), plant={"delay_s": 1}, faults=[rogue])
    assert np.linalg.norm(theirs.velocity_m_s[-1] - VELOCITY_M_S) > 1
    assert_allclose(ours.position_m, theirs.position_m, atol=1e-4)


def rigid_gaps(name, ticks, pilot=lambda tick: None, **keys):
    """Fly both plants; return our flight and the largest gaps in position, attitude and rate."""
    ours, theirs = (
        fly(shipped_simulator(name, plant__model=model, **keys), ticks, pilot)
        for model in ("orbit", "basilisk")
    )
    gap_m = np.linalg.norm(ours.position_m - theirs.position_m, axis=1).max()
    gap_rad = (rotation_of(ours.attitude).inv() * rotation_of(theirs.attitude)).magnitude().max()
    gap_rad_s = np.abs(ours.rate_rad_s - theirs.rate_rad_s).max()
    print(f"largest gaps {gap_m:.1e} m, {gap_rad:.1e} rad, {gap_rad_s:.1e} rad/s")
    assert (np.sum(ours.attitude * theirs.attitude, axis=1) > 0).all()
    return ours, gap_m, gap_rad, gap_rad_s


@needs_basilisk
def test_thrusters_turn_and_move_a_rigid_vehicle_in_basilisk_as_in_orbit():
    draws = np.random.default_rng(3).random((30, 16)).tolist()
    ours, gap_m, gap_rad, gap_rad_s = rigid_gaps(
        "servicer",
        600,
        commanding(lambda tick: draws[tick // 20]),
        vehicle__inertia_kg_m2=[[62, 4, -3], [4, 84, 6], [-3, 6, 90]],
        plant__misalignment_deg=1,
        plant__thrust_scale_error=0.05,
        plant__inertia_error=0.1,
        plant__center_of_mass_error_m=[0.02, 0.02, -0.02],
    )
    assert np.abs(ours.rate_rad_s).max() > 0.3
    # Both take steps of 0.1 s at up to 1 rad/s, and the gaps shrink with the step.
    assert gap_m < 1e-3 and gap_rad < 1e-5 and gap_rad_s < 1e-7


@needs_basilisk
def test_the_gravity_gradient_swings_a_rigid_vehicle_in_basilisk_as_in_orbit():
    keys = {"position": (14.0, 12.0, 8.0), "flight__rate_hz": 0.5}
    ours, gap_m, gap_rad, gap_rad_s = rigid_gaps("servicer", 500, **keys)
    without = fly(shipped_simulator("servicer", **keys), 500)
    assert (
        rotation_of(ours.attitude[-1]).inv() * rotation_of(without.attitude[-1])
    ).magnitude() > 0.1
    assert gap_m < 1e-4 and gap_rad < 1e-5 and gap_rad_s < 1e-8


@needs_basilisk
def test_basilisk_runs_without_the_network_and_prints_nothing():
    script = (
        "import os, sys\n"
        "calls = ('socket.connect', 'socket.getaddrinfo', 'socket.sendto')\n"
        "sys.addaudithook(lambda event, _: event in calls and os._exit(9))\n"
        "from tests.plant.flying import shipped_simulator, simulator_of\n"
        "simulator_of(plant={'model': 'basilisk'}).advance()\n"
        "shipped_simulator('servicer', plant__model='basilisk').advance()\n"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (0, "")


def test_without_the_extra_one_line_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "Basilisk.simulation.spacecraft", None)
    with pytest.raises(InputError, match=r'^[^\n]*pip install "\.\[basilisk\]"[^\n]*$'):
        simulator_of(plant={"model": "basilisk"})


@needs_basilisk
def test_the_speed_baseline_closes_its_loop():
    assert basilisk_steps_per_second(500) > 0
    with pytest.raises(RuntimeError, match="did not reach its station"):
        basilisk_steps_per_second(5)
