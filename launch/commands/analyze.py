"""`standoff analyze`: resilience and guarantees, from geometry, theory and short trial flights."""

from typing import Annotated

import typer

from launch.options import DEFAULT_SCENARIO, JsonOption, OutOption, ScenarioArgument, SetOption

FailedOption = Annotated[
    list[str] | None,
    typer.Option(
        "--failed",
        metavar="N,N",
        help="Thrusters that fail together. Default: those the scenario faults.",
    ),
]
TrialsOption = Annotated[
    bool, typer.Option("--trials/--no-trials", help="Measure each loss in short trial flights.")
]
MarginsOption = Annotated[
    bool, typer.Option("--margins", help="Also search for how wrong the data sheet may be.")
]
PairsOption = Annotated[
    bool, typer.Option("--pairs", help="Also judge every two thrusters firing at will.")
]
HorizonOption = Annotated[
    float, typer.Option("--horizon", metavar="SECONDS", help="Time for the reachable set.")
]


def register(app: typer.Typer) -> None:
    app.command()(analyze)


def analyze(
    scenario: ScenarioArgument = DEFAULT_SCENARIO,
    failed: FailedOption = None,
    horizon: HorizonOption = 60.0,
    overrides: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
    trials: TrialsOption = True,
    margins: MarginsOption = False,
    pairs: PairsOption = False,
) -> None:
    """Say which thrusters may fail, and how closely the vehicle then tracks."""
    from ground import analysis
    from ground.analysis import page, wording
    from interfaces.scenario_file import load_scenario, save_scenario
    from launch import output
    from launch.progress import SlowWork
    from launch.simulation import simulate
    from launch.studies import results

    numbers = results.parse_numbers("--failed", ",".join(failed), int) if failed else []
    loaded = load_scenario(scenario, overrides or ())
    with SlowWork() as work:
        fly = simulate if trials else None
        found = analysis.analyze(
            loaded, numbers, horizon, fly=fly, progress=work.reached, margins=margins, pairs=pairs
        )
        directory = output.new_directory(out, f"analyze-{loaded.name}")
        save_scenario(loaded, directory)
        work.reached("drawing the page", 0.95)
        page.write_page(found, directory / "report.html")

    def show() -> None:
        results.print_table(*wording.losses_table(found))
        notes = [note for note in found.notes if note not in found.advice]
        paragraphs = (
            (*found.advice, *wording.as_written(found), *wording.of_the_route(found)),
            (wording.legend(found), *wording.verdicts(found), *notes),
            (wording.premise(found), *wording.guarantees(found)),
        )
        output.stdout.print("\n\n".join(map("\n".join, paragraphs)), soft_wrap=True)
        if wording.has_theory(found):
            results.print_table(*wording.certificates_table(found))
        if found.pairs:
            output.stdout.print("", *wording.pairs(found), sep="\n", soft_wrap=True)
        if found.margins:
            output.stdout.print(f"\n{wording.MARGINS}", soft_wrap=True)
            headings, rows = wording.margins_table(found)  # a cause is too long for its cell
            results.print_table(headings[:-1], [row[:-1] for row in rows])
            causes = (f"{key} at {fails}: {cause}." for key, _, _, fails, cause in rows if cause)
            output.stdout.print("\n".join(causes), soft_wrap=True, markup=False)

    results.deliver(found.to_json(), directory / "analysis.json", as_json, show)
