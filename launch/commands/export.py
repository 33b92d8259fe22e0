"""`standoff export`: write a run's recording for other tools."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from interfaces.errors import InputError
from launch.options import RunArgument


def register(app: typer.Typer) -> None:
    app.command()(export)


def export(
    run: RunArgument,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A row per tick, in full precision.")
    ] = None,
    mcap: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Channels and a 3-D scene, for Foxglove.")
    ] = None,
) -> None:
    """Write a run as CSV, or as MCAP for Foxglove."""
    from ground.recording import export_csv, export_mcap, load_run
    from ground.recording.export import can_draw_scene
    from launch.run_files import refuse_to_overwrite

    if csv is None and mcap is None:
        raise InputError("export: give --csv FILE, --mcap FILE or both")
    if csv is not None and mcap is not None and csv.resolve() == mcap.resolve():
        raise InputError(f"{csv}: give --csv and --mcap a file each")
    loaded = load_run(run)
    for target in filter(None, (csv, mcap)):
        refuse_to_overwrite(target, run, loaded.directory)
    notes = loaded.damage_notes()
    notes += [f"ticks {first} to {last} were not fully recorded" for first, last in loaded.gaps]
    if not loaded.complete:
        notes.append("the recording stops before the end of the flight")
    if csv is not None and (estimated := export_csv(loaded, csv)):
        total = len(loaded.flight_rows)
        notes.append(f"{estimated} of {total} rows hold the navigation estimate, for want of truth")
    if mcap is not None:
        export_mcap(loaded, mcap)
        if not can_draw_scene():
            notes.append("for poses and a 3-D scene too: pip install 'standoff[foxglove]'")
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
