import numpy as np
import pytest

from ground.scoring import Scorer
from interfaces.protocol.dictionary import (
    FLIGHT_CHANNELS,
    TRUTH_CHANNELS,
    EventCode,
    Health,
    Mode,
    layout,
)
from interfaces.protocol.messages import make_event
from tests.missions import fly, scenario

TICKS = np.arange(1000.0)
PATH_M = np.column_stack([80 * np.cos(TICKS / 900), 80 * np.sin(TICKS / 900), 0 * TICKS])
PATH_M_S = np.cross([0, 0, 5 / 900], PATH_M)
DONE = [make_event(EventCode.MISSION_COMPLETE, 999)]


def rows(channels, **values):
    columns, width = layout(channels, 5)
    table = np.zeros((len(TICKS), width))
    for name, value in {"tick": TICKS, **values}.items():
        table[:, columns[name]] = value
    return table


def flight(**values):
    on_path = {"reference_position_m": PATH_M, "reference_velocity_m_s": PATH_M_S}
    return rows(
        FLIGHT_CHANNELS, **{"mode": Mode.NOMINAL, "position_m": PATH_M, **on_path, **values}
    )


def score(flight_rows, true_m=None, events=DONE):
    scorer = Scorer(scenario())
    for block in np.array_split(flight_rows, 7):
        scorer.add_flight(block)
    for block in (
        [] if true_m is None else np.array_split(rows(TRUTH_CHANNELS, position_m=true_m), 3)
    ):
        scorer.add_truth(block)
    return scorer.summary(None, events, {}, has_ended=True)


def test_the_summary_agrees_with_the_channels():
    flown = fly(base="noisy", mission={"stop_after_s": 3000})
    error_m = np.linalg.norm(
        flown.truth["position_m"] - flown.flight["reference_position_m"], axis=1
    )
    assert flown.summary["position_error_max_m"] == pytest.approx(error_m.max())
    assert flown.summary["position_error_mean_m"] == pytest.approx(error_m.mean())
    range_m = np.linalg.norm(flown.truth["position_m"], axis=1)
    assert flown.summary["min_range_m"] == pytest.approx(range_m.min())


def test_an_excursion_while_the_flight_process_was_down_is_still_judged():
    true_m = PATH_M.copy()
    true_m[500, 2] = 1.0
    summary = score(np.delete(flight(), np.s_[400:600], axis=0), true_m)
    assert summary["position_error_max_m"] == pytest.approx(1, abs=1e-3)
    assert "at 100.0 s is over the 0.8 m allowed" in summary["failures"][0]


def test_ticks_that_cannot_be_judged_are_declared():
    summary = score(np.delete(flight(), np.s_[100:900], axis=0), PATH_M)
    assert summary["warnings"] == ["the error is not judged on 800 ticks with no telemetry"]


def test_the_keep_out_is_judged_in_every_mode():
    summary = score(flight(mode=np.where(TICKS < 10, Mode.NOMINAL, Mode.RETREAT)), PATH_M / 2)
    assert "keep-out of 50 m entered: 40 m" in summary["failures"][0]


def test_a_flight_that_never_captures_or_never_finishes_fails():
    assert score(flight(mode=Mode.CAPTURE), PATH_M)["verdict"] == "fail"
    assert score(flight(), PATH_M, events=[])["verdict"] == "fail"


def test_without_truth_the_estimate_is_judged_and_said_to_be():
    summary = score(flight(position_m=PATH_M + np.array([0, 0, 0.5]), command=[0, 0, 0, 1, 0]))
    assert (summary["state_source"], summary["position_error_max_m"]) == ("estimate", 0.5)
    assert summary["propellant_commanded_kg"] == pytest.approx(127.279 * 200 / 1660 / 9.80665, 1e-5)


def test_a_thruster_cleared_as_a_sensor_fault_is_not_listed_as_isolated():
    health = np.zeros((1000, 5))
    health[100:, 0], health[110:, 0], health[300:, 3] = (
        Health.STUCK_ON,
        Health.SENSOR_FAULT,
        Health.DEAD,
    )
    assert score(flight(health=health), PATH_M)["isolated"] == [{"thruster": 4, "time_s": 60}]
