"""`simulate` with a run directory, like that of `sil`."""

from pathlib import Path

from ground.planning import plan_mission
from ground.recording import Recorder
from interfaces.errors import RigError
from interfaces.protocol.messages import Telemetry, Truth
from interfaces.scenario import Scenario
from interfaces.scenario_file import save_scenario
from launch.output import new_directory
from launch.progress import FlightProgress
from launch.sil import Outcome
from launch.simulation import simulate


def record_simulation(scenario: Scenario, out: Path | None, progress: FlightProgress) -> Outcome:
    plan = plan_mission(scenario)
    progress.expect(scenario, plan)
    directory = new_directory(out, scenario.name)
    save_scenario(scenario, directory)
    recorder = Recorder(directory, scenario)

    def observe(packet: Telemetry | Truth) -> None:
        recorder.write(packet)
        progress.reached(packet.tick)

    try:
        recorder.write_reference(plan.reference, plan.notes)
        summary = simulate(scenario, plan, observe=observe)
    except (RigError, KeyboardInterrupt) as failure:
        return Outcome(directory, None, failure)
    finally:
        recorder.close()
    if recorder.error:
        progress.notice(f"cannot record: {recorder.error}")
    return Outcome(directory, summary if recorder.error else None, None)
