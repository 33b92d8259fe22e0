"""The verdict on passive safety, against two-body drifts from the states that were flown."""

import numpy as np
import pytest

from benchmarks import flights, passive
from ground.planning import passive_safety, plan_mission
from ground.scoring import Scorer
from interfaces.counts import Counts
from interfaces.orbit.earth import drag_m_s2
from interfaces.protocol.channels import FLIGHT_CHANNELS, layout
from interfaces.protocol.messages import Telemetry
from launch.branching import Trunk
from launch.simulation import simulate
from tests.drifting import drift
from tests.missions import fault, fly, scenario

ROUTE = {
    "waypoints_m": [[0, -900, 0], [0, -800, 0]],
    "transfer_s": 3000,
    "passive_safety_s": 20_000,
}
PUSHED = ROUTE | {"initial_velocity_m_s": [0, -0.02, 0]}
"""The start is not the plan's, and from there the vehicle would drift into the target."""


def requirement(summary):
    return next(row for row in summary["requirements"] if row["name"] == "passive safety")


def test_without_the_key_it_is_not_judged():
    summary = simulate(scenario(mission={"stop_after_s": 10}))
    assert summary["passive_safety"] is None
    assert "passive safety" not in [row["name"] for row in summary["requirements"]]


def test_a_flight_whose_states_are_not_safe_fails_though_its_plan_is_safe():
    flown, result = scenario(mission=PUSHED), fly(mission=PUSHED)
    assert (result.summary["verdict"], result.summary["severity"]) == ("fail", "unsafe")
    assert result.summary["failures"][0].startswith("not passively safe for 20,000 s")
    states = np.hstack([result.truth["position_m"], result.truth["velocity_m_s"]])[:150]
    times_s = flown.period_s * np.arange(150)
    entry_s = drift(flown.orbit, times_s, states, drag_m_s2(flown.orbit), 20_000, 50)[1].min()
    assert 0.97 * entry_s < requirement(result.summary)["value"] <= entry_s


def test_a_hold_that_is_just_safe_enough_passes():
    hold = {"waypoints_m": [[0, 200, 0], [8, 80, 0]], "transfer_s": 1500, "hold_s": 1000}
    flown = scenario(mission=hold)
    horizon_s = int(passive_safety(flown, plan_mission(flown).reference).safe_s)
    assert requirement(simulate(scenario(mission=hold | {"passive_safety_s": horizon_s})))["met"]


def test_it_is_judged_up_to_the_first_fault():
    summary = simulate(scenario(fault(1, "stuck", onset_s=500), mission=ROUTE))
    assert requirement(summary)["met"]
    assert summary["passive_safety"]["until_s"] == 500


def test_it_is_judged_up_to_the_approach():
    summary = simulate(scenario(base="docking", faults=[], mission={"passive_safety_s": 3000}))
    assert summary["verdict"] == "pass"
    assert summary["passive_safety"]["until_s"] == pytest.approx(430, abs=1)


def test_a_branched_flight_is_judged_like_the_whole():
    base, faulty = scenario(mission=ROUTE), scenario(fault(1, "stuck", onset_s=900), mission=ROUTE)
    branched = Trunk(base, plan_mission(base), [1000, 4400]).fly(faulty)
    assert branched["passive_safety"] == simulate(faulty)["passive_safety"]


def test_on_the_estimate_it_allows_for_the_error_of_navigation():
    flown, packets = scenario(base="noisy", faults=[], mission=ROUTE), []
    plan, scorer = plan_mission(flown), Scorer(flown)
    on_truth = simulate(flown, plan, observe=packets.append)["passive_safety"]["least_safe"]
    scorer.add_reference(plan.reference)
    for packet in packets:
        if isinstance(packet, Telemetry):
            scorer.add_flight(
                np.frombuffer(packet.rows)
                .reshape(-1, layout(FLIGHT_CHANNELS, Counts(5, 0))[1])
                .copy()
            )
    on_estimate = scorer.summary(plan, [], {}, True)["passive_safety"]["least_safe"]
    assert on_truth["assumed"]["error_m_s"] == 0 < on_estimate["assumed"]["error_m_s"]
    assert on_estimate["closest_m"] < on_truth["closest_m"]


@pytest.mark.parametrize("seed", [16050197, 16050206])
def test_a_plan_allows_for_the_first_minutes_of_noisy_navigation(seed):
    scenario, plan = passive.planned(passive.draw(seed))
    assert flights.fly(scenario, plan)["failures"] == []
