import numpy as np
import pytest

from ground.planning import Plan
from interfaces.orbit.relative import Orbit
from interfaces.protocol.dictionary import EventCode, Health, Mismatch, Mode
from interfaces.protocol.messages import make_event
from interfaces.reference import Reference
from tests.ground.scoring.rows import DONE, PATH_M, TICKS, flight, score, truth
from tests.missions import fly


def test_the_summary_agrees_with_the_channels():
    flown = fly(base="noisy", mission={"stop_after_s": 3000})
    error_m = np.linalg.norm(
        flown.truth["position_m"] - flown.flight["reference_position_m"], axis=1
    )
    assert flown.summary["position_error_max_m"] == pytest.approx(error_m.max())
    assert flown.summary["position_error_mean_m"] == pytest.approx(error_m.mean())
    range_m = np.linalg.norm(flown.truth["position_m"], axis=1)
    assert flown.summary["min_range_m"] == pytest.approx(range_m.min())


def test_the_keep_out_is_judged_in_every_mode():
    modes = np.where(TICKS < 10, Mode.NOMINAL, Mode.RETREAT)
    summary = score(flight(mode=modes), truth(position_m=PATH_M / 2))
    assert "keep-out of 50 m entered at 0.0 s, and at worst 40 m" in summary["failures"][0]


def test_a_flight_that_never_captures_or_never_finishes_fails():
    uncaptured = score(flight(mode=Mode.CAPTURE), truth())
    assert uncaptured["failures"] == ["the vehicle never captured the reference"]
    assert uncaptured["requirements"][0]["value"] is None
    assert score(flight(), truth(), events=[])["verdict"] == "fail"


def test_only_thrusters_that_stay_blamed_are_listed_as_isolated():
    health = np.zeros((1000, 5))
    health[100:, 0], health[110:, 0] = Health.STUCK_ON, Health.SENSOR_FAULT
    health[100:, 1], health[200:, 1] = Health.ROGUE, Health.DEGRADED
    health[300:, 2], health[300:, 3], health[400:, 4] = Health.CLOSED_OFF, Health.DEAD, 5
    summary = score(flight(health=health, latches=np.where(TICKS < 300, 2, 5)), truth())
    assert summary["isolated"] == [{"thruster": 4, "time_s": 60}]
    assert summary["latches_closed"] == [1, 3]


def test_totals_come_from_the_truth_and_after_it_from_telemetry():
    command = np.outer(np.resize([0.5, 1, 1, 0.5, 0], 1000), [0, 0, 0, 1, 0])  # opens twice in five
    rogue = {"health": [Health.ROGUE, 0, 0, 0, 0], "residual": [0.25, 0, 0, 0, 0]}
    rows = flight(command=command, measured_thrust=np.nan, **rogue)
    true = truth(valve_cycles=7, propellant_commanded_kg=1, propellant_uncommanded_kg=2)
    summary = score(rows, true[:500], vehicle={"min_on_time_s": 0.01})
    kg_in_100_s = 127.27922 * 100 / 1660 / 9.80665
    assert summary["valve_cycles"] == 7 + 200
    assert summary["propellant_commanded_kg"] == pytest.approx(1 + 0.6 * kg_in_100_s)
    assert summary["propellant_uncommanded_kg"] == pytest.approx(2 + 0.25 * kg_in_100_s)
    assert score(rows)["valve_cycles"] == 0


NOTICED = make_event(EventCode.DISTURBANCE_NOTICED, 10)
AMBIGUOUS = make_event(EventCode.FAULT_AMBIGUOUS, 10, 1, 2)
WRONG_SHEET = make_event(EventCode.DATA_SHEET_WRONG, 10, value=Mismatch.SENSOR_LAG)
LATCH_FAILED = make_event(EventCode.LATCH_FAILED, 10, 1, 1)


@pytest.mark.parametrize(
    ("event", "named", "is_warned_of"),
    [
        (NOTICED, (5, 2), True),
        (NOTICED, (15, 2), False),
        (AMBIGUOUS, (15, 3), True),
        (AMBIGUOUS, (15, 2), False),
        (WRONG_SHEET, (15, 2), True),
        (LATCH_FAILED, (15, 1), True),
    ],
)
def test_a_suspicion_that_the_flight_never_settled_is_a_warning(event, named, is_warned_of):
    events = [event, event, make_event(EventCode.THRUSTER_ISOLATED, *named), *DONE]
    summary = score(flight(), truth(), events)
    assert summary["verdict"] == "pass"
    assert [f"at 2.0 s, {event.text}" in w for w in summary["warnings"]] == [True] * is_warned_of


@pytest.mark.parametrize("code", [EventCode.TUMBLING, EventCode.LAW_FAILED])
def test_a_tumble_or_a_failed_law_fails_in_its_own_words(code):
    event = make_event(code, 10, detail="law.py: line 2")
    assert score(flight(), truth(), [event, *DONE])["failures"] == [f"at 2.0 s, {event.text}"]


@pytest.mark.parametrize(
    ("planned_kg", "burnt_kg", "measure"),
    [
        (0.01, 0.9, None),
        (1e-9, 1e-4, None),
        (0.01, 3, "300 times the plan"),
        (0, 90, "15 % of the vehicle's mass"),
    ],
)
def test_a_heavy_burn_and_the_planners_notes_are_warnings(planned_kg, burnt_kg, measure):
    plan = Plan(
        Reference(np.array([[0.0] * 10, [9.0] * 10]), Orbit(1e-3)), planned_kg, (), ("a note",)
    )
    summary = score(flight(), truth(propellant_uncommanded_kg=burnt_kg), plan=plan)
    burn = [f"{burnt_kg} kg of propellant was burnt: {measure}"] if measure else []
    assert summary["warnings"] == [*burn, "a note"]


def test_failures_are_dated_where_their_limit_was_crossed_and_listed_in_that_order():
    inward_m = np.clip(TICKS - 100, 0, None) * 0.07
    position_m = PATH_M * (1 - inward_m / 80)[:, None]
    events = [make_event(EventCode.TUMBLING, 300), make_event(EventCode.RETREAT_STARTED, 900, 0, 1)]
    events += [make_event(EventCode.MODE_CHANGED, 900, 0, Mode.RETREAT)]
    error, tumble, entry, end = score(flight(), truth(position_m=position_m), events)["failures"]
    assert error == (
        "position error is over the 0.8 m allowed at 22.4 s, and peaks at 62.93 m at 199.8 s"
    )
    assert tumble.startswith("at 60.0 s")
    assert entry.startswith("keep-out of 50 m entered at 105.8 s, and at worst 17.07 m")
    assert end.startswith("mission not finished: from 180.0 s")


def test_an_order_that_was_taken_back_blames_nobody_and_does_not_date_a_later_fault():
    health = np.zeros((len(TICKS), 5))
    health[100:200, 1:3], health[600:, 2] = Health.ISOLATED_BY_GROUND, Health.DEAD
    health[700:, 4] = Health.ISOLATED_BY_GROUND
    assert score(flight(health=health), truth())["isolated"] == [
        {"thruster": 3, "time_s": 120.0},
        {"thruster": 5, "time_s": 140.0},
    ]
