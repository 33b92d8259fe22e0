"""The decision table, the hypotheses that rival a thruster, and the reasons that are given."""

import itertools

import numpy as np
import pytest

from fsw.fdi.motion.diagnosis import Symptoms, decide
from interfaces.protocol.reasons import Diagnosis
from tests.fsw.unlike import blamed
from tests.missions import fault, fly

UNSENSED = {"thrust_kind": "none"}
STANDING_EVENTS = (
    *("thruster_isolated", "thruster_weak", "thruster_restored", "test_firing", "test_ended"),
    *("sensor_fault", "sensor_failed", "sensor_restored", "navigation_lost", "navigation_regained"),
)


def test_nothing_is_isolated_on_one_window_or_without_a_decisive_lead():
    rows = [Symptoms(*row) for row in itertools.product([False, True], repeat=9)]
    isolations = (Diagnosis.ONLY_EXPLANATION, Diagnosis.UNTESTABLE)
    isolating = [row for row in rows if decide(row) in isolations]
    assert all(row.has_suspect and row.has_repeated and row.is_decisive for row in isolating)
    assert not any(row.is_unsettled or row.is_unexplained for row in isolating)
    assert {decide(row) for row in rows} == set(Diagnosis) - {Diagnosis.SENSOR_IN_QUESTION}


def test_an_accelerometer_that_steps_along_a_thruster_is_a_rival_to_it():
    step = {"sensor": "accelerometer", "kind": "offset", "onset_s": 100, "size": 0.1485}
    flown = fly(
        faults=[],
        plant={"delay_s": 1},
        sensors=UNSENSED | {"accel_sigma_m_s2": 1e-3, "nav_rate_hz": 0.5},
        sensor_faults=[step | {"direction": [-1, 0, 0]}],
        mission={"stop_after_s": 150, "max_error_m": 5},
    )
    assert "test_firing" in [event.name for event in flown.events]
    assert blamed(flown) == []


def test_a_force_that_was_always_there_is_a_rival_to_the_thruster_that_it_matches():
    plant = {"disturbance_n": [63, 63, 0], "delay_s": 1}
    flown = fly(
        faults=[], sensors=UNSENSED, plant=plant, mission={"stop_after_s": 100, "max_error_m": 5}
    )
    assert "test_firing" in [event.name for event in flown.events]
    assert blamed(flown) == []


@pytest.mark.parametrize("seed", [11, 96, 143, 149])
def test_a_rogue_that_follows_its_retest_by_chance_is_not_restored(seed):
    rogue = fault(amplitude=0.3, rate_per_s=0.1, onset_s=10)
    flown = fly(
        rogue, seed=seed, sensors=UNSENSED, mission={"stop_after_s": 1500}, flight={"rate_hz": 1}
    )
    assert "thruster 4 isolated" in flown.texts
    assert "thruster 4 restored" not in flown.texts


def test_no_valve_moves_for_one_of_a_pair_before_the_other_is_named():
    both = fault(1, "stuck", onset_s=300), fault(5, "stuck", onset_s=300)
    flown = fly(*both, base="realistic", seed=20400363)
    steps = [e.name for e in flown.events if e.name in ("thruster_isolated", "latch_closed")]
    assert steps[:2] == ["thruster_isolated"] * 2
    assert (flown.summary["verdict"], blamed(flown)) == ("pass", [1, 5])


def test_the_telemetry_shows_the_window_that_isolated_a_thruster():
    flown = fly(base="realistic", mission={"stop_after_s": 420})
    (event,) = (event for event in flown.events if event.name == "thruster_isolated")
    row = {name: flown.flight[name][event.tick] for name in flown.flight}
    no_fault, leader, rival = row["hypothesis_costs"]
    assert (row["diagnosis"], row["suspects"][0]) == (Diagnosis.ONLY_EXPLANATION, 7)
    assert row["suspect_throttle"] == pytest.approx(1, abs=0.3)
    assert (
        event.reason
        == f"it leads every other hypothesis by log-odds {min(no_fault, rival) - leader:.0f}"
    )
    assert not np.any(flown.flight["diagnosis"][: event.tick - 5] > Diagnosis.NOT_REPEATED)


@pytest.mark.parametrize("sensors", ["force", "switch", "none"])
def test_every_change_of_standing_gives_its_reason(sensors):
    failures = [
        {"sensor": "gyro", "kind": "frozen", "onset_s": 20, "until_s": 30},
        {"sensor": "fix", "kind": "lost", "onset_s": 40, "until_s": 50},
    ]
    flown = fly(
        fault(7, "stuck", onset_s=100, until_s=102),
        base="realistic",
        sensors={"thrust_kind": sensors},
        sensor_faults=failures,
        mission={"stop_after_s": 200},
    )
    changes = [event for event in flown.events if event.name in STANDING_EVENTS]
    assert {event.name for event in changes} == set(STANDING_EVENTS) - {
        "thruster_weak",
        "sensor_fault",
    }
    assert all(event.reason for event in changes)
