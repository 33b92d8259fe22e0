"""A flight in one process, with a run directory like that of `sil`."""

from collections.abc import Callable
from pathlib import Path

from ground.planning import Plan
from ground.recording import Recorder
from ground.scoring import Summary
from interfaces.errors import RigError
from interfaces.protocol.messages import Telemetry, Truth
from interfaces.scenario import Scenario
from interfaces.scenario_file import save_scenario
from launch import output
from launch.sil import Outcome

Observer = Callable[[Telemetry | Truth], None]


def record_simulation(
    simulate: Callable[..., Summary],
    scenario: Scenario,
    plan: Plan,
    out: Path | None,
    observe: Observer | None = None,
) -> Outcome:
    """Have `simulate` fly a plan, and record it in `out`, or else in a new folder."""
    directory = output.new_directory(out, scenario.name)
    save_scenario(scenario, directory)
    recorder = Recorder(directory, scenario)

    def record(packet: Telemetry | Truth) -> None:
        recorder.write(packet)
        if observe:
            observe(packet)

    try:
        recorder.write_reference(plan.reference, plan.notes)
        summary = simulate(scenario, plan, observe=record)
    except (RigError, KeyboardInterrupt) as failure:
        return Outcome(directory, None, failure)
    finally:
        recorder.close()
    if recorder.error:
        output.stderr.print(f"cannot record: {recorder.error}")
    return Outcome(directory, summary if recorder.error else None, None)
