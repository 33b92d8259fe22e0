import pytest

from interfaces.scenario_file import load_scenario, shipped_scenarios
from launch.simulation import simulate


@pytest.mark.parametrize("name", shipped_scenarios())
def test_a_shipped_scenario_flies_to_a_pass_and_isolates_exactly_its_faults(name):
    scenario = load_scenario(name)
    summary = simulate(scenario)
    assert (summary["verdict"], summary["failures"]) == ("pass", [])
    isolated = [each["thruster"] for each in summary["isolated"]]
    assert isolated == [fault.thruster for fault in scenario.faults]
    off = [number for number, wheel in enumerate(summary["wheels"], 1) if wheel["isolated_s"]]
    assert off == [fault.wheel for fault in scenario.wheel_faults]
