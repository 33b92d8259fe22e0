import dataclasses
import math

import numpy as np
import pytest

from ground.theory import Encounter, best_certificate, certify, remaining_authority
from interfaces.scenario import Vehicle

PAPER = Encounter(remaining_authority(Vehicle(), [4]), reference_accel_m_s2=0.0015)


def test_the_papers_gain_gives_the_papers_values():
    found = certify(PAPER)
    assert found.lyapunov[[0, 0, 2], [0, 2, 2]] == pytest.approx([2.766, 1.766, 8.0], abs=1e-3)
    assert found.alpha == pytest.approx(0.05855, abs=1e-5)
    assert found.gamma == pytest.approx(0.08424, abs=1e-5)
    assert found.epsilon == pytest.approx(0.41329, abs=1e-5)
    assert found.tolerance_m == pytest.approx(0.1539, abs=1e-4)


def test_the_papers_gain_holds_for_their_reference_but_not_for_ours():
    assert certify(dataclasses.replace(PAPER, reference_accel_m_s2=4.85e-4 * 0.15)).holds
    assert certify(PAPER).rho_ref == pytest.approx(0.01)
    assert not certify(PAPER).holds


def test_the_search_finds_a_gain_that_holds_and_no_gain_on_a_grid_does_better():
    best = best_certificate(PAPER)
    assert best.holds
    assert best.epsilon + best.rho_ref <= best.rho_max
    gains = np.geomspace(0.05, 2.5, 40)
    rivals = [certify(PAPER, kp, kd) for kp in gains for kd in gains]
    assert best.tolerance_m <= 1.005 * min(rival.tolerance_m for rival in rivals if rival.holds)


@pytest.mark.parametrize(
    "change",
    [
        {"delay_s": 8.0},
        {"rate_per_s": math.inf},
        {"initial_offset_m": (50.0, 0.0, 0.0)},
        {"initial_offset_m": (0.0, 0.0, 0.01)},
        {"authority": remaining_authority(Vehicle(), [1])},
    ],
)
def test_no_gain_holds_beyond_the_theorems_reach(change):
    assert not best_certificate(dataclasses.replace(PAPER, **change)).holds


def test_a_gain_too_weak_for_the_orbit_proves_nothing():
    found = certify(PAPER, 1e-7, 1e-3)
    assert found.tolerance_m == math.inf
    assert not found.holds


def test_without_delay_every_gain_proves_zero_and_the_search_gives_one_fit_to_fly():
    found = best_certificate(Encounter(remaining_authority(Vehicle(), [4]), delay_s=0))
    assert found.holds
    assert (found.tolerance_m, found.velocity_gain_per_s) == (0, 2.5)
