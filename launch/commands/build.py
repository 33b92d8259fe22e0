"""`standoff build`: the flight code as a C library, for a flight computer."""

from typing import Annotated

import typer

from launch.options import DEFAULT_SCENARIO, JsonOption, OutOption, ScenarioArgument, SetOption


def register(app: typer.Typer) -> None:
    app.command()(build)


def build(
    scenario: ScenarioArgument = DEFAULT_SCENARIO,
    target: Annotated[
        str,
        typer.Option(
            "--target", metavar="NAME", help="host, cortex-m7, aarch64, or an LLVM triple."
        ),
    ] = "host",
    cpu: Annotated[
        str | None,
        typer.Option("--cpu", metavar="NAME", help="LLVM's name for it, and any ,+FEATURE."),
    ] = None,
    max_delay: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="The longest delay, or age of a fix, to keep history for. "
            "Default: twice the scenario's, and a second.",
        ),
    ] = None,
    name: Annotated[
        str | None,
        typer.Option(
            "--name",
            metavar="WORD",
            help="Sets this vehicle's symbols apart from another's. Default: the scenario's name.",
        ),
    ] = None,
    out: OutOption = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Build the flight code as a C library, with its header, a table and an example."""
    from ground.planning import plan_mission
    from interfaces.scenario_file import load_scenario
    from launch.computer import kit
    from launch.computer.targets import choose_target
    from launch.output import new_directory, print_json, refuse_unless_empty, stderr

    chosen, loaded = choose_target(target, cpu), load_scenario(scenario, overrides or ())
    max_delay_s = kit.longest_delay_s(loaded, max_delay)
    name = kit.symbol_name(loaded, name)
    refuse_unless_empty(out)
    files, facts = kit.make_kit(loaded, plan_mission(loaded).reference, chosen, max_delay_s, name)
    directory = new_directory(out, f"{loaded.name}-{target}")
    kit.write_files(files, directory)
    if needed := facts["mathematics_needed"]:
        stderr.print(
            f"this library takes {', '.join(needed)} from the C library: link it with -lm, and on "
            "32-bit ARM with -mfloat-abi=softfp, unless the triple ends in hf. Of such functions, "
            "only sqrt, floor and ceil give the same bits everywhere"
        )
    if as_json:
        print_json(facts | {"directory": str(directory)})
    else:
        print(
            f"{loaded.name} for {target}: {facts['code_bytes']:,} bytes of code, "
            f"{facts['memory_bytes']:,} of memory, with history for {max_delay_s:g} s of delay\n"
            f"wrote {', '.join(files)} in {directory}; 'make run' there flies the example"
        )
