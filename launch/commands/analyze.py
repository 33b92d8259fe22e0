"""`standoff analyze`: resilience and guarantees, without flying."""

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
) -> None:
    """Say which thrusters may fail, and how closely the vehicle then tracks."""
    from ground import analysis
    from ground.analysis import page, wording
    from interfaces.scenario_file import load_scenario, save_scenario
    from launch import output
    from launch.studies import results

    numbers = results.parse_numbers("--failed", ",".join(failed), int) if failed else []
    loaded = load_scenario(scenario, overrides or ())
    found = analysis.analyze(loaded, numbers, horizon)
    directory = output.new_directory(out, f"analyze-{loaded.name}")
    save_scenario(loaded, directory)
    page.write_page(found, directory / "report.html")

    def show() -> None:
        results.print_table(*wording.losses_table(found))
        for line in (wording.premise(found), *wording.guarantees(found), *found.notes):
            output.stdout.print(line, soft_wrap=True)
        results.print_table(*wording.certificates_table(found))

    results.deliver(found.to_json(), directory / "analysis.json", as_json, show)
