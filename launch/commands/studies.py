"""`standoff table` and `standoff pareto`: the paper's experiments, flown by both laws."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from launch.options import JsonOption, OutOption, ScenarioArgument, SetOption

_PAPER_SCENARIO = "healthy"
_PAPER_THRUSTER = 4
_TRANSFERS = 2

LipschitzOption = Annotated[
    Path | None,
    typer.Option("--lipschitz", metavar="FILE", help="A trace to fly instead of a seeded walk."),
]
BangBangOption = Annotated[
    Path | None,
    typer.Option("--bang-bang", metavar="FILE", help="A trace to fly instead of seeded switches."),
]
JobsOption = Annotated[
    int | None, typer.Option("--jobs", min=1, metavar="N", help="Processes. Default: one a core.")
]
DelaysOption = Annotated[
    str, typer.Option("--delays", metavar="S,S", help="The delays to search at, in seconds.")
]
ThrusterOption = Annotated[int, typer.Option("--thruster", metavar="N", help="The rogue thruster.")]
PublishedOption = Annotated[
    Path | None,
    typer.Option(
        "--published",
        metavar="FILE",
        help="A front to draw beside ours: delay_s, lipschitz_amplitude, bang_bang_amplitude.",
    ),
]


def register(app: typer.Typer) -> None:
    app.command()(table)
    app.command()(pareto)


def table(
    lipschitz: LipschitzOption = None,
    bang_bang: BangBangOption = None,
    jobs: JobsOption = None,
    overrides: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fly the paper's nine cases with both laws, and yours, beside its figures."""
    from interfaces.scenario_file import load_scenario
    from launch import output
    from launch.studies import flights, pages, published, results
    from launch.studies import table as cases

    scenario = load_scenario(_PAPER_SCENARIO, overrides or ())
    traces = dict(zip(published.SIGNALS, (lipschitz, bang_bang), strict=True))
    study = flights.Study(scenario, _PAPER_THRUSTER, traces)
    study.rehearse()
    directory = output.new_directory(out, "table")
    study = study.saved_in(directory)
    result = cases.measure(study, jobs)

    def show() -> None:
        output.stdout.print(study.describe() + "\n")
        for title, legend, lay_out in cases.SECTIONS:
            output.stdout.print(f"{title}. {legend}")
            results.print_table(*lay_out(result))
        output.stdout.print(*result["notes"], published.CREDIT, sep="\n")

    write_page = partial(pages.write_table, study, result)
    results.deliver(result, directory / "table.json", as_json, show, write_page)


def pareto(
    scenario: ScenarioArgument = _PAPER_SCENARIO,
    delays: DelaysOption = "2,4,6,8,10,20,30",
    thruster: ThrusterOption = _PAPER_THRUSTER,
    lipschitz: LipschitzOption = None,
    bang_bang: BangBangOption = None,
    published_front: PublishedOption = None,
    jobs: JobsOption = None,
    overrides: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the largest rogue amplitude each law survives, against delay.

    Each flight covers the first two transfers, unless mission.stop_after_s says otherwise.
    """
    from ground.planning import plan_mission
    from interfaces.errors import InputError
    from interfaces.limits import MAX_DELAY_S
    from interfaces.scenario_file import load_scenario, with_values
    from launch import output
    from launch.studies import flights, front, pages, published, results

    delays_s = sorted(set(results.parse_numbers("--delays", delays, float)))
    if not all(0 <= delay_s <= MAX_DELAY_S for delay_s in delays_s):
        raise InputError(f"--delays {delays}: a delay lies between 0 and {MAX_DELAY_S:g} s")
    loaded = load_scenario(scenario, overrides or ())
    arrivals_s = plan_mission(loaded).waypoint_times_s
    if loaded.mission.stop_after_s is None and len(arrivals_s) > _TRANSFERS + 1:
        loaded = with_values(loaded, {"mission.stop_after_s": arrivals_s[_TRANSFERS]})
    traces = dict(zip(published.SIGNALS, (lipschitz, bang_bang), strict=True))
    study = flights.Study(loaded, thruster, traces)
    reported = published.read_front(published_front) if published_front else front.quoted(study)
    study.rehearse()
    directory = output.new_directory(out, "pareto")
    study = study.saved_in(directory)
    result = front.measure(study, delays_s, reported, jobs)

    def show() -> None:
        output.stdout.print(front.describe(study))
        results.print_table(*front.as_table(result))
        for note in result["notes"]:
            output.stdout.print(note)
        if any(reported.values()):
            output.stdout.print(published.CREDIT)

    write_page = partial(pages.write_front, study, result)
    results.deliver(result, directory / "pareto.json", as_json, show, write_page)
