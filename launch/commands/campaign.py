"""`standoff campaign`: fly a scenario many times, over seeds and any other keys."""

import importlib.util
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from interfaces.errors import InputError, RigError
from launch.options import DEFAULT_SCENARIO, JsonOption, OutOption, SetOption

_Scenario = Annotated[
    str | None,
    typer.Argument(metavar="SCENARIO", help=f"A name or a file. Default: {DEFAULT_SCENARIO}."),
]
_Vary = Annotated[
    list[str] | None,
    typer.Option(
        metavar="TABLE.KEY=RULE",
        help="Sweep a key over 1,2,4 or 1..5 or linspace(first,last,count); or draw it from "
        "uniform(low,high), loguniform(low,high), normal(mean,sigma), integers(low,high) or "
        "choice(a,b,...). Repeatable.",
    ),
]
_Cases = Annotated[
    int | None,
    typer.Option(metavar="N", help="Cases in all. Default: 100, rounded up to whole grids."),
]
_Jobs = Annotated[
    int | None,
    typer.Option(min=1, max=1024, metavar="N", help="Local workers. Default: one for each core."),
]
_Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Fly on this Dask cluster instead.")
]
_Resume = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Carry on with the campaign in this folder.")
]
_Case = Annotated[
    int | None,
    typer.Option(metavar="N", help="With --resume: write this case as a scenario for 'sil'."),
]


def register(app: typer.Typer) -> None:
    app.command()(campaign)


def campaign(
    scenario: _Scenario = None,
    vary: _Vary = None,
    cases: _Cases = None,
    jobs: _Jobs = None,
    scheduler: _Scheduler = None,
    resume: _Resume = None,
    case: _Case = None,
    out: OutOption = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fly many cases and report the pass rate."""
    from interfaces.scenario_file import load_scenario
    from launch.campaign.definition import open_campaign
    from launch.campaign.variation import parse_variation
    from launch.output import print_json

    if resume is not None and (scenario or vary or overrides or out):
        raise InputError("--resume takes the scenario, --set, --vary and --out from its folder")
    if case is not None:
        if resume is None:
            raise InputError("--case writes one case of a campaign; name that with --resume DIR")
        _show_case(open_campaign(resume).save_case(case), as_json)
        return
    if scheduler is not None:
        _check_cluster(jobs)
    from launch.campaign import running

    if resume is not None:
        chosen = open_campaign(resume)
    else:
        base = load_scenario(scenario or DEFAULT_SCENARIO, overrides or ())
        chosen = running.prepare(base, [parse_variation(text) for text in vary or ()], cases, out)
    if cases not in (None, chosen.cases):
        chosen = chosen.extended(cases)
    summary = running.complete(chosen, jobs, scheduler)
    if not summary["worst"]:
        first = summary["not_flown"][0]
        error = InputError if first["outcome"] == "refused" else RigError
        raise error(f"{chosen.directory}: no case could be flown. Case 1: {first['causes'][0]}")
    worst = chosen.save_case(summary["worst"][0]["case"])
    if as_json:
        print_json({**summary, "directory": str(chosen.directory)})
    else:
        _show_summary(summary, chosen.directory, worst)
    raise typer.Exit(0 if summary["passed"] == summary["cases"] else 1)


def _check_cluster(jobs: int | None) -> None:
    if jobs is not None:
        raise InputError("--jobs counts local workers, so it does not go with --scheduler")
    if importlib.util.find_spec("distributed") is None:
        raise InputError(
            '--scheduler needs its extra: pip install ".[cluster]" in a clone of Standoff'
        )


def _show_case(folder: Path, as_json: bool) -> None:
    from launch.output import print_json

    path = folder / "scenario.toml"
    if as_json:
        print_json({"scenario": str(path)})
    else:
        print(f"Wrote {path}. Fly it with: standoff sil {shlex.quote(str(folder))}")


def _show_summary(summary: dict[str, Any], directory: Path, worst: Path) -> None:
    from rich import box
    from rich.table import Table
    from rich.text import Text

    from ground.report.page import format_number
    from launch.campaign import wording
    from launch.output import stdout

    for header, rows in (wording.figures_table(summary), wording.values_table(summary)):
        table = Table(*header, box=box.SIMPLE_HEAD, pad_edge=False)
        for column in table.columns:
            column.overflow = "fold"
        for row in rows:
            table.add_row(*(Text(format_number(cell)) for cell in row))
        if rows:
            stdout.print(table)
    print(wording.headline(summary), *wording.remarks(summary), sep="\n")
    for case in (summary["worst"][0], *summary["not_flown"][:3]):
        if case["causes"]:
            print(f"Case {case['case']}: {' '.join(case['causes'])}")
    print(f"Fly the worst case again: standoff sil {shlex.quote(str(worst))}")
    print(f"Page: {directory / 'report.html'}")
