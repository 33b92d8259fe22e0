"""The simulated wheels, against closed forms, the conservation of momentum, and Basilisk."""

import numpy as np
import pytest

from benchmarks.wheels import FITTED
from interfaces.protocol.messages import Command
from plant.devices import as_built
from tests.plant.dynamics.test_basilisk import needs_basilisk
from tests.plant.flying import LEVEL, fly, rotation_of, shipped_simulator

START = [3.0, -0.2, 0.0, 1.0]


def spun(ticks, torques, off=(), until=np.inf, **keys):
    """Fly the servicer at 10 Hz, with no delay. `torques` may be a function of the tick."""

    def pilot(tick):
        asked = torques(tick) if callable(torques) else torques
        command = Command((0.0,) * 16, LEVEL, 1.0, tick=tick)
        command.wheel_torque_n_m, command.wheels_off = tuple(asked), off
        return command if tick < until else None

    wheels = FITTED["vehicle.wheels"] | {"initial_n_m_s": START}
    keys = {"vehicle__wheels": wheels, "plant__delay_s": 0, "flight__rate_hz": 10} | keys
    simulator = shipped_simulator("servicer", **keys)
    flown = fly(simulator, ticks, pilot)
    flown.scenario = simulator.scenario
    return flown


def faulty(kind, **keys):
    return [{"wheel": 1, "kind": kind, "onset_s": 1.05, **keys}]


def test_a_wheel_gains_its_torque_less_friction_up_to_its_limit():
    held = spun(201, [5.0, 0.0, 0.0004, -0.05]).wheel_n_m_s
    assert held[100] == pytest.approx([3 + 0.995, -0.2 + 0.005, 0, 1 - 0.505], abs=1e-12)
    assert held[200, 0] == 4.0
    stop_s = 1 / 0.0505
    assert held[200, 3] == pytest.approx(-(20 - stop_s) * 0.0495, abs=1e-12)


def test_a_command_expires_and_a_wheel_without_power_coasts():
    held = spun(101, [0.05, 0.05, 0, 0], off=(2,), until=1).wheel_n_m_s
    assert held[100, :2] == pytest.approx([3 + 0.05 - 0.005, -0.2 + 0.005], abs=1e-12)


@pytest.mark.parametrize(
    ("faults", "off", "gain_n_m"),
    [
        (faulty("runaway", amplitude=-0.5), (), -0.05),
        (faulty("dead"), (), 0.0),
        (faulty("friction", amplitude=0.3), (), 0.02 - 0.03),
        (faulty("seized"), (), 0.02 - 1.0),
        (faulty("runaway"), (1,), 0.0),
    ],
)
def test_a_fault_acts_from_the_instant_of_its_onset(faults, off, gain_n_m):
    held = spun(21, [0.02, 0, 0, 0], off, wheel_faults=faults).wheel_n_m_s[20, 0]
    before_n_m = 0.0 if off else 0.02
    assert held == pytest.approx(3 + 1.05 * before_n_m + 0.95 * gain_n_m - 2 * 0.0005, abs=1e-12)


def test_a_seized_wheel_stays_at_rest_until_its_fault_ends():
    held = spun(81, [0.1, 0, 0, 0], wheel_faults=faulty("seized", until_s=7)).wheel_n_m_s[:, 0]
    assert not held[50:71].any()
    assert held[80] == pytest.approx(0.0995)


def test_a_stuck_tachometer_repeats_itself_and_the_others_have_their_noise():
    flown = spun(
        2000, [0.001, 0, 0, 0], wheel_faults=faulty("sensor_stuck"), sensors__wheel_sigma_n_m_s=0.01
    )
    read = np.array([sample.wheel_n_m_s for sample in flown.samples])
    assert np.ptp(read[10:, 0]) == 0 < np.ptp(read[9:, 0])
    assert (read - flown.wheel_n_m_s)[:, 1:].std() == pytest.approx(0.01, rel=0.05)


def test_body_and_wheels_together_conserve_their_momentum_through_every_fault():
    draws = np.random.default_rng(1).uniform(-0.15, 0.15, (40, 4))
    kinds = ("runaway", "seized", "friction", "dead")
    flown = spun(
        2000,
        lambda tick: draws[tick // 50],
        orbit__mean_motion_rad_s=0,
        plant__delay_s=0.23,
        plant__wheel_misalignment_deg=2,
        plant__wheel_torque_error=0.1,
        plant__inertia_error=0.1,
        mission__initial_rate_deg_s=[2, -1, 3],
        wheel_faults=[
            {"wheel": n + 1, "kind": k, "onset_s": 40.01 * n} for n, k in enumerate(kinds)
        ],
    )
    in_body = flown.rate_rad_s @ as_built.inertia_kg_m2(flown.scenario)
    in_body += flown.wheel_n_m_s @ as_built.wheels(flown.scenario)[0]
    momentum = rotation_of(flown.attitude).apply(in_body)
    assert np.ptp(flown.wheel_n_m_s, axis=0).min() > 0.5 and flown.wheel_n_m_s.max() == 4
    assert np.ptp(momentum, axis=0).max() < 1e-8 * np.linalg.norm(momentum[0])


@needs_basilisk
@pytest.mark.parametrize(
    ("torques", "within_n_m_s"),
    [([-0.02, -0.03, 0.04, 0.01], 1e-4), ([0.1, 0.02, -0.1, -0.03], 0.011)],
    ids=["with friction", "through zero and into saturation"],
)
def test_basilisks_wheels_turn_the_vehicle_alike(torques, within_n_m_s):
    """Basilisk notices a limit only at the end of a step, in which a wheel gains 0.01 N·m·s."""
    ours, theirs = (spun(600, torques, plant__model=model) for model in ("orbit", "basilisk"))
    gap_rad = (rotation_of(ours.attitude).inv() * rotation_of(theirs.attitude)).magnitude()
    assert np.abs(ours.rate_rad_s).max() > 0.02
    assert np.abs(ours.wheel_n_m_s - theirs.wheel_n_m_s).max() < within_n_m_s
    assert np.abs(ours.rate_rad_s - theirs.rate_rad_s).max() < 2 * within_n_m_s / 62
    assert gap_rad.max() < within_n_m_s
