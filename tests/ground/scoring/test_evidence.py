"""Every tick is judged on the truth, or on the estimate, or fails the run."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ground.recording import load_run
from ground.scoring import Scorer, summarise
from interfaces.protocol.dictionary import Mode, Sensor, SensorStanding
from interfaces.protocol.messages import Telemetry
from tests.ground import flights
from tests.ground.scoring.rows import DONE, PATH_M, TICKS, flight, score, spans, truth
from tests.missions import scenario


def off_path(tick, by_m=1.0):
    return PATH_M + np.outer(tick == TICKS, [0, 0, by_m])


def without(rows, first, last):
    return np.delete(rows, np.s_[first : last + 1], axis=0)


def test_an_excursion_after_the_truth_stops_is_judged_on_the_estimate():
    summary = score(flight(position_m=off_path(800)), truth()[:700])
    assert spans(summary) == [(0, 699, "truth"), (700, 999, "estimate")]
    assert "at 160.0 s, and peaks at 1 m" in summary["failures"][0]
    assert "truth is missing for ticks 700 to 999 (140.0 to 199.8 s)" in summary["warnings"][0]
    assert summary["state_source"] == "estimate"


def test_the_estimate_is_not_judged_where_there_is_truth():
    summary = score(flight(position_m=off_path(800), nav_valid=0), truth())
    assert (summary["verdict"], summary["warnings"]) == ("pass", [])
    assert spans(summary) == [(0, 999, "truth")]


def test_without_truth_the_estimate_is_judged_and_said_to_be():
    summary = score(flight(position_m=off_path(5, 0.5)))
    assert (summary["state_source"], summary["position_error_max_m"]) == ("estimate", 0.5)
    assert (summary["verdict"], spans(summary)) == ("pass", [(0, 999, "estimate")])


def test_truth_that_is_not_a_number_is_no_truth():
    summary = score(flight(position_m=off_path(800)), truth(position_m=off_path(800, np.nan)))
    assert summary["position_error_max_m"] == 1


OUTAGE = (TICKS >= 400) & (TICKS < 600)


@pytest.mark.parametrize(
    "rows",
    [
        flight(nav_valid=~OUTAGE),
        flight(measured_position_m=PATH_M + 30 * OUTAGE[:, None]),
        without(flight(), 400, 599),
    ],
    ids=["no fixes", "fixes refused", "no cycles"],
)
def test_an_estimate_long_without_a_fix_is_no_evidence(rows):
    summary = score(rows, truth()[:410])
    assert spans(summary)[1:] == [
        (410, 425, "estimate"),
        (426, 599, "none"),
        (600, 999, "estimate"),
    ]
    assert summary["failures"][0].startswith("no evidence for ticks 426 to 599")
    assert [each["met"] for each in summary["requirements"]] == [False, False, True]


def test_a_few_skipped_cycles_pass_but_lost_ones_do_not():
    rows = without(flight(), 400, 404)
    assert score(rows)["verdict"] == "pass"
    assert spans(score(rows, lost=[(400, 404)]))[1] == (400, 404, "none")


def test_an_excursion_while_the_flight_process_was_down_is_still_judged():
    summary = score(without(flight(), 400, 599), truth(position_m=off_path(500)))
    assert summary["position_error_max_m"] == pytest.approx(1, abs=1e-3)
    assert "is over the 0.8 m allowed at 100.0 s" in summary["failures"][0]


def test_truth_with_no_known_goal_cannot_pass():
    summary = score(without(flight(), 100, 899), truth())
    assert (summary["verdict"], spans(summary)[-2][1:]) == ("fail", (899, "none"))
    capturing = flight(mode=np.where(TICKS < 450, Mode.CAPTURE, Mode.NOMINAL))
    summary = score(without(capturing, 400, 499), truth(), lost=[(400, 499)])
    assert (summary["verdict"], spans(summary)[1]) == ("fail", (400, 499, "none"))


def test_the_ticks_before_a_cold_start_are_declared():
    rows = flight(mode=np.where(TICKS == 500, Mode.SAFE, Mode.NOMINAL))
    summary = score(without(rows, 400, 499), truth())
    assert summary["warnings"] == ["the error is not judged on 100 ticks before a cold start"]


def test_lost_telemetry_could_hide_the_failure_of_a_users_law():
    rows, lost = without(flight(), 400, 404), [(400, 404)]
    assert score(rows, truth(), lost=lost)["verdict"] == "pass"
    summary = score(rows, truth(), lost=lost, flight={"law": "their.laws:feedback"})
    assert "control law" in summary["failures"][0]


@pytest.mark.parametrize("lost_seq", [0, 1])
def test_truth_is_judged_against_the_recorded_reference_across_lost_telemetry(tmp_path, lost_seq):
    flown, reference, packets = flights.fly()
    kept = [p for p in packets if not (isinstance(p, Telemetry) and p.seq == lost_seq)]
    whole = summarise(load_run(flights.record(tmp_path / "whole", flown, reference, packets)))
    summary = summarise(load_run(flights.record(tmp_path / "holed", flown, reference, kept)))
    assert (summary["evidence"], len(summary["gaps"])) == (whole["evidence"], 1)
    for key in ("position_error_mean_m", "position_error_max_m", "min_range_m"):
        assert summary[key] == pytest.approx(whole[key], abs=1e-9)


@cache
def patchy():
    rows = without(flight(position_m=off_path(650, 0.3), nav_valid=~OUTAGE), 100, 109)
    return scenario(), rows, without(truth(position_m=off_path(105, 0.2)), 500, 799)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.booleans(), st.integers(0, 300)), max_size=20))
def test_the_score_does_not_depend_on_how_the_streams_interleave(deliveries):
    flown, *streams = patchy()
    scorer, sent = Scorer(flown), [0, 0]
    for stream, count in [*deliveries, (0, 1000), (1, 1000)]:
        block = streams[stream][sent[stream] : sent[stream] + count].copy()
        (scorer.add_truth if stream else scorer.add_flight)(block)
        block[:], sent[stream] = np.nan, sent[stream] + count  # the sender reuses its buffer
    summary = scorer.summary(None, DONE, {}, has_ended=True)
    assert [span[::2] for span in spans(summary)] == [
        (0, "truth"),
        (500, "none"),
        (600, "estimate"),
        (800, "truth"),
    ]
    assert summary["position_error_mean_m"] == pytest.approx(0.5 / 900, abs=1e-8)


def test_a_rigid_vehicles_estimate_is_no_evidence_while_its_attitude_sensor_is_set_aside():
    standing = np.ones((len(TICKS), 5))
    standing[600:, Sensor.ATTITUDE] = SensorStanding.FROZEN
    summary = score(flight(16, sensor_standing=standing), base="servicer")
    assert spans(summary) == [(0, 650, "estimate"), (651, 999, "none")]
