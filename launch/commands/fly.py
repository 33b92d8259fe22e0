"""`standoff sil` and `standoff simulate`: fly a mission."""

import signal
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from interfaces.errors import InputError
from launch.options import (
    DEFAULT_SCENARIO,
    BaudOption,
    ConsoleOption,
    JsonOption,
    OutOption,
    RealtimeOption,
    ScenarioArgument,
    SetOption,
    SpeedOption,
    chosen_speed,
)

if TYPE_CHECKING:
    from interfaces.scenario import Scenario

_CONSOLE_SPEED = 20.0


def register(app: typer.Typer) -> None:
    app.command()(sil)
    app.command()(simulate)


def sil(
    scenario: ScenarioArgument = DEFAULT_SCENARIO,
    plant: Annotated[
        str | None,
        typer.Option(
            "--plant",
            metavar="PLANT",
            help="cw, orbit, basilisk, emulator, serial:PORT or udp:HOST:PORT.",
        ),
    ] = None,
    realtime: RealtimeOption = False,
    speed: SpeedOption = None,
    console: ConsoleOption = False,
    baud: BaudOption = 115_200,
    out: OutOption = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fly a mission as three processes: flight, plant and ground."""
    from launch.progress import FlightProgress
    from launch.sil import Rig, fly

    speed, device = chosen_speed(realtime, speed), None
    if plant is not None and (plant == "emulator" or ":" in plant):
        plant, device = None, plant
    if device not in (None, "emulator"):
        from plant.hardware.ports import parse_port

        parse_port(str(device))
    rig = Rig(speed or (_CONSOLE_SPEED if console else None), device, baud, console)
    loaded = _load(scenario, overrides or (), plant)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as by nohup
            signal.signal(number, signal.default_int_handler)
    with FlightProgress() as progress:
        outcome = fly(loaded, rig, out, progress)

    from launch.conclusion import conclude

    conclude(outcome.directory, as_json, outcome.unrecorded_summary, outcome.cut_short_by)


def simulate(
    scenario: ScenarioArgument = DEFAULT_SCENARIO,
    plant: Annotated[
        str | None, typer.Option("--plant", metavar="PLANT", help="cw, orbit or basilisk.")
    ] = None,
    out: OutOption = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fly the same mission in one process, with the same result."""
    loaded = _load(scenario, overrides or (), plant)

    from launch.conclusion import conclude
    from launch.progress import FlightProgress
    from launch.recorded_simulation import record_simulation

    with FlightProgress() as progress:
        outcome = record_simulation(loaded, out, progress)
    conclude(outcome.directory, as_json, outcome.unrecorded_summary, outcome.cut_short_by)


def _load(source: str, overrides: Sequence[str], model: str | None) -> "Scenario":
    from typing import get_args

    from interfaces.scenario import PlantModel
    from interfaces.scenario_file import load_scenario

    models = get_args(PlantModel)
    if model is not None and model not in models:
        raise InputError(
            f"--plant {model}: choose {', '.join(models)}; "
            "or, for sil, emulator, serial:PORT or udp:HOST:PORT"
        )
    scenario = load_scenario(source, [*overrides, *([f"plant.model={model}"] if model else [])])
    if scenario.plant.model == "basilisk":
        from plant.dynamics.basilisk import require_basilisk

        require_basilisk()
    return scenario
