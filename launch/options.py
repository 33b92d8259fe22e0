"""Arguments and options that several subcommands share."""

import importlib.util
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from interfaces.errors import InputError

if TYPE_CHECKING:
    from interfaces.scenario import Scenario
    from interfaces.transport.links import Addresses

DEFAULT_SCENARIO = "inspection"

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A shipped scenario's name, or a TOML file.")
]
OptionalScenario = Annotated[
    str | None,
    typer.Argument(metavar="SCENARIO", help=f"A name or a file. Default: {DEFAULT_SCENARIO}."),
]
RunArgument = Annotated[Path, typer.Argument(metavar="RUN", help="A run directory.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="TABLE.KEY=VALUE", help="Override a scenario key. Repeatable."),
]
OutOption = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Where to write. Default: a new folder in runs/."),
]
JsonOption = Annotated[
    bool, typer.Option("--json", help="Print one JSON object; progress goes to standard error.")
]
JobsOption = Annotated[
    int | None,
    typer.Option(min=1, max=1024, metavar="N", help="Local workers. Default: one for each core."),
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Fly on this Dask cluster instead.")
]
ResumeOption = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Carry on with what is in this folder.")
]
CaseOption = Annotated[
    int | None,
    typer.Option(metavar="N", help="With --resume: write this case as a scenario for 'sil'."),
]
KeysOption = Annotated[
    Path | None,
    typer.Option("--keys", metavar="DIR", help="CURVE keys; required beyond loopback."),
]
RealtimeOption = Annotated[
    bool, typer.Option("--realtime", help="Pace the mission on the wall clock, not in lockstep.")
]
SpeedOption = Annotated[
    float | None,
    typer.Option("--speed", metavar="X", help="Pace it at X mission seconds per wall second."),
]
ConsoleOption = Annotated[
    bool, typer.Option("--console", help="Serve the live console on loopback, and print its URL.")
]
ProcessorOption = Annotated[
    str | None,
    typer.Option(
        "--processor",
        metavar="NAME",
        help="Run the flight library on host, or on an emulated cortex-m7 or aarch64.",
    ),
]
BaudOption = Annotated[
    int, typer.Option("--baud", min=50, max=100_000_000, help="Speed of a serial port.")
]


def _link_option(name: str, port: int, between: str) -> Any:
    text = f"The link between {between}. Default: tcp://127.0.0.1:{port}."
    return typer.Option(f"--{name}-link", metavar="ADDRESS", help=text)


PlantLink = Annotated[str | None, _link_option("plant", 5750, "flight and plant")]
GroundLink = Annotated[str | None, _link_option("ground", 5751, "flight and ground")]
TruthLink = Annotated[str | None, _link_option("truth", 5752, "ground and plant")]
OperatorLink = Annotated[str | None, _link_option("operator", 5753, "ground and operators")]


def chosen_speed(realtime: bool, speed: float | None) -> float | None:
    """Return mission seconds per wall second, or None for lockstep."""
    if speed is not None and not 0.01 <= speed <= 1e4:
        raise InputError(f"--speed {speed:g}: must be from 0.01 to 10000")
    return speed or (1.0 if realtime else None)


def check_resuming(resume: Path | None, case: int | None, fixed: Mapping[str, object]) -> None:
    """Refuse what a folder of cases has already fixed, and a case without its folder."""
    if resume is not None and any(fixed.values()):
        *others, last = fixed
        raise InputError(f"--resume takes {', '.join(others)} and {last} from its folder")
    if resume is None and case is not None:
        raise InputError("--case writes one case from a folder; name that with --resume DIR")


def check_cluster(jobs: int | None) -> None:
    if jobs is not None:
        raise InputError("--jobs counts local workers, so it does not go with --scheduler")
    if importlib.util.find_spec("distributed") is None:
        raise InputError(
            '--scheduler needs its extra: pip install ".[cluster]" in a clone of Standoff'
        )


def chosen_addresses(keys: Path | None, **links: str | None) -> "Addresses":
    """Fill in the defaults, and refuse an address beyond loopback without keys."""
    from interfaces.transport.links import Addresses
    from interfaces.transport.security import check_address

    given = {name: address for name, address in links.items() if address}
    addresses = Addresses(**given, keys=str(keys.resolve()) if keys else None)
    for address in given.values():
        check_address(address, addresses.keys)
    return addresses


def import_users_code(scenario: "Scenario", *, flight: bool = False, plant: bool = False) -> None:
    """Raise InputError before anything starts, for code that these roles cannot load or compile."""
    from interfaces.files.user_code import is_code

    if flight and is_code(scenario.flight.law):
        from fsw.laws import loading

        loading.preload(scenario.flight.law)
    if plant and any(map(is_code, [scenario.plant.model, *(f.kind for f in scenario.faults)])):
        from plant import models

        models.preload(scenario)
