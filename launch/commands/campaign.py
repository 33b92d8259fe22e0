"""`standoff campaign`: fly a scenario many times, over seeds and any other keys."""

import shlex
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from launch.options import (
    DEFAULT_SCENARIO,
    CaseOption,
    JobsOption,
    JsonOption,
    OptionalScenario,
    OutOption,
    ResumeOption,
    SchedulerOption,
    SetOption,
    check_cluster,
    check_resuming,
)

if TYPE_CHECKING:
    from launch.campaign.definition import Campaign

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
_Paired = Annotated[
    bool,
    typer.Option("--paired", help="Fly every point of the grid on the same seeds and draws."),
]


def register(app: typer.Typer) -> None:
    app.command()(campaign)


def campaign(
    scenario: OptionalScenario = None,
    vary: _Vary = None,
    cases: _Cases = None,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    resume: ResumeOption = None,
    case: CaseOption = None,
    out: OutOption = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
    paired: _Paired = False,
) -> None:
    """Fly many cases and report the pass rate."""
    from interfaces.scenario_file import load_scenario
    from launch.campaign.definition import Campaign
    from launch.campaign.variation import parse_variation
    from launch.output import print_json, show_case

    fixed = {"the scenario": scenario, "--set": overrides, "--vary": vary, "--paired": paired}
    check_resuming(resume, case, fixed | {"--out": out})
    if resume is not None and case is not None:
        show_case(Campaign.open(resume).save_case(case), as_json)
        return
    if scheduler is not None:
        check_cluster(jobs)
    from launch.campaign import running

    if resume is not None:
        chosen = Campaign.open(resume)
    else:
        base = load_scenario(scenario or DEFAULT_SCENARIO, overrides or ())
        variations = [parse_variation(text) for text in vary or ()]
        chosen = running.prepare(base, variations, cases, out, paired)
    summary = running.carry_on(chosen, cases, jobs, scheduler)
    if as_json:
        print_json(summary)
    else:
        _show_summary(chosen, summary, chosen.case_folder(summary["worst"][0]["case"]))
    raise typer.Exit(0 if summary["passed"] == summary["cases"] else 1)


def _show_summary(chosen: "Campaign", summary: dict[str, Any], worst: Path) -> None:
    from ground.report.page import format_number
    from launch.campaign import wording
    from launch.studies.results import print_table

    tables, (header, rows) = [wording.figures_table(summary)], wording.values_table(summary)
    for key, of_key in groupby(rows, itemgetter(0)):  # a table a key fits a terminal's width
        tables.append(([key, *header[2:]], [row[1:] for row in of_key]))
    for header, rows in tables:
        print_table(header, [[*map(format_number, row)] for row in rows])
    if summary["by_value"]:
        print(wording.VALUES_CAPTION)
    print(wording.headline(summary), *wording.remarks(chosen, summary), sep="\n")
    for case in (summary["worst"][0], *summary["not_flown"][:3]):
        if case["causes"]:
            ending = case["severity"] or case["outcome"]
            print(f"Case {case['case']} ({ending}): {'; '.join(case['causes'])}")
    print(f"Fly the worst case again: standoff sil {shlex.quote(str(worst))}")
    print(f"Page: {chosen.directory / 'report.html'}")
