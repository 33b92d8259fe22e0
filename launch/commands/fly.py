"""`standoff sil` and `standoff simulate`: fly a mission."""

import json
import signal
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from interfaces.errors import InputError
from launch.options import (
    DEFAULT_SCENARIO,
    BaudOption,
    ConsoleOption,
    JsonOption,
    OutOption,
    ProcessorOption,
    RealtimeOption,
    ScenarioArgument,
    SetOption,
    SpeedOption,
    chosen_speed,
    import_users_code,
)

if TYPE_CHECKING:
    from interfaces.scenario import Scenario

_CONSOLE_SPEED, _EMULATED_CONSOLE_SPEED = 20.0, 5.0
_PORTS = ("serial:", "udp:")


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
            help="cw, orbit, basilisk, FILE.py:NAME, emulator, serial:PORT, udp:HOST:PORT, "
            "or exec:COMMAND with {plant_link} and {truth_link} in it.",
        ),
    ] = None,
    realtime: RealtimeOption = False,
    speed: SpeedOption = None,
    console: ConsoleOption = False,
    baud: BaudOption = 115_200,
    processor: ProcessorOption = None,
    out: OutOption = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fly a mission as three processes: flight, plant and ground."""
    from launch.progress import FlightProgress
    from launch.rig import own_plant
    from launch.sil import Rig, fly

    if processor is not None:
        from launch.computer.targets import choose_processor

        choose_processor(processor)
    console_speed = _EMULATED_CONSOLE_SPEED if processor else _CONSOLE_SPEED
    speed = chosen_speed(realtime, speed) or (console_speed if console else None)
    rig = Rig(speed, baud=baud, console=console, processor=processor)
    if plant is not None and plant.startswith(own_plant.PREFIX):
        rig, plant = replace(rig, command=own_plant.parse_command(plant)), None
    elif plant is not None and (plant == "emulator" or plant.startswith(_PORTS)):
        if plant != "emulator":
            from plant.hardware.ports import parse_port

            parse_port(plant)
        rig, plant = replace(rig, device=plant), None
    loaded = _load(scenario, overrides or (), plant)
    import_users_code(
        loaded, flight=True, plant=not rig.command and rig.device in (None, "emulator")
    )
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
        str | None,
        typer.Option("--plant", metavar="PLANT", help="cw, orbit, basilisk or FILE.py:NAME."),
    ] = None,
    out: OutOption = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fly the same mission in one process, with the same result."""
    loaded = _load(scenario, overrides or (), plant)
    import_users_code(loaded, flight=True, plant=True)

    from ground.planning import plan_mission
    from interfaces.scenario import LinkFaults
    from launch import simulation
    from launch.conclusion import conclude
    from launch.progress import FlightProgress
    from launch.recorded_simulation import record_simulation

    with FlightProgress() as progress:
        for name in ("uplink", "downlink", "truth"):
            if getattr(loaded.links, name) != LinkFaults():
                progress.notice(f"warning: links.{name} has no effect in one process; use 'sil'")
        plan = plan_mission(loaded)
        progress.expect(loaded, plan)
        outcome = record_simulation(
            simulation.simulate, loaded, plan, out, lambda packet: progress.reached(packet.tick)
        )
    conclude(outcome.directory, as_json, outcome.unrecorded_summary, outcome.cut_short_by)


def _load(source: str, overrides: Sequence[str], model: str | None) -> "Scenario":
    from typing import get_args

    from interfaces.files.user_code import is_code
    from interfaces.scenario import PlantModel
    from interfaces.scenario_file import load_scenario

    models = get_args(PlantModel)
    if model is not None:
        is_for_sil = model.startswith(("exec:", *_PORTS))
        if is_for_sil or not (model in models or is_code(model)):
            raise InputError(
                f"--plant {model}: choose {', '.join(models)} or FILE.py:NAME; "
                "or, for sil, emulator, serial:PORT, udp:HOST:PORT or exec:COMMAND"
            )
        overrides = [*overrides, f"plant.model={json.dumps(model, ensure_ascii=False)}"]
    scenario = load_scenario(source, overrides)
    if scenario.plant.model == "basilisk":
        from plant.dynamics.basilisk import require_basilisk

        require_basilisk()
    return scenario
