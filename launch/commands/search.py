"""`standoff search`: look for the fault, and the moment, that end worst."""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from interfaces.errors import RigError
from interfaces.limits import MAX_CASES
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

_Cases = Annotated[
    int | None, typer.Option(min=1, max=MAX_CASES, metavar="N", help="Cases in all. Default: 1000.")
]
_Faults = Annotated[
    int | None,
    typer.Option(min=1, max=2, metavar="N", help="2 adds pairs, and latch valves that fail."),
]
_FINDINGS_SHOWN = 12


def register(app: typer.Typer) -> None:
    app.command()(search)


def search(
    scenario: OptionalScenario = None,
    cases: _Cases = None,
    faults: _Faults = None,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    resume: ResumeOption = None,
    case: CaseOption = None,
    out: OutOption = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the fault, and the moment, that end worst."""
    from interfaces.scenario_file import load_scenario
    from launch.output import print_json, show_case
    from launch.search import running, wording
    from launch.search.definition import Search

    fixed = {"the scenario": scenario, "--set": overrides, "--faults": faults}
    check_resuming(resume, case, fixed | {"--out": out})
    if resume is not None and case is not None:
        show_case(running.save_case(Search.open(resume), case), as_json)
        return
    if scheduler is not None:
        check_cluster(jobs)
    if resume is not None:
        chosen = Search.open(resume)
    else:
        base = load_scenario(scenario or DEFAULT_SCENARIO, overrides or ())
        chosen = running.prepare(base, cases, faults or 1, out)
    if cases not in (None, chosen.cases):
        chosen = chosen.extended(cases)
    summary = running.complete(chosen, jobs, scheduler)
    if as_json:
        print_json({**summary, "directory": str(chosen.directory)})
    else:
        _show(summary, chosen.directory)
    if wording.dangers(summary):
        raise typer.Exit(1)
    if summary["not_flown"]:
        raise RigError(
            f"{chosen.directory}: not every case could be flown, which may hide an unsafe one"
        )


def _show(summary: dict[str, Any], directory: Path) -> None:
    from ground.report.page import format_number
    from launch.search import wording
    from launch.studies.results import print_table

    findings = summary["findings"]
    if findings:
        rows = [
            [each["severity"], each["what"], wording.window(each), f"{each['cases']:,}"]
            for each in findings[:_FINDINGS_SHOWN]
        ]
        print_table(["severity", "fault", "onset", "cases"], rows)
    if len(findings) > _FINDINGS_SHOWN:
        print(f"The page has {len(findings) - _FINDINGS_SHOWN} more findings, none of them worse.")
    header, counts = wording.kinds_table(summary)
    print_table(header, [[*map(format_number, row)] for row in counts])
    print(wording.KINDS_CAPTION, "", "Not tried:", sep="\n")
    print(*(f"- {text}" for text in summary["not_tried"]), "", sep="\n")
    print(wording.headline(summary), *wording.remarks(summary), sep="\n")
    if findings:
        worst = findings[0]
        print(f"Case {worst['case']}: {worst['example']}. {wording.cause(worst)}")
        print(f"Fly it again: standoff simulate {shlex.quote(worst['scenario'])}")
    print(f"Page: {directory / 'report.html'}")
