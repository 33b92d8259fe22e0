"""`standoff report`: write the page of a run, or of two runs compared."""

from pathlib import Path
from typing import Annotated

import typer

from launch.options import JsonOption, RunArgument

FORMAT = 1


def register(app: typer.Typer) -> None:
    app.command()(report)


def report(
    run: RunArgument,
    other: Annotated[
        Path | None, typer.Argument(metavar="[OTHER]", help="A second run, to compare with RUN.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A folder or an .html file. Default: in RUN."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Write a run's report.html, or compare two runs."""
    from ground.recording.reader import locate
    from ground.report import report_run
    from launch.output import print_json
    from launch.run_files import refuse_to_overwrite

    recordings = [locate(path) for path in (run, other) if path is not None]
    if out is not None:
        for recording in recordings:
            refuse_to_overwrite(out, recording, recording.parent)
        if out.suffix.lower() not in (".html", ".htm"):
            out /= "comparison.html" if other else "report.html"
        out.parent.mkdir(parents=True, exist_ok=True)
    path = report_run(run, other, out)
    if as_json:
        print_json({"format": FORMAT, "report": str(path)})
    else:
        print(path)
