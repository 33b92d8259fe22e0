import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ground.scoring import Scorer
from ground.scoring.docking import Docking
from ground.scoring.states import States
from interfaces.protocol.dictionary import EventCode, Mode
from interfaces.protocol.messages import make_event
from tests.fsw.guidance.test_approach import dock
from tests.ground.scoring import rows
from tests.missions import fault, scenario


def test_the_contact_values_are_those_of_the_truth():
    axis = np.array([2, 2, 1]) / 3
    route = {"waypoints_m": [10 * axis], "approach.axis": axis}
    flown = dock(fault(5, "stuck", onset_s=100), mission=route)
    truth, found = flown.truth, flown.summary["approach"]
    ranges_m = np.linalg.norm(truth["position_m"], axis=1)
    after = np.argmax(ranges_m <= 2)
    share = (ranges_m[after - 1] - 2) / (ranges_m[after - 1] - ranges_m[after])
    at = {k: (1 - share) * rows[after - 1] + share * rows[after] for k, rows in truth.items()}
    body = Rotation.from_quat(np.roll(at["attitude"], -1))
    turning = body.apply(at["rate_rad_s"]) - [0, 0, 0.00106]
    inside = truth["position_m"][: after + 1][ranges_m[: after + 1] < 8]
    off_axis = np.arccos(inside @ axis / np.linalg.norm(inside, axis=1))
    assert found == {
        "outcome": "docked",
        "lateral_m": pytest.approx(
            np.sqrt(at["position_m"] @ at["position_m"] - (at["position_m"] @ axis) ** 2)
        ),
        "lateral_m_s": pytest.approx(
            np.linalg.norm(at["velocity_m_s"] - (at["velocity_m_s"] @ axis) * axis)
        ),
        "closing_m_s": pytest.approx(-at["velocity_m_s"] @ axis),
        "angle_deg": pytest.approx(np.degrees(np.arccos(body.apply([-1, 0, 0]) @ -axis)), rel=1e-4),
        "rate_deg_s": pytest.approx(np.degrees(np.linalg.norm(turning))),
        "roll_deg": None,
        "corridor_margin_deg": pytest.approx(10 - np.degrees(off_axis.max())),
        "contact_s": pytest.approx(at["tick"] / 10),
    }


def test_a_navigation_bias_that_flight_cannot_see_is_a_hit():
    summary = dock(sensors={"position_bias_m": [0.15, 0, 0]}).summary
    assert (summary["verdict"], summary["approach"]["outcome"]) == ("fail", "hit")
    assert summary["severity"] == "collision"
    assert summary["approach"]["lateral_m"] == pytest.approx(0.15, abs=0.03)
    assert [row["name"] for row in summary["requirements"] if not row["met"]] == [
        "docked",
        "lateral offset at contact",
    ]


def test_leaving_the_corridor_is_entering_the_keep_out():
    summary = dock(sensors={"position_bias_m": [0.6, 0, 0]}).summary
    assert summary["approach"]["corridor_margin_deg"] < 0
    assert any("outside the corridor" in failure for failure in summary["failures"])


def test_a_flight_that_ends_short_of_contact_is_unsafe_if_it_would_coast_into_harm():
    summary = dock(sensors={"position_bias_m": [0.15, -0.3, 0]}).summary
    assert (summary["approach"]["outcome"], summary["severity"]) == ("unfinished", "unsafe")
    assert "left to coast" in summary["failures"][-1]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"mission": {"stop_after_s": 100}}, "ended before contact"),
        ({"sensors": {"position_bias_m": [0, -0.12, 0]}}, "took itself to be in contact"),
    ],
)
def test_only_a_contact_that_was_seen_passes(tables, words):
    summary = dock(**tables).summary
    assert (summary["verdict"], summary["approach"]["outcome"]) == ("fail", "unfinished")
    assert words in summary["failures"][-1]
    assert summary["severity"] == "abandoned"


@pytest.mark.parametrize(("ticks", "outcome"), [([0, 1], "docked"), ([0, 30], "unfinished")])
def test_contact_is_found_across_blocks_but_not_across_a_hole(ticks, outcome):
    flown = scenario(base="docking")
    docking = Docking(flown, flown.mission.approach)
    motion = [[0, -0.075, 0]], [[0.5**0.5, 0, 0, 0.5**0.5]], [[0, 0, 0.00106]], [[]], [[]]
    for tick, range_m in zip(ticks, (2.004, 1.996), strict=True):
        states = States(*map(np.array, ([tick], [[0, range_m, 0]], *motion)))
        docking.add(states, docking.count_before_contact(states))
    assert docking.outcome([]) == outcome


@pytest.mark.parametrize(
    ("then", "outcome", "words"),
    [
        ([Mode.RETREAT], "aborted", "retreating"),
        ([Mode.RETREAT, Mode.CAPTURE, Mode.NOMINAL], "unfinished", "cut short"),
        ([Mode.HOLD], "unfinished", "cut short"),
    ],
)
def test_an_abort_no_longer_counts_once_a_new_approach_has_begun(then, outcome, words):
    scorer = Scorer(scenario(base="docking"))
    scorer.add_both(rows.flight(16), rows.truth(16))
    events = [make_event(EventCode.RETREAT_STARTED, 100, 0, 1)]
    events += [make_event(EventCode.MODE_CHANGED, 100, 0, mode) for mode in (Mode.ABORT, *then)]
    summary = scorer.summary(None, events, {}, has_ended=False)
    assert summary["approach"]["outcome"] == outcome
    assert words in summary["failures"][-1]
