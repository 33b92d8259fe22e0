"""Real flights for the tests of the report and the console."""

from functools import cache

from ground.planning import plan_mission
from ground.recording import Recorder
from interfaces.scenario_file import load_scenario, save_scenario
from launch.simulation import simulate

MARKUP = "</script><img src=x onerror=alert(1)><b>$title</b>%{x}"
SHORT = ("mission.stop_after_s=2000",)
SERVICER = ("mission.stop_after_s=460",)


@cache
def fly(name="inspection", overrides=SHORT):
    """Return a scenario, its reference and the packets of its flight."""
    scenario, packets = load_scenario(name, overrides), []
    plan = plan_mission(scenario)
    simulate(scenario, plan, observe=packets.append)
    return scenario, plan.reference, packets


def record(directory, scenario, reference, packets):
    save_scenario(scenario, directory)
    recorder = Recorder(directory, scenario)
    recorder.write_reference(reference)
    for packet in packets:
        recorder.write(packet)
    recorder.close()
    return directory
