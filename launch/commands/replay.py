"""`standoff replay`: run the flight cycle again on a recording's inputs."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from launch.options import JsonOption, RunArgument, SetOption


def register(app: typer.Typer) -> None:
    app.command()(replay)


def replay(
    run: RunArgument,
    overrides: SetOption = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the replayed commands here.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Replay a run's inputs and report the first difference. Without --set, one exits 1."""
    import numpy as np
    from msgspec.structs import replace

    from ground.recording import load_run
    from interfaces.scenario_file import with_overrides
    from launch.output import print_json
    from launch.replay import replay as replay_run
    from launch.run_files import refuse_to_overwrite

    recording = load_run(run)
    # Faults and files have done their work: the recording holds the samples and the reference.
    mission = replace(recording.scenario.mission, reference=None)
    scenario = with_overrides(
        replace(recording.scenario, faults=(), mission=mission), overrides or ()
    )
    if csv is not None:
        refuse_to_overwrite(csv, run, recording.directory)
    result = replay_run(recording, scenario)
    first, ticks = result.first_difference, len(result.ticks)
    if csv is not None:
        header = ["time_s", *(f"cmd_{n}" for n in range(1, scenario.thruster_count + 1))]
        table = np.column_stack([result.ticks / scenario.flight.rate_hz, result.commands])
        np.savetxt(csv, table, "%.17g", ",", header=",".join(header), comments="")
    if as_json:
        print_json(
            {
                "identical": first is None,
                "ticks": ticks,
                "first_difference": first and asdict(first),
                "commands_changed": result.commands_changed,
                "largest_change": result.largest_change,
                "gaps": recording.gaps,
            }
        )
    elif first is None:
        print(f"identical: {ticks:,} cycles replayed bit for bit")
    else:
        print(
            f"first difference at tick {first.tick} ({first.tick * scenario.period_s:g} s), "
            f"in {first.channel}\n  recorded  {first.recorded}\n  replayed  {first.replayed}\n"
            f"{result.commands_changed:,} of {ticks:,} commands differ, "
            f"by at most {result.largest_change:.3g} of full throttle"
        )
        if recording.gaps:
            print(f"the recording lacks ticks {recording.gaps[0][0]} to {recording.gaps[0][1]}")
    raise typer.Exit(first is not None and not overrides)
