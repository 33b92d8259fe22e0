"""`fsw`, `plant` and `ground`, each by itself on any host, and the `keys` that secure them."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from launch import options
from launch.options import DEFAULT_SCENARIO, KeysOption, ScenarioArgument, SetOption


def register(app: typer.Typer) -> None:
    for command in (fsw, plant, ground, keys):
        app.command()(command)


def fsw(
    scenario: ScenarioArgument = DEFAULT_SCENARIO,
    plant_link: options.PlantLink = None,
    ground_link: options.GroundLink = None,
    checkpoint: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save state here; resume from it if present."),
    ] = None,
    keys: KeysOption = None,
    overrides: SetOption = None,
) -> None:
    """Run the flight process by itself. It listens for a plant and for ground."""
    from interfaces.scenario import flight_setup
    from interfaces.scenario_file import load_scenario
    from launch.rig import roles

    addresses = options.chosen_addresses(keys, plant=plant_link, ground=ground_link)
    loaded = load_scenario(scenario, overrides or ())
    options.import_users_code(loaded, flight=True)
    setup = flight_setup(loaded)
    roles.prepare("fsw")
    _tell(notice=f"flight process: plant on {addresses.plant}, ground on {addresses.ground}")
    roles.play(roles.FlightOrders(setup, addresses, str(checkpoint) if checkpoint else None), _tell)


def plant(
    scenario: ScenarioArgument = DEFAULT_SCENARIO,
    plant_link: options.PlantLink = None,
    truth_link: options.TruthLink = None,
    realtime: options.RealtimeOption = False,
    speed: options.SpeedOption = None,
    keys: KeysOption = None,
    overrides: SetOption = None,
) -> None:
    """Run the simulated plant by itself. It connects to the flight process and to ground."""
    from interfaces.scenario_file import load_scenario
    from launch.rig import roles

    addresses = options.chosen_addresses(keys, plant=plant_link, truth=truth_link)
    speed = options.chosen_speed(realtime, speed)
    loaded = load_scenario(scenario, overrides or ())
    options.import_users_code(loaded, plant=True)
    roles.prepare("plant")
    _tell(notice=f"plant: waiting for the flight process at {addresses.plant}")
    roles.play(roles.PlantOrders(loaded, addresses, speed), _tell)


def ground(
    scenario: ScenarioArgument = DEFAULT_SCENARIO,
    ground_link: options.GroundLink = None,
    truth_link: options.TruthLink = None,
    operator_link: options.OperatorLink = None,
    console: options.ConsoleOption = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Carry on with the unfinished recording in --out.")
    ] = False,
    keys: KeysOption = None,
    out: options.OutOption = None,
    overrides: SetOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Run the ground process by itself: plan, uplink, record, and give the verdict."""
    from ground.planning import plan_mission
    from ground.recording import load_run
    from interfaces.errors import InputError, RigError
    from interfaces.scenario_file import load_scenario, save_scenario
    from launch.conclusion import conclude
    from launch.output import new_directory
    from launch.rig import roles

    links = {"ground": ground_link, "truth": truth_link, "operator": operator_link}
    addresses = options.chosen_addresses(keys, **links)
    if resume:
        if out is None or load_run(out).complete:
            raise InputError("--resume: needs --out to name an unfinished run")
        loaded, directory = load_scenario(out), out
    else:
        loaded = load_scenario(scenario, overrides or ())
        plan_mission(loaded)
        directory = new_directory(out, loaded.name)
        save_scenario(loaded, directory)
    _tell(notice=f"ground: recording in {directory}; flight process at {addresses.ground}")
    heard: dict[str, Any] = {}

    def tell(**news: Any) -> None:
        heard.update(news)
        _tell(**news)

    try:
        roles.play(roles.GroundOrders(loaded, addresses, str(directory), console), tell)
    except (RigError, KeyboardInterrupt) as failure:
        conclude(directory, as_json, heard.get("summary"), failure)
    conclude(directory, as_json, heard.get("summary"))


def keys(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="A new directory.")],
) -> None:
    """Make the CURVE keys that links beyond loopback require."""
    from interfaces.transport.security import ROLES, make_keys

    make_keys(directory)
    print(
        f"Wrote keys for {', '.join(ROLES)} in {directory}.\n"
        "Give each host the 'allowed' folder and its own ROLE.key_secret, and pass --keys."
    )


def _tell(**news: Any) -> None:
    if "notice" in news:
        print(news["notice"], file=sys.stderr, flush=True)
