import pytest

from interfaces.protocol.dictionary import EventCode
from interfaces.protocol.messages import make_event
from tests.ground.scoring.rows import DONE, PATH_M, TICKS, flight, score, truth

TUMBLING = make_event(EventCode.TUMBLING, 500)


@pytest.mark.parametrize(
    ("scale", "events", "severity"),
    [
        (1.0, DONE, "none"),
        (1.1, DONE, "limit"),
        (1.1, [], "abandoned"),
        (0.5, DONE, "unsafe"),
        (0.5, [], "unsafe"),
        (1.0, [TUMBLING, *DONE], "unsafe"),
    ],
)
def test_the_severity_is_the_worst_that_applies(scale, events, severity):
    assert score(flight(), truth(position_m=scale * PATH_M), events)["severity"] == severity


def test_a_flight_without_evidence_is_not_called_safe():
    assert score(flight(nav_valid=TICKS < 100))["severity"] == "unsafe"


@pytest.mark.parametrize(("limit_kg", "severity"), [(0.6, "none"), (0.4, "limit")])
def test_the_propellant_requirement_counts_what_faults_burnt_too(limit_kg, severity):
    burnt = truth(propellant_commanded_kg=0.3, propellant_uncommanded_kg=0.2)
    summary = score(flight(), burnt, mission={"max_propellant_kg": limit_kg})
    row = summary["requirements"][-1]
    assert (row["name"], row["value"], summary["severity"]) == ("propellant", 0.5, severity)


def test_a_spin_is_reported_beside_the_pointing_error_that_leaves_it_out():
    summary = score(flight(16, spinning=TICKS >= 250), truth(16), base="servicer")
    assert summary["pointing_given_up_s"] == 75
    assert "pointing was given up for 75 s of 100 s" in summary["warnings"][0]
