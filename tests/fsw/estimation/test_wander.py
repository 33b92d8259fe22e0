"""Fixes that may wander: what fault detection must put up with, and what they cost."""

import pytest

from fsw import tuning
from fsw.estimation import wander
from interfaces.kernels.records import allocate, view
from tests.missions import fly

CALM, STRAYING = 6.0, 40.0


def after(*spells):
    """Return the allowance after spells of (seconds, χ², whether a fault explains it), at 2 Hz."""
    state = view(allocate(wander.Wander))
    wander.start(state)
    for seconds, chi_squared, has_fault in spells:
        for _ in range(2 * seconds):
            wander.learn(state, chi_squared, 0.5, has_fault)
    return wander.allowance(state)


def test_fixes_that_stray_from_the_start_get_the_whole_allowance():
    whole = tuning.LEAST_WANDER + tuning.MOST_WANDER
    assert after((60, STRAYING, False)) == pytest.approx(whole)


def test_a_fault_does_not_blind_detection_if_the_fixes_were_steady_before():
    assert after((600, CALM, False), (600, STRAYING, True)) < 2 * tuning.LEAST_WANDER


def test_fixes_that_begin_to_stray_later_earn_the_allowance_back():
    assert after((600, CALM, False), (600, STRAYING, False)) > tuning.MOST_WANDER / 2


def test_lone_outliers_do_not_make_the_filter_follow_wandering_fixes():
    noise = {"position_sigma_m": 0.04, "velocity_sigma_m_s": 0.01, "spike_m": 1, "spike_m_s": 0.4}
    burnt_kg = [
        fly(
            base="servicer",
            faults=[],
            plant={"nav_wander_s": 30},
            sensors=noise | {"spike_probability": chance},
        ).summary["propellant_commanded_kg"]
        for chance in (0, 0.005)
    ]
    assert burnt_kg[1] < 1.1 * burnt_kg[0]
