"""`standoff replay`: run the flight cycle again on a recording's inputs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from launch.options import JsonOption, ProcessorOption, RunArgument, SetOption

if TYPE_CHECKING:
    from ground.recording import Run
    from launch.replay import Replay


def register(app: typer.Typer) -> None:
    app.command()(replay)


def replay(
    run: RunArgument,
    overrides: SetOption = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the replayed commands here.")
    ] = None,
    as_json: JsonOption = False,
    run_code: Annotated[
        bool, typer.Option("--run-code", help="Run the user's control law that the run names.")
    ] = False,
    processor: ProcessorOption = None,
) -> None:
    """Replay a run's inputs and report the first difference. Without --set, one exits 1."""
    import msgspec
    import numpy as np

    from ground.recording import load_run
    from interfaces.files.writing import whole_file
    from interfaces.scenario_file import with_overrides
    from launch.output import print_json
    from launch.replay import flown_again, replay_as_given
    from launch.run_files import refuse_to_overwrite

    recording = load_run(run)
    scenario = with_overrides(flown_again(recording), overrides or ())
    if csv is not None:
        refuse_to_overwrite(csv, run, recording.directory)
    result = replay_as_given(recording, scenario, run_code, processor)
    first = result.first_difference
    is_identical = first is None and not result.cycles_left_out
    if csv is not None:
        header = ["time_s", *(f"cmd_{n}" for n in range(1, scenario.thruster_count + 1))]
        table = np.column_stack([result.ticks / scenario.flight.rate_hz, result.commands])
        with whole_file(csv) as file:
            np.savetxt(file, table, "%.17g", ",", header=",".join(header), comments="")
    if as_json:
        print_json(
            {
                "identical": is_identical,
                "same_build": result.is_same_build,
                "ticks": len(result.ticks),
                "cycles_left_out": result.cycles_left_out,
                # JSON has no NaN, which is what an absent sensor reads.
                "first_difference": msgspec.json.decode(msgspec.json.encode(first)),
                "commands_changed": result.commands_changed,
                "largest_change": result.largest_change,
                "gaps": recording.gaps,
            }
            | ({"processor": processor} | _costs(result) if processor else {})
        )
    else:
        _show(result, recording)
        if processor:
            _show_costs(processor, _costs(result))
    raise typer.Exit(not is_identical and not overrides)


def _show(result: "Replay", run: "Run") -> None:
    first, ticks = result.first_difference, len(result.ticks)
    if not result.is_same_build:
        print("another build recorded this run: a difference shows changed code, not chance")
    if first is None:
        print(f"identical: {ticks:,} cycles replayed bit for bit")
    else:
        print(
            f"first difference at tick {first.tick} ({first.tick * run.scenario.period_s:g} s), "
            f"in {first.channel}\n  recorded  {first.recorded}\n  replayed  {first.replayed}\n"
            f"{result.commands_changed:,} of {ticks:,} commands differ, "
            f"by at most {result.largest_change:.3g} of full throttle"
        )
    if result.cycles_left_out:
        print(f"{result.cycles_left_out:,} cycles after a warm restart need that build to replay")
    for first_tick, last_tick in run.telemetry_gaps[:1]:
        print(f"the recording lacks ticks {first_tick} to {last_tick}, so later ones may differ")
    for note in run.damage_notes():
        print(note)


def _costs(result: "Replay") -> dict[str, int | None]:
    import numpy as np

    counts = result.instructions
    return {
        "instructions_median": None if counts is None else round(float(np.median(counts))),
        "instructions_max": None if counts is None else int(counts.max()),
        "stack_bytes": result.stack_bytes,
    }


def _show_costs(processor: str, costs: dict[str, int | None]) -> None:
    median, most, stack_bytes = costs.values()
    counted = f"{median:,} instructions in the median cycle, {most:,} at most; " if median else ""
    print(f"on {processor}: {counted}{stack_bytes:,} bytes of stack")
