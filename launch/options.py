"""Arguments and options that several subcommands share."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_SCENARIO = "inspection"

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="[SCENARIO]", help="A shipped scenario's name, or a TOML file.")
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
KeysOption = Annotated[
    Path | None,
    typer.Option("--keys", metavar="DIR", help="CURVE keys; required beyond loopback."),
]
